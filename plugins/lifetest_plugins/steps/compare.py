"""The step that ranks candidate models."""

from typing import Literal

import attrs

import lifetest as lt
from lifetest.protocols import Figure, StepContext, StepResult
from lifetest.protocols.options import one_of, option
from lifetest.toolkit import fittable_families, resolve

_INDISTINGUISHABLE = 2.0


@attrs.frozen
class CompareStep:
    """Rank candidate models; one that fails stays as a row with its reason.

    Parameters
    ----------
    candidates : sequence, optional
        Names of families, which take the stress terms of the pipeline's model, or whole models.
        By default, every family that needs no options.
    criterion : {"aicc", "aic", "bic"}
    """

    candidates: tuple[str | lt.Model, ...] | None = None
    criterion: Literal["aicc", "aic", "bic"] = option(one_of("aicc", "aic", "bic"), default="aicc")

    def _models(self, context: StepContext) -> list[str | lt.Model]:
        kind = resolve("data", context.observations.kind)
        listed = list(self.candidates or kind.candidates or fittable_families(kind.families))
        try:
            shared = context.model
        except lt.LifetestError:
            return listed
        return [_on_terms_of(shared, each) if isinstance(each, str) else each for each in listed]

    def run(self, context: StepContext) -> StepResult:
        """Do the work. Later steps can use the best fit."""
        ranking = lt.compare(context.observations, self._models(context), self.criterion)
        best, first, rows = ranking.best, ranking.candidates[0], ranking.to_rows()
        rivals = [
            row["model"]
            for row in rows[1:]
            if row["excess"] is not None and row["excess"] < _INDISTINGUISHABLE
        ]
        summary = f"Of {len(rows)} candidate models, {first.name} fits best."
        if rivals:
            summary += f" The data cannot tell it from {'; '.join(rivals)}."
        unranked = sum(row["excess"] is None for row in rows)
        warnings = [f"Best candidate, {first.name}: {note}" for note in best.notes]
        if unranked:
            warnings.append(f"{unranked} candidate(s) could not be ranked; the table says why.")
        values = {"criterion": self.criterion, "best": first.name, "candidates": rows}
        return StepResult(summary, best, values, [ranking.table()], _figures(ranking), warnings)


def _figures(ranking: lt.Comparison) -> list[Figure]:
    from lifetest import plots

    best = ranking.best
    if not best.problem.has_independent_rows or best.model.stresses:
        return []
    return [Figure("The best candidates", lambda ax: plots.comparison_plot(ranking, ax))]


def _on_terms_of(model: lt.Model, name: str) -> str | lt.Model:
    try:
        return model.with_distribution(name)
    except lt.LifetestError:
        # The comparison meets the same error, and keeps it as this candidate's reason.
        return name
