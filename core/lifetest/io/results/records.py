"""What a run of a pipeline produced."""

from collections.abc import Mapping
from typing import Any

import attrs

from lifetest.errors import LifetestError, OptionError, unknown_name
from lifetest.inference.fit import Fit
from lifetest.protocols import StepResult

Group = Mapping[str, float | str]


def describe_group(group: Group) -> str:
    """Word a group, as in ``supplier = A``."""
    return ", ".join(
        f"{name} = {value if isinstance(value, str) else format(value, '.12g')}"
        for name, value in group.items()
    )


@attrs.frozen(kw_only=True)
class StepRecord:
    """One step's outcome, for all the data or for one group.

    Attributes
    ----------
    id, name : str
        How the pipeline refers to the step, and the part that it is.
    title : str
        The heading that the pipeline gave it; may be empty.
    group : mapping
        The value of each column in the step's ``by``; empty without one.
    options : mapping
        The step's options, defaults included, as a file would give them.
    uses : tuple of str
        The ids of the earlier steps whose results it drew on.
    description : str
        What such a step does, in a sentence.
    seed : int
    result : StepResult
        Loaded from a file, it has no figures, and its `value` is kept only if it is a fit.
    """

    id: str
    name: str
    title: str = ""
    group: Group = attrs.Factory(dict)
    options: Mapping[str, Any] = attrs.Factory(dict)
    uses: tuple[str, ...] = ()
    description: str = ""
    seed: int = 0
    result: StepResult

    @property
    def label(self) -> str:
        """The id, and the group if there is one."""
        return f"{self.id} ({describe_group(self.group)})" if self.group else self.id


@attrs.frozen
class MissingFit:
    """Stands for a fit that could not be saved or rebuilt, and says why."""

    reason: str


@attrs.frozen(repr=False, kw_only=True)
class Results:
    """The outcome of a pipeline, fresh from `run_pipeline` or from `load_results`.

    Attributes
    ----------
    title, description : str
    sign_off : tuple of str
        The roles of those who are to sign the report.
    seed : int
    steps : tuple of StepRecord
        The steps that finished, in order.
    failure : str or None
        Why the run stopped early, if it did.
    time_unit : str or None
    data : mapping or None
        The ``kind`` of data and their ``tally`` in its own words; the numbers of ``units``,
        ``failed`` and ``censored``; and the ``columns`` that were read in each role.
    model, plan : mapping or None
        The pipeline's own, as a file would give them.
    inputs : tuple of mapping
        The ``file`` name and ``sha256`` hash of everything that was read.
    parts : tuple of mapping
        The ``kind``, ``name``, ``package``, ``version`` and ``description`` of each part that
        was loaded.
    software : mapping of str to str
        The versions of lifetest, Python, NumPy and SciPy.
    """

    title: str
    description: str = ""
    sign_off: tuple[str, ...] = ()
    seed: int = 0
    steps: tuple[StepRecord, ...] = ()
    failure: str | None = None
    time_unit: str | None = None
    data: Mapping[str, Any] | None = None
    model: Mapping[str, Any] | None = None
    plan: Mapping[str, Any] | None = None
    inputs: tuple[Mapping[str, str], ...] = ()
    parts: tuple[Mapping[str, str], ...] = ()
    software: Mapping[str, str] = attrs.Factory(dict)

    @property
    def complete(self) -> bool:
        """Whether every step finished."""
        return self.failure is None

    def step(self, id: str, group: Group | None = None) -> StepResult:
        """Return the result of a step; for one that ran ``by`` columns, that of one group."""
        records = [each for each in self.steps if each.id == id]
        if not records:
            raise OptionError(unknown_name("step id", id, {each.id for each in self.steps}))
        for record in records:
            if record.group == (group or {}):
                return record.result
        groups = ", ".join(repr(each.group or None) for each in records)
        raise OptionError(f"For the step {id!r}, 'group' must be one of: {groups}.")

    def fit(self, id: str | None = None, group: Group | None = None) -> Fit:
        """Return the fit that a step made; by default the last one."""
        if id is None:
            fitted = [s.id for s in self.steps if isinstance(s.result.value, Fit | MissingFit)]
            if not fitted:
                raise OptionError("No step of these results made a fit.")
            id = fitted[-1]
        result = self.step(id, group)
        if isinstance(result.value, MissingFit):
            raise LifetestError(f"The fit of the step {id!r} is not at hand. {result.value.reason}")
        if not isinstance(result.value, Fit):
            raise OptionError(f"The step {id!r} made no fit. {result.summary}")
        return result.value

    def __repr__(self) -> str:
        lines = [f"[{each.label}] {each.result.summary}" for each in self.steps]
        return "\n".join(
            [self.title, *lines, *([f"Incomplete: {self.failure}"] * (not self.complete))]
        )
