"""The file ``results.json``: writing it, and loading any format that was ever released."""

import collections
import functools
import zlib
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import attrs

from lifetest.errors import DataError, LifetestError, NotApplicableError
from lifetest.inference.fit import Fit
from lifetest.io.results import strict_json
from lifetest.io.results.datasets import read_dataset, write_dataset
from lifetest.io.results.fits import read_fit, write_fit
from lifetest.io.results.records import MissingFit, Results, StepRecord
from lifetest.io.spec import to_spec
from lifetest.protocols import Observations, StepResult, Table
from lifetest.registry import Registry, current_registry, using
from lifetest.registry.discovery import normalised
from lifetest.registry.kinds import KINDS

FORMAT = 1

MIGRATIONS: dict[int, Callable[[dict[str, Any]], dict[str, Any]]] = {}
"""For each older format, the function that turns its document into the next format's."""

_MAX_BYTES = 2 * 2**30
_HEADER = tuple(name for name in attrs.fields_dict(Results) if name != "steps")
_STEP_HEADER = tuple(name for name in attrs.fields_dict(StepRecord) if name != "result")


def spec_or_text(value: Any) -> Any:
    """Return `to_spec`, with the name of its type for whatever data cannot express."""
    try:
        return to_spec(value)
    except NotApplicableError:
        if isinstance(value, Mapping):
            return {str(key): spec_or_text(each) for key, each in value.items()}
        if isinstance(value, list | tuple):
            return [spec_or_text(each) for each in value]
        return f"<{type(value).__name__}>"


class ResultsWriter:
    """Turns the results of one run into text as they grow, packing each data set only once."""

    def __init__(self) -> None:
        self._seen: list[Observations] = []
        self._datasets: list[dict[str, Any]] = []
        self._steps: list[dict[str, Any]] = []

    def _number_of(self, data: Observations) -> int:
        for number, seen in enumerate(self._seen):
            if seen is data or (seen.kind == data.kind and len(seen) == len(data) and seen == data):
                return number
        self._datasets.append(write_dataset(data))
        self._seen.append(data)
        return len(self._seen) - 1

    def _step(self, record: StepRecord) -> dict[str, Any]:
        result = record.result
        saved = {
            **{key: getattr(record, key) for key in _STEP_HEADER},
            "summary": result.summary,
            "warnings": list(result.warnings),
            "values": spec_or_text(result.values),
            "tables": [spec_or_text(attrs.asdict(each, recurse=False)) for each in result.tables],
        }
        if isinstance(result.value, Fit):
            try:
                saved["fit"] = write_fit(result.value, self._number_of)
            except NotApplicableError as error:
                saved["fit"] = {"not_saved": str(error)}
        return saved

    def text(self, results: Results, files: Sequence[str] = ()) -> str:
        """Return the document; `files` names those that are written beside it."""
        self._steps += map(self._step, results.steps[len(self._steps) :])
        return strict_json.dumps(
            {
                "format": FORMAT,
                "complete": results.complete,
                **{key: getattr(results, key) for key in _HEADER},
                "files": files,
                "steps": self._steps,
                "datasets": self._datasets,
            }
        )


def _fields(saved: Mapping[str, Any], keys: Sequence[str]) -> dict[str, Any]:
    return {key: tuple(saved[key]) if isinstance(saved[key], list) else saved[key] for key in keys}


def _read_step(saved: Mapping[str, Any], dataset: Callable[[int], Observations]) -> StepRecord:
    value: object = None
    if "not_saved" in saved.get("fit", ()):
        value = MissingFit(saved["fit"]["not_saved"])
    elif "fit" in saved:
        try:
            value = read_fit(saved["fit"], dataset)
        except LifetestError as error:
            # The numbers stay readable where a plugin that the fit needs is not installed.
            value = MissingFit(f"{error} The results' 'parts' name the packages that it needs.")
    tables = [Table(each["title"], each["columns"], each["rows"]) for each in saved["tables"]]
    result = StepResult(saved["summary"], value, saved["values"], tables, (), saved["warnings"])
    return StepRecord(**_fields(saved, _STEP_HEADER), result=result)


def _without_namesakes(parts: Sequence[Mapping[str, str]]) -> Registry:
    """Return the registry without other packages' parts of the same names as those saved."""
    registry, providers = current_registry(), collections.defaultdict(set)
    for part in parts:
        providers[part["kind"], part["name"]].add(normalised(part["package"]))
    namesakes = [
        f"{entry.package}:{name}"
        for (kind, name), saved in providers.items()
        for entry in (registry.entries(kind) if kind in KINDS else ())
        # A script's part may have moved into a package since, or out of one.
        if entry.name == name and "script" not in (*saved, entry.package)
        if normalised(entry.package) not in saved
    ]
    return registry.without(namesakes) if namesakes else registry


def _current(document: Any, path: Path) -> dict[str, Any]:
    written = document["format"]
    if written != FORMAT and written not in MIGRATIONS:
        raise DataError(
            f"{path} has the format {written!r}, but this lifetest reads up to {FORMAT}. "
            "Upgrade lifetest."
        )
    for older in range(written, FORMAT):
        document = MIGRATIONS[older](document)
    return dict(document)


def read_results(file: Path) -> Results:
    """Load a results file, or the one in a folder."""
    file = file / "results.json" if file.is_dir() else file
    try:
        if file.stat().st_size > _MAX_BYTES:
            raise DataError(f"{file} is larger than the limit of {_MAX_BYTES >> 30} GiB.")
        document = _current(strict_json.loads(file.read_bytes()), file)
        dataset = functools.cache(lambda number: read_dataset(document["datasets"][number]))
        with using(_without_namesakes(document["parts"])):
            steps = tuple(_read_step(each, dataset) for each in document["steps"])
        return Results(**_fields(document, _HEADER), steps=steps)
    except OSError as error:
        raise DataError(f"{file} cannot be read: {error.strerror}.") from None
    except LifetestError:
        raise
    except (
        LookupError,
        TypeError,
        ValueError,
        AttributeError,
        RecursionError,
        zlib.error,
    ) as error:
        raise DataError(
            f"{file} is no results file, or is damaged ({type(error).__name__}: {error})."
        ) from error
