"""Simulation studies of estimators and interval methods."""

from __future__ import annotations

import itertools
import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from lifetest.errors import NotApplicableError, OptionError
from lifetest.experiment.plan import Plan
from lifetest.inference.chunks import Chunk, chunks_of, replicate_count, run_chunks, seed_or_fresh
from lifetest.inference.fit import DEFAULT_ESTIMATOR
from lifetest.inference.quantities import as_quantity
from lifetest.model.model import Model, as_model, describe_model
from lifetest.planning.studies import result as study_result
from lifetest.planning.studies.checkpoint import Checkpoint
from lifetest.planning.studies.result import COLUMNS, Study
from lifetest.planning.studies.tallies import Cell, Tallies, add_to, key_of
from lifetest.protocols.options import probability
from lifetest.registry import name_of, resolve

if TYPE_CHECKING:
    from concurrent.futures import Executor

DEFAULT_INTERVAL = "wald"


def _listed(given: Any) -> list[Any]:
    if given is None:
        return []
    return list(given) if isinstance(given, list | tuple | Iterator) else [given]


def _labelled(given: Any, label_of: Any) -> dict[str, Any]:
    """Label each item of a grid, numbering those that would share a label."""
    if isinstance(given, Mapping) and not isinstance(given.get("name"), str):
        return {str(label): item for label, item in given.items()}
    items = _listed(given)
    labels = [label_of(item) for item in items]
    return {
        f"{label} #{labels[: i + 1].count(label)}" if labels.count(label) > 1 else label: item
        for i, (label, item) in enumerate(zip(labels, items, strict=True))
    }


def _parts(kind: str, given: Any) -> dict[str, Any]:
    labelled = _labelled(given, lambda spec: name_of(kind, resolve(kind, spec)))
    return {label: resolve(kind, spec) for label, spec in labelled.items()}


def _one_model(truth: Any) -> Model:
    model = as_model(truth)
    if any(np.ndim(value) for value in model.params.values()):
        raise OptionError("A true model needs one value for each parameter; list several models.")
    return model


def _model_label(truth: Any) -> str:
    model = _one_model(truth)
    values = ", ".join(f"{name} = {value:g}" for name, value in model.params.items())
    return f"{describe_model(model)} ({values})"


def _plan_label(plan: Any) -> str:
    if not isinstance(plan, Plan):
        raise OptionError(f"Expected a Plan, not {plan!r}.")
    table = plan.table()
    schemes = dict.fromkeys(str(row[table.columns.index("censoring")]) for row in table.rows)
    return f"n = {plan.n}, {'; '.join(schemes)}"


@attrs.frozen
class _Grid:
    cells: Sequence[Cell]

    def __call__(self, chunk: Chunk) -> Tallies:
        return self.cells[chunk.key[0]](chunk)


