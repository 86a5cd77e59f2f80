"""Running the steps of a pipeline."""

from __future__ import annotations

import functools
import hashlib
import inspect
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

import attrs

from lifetest.errors import LifetestError, NoEstimateError, PluginError
from lifetest.inference.chunks import running_on
from lifetest.io.results.document import spec_or_text
from lifetest.io.results.records import Group, Results, StepRecord, describe_group
from lifetest.io.spec import summary_of
from lifetest.pipeline.context import Context, groups_of
from lifetest.pipeline.definition import Pipeline
from lifetest.pipeline.output import RESULTS, OutputFolder
from lifetest.pipeline.provenance import data_counts, loaded_parts, software_versions
from lifetest.pipeline.tasks import Task
from lifetest.protocols import Observations, StepResult
from lifetest.registry import using

if TYPE_CHECKING:
    from concurrent.futures import Executor


@attrs.frozen
class Outcome:
    """How a run ended.

    Attributes
    ----------
    results : Results
    error : BaseException or None
        What stopped it early.
    files : list of Path
        What it wrote.
    problems : list of str
        Faults of hook plugins, which stop nothing.
    """

    results: Results
    error: BaseException | None
    files: list[Path]
    problems: list[str]


def _digest(*parts: object) -> str:
    return hashlib.sha256("\0".join(map(str, parts)).encode("utf-8", "replace")).hexdigest()


def _as_given(option: Any, folder: Path) -> Any:
    """Record a path as the pipeline file gave it, so that results do not depend on their place."""
    if isinstance(option, list | tuple):
        return [_as_given(each, folder) for each in option]
    inside = isinstance(option, Path) and option.is_relative_to(folder)
    return option.relative_to(folder).as_posix() if inside else option


def _checked(result: Any, task: Task) -> StepResult:
    if not isinstance(result, StepResult):
        raise PluginError(f"The step {task.name!r} must return a StepResult, not {result!r}.")
    for table in result.tables:
        if any(len(row) != len(table.columns) for row in table.rows):
            raise PluginError(f"The rows of the table {table.title!r} do not match its columns.")
    return result


