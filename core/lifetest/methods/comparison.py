"""Ranking candidate models of one data set."""

import math
from collections.abc import Iterable, Mapping
from typing import Any, Literal, TypeAlias

import attrs

from lifetest.errors import LifetestError, NoEstimateError, OptionError
from lifetest.experiment.features import observations
from lifetest.inference.fit import Fit, fit
from lifetest.inference.problem import model_for
from lifetest.model.model import describe_model
from lifetest.protocols import Observations, Table, Tabular
from lifetest.protocols.options import one_of
from lifetest.registry import current_registry, data_kind, resolve_family

Criterion: TypeAlias = Literal["aicc", "aic", "bic"]

_NAMES = {"aicc": "AICc", "aic": "AIC", "bic": "BIC"}
_SAME_LOGLIK = 1e-6


@attrs.frozen
class Candidate:
    """One row of a comparison.

    Attributes
    ----------
    name : str
    fit : Fit or None
        None if the fit failed.
    score : float or None
        The criterion; None if the candidate cannot be ranked.
    reason : str or None
        Why it cannot be ranked.
    """

    name: str
    fit: Fit | None = None
    score: float | None = None
    reason: str | None = None


@attrs.frozen(repr=False)
class Comparison(Tabular):
    """Candidates from best to worst, followed by those that could not be ranked.

    Attributes
    ----------
    candidates : tuple of Candidate
    criterion : {"aicc", "aic", "bic"}
    """

    candidates: tuple[Candidate, ...]
    criterion: Criterion

    @property
    def best(self) -> Fit:
        """The fit with the least criterion."""
        first = self.candidates[0]
        if first.fit is None or first.score is None:
            raise NoEstimateError(f"No candidate could be ranked. {first.name}: {first.reason}")
        return first.fit

    def to_rows(self) -> list[dict[str, Any]]:
        """Return one mapping per candidate, as a data frame takes them."""
        least = self.candidates[0].score
        measures = ("n_params", "loglik", "aic", "aicc", "bic", "status", "reduces_to")
        return [
            {
                "model": each.name,
                **{key: getattr(each.fit, key) if each.fit else None for key in measures},
                # Without a maximum, the likelihood at the estimate is no measure of the family.
                **({"loglik": None} if each.fit and each.fit.aic is None else {}),
                "excess": None if each.score is None or least is None else each.score - least,
                "reason": each.reason,
            }
            for each in self.candidates
        ]

    def table(self) -> Table:
        """Return the ranking as a table."""
        name = _NAMES[self.criterion]
        akaike = "aic" if self.criterion == "aic" else "aicc"
        shown = ("model", "n_params", "loglik", akaike, "bic", "excess")
        rows = [
            (
                *(round(v, 2) if isinstance(v := row[key], float) else v for key in shown),
                row["reason"] or ": ".join(filter(None, (row["status"], row["reduces_to"]))),
            )
            for row in self.to_rows()
        ]
        headers = (
            "model",
            "parameters",
            "log-likelihood",
            _NAMES[akaike],
            "BIC",
            f"{name} excess",
            "status",
        )
        return Table(f"Models ranked by {name}", headers, rows)


def distinct_candidates(ranking: Comparison) -> list[Candidate]:
    """Return the ranked candidates, less those whose fit only repeats that of a better one."""
    kept: dict[float, Candidate] = {}
    for each in ranking.candidates:
        if each.fit is None or each.score is None:
            break
        if all(abs(each.fit.loglik - better) > _SAME_LOGLIK for better in kept):
            kept[each.fit.loglik] = each
    return list(kept.values())


def fittable_families(kind: str = "distribution") -> list[str]:
    """Name the registered families that need no options, and any broken one, but no alias."""
    entries = current_registry().entries(kind)
    names = []
    for entry in entries:
        shared = sum(other.name == entry.name for other in entries) > 1
        name = f"{entry.package}:{entry.name}" if shared else entry.name
        try:
            family = resolve_family(name, kind)
            if not family.parameters or not getattr(family.law_type, "listed", True):
                continue
        except OptionError:
            continue
        except LifetestError:
            pass
        names.append(name)
    return names


def _candidate(data: Any, name: str | None, spec: Any, criterion: Criterion) -> Candidate:
    spec = spec.posed.model if isinstance(spec, Fit) else spec
    label = name or str(spec)
    try:
        model = model_for(data, spec)
        label = name or describe_model(model)
        if model.distribution is None:
            reason = "A partial likelihood is never ranked against full ones."
            return Candidate(label, reason=reason)
        fitted = fit(data, model)
    except LifetestError as error:
        return Candidate(label, reason=str(error))
    except Exception as error:
        return Candidate(label, reason=f"The fit failed with {type(error).__name__}: {error}")
    score = getattr(fitted, criterion)
    if score is None:
        return Candidate(label, fitted, reason="The likelihood is unbounded, so it has no score.")
    if score == math.inf:
        return Candidate(label, fitted, reason="There are too few units for the AICc.")
    return Candidate(label, fitted, score)


def compare(
    data: Observations,
    candidates: Iterable[Any] | Mapping[str, Any] | None = None,
    criterion: Criterion = "aicc",
) -> Comparison:
    """Fit each candidate by maximum likelihood, and rank them.

    A candidate that fails stays as a row, with its reason.

    Parameters
    ----------
    data : LifeData, or data of another kind
    candidates : iterable or mapping, optional
        Models, families, their names, or fits whose models are fitted anew; a mapping also gives
        each a label. By default, every registered family that needs no options, unless the kind
        of data names fewer.
    criterion : {"aicc", "aic", "bic"}
        The sample size in AICc and BIC is the number of units.
    """
    one_of(*_NAMES)(criterion, "criterion")
    kind = data_kind(observations(data).kind)
    if candidates is None:
        candidates = kind.candidates or fittable_families(kind.families)
    several = isinstance(candidates, Iterable) and not isinstance(candidates, str)
    listed = candidates if several else [candidates]
    named = listed.items() if isinstance(listed, Mapping) else ((None, spec) for spec in listed)
    rows = [_candidate(data, name, spec, criterion) for name, spec in named]
    if not rows:
        raise OptionError("A comparison needs at least one candidate.")
    fits = [row.fit for row in rows if row.fit is not None]
    for place, row in enumerate(rows):
        if row.fit is not None and (reason := kind.unrankable(row.fit, fits)):
            rows[place] = Candidate(row.name, row.fit, reason=reason)
    rows.sort(key=lambda row: math.inf if row.score is None else row.score)
    return Comparison(tuple(rows), criterion)
