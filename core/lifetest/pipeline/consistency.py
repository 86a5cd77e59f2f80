"""Faults that lie between the sections of a pipeline, and can be found without running it."""

import contextlib
from collections.abc import Container, Iterator, Mapping, Sequence
from typing import Any, TypeVar

import attrs

from lifetest.errors import NoEstimateError, OptionError, unknown_name
from lifetest.experiment.plan import Plan
from lifetest.inference.problem import Problem
from lifetest.io.spec import Faults
from lifetest.model.model import Model
from lifetest.pipeline.context import Sections, groups_of, made_for_others, none_made
from lifetest.pipeline.tasks import FIT_OPTION, FaultyTask, Task, uses_fit
from lifetest.protocols import ChecksAhead, Observations

T = TypeVar("T")


class _FaultySectionError(Exception):
    """Ends a check that needs a section whose own faults have been noted."""


@attrs.frozen
class _Foreseen:
    """What a step will leave. Unless it is `known`, that may be any fit or none."""

    id: str
    by: tuple[str, ...] | None
    known: bool = False
    fitted: Model | None = None


@attrs.frozen
class _Preview(Sections):
    """The `StepPreview` of one step."""

    _in_file: Container[str]
    _task: Task
    _earlier: Sequence[_Foreseen]
    _faults: Faults

    def _needed(self, value: T | None, section: str) -> T:
        if value is None and section in self._in_file:
            raise _FaultySectionError
        return super()._needed(value, section)

    @contextlib.contextmanager
    def at(self, *place: str | int) -> Iterator[None]:
        # Data without an estimate are no fault of the file.
        with (
            self._faults.at("steps", self._task.index, *place),
            contextlib.suppress(_FaultySectionError, NoEstimateError),
        ):
            yield

    def fitted(self, step_id: str | None = None) -> Model | None:
        ids = [each.id for each in self._earlier]
        if step_id is not None and step_id not in ids:
            raise OptionError(unknown_name("earlier step", step_id, ids))
        offers = [
            each
            for each in self._earlier
            if step_id in (None, each.id) and (each.fitted is not None or not each.known)
        ]
        if not offers:
            raise none_made("fit", step_id)
        for each in reversed(offers):
            if each.by is None or set(each.by) == set(self._task.by):
                return each.fitted
        if offers[-1].known:
            raise made_for_others("fit", offers[-1].id, offers[-1].by or ())
        return None


def _foresee(task: Task, preview: _Preview, faults: Faults) -> _Foreseen:
    foreseen, before = _Foreseen(task.id, task.by), len(faults.found)
    if isinstance(task.step, ChecksAhead):
        with preview.at():
            fitted = task.step.check_ahead(preview)
            # Later steps are not checked against a fit that has faults of its own.
            if fitted is None or len(faults.found) == before:
                foreseen = _Foreseen(task.id, task.by, True, fitted)
    elif uses_fit(type(task.step)):
        foreseen = _Foreseen(task.id, task.by, known=True)
        if isinstance(named := getattr(task.step, FIT_OPTION, None), str):
            with preview.at(FIT_OPTION):
                preview.fitted(named)
    return foreseen


def check_consistency(
    document: Mapping[str, Any],
    data: Observations | None,
    model: Model | None,
    plan: Plan | None,
    tasks: Sequence[Task | FaultyTask],
    faults: Faults,
) -> None:
    """Let each step check itself against the rest. A section with faults of its own is None."""
    if model is not None and data is not None:
        given, model = model, None
        with faults.at("model"):
            Problem.pose(data, given)
            model = given
    earlier: list[_Foreseen] = []
    for task in tasks:
        if isinstance(task, FaultyTask):
            earlier.append(_Foreseen(task.id, None, task.uses_fit))
            continue
        seen = None if task.by else data
        if task.by and (data is not None or "data" not in document):
            with faults.at("steps", task.index, "by"):
                seen = groups_of(data, task.by)[0][1]
        preview = _Preview(seen, model, plan, document, task, tuple(earlier), faults)
        earlier.append(_foresee(task, preview, faults))
