"""Planning values, from a fit or from the failure probabilities that engineers can guess."""

from collections.abc import Mapping, Sequence
from typing import Any

import attrs
import numpy as np

from lifetest.errors import NotApplicableError, OptionError
from lifetest.experiment.plan import Plan
from lifetest.experiment.stress import Stress, as_condition
from lifetest.inference.fit import Fit
from lifetest.model.model import Model, as_model
from lifetest.numerics import Array
from lifetest.protocols import Bivariate, Distribution, unchecked
from lifetest.protocols.options import option, positive_number, probability


@attrs.frozen
class FractionFailing:
    """The guess that a fraction `p` of the units fails by `time` under `stress`."""

    p: float = option(probability)
    time: float = option(positive_number)
    stress: Mapping[str, Stress] | None = attrs.field(
        default=None, converter=as_condition, hash=False
    )


def as_planning_values(truth: Any, plan: Plan) -> Model:
    """Accept a fit, a law, or a model with one value for every parameter, to plan a test with."""
    if isinstance(truth, Fit):
        if truth.problem.kind.lacks_lifetime:
            raise NotApplicableError("This fit gives no lifetime law to plan a life test with.")
        truth = truth.model
    if not isinstance(truth, Model | Distribution):
        raise OptionError(f"Planning values are a model with parameters or a fit, not {truth!r}.")
    model = as_model(truth).for_plan(plan)
    if model.distribution is not None and issubclass(model.distribution.law_type, Bivariate):
        raise NotApplicableError("Tests of paired lifetimes cannot be planned.")
    if any(np.ndim(value) for value in model.values().values()):
        raise OptionError(
            "Planning values are single numbers. For several sets, use the criterion 'average' or "
            "'worst-case'."
        )
    return model


def _as_guess(guess: Any) -> FractionFailing:
    if isinstance(guess, FractionFailing):
        return guess
    if not isinstance(guess, Mapping) or set(guess) - {"stress"} != {"p", "time"}:
        raise OptionError(f"A failure probability has 'p', 'time' and 'stress', unlike {guess!r}.")
    return FractionFailing(**guess)


def planning_values(model: Model, failure_probabilities: Sequence[Any]) -> Model:
    """Complete a model's parameters from the fractions that are expected to fail.

    Parameters
    ----------
    model : Model
        With the values that are known, such as a shape or an activation energy.
    failure_probabilities : sequence of mapping
        One for each parameter that has no value: the fraction ``p`` that fails by ``time``
        under ``stress``.

    Examples
    --------
    >>> model = Model("weibull", life_stress={"volts": "inverse-power"}).with_params({"shape": 2})
    >>> use = {"p": 0.001, "time": 1000, "stress": {"volts": 10}}
    >>> high = {"p": 0.9, "time": 1000, "stress": {"volts": 40}}
    >>> truth = planning_values(model, [use, high])
    """
    from scipy.optimize import least_squares

    model, guesses = as_model(model), [_as_guess(each) for each in failure_probabilities]
    if guesses and any(term.levels == () for term in model.structure.terms):
        model = model.for_plan(Plan.of(Plan(1, stress=each.stress) for each in guesses))
    unknown = [each for each in model.parameters if each.name not in model.params]
    names = ", ".join(each.name for each in unknown)
    if len(unknown) != len(guesses) or not unknown:
        raise OptionError(
            f"Give one failure probability for each parameter without a value ({names or 'none'}), "
            f"not {len(guesses)}. Set known values, such as a shape, as the model's parameters."
        )

    def at(x: Array) -> Model:
        return model.with_params(
            {p.name: float(p.link.inverse(v)) for p, v in zip(unknown, x, strict=True)}
        )

    def misses(x: Array) -> Array:
        return np.log([at(x).law(each.stress).ppf(each.p) / each.time for each in guesses])

    start = np.zeros(len(unknown))
    for each in guesses:
        at(start).law(each.stress)
    with unchecked():
        if np.isfinite(misses(start)).all():
            found = least_squares(misses, start, "3-point", x_scale="jac", gtol=None, xtol=1e-14)
            slopes = np.asarray(found.jac)
            size = np.linalg.norm(slopes, axis=0) + 1e-300
            if np.abs(found.fun).max() < 1e-8 and np.linalg.cond(slopes / size) < 1e7:
                return at(found.x)
    raise OptionError(
        f"These failure probabilities do not determine {names}. Give them at different stresses "
        "or times, with more failures at later times."
    )
