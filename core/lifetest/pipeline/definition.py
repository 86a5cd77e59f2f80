"""A pipeline: reading its file, with every fault at its place."""

import hashlib
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import attrs

from lifetest.errors import OptionError
from lifetest.experiment.plan import Plan
from lifetest.io.spec import Fault, Faults, Record, shape_of
from lifetest.io.spec.shapes import paths_from
from lifetest.model.model import Model
from lifetest.pipeline import syntax
from lifetest.pipeline.consistency import check_consistency
from lifetest.pipeline.data_table import DataSource, Input, agreed_time_unit
from lifetest.pipeline.plugin_rules import PluginRules
from lifetest.pipeline.tasks import Task, read_tasks, step_schema
from lifetest.protocols import Observations
from lifetest.protocols.options import option, whole_number
from lifetest.registry import Registry, current_registry, using

VERSION = 2

_SECTIONS = ("version", "data", "model", "plan", "steps", "$schema")
_MOST_FAULTS_SHOWN = 100


@attrs.frozen
class Header:
    """A lifetest pipeline: data, a model and a plan, and the steps to run on them."""

    title: str = ""
    description: str = ""
    sign_off: tuple[str, ...] = ()
    time_unit: str | None = None
    seed: int = option(whole_number, default=0)
    plugins: PluginRules = PluginRules()


@attrs.frozen(eq=False)
class Pipeline:
    """A pipeline file that passed every check, with its data read."""

    title: str
    description: str
    sign_off: tuple[str, ...]
    seed: int
    registry: Registry
    inputs: tuple[Input, ...]
    data: Observations | None
    time_unit: str | None
    model: Model | None
    plan: Plan | None
    tasks: tuple[Task, ...]
    version: int


def load_pipeline(path: str | os.PathLike[str]) -> Pipeline:
    """Read a pipeline file and its data, or raise `OptionError` with every fault found."""
    file = Path(path)
    try:
        with file.open("rb") as stream:
            content = stream.read(syntax.MAX_BYTES + 1)
        text = syntax.decoded(content)
        document = syntax.parse(text, file)
        _check_version(document)
    except OSError as error:
        raise OptionError(f"{file} cannot be read: {error.strerror}.") from None
    except OptionError as error:
        raise OptionError(f"{file}: {error}") from None
    faults = Faults()
    pipeline = _assemble(
        document, Input(file.name, file, hashlib.sha256(content).hexdigest()), faults
    )
    if faults.found:
        raise OptionError(_located(list(dict.fromkeys(faults.found)), text, file))
    return pipeline


def _check_version(document: Any) -> None:
    if not isinstance(document, Mapping):
        raise OptionError(f"A pipeline is a table that begins with version = {VERSION}.")
    version = document.get("version")
    if type(version) is int and version > VERSION:
        raise OptionError(
            f"The file has version {version}, but this lifetest reads up to {VERSION}. "
            "Upgrade lifetest."
        )


def _assemble(document: Mapping[str, Any], source: Input, faults: Faults) -> Pipeline:
    if document.get("version") not in range(1, VERSION + 1) or document["version"] is True:
        faults.add(f"A pipeline file must say version = {VERSION}.", "version")
    header = Header(**Record(Header, _SECTIONS).arguments(document, faults))
    registry = current_registry()
    with faults.at("plugins"):
        registry = header.plugins.applied_to(registry)
    read: dict[str, Any] = {}
    readers = {"model": shape_of(Model).read, "plan": shape_of(Plan).read, "data": DataSource.read}
    data, inputs = None, []
    with using(registry), paths_from(source.path.parent):
        for key in [key for key in readers if key in document]:
            with faults.at(key):
                read[key] = readers[key](document[key])
        if "data" in read and ("plan" in read or "plan" not in document):
            with faults.at("data"):
                data, inputs = read["data"].load(source.path.parent, read.get("plan"))
        elif "data" in read and read["data"].table.file is not None:
            with faults.at("data"):
                read["data"].load(source.path.parent, None)
        tasks = read_tasks(document.get("steps"), faults)
        check_consistency(document, data, read.get("model"), read.get("plan"), tasks, faults)
    time_unit = read["data"].time_unit(data) if "data" in read else None
    with faults.at("time_unit"):
        time_unit = agreed_time_unit(header.time_unit, time_unit)
    return Pipeline(
        header.title or source.path.stem,
        header.description.strip(),
        header.sign_off,
        header.seed,
        registry,
        (source, *inputs),
        data,
        time_unit,
        read.get("model"),
        read.get("plan"),
        tuple(task for task in tasks if isinstance(task, Task)),
        document.get("version", VERSION),
    )


def _located(faults: list[Fault], text: str, file: Path) -> str:
    lines = syntax.lines_of(text, file, [fault.place for fault in faults])
    ordered = sorted(zip(lines, faults, strict=True), key=lambda pair: pair[0] or 0)
    shown = [f"{file}{f':{line}' if line else ''}: {fault}" for line, fault in ordered]
    heading = [f"The pipeline has {len(faults)} faults."] if len(faults) > 1 else []
    return "\n".join([*heading, *shown[:_MOST_FAULTS_SHOWN]])


def pipeline_schema() -> dict[str, Any]:
    """Return the JSON Schema of pipeline files, with every installed part."""
    definitions: dict[str, Any] = {}
    schema = Record(Header, _SECTIONS).inline_schema(definitions)
    schema["properties"].update(
        version={"enum": [*range(1, VERSION + 1)]},
        data=DataSource.schema(definitions),
        model=shape_of(Model).schema(definitions),
        plan=shape_of(Plan).schema(definitions),
        steps={"type": "array", "minItems": 1, "items": step_schema(definitions)},
    )
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "title": "lifetest pipeline",
        **schema,
        "required": ["version", "steps"],
        "$defs": definitions,
    }
