"""Checks of lifetime laws, of damage models through the laws that they give, and of joint laws."""

import contextlib
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from lifetest.experiment.profiles import Steps
from lifetest.laws.expectation import power_expectation
from lifetest.model.model import Model
from lifetest.numerics import Array
from lifetest.protocols import Distribution, Family, LogLocationScale, reductions_of
from lifetest.registry import resolve_family
from lifetest.testing.examples import LINEAR, STRESS, WearOut

_BODY = np.array([0.013, 0.11, 0.37, 0.83, 1.7, 3.1])
_TINY, _VAST = 1.2345e-13, 61.0


def _grid(law: Distribution) -> Array:
    """Return times all over the support, without trusting the law's own inverse."""
    lower, upper = law.support()
    steps = np.logspace(-6, 6, 241)
    if np.isfinite(lower) and np.isfinite(upper):
        return lower + (upper - lower) * steps / (1 + steps)
    if np.isfinite(lower) or np.isfinite(upper):
        return lower + steps if np.isfinite(lower) else upper - steps[::-1]
    return np.concatenate([-steps[::-1], steps])


def _body(law: Distribution) -> Array:
    """Return times at which units fail, away from jumps of the hazard."""
    t = Distribution.inverse_cumhaz(law, _BODY)
    t = t[np.isfinite(t) & (t < law.support()[1]) & (t > law.support()[0])]
    return np.array([x for x in t if not np.isclose(x, law.breaks(), rtol=1e-3).any()])


def _disagree(a: Array, b: Array, rtol: float) -> int | None:
    bad = ~np.isclose(a, b, rtol=rtol, atol=0)
    return int(bad.argmax()) if bad.any() else None


def _supplies(law: Distribution, method: str) -> bool:
    return getattr(type(law), method) is not getattr(Distribution, method)


def _tail(law: Distribution, cumhaz: float, margin: float) -> Array:
    """Return the time of a cumulative hazard, or none if floats cannot tell it from an end."""
    t = Distribution.inverse_cumhaz(law, cumhaz)
    ends = (end for end in law.support() if np.isfinite(end))
    resolved = 1e-290 < abs(t) < 1e290 and all(abs(t - e) > margin * abs(e) for e in ends)
    return np.array([t] if resolved else [])


def cumhaz_rises(law: Distribution) -> Iterator[str]:
    t = _grid(law)
    cumhaz = law.cumhaz(t)
    if (bad := ~(cumhaz >= 0)).any():
        i = bad.argmax()
        yield f"the cumulative hazard is {cumhaz[i]:g} at t = {t[i]:g}; it must be zero or more"
    elif (falls := cumhaz[1:] < cumhaz[:-1] * (1 - 1e-9)).any():
        i = falls.argmax()
        yield (
            f"the cumulative hazard falls from {cumhaz[i]:g} to {cumhaz[i + 1]:g} after "
            f"t = {t[i]:g}; it must never fall"
        )
    lower = law.support()[0]
    start = np.nextafter(lower, np.inf) if lower else 1e-300
    has_floor = lower == 0 and law.cumhaz(1e-250) == law.cumhaz(start) > _TINY
    if has_floor or (np.isfinite(lower) and law.cumhaz(start) > 0.01):
        yield f"the cumulative hazard starts at {law.cumhaz(start):g}; it must start at 0"


def hazard_is_derivative(law: Distribution) -> Iterator[str]:
    t = _body(law)
    derivative = np.exp(Distribution.log_hazard(law, t))
    if (i := _disagree(law.hazard(t), derivative, 1e-5)) is not None:
        yield (
            f"the hazard is {law.hazard(t[i]):g} at t = {t[i]:g}, but the derivative of the "
            f"cumulative hazard is {derivative[i]:g}"
        )