class Run:
    """One run of a pipeline, which writes to the folder `out` if that is given."""

    def __init__(self, pipeline: Pipeline, out: Path | None, executor: Executor | None) -> None:
        self._pipeline, self._executor = pipeline, executor
        self._output = None if out is None else OutputFolder(out, [i.path for i in pipeline.inputs])
        self._records: list[StepRecord] = []
        self._problems: list[str] = []

    def _hook(self, hook: str, **arguments: Any) -> list[Any]:
        answers = self._pipeline.registry.hooks.results(hook, self._problems, **arguments)
        return [answer for _, answer in answers]

    def execute(self, interactive: bool = False) -> Outcome:
        """Run the steps until one fails or is interrupted, and write what was finished."""
        pipeline, error, failure = self._pipeline, None, None
        with using(pipeline.registry):
            ids = [task.id for task in pipeline.tasks]
            self._hook(
                "lifetest_pipeline_start", title=pipeline.title, steps=ids, interactive=interactive
            )
            for task in pipeline.tasks:
                try:
                    self._run_task(task)
                except (Exception, KeyboardInterrupt, SystemExit) as caught:
                    error, failure = caught, _in_words(task, caught)
                    break
            results = self._results(failure)
            self._hook("lifetest_pipeline_finish", results=results)
            files = []
            if self._output is not None and (self._records or error is None):
                files = self._output.write(results, self._extra_files(results))
        return Outcome(results, error, files, list(dict.fromkeys(self._problems)))

    def _run_task(self, task: Task) -> None:
        for record in self._records_of(task):
            self._records.append(record)
            self._hook("lifetest_step_done", record=record)
        if self._output is not None:
            self._output.checkpoint(self._results(f"The run stopped after the step {task.id!r}."))

    def _records_of(self, task: Task) -> Iterator[StepRecord]:
        data, earlier = self._pipeline.data, tuple(self._records)
        if not task.by:
            yield self._run_step(task, {}, data, earlier)
            return
        groups, refusals = groups_of(data, task.by), []
        for group, part in groups:
            try:
                record = self._run_step(task, group, part, earlier)
            except NoEstimateError as error:
                # A level without failures is common, and must not cost the other groups' results.
                refusals.append(f"{describe_group(group)}: {error}")
                if len(refusals) == len(groups):
                    raise NoEstimateError(f"No group has a result. {refusals[0]}") from error
                result = StepResult("This group has no result.", warnings=[str(error)])
                record = self._record(task, group, result)
            yield record

    def _seed(self, task: Task, group: Group) -> int:
        """Derive a seed that stays the same when other steps are added or removed."""
        return int(_digest(self._pipeline.seed, task.id, describe_group(group))[:12], 16)

    def _run_step(
        self,
        task: Task,
        group: Group,
        data: Observations | None,
        earlier: tuple[StepRecord, ...],
    ) -> StepRecord:
        pipeline, seed, scratch = self._pipeline, self._seed(task, group), None
        if self._output is not None:
            scratch = (
                self._output.scratch / _digest(seed, *(i.sha256 for i in pipeline.inputs))[:16]
            )
        plan = (getattr(data, "plan", None) if group else None) or pipeline.plan
        progress = functools.partial(self._progress, task.id)
        progress(0, 0)
        context = Context(
            data,
            pipeline.model,
            plan,
            group,
            earlier,
            scratch,
            pipeline.time_unit,
            seed,
            self._executor,
            progress,
            pipeline.version,
        )
        with running_on(self._executor, progress):
            result = _checked(task.step.run(context), task)
        return self._record(task, group, result, context.uses)

    def _progress(self, step: str, done: int, total: int) -> None:
        self._hook("lifetest_step_progress", step=step, done=done, total=total)

    def _record(
        self, task: Task, group: Group, result: StepResult, uses: Iterable[str] = ()
    ) -> StepRecord:
        owner = type(task.step)
        given = {key: getattr(task.step, key, None) for key in inspect.signature(owner).parameters}
        folder = self._pipeline.inputs[0].path.parent
        options = spec_or_text({k: _as_given(v, folder) for k, v in given.items() if v is not None})
        return StepRecord(
            id=task.id,
            name=task.name,
            title=task.title,
            group=group,
            options=options,
            uses=tuple(dict.fromkeys(uses)),
            description=summary_of(owner),
            seed=self._seed(task, group),
            result=result,
        )

    def _results(self, failure: str | None) -> Results:
        pipeline = self._pipeline
        return Results(
            title=pipeline.title,
            description=pipeline.description,
            sign_off=pipeline.sign_off,
            seed=pipeline.seed,
            steps=tuple(self._records),
            failure=failure,
            time_unit=pipeline.time_unit,
            data=data_counts(pipeline.data),
            model=spec_or_text(pipeline.model),
            plan=spec_or_text(pipeline.plan),
            inputs=tuple({"file": each.name, "sha256": each.sha256} for each in pipeline.inputs),
            parts=loaded_parts(pipeline.registry),
            software=software_versions(),
        )

    def _extra_files(self, results: Results) -> dict[str, str | bytes]:
        sections = []
        for section in self._hook("lifetest_report_section", results=results):
            match section:
                case (str(), StepResult()):
                    sections.append(section)
                case _:
                    self._problems.append("A report section must be a heading and a StepResult.")
        files: dict[str, str | bytes] = {}
        for offered in self._hook("lifetest_output_files", results=results, sections=sections):
            for name, content in (
                offered.items() if isinstance(offered, dict) else [(offered, None)]
            ):
                plain = isinstance(name, str) and Path(name).name == name and Path(name).suffix
                if plain and name != RESULTS and isinstance(content, str | bytes):
                    files.setdefault(name, content)
                else:
                    self._problems.append(f"A plugin's output file {name!r:.80} is not written.")
        return files


def _in_words(task: Task, error: BaseException) -> str:
    if isinstance(error, KeyboardInterrupt):
        return f"The run was interrupted in the step {task.id!r}."
    cause = str(error) if isinstance(error, LifetestError) else f"{type(error).__name__}: {error}"
    return f"The step {task.id!r} failed. {cause}"
