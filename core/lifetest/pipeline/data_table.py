"""The ``[data]`` table: a file to read, or the failure times of the pipeline's plan."""

import hashlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import attrs

from lifetest.errors import DataError, OptionError, unknown_name
from lifetest.experiment.columns import columns_of
from lifetest.experiment.data import LifeData
from lifetest.experiment.plan import Plan
from lifetest.io.reading.entry import read_data
from lifetest.io.reading.headers import stated_unit
from lifetest.io.reading.limits import FILE_BYTES, refuse_above
from lifetest.io.reading.options import ReadOptions
from lifetest.io.spec import Faults, Record
from lifetest.io.spec.annotations import options_of
from lifetest.io.spec.shapes import TEXT, Schema
from lifetest.pipeline.planned_data import under_plan
from lifetest.protocols import Observations

# The read options that name a further file.
_FILE_OPTIONS = ("profiles",)


def agreed_time_unit(of_pipeline: str | None, of_data: str | None) -> str | None:
    """Return the unit of all times, which the pipeline and its data may each have stated."""
    unit = ReadOptions.of({"time_unit": of_pipeline}).time_unit
    if unit and of_data and unit != of_data:
        raise OptionError(f"This says {unit}, but the data are in {of_data}. Nothing is converted.")
    return unit or of_data


@attrs.frozen
class Input:
    """A file that a run reads, under the name that the user gave it."""

    name: str
    path: Path
    sha256: str

    @staticmethod
    def at(name: str, folder: Path) -> "Input":
        """Find and hash a file."""
        path = folder / name
        try:
            if not path.is_file():
                near = [each.name for each in path.parent.iterdir()] if path.parent.is_dir() else []
                hint = unknown_name("file", path.name, near).partition(" Known:")[0]
                raise DataError(f"{hint} It was looked for in {path.parent.resolve()}.")
            refuse_above(FILE_BYTES, path.stat().st_size, "bytes", str(path))
            with path.open("rb") as file:
                return Input(name, path, hashlib.file_digest(file, "sha256").hexdigest())
        except OSError as error:
            raise DataError(f"{path} cannot be read: {error.strerror}.") from None


@attrs.frozen
class DataTable:
    """Where the observations are. The options of `lifetest.read_data` may stand beside these.

    Attributes
    ----------
    file : str
        Relative to the pipeline file.
    pairs : bool
        The same as ``kind = "pairs"``.
    failure_times : sequence
        In place of a file, the times recorded under the plan; one list for each of its groups.
    log : mapping
        What else `Plan.record` needs.
    planned : bool
        Whether the file's units followed the pipeline's plan, if it has one.
    group_column : str
        The column that tells the plan's groups apart, where their stresses do not.
    """

    file: str | None = None
    pairs: bool = False
    failure_times: list[float | list[float]] | None = None
    log: Mapping[str, Any] = attrs.Factory(dict)
    planned: bool = True
    group_column: str | None = None

    def __attrs_post_init__(self) -> None:
        recorded = self.failure_times is not None or (bool(self.log) and self.file is None)
        if recorded == (self.file is not None):
            raise OptionError("Give either a 'file' or the plan's 'failure_times'.")
        if recorded and (self.pairs or self.group_column or not self.planned):
            raise OptionError("'pairs', 'planned' and 'group_column' go with a 'file'.")


@attrs.frozen
class DataSource:
    """A ``[data]`` table that has been read, but whose file has not."""

    table: DataTable
    options: Mapping[str, Any]

    @staticmethod
    def read(spec: Any) -> "DataSource":
        """Read the table, or refuse it with all its faults."""
        faults, readers_own = Faults(), tuple(options_of(ReadOptions))
        with faults.at():
            table = Record(DataTable, readers_own).read(spec)
        options = {}
        for key in [key for key in readers_own if isinstance(spec, Mapping) and key in spec]:
            with faults.at(key):
                value = TEXT.read(spec[key]) if key in _FILE_OPTIONS else spec[key]
                options[key] = getattr(ReadOptions.of({key: value}), key)
        faults.refuse()
        if "kind" in options and (table.pairs or table.file is None):
            raise OptionError("'kind' goes with a 'file', and in place of 'pairs'.")
        return DataSource(table, {**options, "kind": "pairs"} if table.pairs else options)

    @staticmethod
    def schema(definitions: Schema) -> Schema:
        """Return the table's JSON Schema."""
        own, readers = (Record(c).inline_schema(definitions) for c in (DataTable, ReadOptions))
        return {**own, "properties": {**own["properties"], **readers["properties"]}}

    def time_unit(self, data: Observations | None) -> str | None:
        """Return the unit of time that the table states, or else the headers of its file."""
        return self.options.get("time_unit") or stated_unit(columns_of(data))

    def load(self, folder: Path, plan: Plan | None) -> tuple[Observations, list[Input]]:
        """Return the observations, and the files that they came from."""
        table, faults = self.table, Faults()
        if table.file is None:
            if plan is None:
                raise OptionError("'failure_times' need the [plan] under which they were recorded.")
            none: Any = [[]] * len(plan.groups) if len(plan.groups) > 1 else []
            with faults.at("failure_times"):
                recorded = plan.record(table.failure_times or none, **table.log)
            faults.refuse()
            return recorded, []
        names = {"file": table.file, **{key: self.options.get(key) for key in _FILE_OPTIONS}}
        inputs = {}
        for key, name in names.items():
            with faults.at(key):
                if isinstance(name, str):
                    inputs[key] = Input.at(name, folder)
        faults.refuse()
        paths = {key: each.path for key, each in inputs.items()}
        with faults.at("file"):
            data = self._from_file(paths.pop("file"), {**self.options, **paths}, plan)
        faults.refuse()
        return data, list(inputs.values())

    def _from_file(self, path: Path, options: Mapping[str, Any], plan: Plan | None) -> Observations:
        data: Observations = read_data(path, **options)
        if plan is None or not self.table.planned or not isinstance(data, LifeData):
            return data
        try:
            return under_plan(data, plan, self.table.log, self.table.group_column)
        except DataError as error:
            raise DataError(
                f"The data do not follow the [plan]. {error} If that is the plan of another "
                "test, say planned = false."
            ) from None