def formulas_agree(law: Distribution) -> Iterator[str]:
    t = _body(law)
    pairs = {
        "log_cumhaz is not the log of cumhaz": (np.exp(law.log_cumhaz(t)), law.cumhaz(t)),
        "the density is not hazard times reliability": (law.pdf(t), law.hazard(t) * law.sf(t)),
        "inverse_cumhaz does not undo cumhaz": (
            law.cumhaz(law.inverse_cumhaz(law.cumhaz(t))),
            law.cumhaz(t),
        ),
        "inverse_log_cumhaz does not undo log_cumhaz": (
            law.cumhaz(law.inverse_log_cumhaz(law.log_cumhaz(t))),
            law.cumhaz(t),
        ),
    }
    arguments = dict.fromkeys(("sf", "cdf", "logsf", "logcdf"), t)
    for name, at in (arguments | dict.fromkeys(("ppf", "isf"), Distribution.cdf(law, t))).items():
        if _supplies(law, name):
            both = getattr(law, name)(at), getattr(Distribution, name)(law, at)
            pairs[f"{name} does not follow from cumhaz"] = both
    for fault, (a, b) in pairs.items():
        if (i := _disagree(a, b, 1e-7)) is not None:
            yield f"{fault}: {a[i]:g} against {b[i]:g} at t = {t[i]:g}"
    if _supplies(law, "rvs"):
        failed = (law.rvs(4000, 1)[:, None] <= t).mean(0)
        if not np.allclose(failed, Distribution.cdf(law, t), rtol=0, atol=0.04):
            yield "rvs does not draw from the law that cumhaz describes"


def tails_are_precise(law: Distribution) -> Iterator[str]:
    advice = {_TINY: "use np.expm1 and np.log1p", _VAST: "do not compute it from 1 - cdf"}
    for cumhaz, mend in advice.items():
        for t in _tail(law, cumhaz, 1e-8):
            if not abs(law.cumhaz(t) / cumhaz - 1) < 1e-5:
                yield (
                    f"the tail loses precision: near t = {t:g} the cumulative hazard jumps from "
                    f"below {cumhaz:g} to {law.cumhaz(t):.9g}; {mend}, or supply log_cumhaz"
                )
                return
    # A law may leave a share of units that never fail, but not one in millions.
    if law.support()[1] == np.inf and 15 < (top := law.cumhaz(1e30)) == law.cumhaz(1e20) < _VAST:
        yield f"the tail loses precision: the cumulative hazard stops at {top:g}; do not clip it"
    t = np.concatenate([_tail(law, cumhaz, 1e-3) for cumhaz in advice])
    derived = {
        "hazard": np.exp(Distribution.log_hazard(law, t)),
        "pdf": np.exp(Distribution.log_hazard(law, t) - law.cumhaz(t)),
        **{name: getattr(Distribution, name)(law, t) for name in ("sf", "cdf", "logsf")},
    }
    is_right_elsewhere = not any([*hazard_is_derivative(law), *formulas_agree(law)])
    for name, expected in derived.items() if is_right_elsewhere and t.size else ():
        if (i := _disagree(own := getattr(law, name)(t), expected, 2e-5)) is not None:
            yield (
                f"the tail loses precision: {name} is {own[i]:g} at t = {t[i]:g}, where the "
                f"cumulative hazard gives {expected[i]:g}; work in logs, or leave it out"
            )
            return


def parameters_matter(law: Distribution) -> Iterator[str]:
    if not law.params:
        yield "it has no parameters; declare each, as in scale: float = lt.positive()"
    t = _body(law)
    for name, value in law.params.items():
        with contextlib.suppress(ValueError):
            moved = law.with_params({name: 0.9 * value if value else 0.01})
            if (
                t.size
                and np.isfinite(value)
                and np.array_equal(moved.log_cumhaz(t), law.log_cumhaz(t))
            ):
                yield f"the cumulative hazard ignores {name!r}, which can then not be estimated"


