"""What a step can ask of its pipeline."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

import attrs

from lifetest.errors import NoEstimateError, NotApplicableError, OptionError, unknown_name
from lifetest.experiment.data import LifeData
from lifetest.experiment.features import life_data, noun_of
from lifetest.experiment.plan import Plan
from lifetest.inference.fit import Fit
from lifetest.io.results.records import Group, StepRecord
from lifetest.model.model import Model
from lifetest.protocols import Observations
from lifetest.registry import data_kind

if TYPE_CHECKING:
    from concurrent.futures import Executor

T = TypeVar("T")
_SINCE_VERSION_2 = {"profile": "calibrated"}


def none_made(what: str, step_id: str | None) -> OptionError:
    """Word the refusal of a step that needs what no step has made."""
    maker = "no earlier step makes one" if step_id is None else f"{step_id!r} makes none"
    return OptionError(f"This step needs a {what}, but {maker}.")


def made_for_others(what: str, step_id: str, by: Iterable[str]) -> OptionError:
    """Word the refusal of a step that splits the data otherwise than the one that it uses."""
    source = f"by {columns}" if (columns := list(by)) else "from all the data"
    return OptionError(
        f"The {what} of the step {step_id!r} is made {source}. Give both steps the same 'by'."
    )


def groups_of(data: Observations | None, by: Sequence[str]) -> list[tuple[Group, Observations]]:
    """Split the data for a step that runs `by` some columns."""
    if data is None:
        raise OptionError("A step can run by a column only if the pipeline has [data].")
    return [
        ({name: v if isinstance(v, float | str) else repr(v) for name, v in values.items()}, part)
        for values, part in data_kind(data.kind).split(data, by)
    ]


@attrs.frozen
class Sections:
    """The data, model and plan that one step sees, on one group of the data."""

    _observations: Observations | None
    _model: Model | None
    _plan: Plan | None

    def _needed(self, value: T | None, section: str) -> T:
        if value is None:
            raise OptionError(f"This step needs the pipeline's [{section}], which the file lacks.")
        return value

    @property
    def observations(self) -> Observations:
        return self._needed(self._observations, "data")

    @property
    def data(self) -> LifeData:
        if not isinstance(data := self.observations, LifeData):
            raise NotApplicableError(f"This step does not serve {noun_of(data.kind)}.")
        return life_data(data)

    @property
    def model(self) -> Model:
        return self._needed(self._model, "model")

    @property
    def plan(self) -> Plan:
        return self._needed(self._plan, "plan")


@attrs.frozen
class Context(Sections):
    """The `StepContext` of a running step. It notes in `uses` the steps that are drawn on."""

    _group: Group
    _records: Sequence[StepRecord]
    _scratch: Path | None
    time_unit: str | None
    seed: int
    executor: Executor | None
    _progress: Callable[[int, int], None]
    _version: int
    uses: list[str] = attrs.field(factory=list, init=False)

    @property
    def scratch(self) -> Path | None:
        if self._scratch is not None:
            self._scratch.mkdir(parents=True, exist_ok=True)
        return self._scratch

    def progress(self, done: int, total: int) -> None:
        self._progress(done, total)

    def interval_method(self, fit: Fit) -> str:
        own = fit.result.interval_method
        return _SINCE_VERSION_2.get(own, own) if self._version >= 2 else own

    def _offering(self, kind: type) -> list[StepRecord]:
        return [each for each in self._records if isinstance(each.result.value, kind)]

    def has_earlier(self, kind: type) -> bool:
        return bool(self._offering(kind))

    def _sees(self, record: StepRecord, kind: type) -> bool:
        # A fit of all the data would give every group the same answer, under the group's name.
        shared = not record.group and not issubclass(kind, Fit)
        return shared or record.group.keys() == self._group.keys()

    def earlier(self, kind: type[T], step_id: str | None = None) -> T:
        ids, what = [each.id for each in self._records], kind.__name__.lower()
        if step_id is not None and step_id not in ids:
            raise OptionError(unknown_name("earlier step", step_id, set(ids)))
        offers = [each for each in self._offering(kind) if step_id in (None, each.id)]
        if not offers:
            raise none_made(what, step_id)
        seen = [each for each in offers if self._sees(each, kind)]
        if not seen:
            raise made_for_others(what, offers[-1].id, offers[-1].group)
        self.uses.append(seen[-1].id)
        own = (r for r in self._records if r.id == seen[-1].id and r.group in ({}, self._group))
        result = next(own).result
        if not isinstance(result.value, kind):
            raise NoEstimateError(f"The step {seen[-1].id!r} made no {what} for this group.")
        return result.value
