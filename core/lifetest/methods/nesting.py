"""The likelihood-ratio test of one fit within another."""

from collections.abc import Mapping

import attrs
import numpy as np

from lifetest.errors import NotApplicableError, OptionError
from lifetest.experiment.schedule import Schedule
from lifetest.inference.fit import Fit
from lifetest.inference.hypothesis import TestResult
from lifetest.inference.least_squares import least_squares
from lifetest.model.model import describe_model
from lifetest.numerics import Array
from lifetest.protocols import Distribution, Parameter, unchecked

_ROUNDING = 1e-6
_PROBES = 200
_SAME_CURVE = 1e-14


def likelihood_ratio_test(null: Fit, full: Fit) -> TestResult:
    """Test a model against a larger one that contains it, both fitted to the same data.

    Where the smaller model lies on an edge of the larger one's domain, the reference law is an
    equal mixture of two chi-square laws, which halves the p-value for one degree of freedom.

    Raises
    ------
    NotApplicableError
        If the data differ, a fit is no maximum of a full likelihood, or the models are not nested
        in a way that gives the statistic a known law.
    """
    _refuse_unless_comparable(null, full)
    names = f"{_described(null)} within {_described(full)}"
    df = len(full.posed.names) - len(null.posed.names)
    if df < 1:
        raise NotApplicableError(
            f"There is no test of {names}: the first model must have fewer free parameters. Swap "
            "the fits, or rank models that are not nested with lt.compare."
        )
    edges = _edges_of_held(null, full)
    # On an edge other held parameters may mean nothing, as the shape of a hazard of size 0 does.
    if edges is None or (0 < len(edges) < df and _has_curve(full)):
        edges = _edges_of_same_curve(null, full, names)
    if len(edges) > 1:
        raise NotApplicableError(
            f"The smaller model puts {' and '.join(edges)} on edges of their domains at once, so "
            "the statistic has no standard law. Test one at a time."
        )
    statistic = 2 * (full.loglik - null.loglik)
    if statistic < -_ROUNDING * max(1.0, abs(null.loglik) * 1e-3):
        raise NotApplicableError(
            "The larger model fits worse than the one within it, so its fit is not the maximum. "
            "Fit it again from other starting values."
        )
    statistic = statistic if statistic > _ROUNDING**2 * abs(null.loglik) else 0.0
    result = TestResult.chi_square(
        f"Likelihood ratio, {names}", statistic, df, _cautions(null, full)
    )
    if not edges:
        return result
    fewer = TestResult.chi_square("", statistic, df - 1).p_value if df > 1 else float(not statistic)
    note = (
        f"The smaller model puts {edges[0]} on the edge of its domain; the p-value allows for it."
    )
    return attrs.evolve(
        result,
        p_value=(result.p_value + fewer) / 2,
        notes=(note, *result.notes),
        details={"at_edge": edges[0]},
    )


def _described(fit: Fit) -> str:
    held = fit.posed.model.fixed
    chosen = (p.name for p in fit.posed.model.structure.parameters if p.default is None)
    shown = ", ".join(f"{name} = {held[name]:g}" for name in chosen if name in held)
    return describe_model(fit.posed.model) + (f" ({shown})" if shown else "")


def _refuse_unless_comparable(null: Fit, full: Fit) -> None:
    for fit in (null, full):
        if not isinstance(fit, Fit):
            raise OptionError(f"The test takes two results of lt.fit, not {type(fit).__name__}.")
        if not (fit.result.maximises_likelihood and fit.has_parametric_baseline):
            raise NotApplicableError(
                f"The fit of {_described(fit)} is not the maximum of a full likelihood."
            )
    if type(null.data) is not type(full.data) or not full.posed.kind.same_data(
        null.data, full.data
    ):
        raise NotApplicableError("The two fits are of different data.")
    if null.status == "limit":
        raise NotApplicableError(
            f"The smaller model has no maximum; test its limit, {null.reduces_to}, instead."
        )


def _is_end(parameter: Parameter, value: Array) -> bool:
    return value in (parameter.lower, parameter.upper)