def _broadcast_faults(build: Callable[[dict[str, Array]], Any], params: Any, t: Array) -> Any:
    factors = np.array([[1.0], [0.999]])
    for name, value in params.items():
        try:
            laws = [build({name: value * factor}) for factor in (factors, *factors[:, 0])]
        except ValueError:
            continue
        for method, at in (("log_cumhaz", t), ("log_hazard", t), ("inverse_cumhaz", _BODY)):
            try:
                together, *apart = (getattr(law, method)(at) for law in laws)
                same = np.allclose(together, apart, rtol=1e-6, atol=1e-9)
            except (ValueError, TypeError, IndexError):
                same = False
            if not same:
                yield (
                    f"{method} does not broadcast over an array of {name!r}; use NumPy functions, "
                    "and np.where in place of if"
                )
                return


def broadcasts(law: Distribution) -> Iterator[str]:
    try:
        t = _body(law)
    except (TypeError, ValueError):
        yield (
            "the cumulative hazard does not broadcast over an array of times; use NumPy "
            "functions, and np.where in place of if"
        )
        return
    yield from _broadcast_faults(law.with_params, law.params, t)


def moments_agree(law: Distribution) -> Iterator[str]:
    if not any(_supplies(law, name) for name in ("moment", "mean", "var")):
        return
    mean = power_expectation(law, 1, 0.0)
    variance = power_expectation(law, 2, mean) if np.isfinite(mean) else np.inf
    width = np.ptp(_body(law))
    for name, own, integral, unit in (
        ("moment(1)", law.moment(1), mean, width),
        ("moment(2)", law.moment(2), variance + mean**2, width**2),
        ("mean()", law.mean(), mean, width),
        ("var()", law.var(), variance, width**2),
    ):
        if not np.isclose(own, integral, rtol=1e-6, atol=1e-9 * unit):
            yield f"{name} is {own:g}, but the law integrates to {integral:g}"
            return


def shape_describes_hazard(law: Distribution) -> Iterator[str]:
    if not _supplies(law, "hazard_shape"):
        return
    shape, t = law.hazard_shape(), law.inverse_cumhaz(np.geomspace(1e-3, 8, 60))
    t = t[(t > law.support()[0]) & (t < law.support()[1])]
    stretch = np.searchsorted(shape.turning_points, t)
    change, trend = np.diff(law.log_hazard(t)), shape.trend * (-1) ** stretch[1:]
    wrong = (np.diff(stretch) == 0) & (np.abs(change) > 1e-7) & (np.sign(change) != trend)
    if wrong.any():
        i = wrong.argmax()
        yield (
            f"the hazard {'rises' if change[i] > 0 else 'falls'} after t = {t[i]:g}, but its shape "
            f"is given as {shape} with turns at {list(shape.turning_points)}"
        )


def submodels_are_nested(law: Distribution) -> Iterator[str]:
    for reduction in reductions_of(Family.of(law)):
        simpler, values = resolve_family(reduction.family), {**reduction.given, **reduction.at}
        shared = {inner: law.params[outer] for outer, inner in reduction.shares.items()}
        needed = {each.name for each in simpler.parameters if each.default is None}
        if not reduction.at or not needed <= shared.keys():
            continue
        nested, t = simpler(**shared), _body(simpler(**shared))
        if _disagree(law.with_params(values).cumhaz(t), nested.cumhaz(t), 1e-8) is not None:
            yield f"at {values} it is said to be {nested!r}, but is not"


def scale_scales_time(law: Distribution) -> Iterator[str]:
    family, values = Family.of(law), law.params
    if (scale := family.with_role("scale", "log-scale")) is None:
        return
    times = ("scale", "location", "lower-end", "upper-end")
    doubled = {p.name: 2 * values[p.name] for p in family.parameters if p.role in times}
    if scale.role == "log-scale":
        doubled[scale.name] = values[scale.name] + np.log(2)
    t = _body(law)
    if _disagree(law.with_params(doubled).cumhaz(2 * t), law.cumhaz(t), 1e-8) is not None:
        yield f"{scale.name!r} has the role {scale.role!r}, but does not just rescale time"


