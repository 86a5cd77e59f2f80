"""Pipeline steps, and the results that they hand to the report."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Protocol, TypeVar, runtime_checkable

import attrs

from lifetest.tables import Table

if TYPE_CHECKING:
    from concurrent.futures import Executor
    from contextlib import AbstractContextManager
    from pathlib import Path

    from matplotlib.axes import Axes

    from lifetest.experiment.data import LifeData
    from lifetest.experiment.plan import Plan
    from lifetest.inference.fit import Fit
    from lifetest.model.model import Model
    from lifetest.protocols.kind import Observations

T = TypeVar("T")


@attrs.frozen
class Figure:
    """A plot, drawn only when a report asks: `draw` receives matplotlib axes.

    The report adds the pipeline's time unit to an axis that is labelled ``Time``.
    """

    title: str
    draw: Callable[[Axes], object]


@attrs.frozen
class StepResult:
    """What a step produced.

    Attributes
    ----------
    summary : str
        The answer in plain words.
    value : object
        What later steps get when they refer to this one: a fit, say.
    values : mapping
        The numbers by name, for the results file.
    tables, figures : sequence
        For the terminal, the report and CSV files.
    warnings : sequence of str
        What a reader must know before trusting the answer.
    """

    summary: str
    value: object = None
    values: Mapping[str, Any] = attrs.field(factory=dict)
    tables: Sequence[Table] = ()
    figures: Sequence[Figure] = ()
    warnings: Sequence[str] = ()


class _Sections(Protocol):
    """The sections of a pipeline file. Asking for one that the file lacks raises an error."""

    @property
    def data(self) -> LifeData:
        """The pipeline's data, or this group's share of it."""

    @property
    def observations(self) -> Observations:
        """The same, for steps that take other kinds than lifetimes."""

    @property
    def model(self) -> Model:
        """The pipeline's model."""

    @property
    def plan(self) -> Plan:
        """The pipeline's test plan."""


class StepContext(_Sections, Protocol):
    """What a running pipeline offers a step."""

    @property
    def time_unit(self) -> str | None:
        """The unit of all times, if it was stated."""

    @property
    def seed(self) -> int:
        """A seed for this step, derived from the pipeline's."""

    @property
    def executor(self) -> Executor | None:
        """Where chunks of simulation run; None for this process."""

    @property
    def scratch(self) -> Path | None:
        """A folder for this step that outlives an interrupted run, if the run has one."""

    def earlier(self, kind: type[T], step_id: str | None = None) -> T:
        """Return the value of the step `step_id`, or else the latest value of this type."""

    def has_earlier(self, kind: type) -> bool:
        """Tell whether an earlier step left a value of this type."""

    def interval_method(self, fit: Fit) -> str:
        """Name the interval method that this version of the pipeline file takes for a fit."""

    def progress(self, done: int, total: int) -> None:
        """Report how far the step has come."""


@runtime_checkable
class PipelineStep(Protocol):
    """One entry of a pipeline file; its attrs fields are the entry's keys."""

    def run(self, context: StepContext) -> StepResult:
        """Do the work."""


class StepPreview(_Sections, Protocol):
    """What is known of a pipeline before anything runs."""

    def fitted(self, step_id: str | None = None) -> Model | None:
        """Return the model of the fit that `StepContext.earlier` will give, without values.

        It is None if only running can tell. If there will be no such fit, that is an error.
        """

    def at(self, *place: str | int) -> AbstractContextManager[None]:
        """Note a refusal in a ``with`` block as a fault of this option, and go on."""


@runtime_checkable
class ChecksAhead(Protocol):
    """A step that finds its faults before anything runs, as in ``lifetest check``."""

    def check_ahead(self, preview: StepPreview) -> Model | None:
        """Refuse what could not run. Return the model of the fit that `run` leaves, if any."""