def _edges_of_held(null: Fit, full: Fit) -> tuple[str, ...] | None:
    """Name the parameters held on an edge, if `null` is `full` with some more of them held."""
    small, large = null.posed, full.posed
    if small.model.structure != large.model.structure:
        return None
    if any(small.fixed.get(name) != value for name, value in large.fixed.items()):
        return None
    held = (each for each in large.parameters if each.name in small.fixed)
    return tuple(each.name for each in held if _is_end(each, small.fixed[each.name]))


def _has_curve(fit: Fit) -> bool:
    """Tell whether a fit has a law of one lifetime."""
    family = fit.posed.model.distribution
    return family is not None and issubclass(family.law_type, Distribution)


def _probes(null: Fit, full: Fit) -> tuple[Array, Schedule, Schedule]:
    """Return times within the data, and the stress history at each for either model."""
    small, large = null.posed.lifetimes, full.posed.lifetimes
    if small is None or large is None:
        met = {**full.posed.kind.stresses(full.posed), **null.posed.kind.stresses(null.posed)}
        at = {name: v[np.linspace(0, len(v) - 1, _PROBES).astype(int)] for name, v in met.items()}
        own, other = (Schedule.of({n: at[n] for n in f.posed.model.stresses}) for f in (null, full))
        law = null.full_model.structure.law(null.full_model.values(), own)
        return law.ppf(np.resize(np.linspace(0.02, 0.98, 23), _PROBES)), own, other
    rows = np.flatnonzero(large.failed & (large.upper > 0))
    rows = np.tile(rows[np.unique(np.linspace(0, len(rows) - 1, _PROBES).astype(int))], 3)
    return (
        large.upper[rows] * np.repeat([1.0, 0.9, 0.7], len(rows) // 3),
        small.select(rows).rows(null.posed.model.stresses).schedule,
        large.select(rows).rows(full.posed.model.stresses).schedule,
    )


def _edges_of_same_curve(null: Fit, full: Fit, names: str) -> tuple[str, ...]:
    """Find the null's fitted law among the larger model's, and name the parameters on an edge.

    This needs no table of relations between families, and serves stress relations as well.
    """
    small, large = null.full_model, full.posed.model
    if not (
        _has_curve(null) and _has_curve(full) and small.structure.extra == large.structure.extra
    ):
        raise NotApplicableError(
            "For such data, fit the smaller model as the larger one with fixed=..."
        )
    # What holds for the estimate of such a fit need not hold for the rest of its family.
    if null.status == "boundary" and null.reduces_to:
        raise NotApplicableError(
            f"The smaller model's fit is itself on an edge; test {null.reduces_to} instead."
        )
    times, own, schedule = _probes(null, full)
    with unchecked():
        target = small.structure.law(small.values(), own).log_cumhaz(times)
    shown = np.isfinite(target)

    def residuals(values: Mapping[str, Array]) -> Array:
        height = large.structure.law(values, schedule).log_cumhaz(times)
        return (height - target)[..., shown]

    start = full.params if full.problem.model.structure == large.structure else {}
    # The curve says nothing of the parameters that the kind of data adds.
    extras = [each.name for each in large.structure.extra if each.name in full.posed.names]
    if any(null.fixed.get(p.name) != full.fixed.get(p.name) for p in large.structure.extra):
        raise NotApplicableError(f"There is no test of {names}: hold the same parameters in both.")
    curve = attrs.evolve(full.posed, start=start).holding({n: null.params[n] for n in extras})
    found = least_squares(curve, residuals)
    if found is None or found.sse > _SAME_CURVE * shown.sum() or not found.is_minimum:
        raise NotApplicableError(
            f"There is no test of {names}: the models are not nested, or the smaller is only a "
            "limit of the larger, or leaves some of its parameters without meaning. Rank them "
            "with lt.compare."
        )
    return found.at_edge


def _cautions(null: Fit, full: Fit) -> tuple[str, ...]:
    ends = [
        sum(each.role in ("lower-end", "upper-end") for each in fit.posed.parameters)
        for fit in (null, full)
    ]
    notes = list(full.problem.kind.cautions(full))
    if ends[1] > ends[0]:
        notes.append("An end of the support is tested, for which the chi-square law is rough.")
    if full.status not in ("interior", "boundary"):
        notes.append(f"The larger fit has the status {full.status!r}, so the p-value is rough.")
    return tuple(notes)
