"""Likelihood-ratio checks of an accelerated model against freer ones."""

from typing import Any

import attrs

from lifetest.errors import NoEstimateError, NotApplicableError
from lifetest.experiment.data import LifeData
from lifetest.experiment.plan import pool
from lifetest.experiment.wording import describe_condition
from lifetest.inference.fit import Fit, fit
from lifetest.inference.hypothesis import TestResult
from lifetest.model.model import Model
from lifetest.registry import resolve

DEFAULT_FREE_RELATION = "per-level"


def _refuse_unless_checkable(fitted: Fit) -> None:
    if not fitted.model.stresses:
        raise NotApplicableError("The model has no stress terms to check.")
    fitted.problem.require("A check of the model")
    if not fitted.result.maximises_likelihood:
        raise NotApplicableError("Model checks need a maximum-likelihood fit.")


def _held_in(model: Model, source: Model) -> Model:
    """Hold and free the family's parameters in `model` as `source` does."""
    own = {each.name for each in model.structure.parameters}
    fixed = {name: float(value) for name, value in source.fixed.items() if name in own}
    return model.holding(fixed, [each.name for each in source.parameters if each.name in own])


def _free_life_per_level(fitted: Fit, data: LifeData) -> Fit:
    model = fitted.problem.model
    relation: Any = resolve("relation", {"name": DEFAULT_FREE_RELATION, "on": model.stresses})
    freer = Model(model.distribution, {"level": relation}, model.damage)
    return fit(attrs.evolve(data, plan=None), _held_in(freer, model))


def lack_of_fit_test(fitted: Fit) -> TestResult:
    """Test the life-stress relation against a free life at each level.

    A small p-value says that the relation does not pass through the levels' own lives.

    Raises
    ------
    NotApplicableError
        If the relation has as many coefficients as there are levels, so that it fits any lives.
    """
    _refuse_unless_checkable(fitted)
    freer = _free_life_per_level(fitted, fitted.problem.data)
    df = freer.n_params - len(fitted.problem.names)
    if df < 1:
        raise NotApplicableError(
            "The relation has as many coefficients as the test has levels, so its fit cannot be "
            "checked. That takes one more level."
        )
    notes: tuple[str, ...] = ()
    if empty := len(freer.result.absent):
        notes = (
            f"{empty} level(s) saw no failure, which makes this p-value err on the high side.",
        )
    statistic = 2 * (freer.loglik - fitted.loglik)
    return TestResult.chi_square("Lack of fit of the relation", statistic, df, notes)


def common_shape_test(fitted: Fit) -> TestResult:
    """Test one shape for all levels against a separate fit of each, both with free lives.

    A small p-value says that stress does more than scale time. Levels that have no fit of their
    own are left out.

    Raises
    ------
    NotApplicableError
        If the stress changes with time, or fewer than two levels can be fitted on their own.
    """
    _refuse_unless_checkable(fitted)
    model, data = fitted.problem.model, fitted.problem.data
    if not fitted.problem.rows.schedule.is_constant:
        raise NotApplicableError("A common shape can be tested under constant stress only.")
    alone, separate, left_out = _held_in(Model(model.distribution), model), [], []
    for level, part in data.split(model.stresses):
        try:
            separate.append(fit(part, alone))
        except NoEstimateError:
            left_out.append(describe_condition(level))
    if len(separate) < 2:
        raise NotApplicableError("Fewer than two levels have failures enough for their own fit.")
    common = _free_life_per_level(fitted, pool(each.problem.data for each in separate))
    df = sum(each.n_params for each in separate) - common.n_params
    if df < 1:
        raise NotApplicableError("The model has no free shape to compare between levels.")
    notes = (f"Left out, for too few failures: {'; '.join(left_out)}.",) if left_out else ()
    statistic = 2 * (sum(each.loglik for each in separate) - common.loglik)
    return TestResult.chi_square("Common shape across levels", statistic, df, notes)
