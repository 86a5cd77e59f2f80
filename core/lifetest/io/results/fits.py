"""Fits as plain data, from which they are rebuilt without fitting again."""

from collections.abc import Callable, Mapping
from typing import Any

import attrs
import numpy as np

from lifetest.inference.fit import Fit
from lifetest.inference.problem import Problem
from lifetest.io.spec import shape_of, to_spec
from lifetest.model.model import Model
from lifetest.protocols import Estimate, EstimatesBaseline, Estimator, Observations, unchecked


def write_fit(fit: Fit, number_of: Callable[[Observations], int]) -> dict[str, Any]:
    """Return a fit as plain data; `number_of` gives the place of its data in the file."""

    def problem(each: Problem) -> dict[str, Any]:
        model, start = to_spec(each.model), to_spec(each.start)
        return {"model": model, "start": start, "dataset": number_of(each.observations)}

    estimate = attrs.asdict(fit.result, recurse=False, filter=attrs.filters.exclude("problem"))
    # An estimated baseline is no registered family; its estimator makes it again on loading.
    moved = fit.problem is not fit.posed and fit.has_parametric_baseline
    return {
        "estimator": to_spec(fit.estimator),
        "posed": problem(fit.posed),
        "solved": problem(fit.problem) if moved else None,
        "estimate": to_spec(estimate),
        "order": list(fit.result.params),
    }


def _read_problem(saved: Mapping[str, Any], dataset: Callable[[int], Observations]) -> Problem:
    form = dict(saved["model"])
    fixed, free, params = form.pop("fixed", {}), form.pop("free", ()), form.pop("params", {})
    bare = Problem.pose(dataset(saved["dataset"]), shape_of(Model).read(form))
    # An estimator may hold a parameter at a limit outside its domain, such as an infinite scale.
    with unchecked():
        model = bare.model.holding(fixed, free).with_params(params)
    return attrs.evolve(bare, model=model, start=saved["start"])


def read_fit(saved: Mapping[str, Any], dataset: Callable[[int], Observations]) -> Fit:
    """Invert `write_fit`; `dataset` gives the data at a place in the file."""
    posed = _read_problem(saved["posed"], dataset)
    solved = None if saved["solved"] is None else _read_problem(saved["solved"], dataset)
    fields: dict[str, Any] = {
        k: tuple(v) if isinstance(v, list) else v for k, v in saved["estimate"].items()
    }
    # A tool that sorts keys also reorders a model's terms, and so its parameters.
    written, wanted = saved["order"], (solved or posed).names
    order = sorted(written, key=wanted.index) if set(written) == set(wanted) else written
    fields["params"] = {name: fields["params"][name] for name in order}
    if fields["covariance"] is not None:
        places = np.array([written.index(name) for name in order], dtype=int)
        matrix = np.array(fields["covariance"], dtype=float).reshape(len(order), len(order))
        fields["covariance"] = matrix[np.ix_(places, places)]
    estimator = shape_of(Estimator).read(saved["estimator"])
    if posed.model.distribution is None and isinstance(estimator, EstimatesBaseline):
        solved = estimator.with_baseline(posed, fields["params"])
    return Fit(solved or posed, estimator, Estimate(**fields, problem=solved), posed)