def kernel_derivatives_agree(law: Distribution) -> Iterator[str]:
    if not isinstance(law, LogLocationScale):
        return
    w, step = np.linspace(-3, 2, 6), 1e-5
    for failed in (0.0, 1.0):
        low, here, high = (law.kernel.derivatives(w + move, failed) for move in (-step, 0, step))
        term = failed * law.kernel.log_hazard(w) - np.exp(law.kernel.log_cumhaz(w))
        expected = [term, *((high[k] - low[k]) / (2 * step) for k in (0, 1))]
        if not np.allclose(here, expected, rtol=1e-6, atol=1e-8):
            yield "the kernel's derivatives disagree with its log_cumhaz and log_hazard"
            return


LAW_CHECKS = (
    cumhaz_rises,
    hazard_is_derivative,
    formulas_agree,
    tails_are_precise,
    broadcasts,
    parameters_matter,
    moments_agree,
    shape_describes_hazard,
    submodels_are_nested,
    scale_scales_time,
    kernel_derivatives_agree,
)


def _damaged(damage: Any) -> Model:
    model = Model(WearOut, {STRESS: LINEAR}, damage)
    usual = {"shape": 1.6, "scale": 1.2, f"slope[{STRESS}]": 0.4}
    mild = {p.name: -0.2 if p.admits(-0.2) else p.link.inverse(-1.0) for p in model.parameters}
    return model.with_params({name: usual.get(name, value) for name, value in mild.items()})


def gives_lifetime_laws(damage: Any) -> Iterator[str]:
    for stress in (1.0, Steps([0.45], [1.0, 2.0])):
        law = _damaged(damage).law({STRESS: stress})
        for check in (cumhaz_rises, hazard_is_derivative, formulas_agree):
            yield from (f"under the stress {stress}, {fault}" for fault in check(law))


def responds_to_stress(damage: Any) -> Iterator[str]:
    model = _damaged(damage)
    low, high, stepped = (model.law({STRESS: x}) for x in (1.0, 2.0, Steps([0.45], [1.0, 2.0])))
    if np.isclose(low.cumhaz(0.6), high.cumhaz(0.6)):
        yield "the law does not depend on the stress"
    if not np.isclose(stepped.cumhaz(0.3), low.cumhaz(0.3), rtol=1e-6):
        yield "the law before a change of stress depends on the stress after it"


def damage_broadcasts(damage: Any) -> Iterator[str]:
    model, stress = _damaged(damage), {STRESS: Steps([0.45], [1.0, 2.0])}
    t = np.array([0.2, 0.6, 0.9])
    yield from _broadcast_faults(lambda new: model.with_params(new).law(stress), model.params, t)


DAMAGE_CHECKS = (gives_lifetime_laws, responds_to_stress, damage_broadcasts)


def densities_are_derivatives(law: Any) -> Iterator[str]:
    x, y, step = np.array([0.3, 1.1]), np.array([0.8, 0.4]), 1e-5

    def term(dx: float, x_failed: bool, dy: float, y_failed: bool) -> Array:
        flags = (np.full(2, x_failed), np.full(2, y_failed))
        return np.exp(law.log_likelihood(x + dx, flags[0], y + dy, flags[1]))

    cases = {
        "x failed": (term(0, True, 0, False), [term(d, False, 0, False) for d in (-step, step)]),
        "y failed": (term(0, False, 0, True), [term(0, False, d, False) for d in (-step, step)]),
        "both failed": (term(0, True, 0, True), [term(0, True, d, False) for d in (-step, step)]),
    }
    for case, (own, (before, after)) in cases.items():
        if _disagree(own, (before - after) / (2 * step), 1e-5) is not None:
            yield f"the likelihood of a pair in which {case} is no derivative of the joint survival"
    origin = law.log_likelihood(*[np.zeros(1), np.zeros(1, bool)] * 2)
    if not np.allclose(origin, 0, atol=1e-10):
        yield f"the joint survival at (0, 0) is {np.exp(origin)[0]:g}, not 1"


BIVARIATE_CHECKS = (densities_are_derivatives,)