def study(
    truth: Model | Sequence[Model] | Mapping[str, Model],
    plan: Plan | Sequence[Plan] | Mapping[str, Plan],
    replicates: int = 1000,
    seed: int | None = None,
    executor: Executor | None = None,
    *,
    estimators: Any = DEFAULT_ESTIMATOR,
    intervals: Any = DEFAULT_INTERVAL,
    quantities: Any = None,
    level: float = 0.95,
    model: Any = None,
    checkpoint: str | os.PathLike[str] | None = None,
) -> Study:
    """Simulate tests, and measure how well estimators and interval methods do.

    Parameters
    ----------
    truth, plan : one, a sequence, or a mapping from labels
        Every model, with its parameter values, is run under every plan.
    replicates : int
        Tests for each model and plan. All estimators and methods see the same ones.
    seed : int, optional
        Results depend on the seed alone, never on the executor or its number of workers.
    executor : concurrent.futures.Executor, optional
        By default this process.
    estimators, intervals : one, a sequence, or a mapping from labels
        Parts or their names. An empty sequence of intervals computes none.
    quantities : one or a sequence, optional
        Quantities or names of parameters; by default every parameter.
    level : float
    model : Model, optional
        The model to fit, if not the true one.
    checkpoint : path-like, optional
        A file for finished chunks, from which the same study resumes; or a folder of such files.
    """
    replicates, level = replicate_count(replicates, "replicates"), probability(level, "level")
    if checkpoint is not None and seed is None:
        raise OptionError("A study with a checkpoint needs a seed, or it could never resume.")
    seed, truths, plans = (
        seed_or_fresh(seed),
        _labelled(truth, _model_label),
        _labelled(plan, _plan_label),
    )
    tried, methods = _parts("estimator", estimators), _parts("interval", intervals)
    if not (truths and plans and tried):
        raise OptionError("A study needs at least one model, one plan and one estimator.")
    cells = {}
    for (model_label, each), (plan_label, test) in itertools.product(truths.items(), plans.items()):
        true = _one_model(each).for_plan(test)
        fitted = true if model is None else as_model(model).for_plan(test)
        shared = [p.name for p in fitted.parameters if p.name in true.values()]
        asked = [as_quantity(q) for q in (shared if quantities is None else _listed(quantities))]
        if not asked:
            raise OptionError(
                "The fitted model shares no parameter with the truth; name quantities."
            )
        for quantity in asked:
            quantity.value(true)
        cells[model_label, plan_label] = Cell(
            true,
            test,
            fitted.without_params(),
            [*tried.values()],
            asked,
            [*methods.values()],
            level,
        )
    totals = _run(_Grid(list(cells.values())), replicates, seed, executor, checkpoint)
    rows = [
        dict.fromkeys(COLUMNS) | {"model": labels[0], "plan": labels[1]} | row
        for (labels, cell), tallies in zip(cells.items(), totals, strict=True)
        for row in _rows(cell, tallies, list(tried), list(methods), replicates)
    ]
    if all(row["non_existence"] is None for row in rows):
        raise NotApplicableError(rows[0]["note"])
    return Study(rows, replicates, seed, level)


def _run(
    grid: _Grid, replicates: int, seed: int, executor: Executor | None, path: Any
) -> list[Tallies]:
    chunks = [
        chunk
        for index, cell in enumerate(grid.cells)
        for chunk in chunks_of(replicates, cell.plan.n, seed, index)
    ]
    totals: list[Tallies] = [{} for _ in grid.cells]
    done, checkpoint = 0, None
    if path is not None:
        checkpoint = Checkpoint(path, (grid.cells, replicates, seed, len(chunks)))
        for tallies in checkpoint.saved():
            add_to(totals[chunks[done].key[0]], tallies)
            done += 1
    for index, tallies in enumerate(run_chunks(grid, chunks[done:], executor), done):
        add_to(totals[chunks[index].key[0]], tallies)
        if checkpoint is not None:
            checkpoint.save(index, tallies)
    return totals


def _rows(
    cell: Cell, tallies: Tallies, estimators: Iterable[str], methods: Sequence[str], replicates: int
) -> Iterator[dict[str, Any]]:
    for (e, estimator), (q, quantity) in itertools.product(
        enumerate(estimators), enumerate(cell.quantities)
    ):
        true = float(quantity.value(cell.truth))
        row: dict[str, Any] = {
            "estimator": estimator,
            "quantity": quantity.describe(),
            "truth": true,
        }
        if isinstance(variation := tallies[key_of(e)], str):
            yield row | {"note": variation}
            continue
        errors = tallies.get(key_of(e, q), [0.0])
        row |= study_result.rate("non_existence", replicates - errors[0], replicates)
        row |= study_result.accuracy(errors) | study_result.mean("msv", *variation)
        if not methods:
            yield row
        for m, method in enumerate(methods):
            found = tallies.get(key_of(e, q, m), "No replicate had an estimate.")
            measured = (
                {"note": found}
                if isinstance(found, str)
                else study_result.coverage(found, errors[0])
            )
            yield row | {"method": method} | measured
