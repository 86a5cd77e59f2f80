"""The commands ``run``, ``check``, ``schema`` and ``plugins``."""

import contextlib
import json
import signal
import sys
import threading
from collections.abc import Iterator
from pathlib import Path

import attrs
import click

from lifetest.cli.shell import FAILED, INTERRUPTED, fail
from lifetest.cli.terminal import counts, show, show_results, warn
from lifetest.pipeline.definition import load_pipeline, pipeline_schema
from lifetest.pipeline.runner import Run
from lifetest.planning.studies.workers import executor_for
from lifetest.protocols import Table
from lifetest.registry.kinds import KINDS
from lifetest.registry.lookups import parts

_PATH = click.Path(path_type=Path)


@contextlib.contextmanager
def _termination_interrupts() -> Iterator[None]:
    """Treat a request to terminate as Ctrl-C, so that the finished steps are written."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    previous = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, previous)


@click.command()
@click.argument("pipeline", type=_PATH)
@click.option(
    "--out", type=_PATH, default="out", metavar="DIR", show_default=True, help="Where to write."
)
@click.option("--seed", type=click.IntRange(0), metavar="N", help="Replace the file's seed.")
@click.option(
    "--workers", type=click.IntRange(1, 1024), metavar="N", help="Simulate in N processes."
)
@click.option("--scheduler", metavar="ADDRESS", help="Simulate on this Dask scheduler.")
def run(
    pipeline: Path, out: Path, seed: int | None, workers: int | None, scheduler: str | None
) -> None:
    """Run a PIPELINE file; write results.json, report.html and the tables."""
    loaded = load_pipeline(pipeline)
    loaded = loaded if seed is None else attrs.evolve(loaded, seed=seed)
    with _termination_interrupts(), executor_for(workers, scheduler) as executor:
        running = Run(loaded, out, executor)
        show(loaded.title if loaded.data is None else f"{loaded.title}\n{counts(loaded.data)}")
        outcome = running.execute(interactive=sys.stderr.isatty())
    show_results(outcome.results)
    for problem in outcome.problems:
        warn(problem)
    if written := ", ".join(str(path) for path in reversed(outcome.files) if path.parent == out):
        kept = "" if outcome.error is None else " with the finished steps, marked as incomplete"
        show(f"\nWrote {written}{kept}.", err=True)
    if outcome.error is not None:
        status = INTERRUPTED if isinstance(outcome.error, KeyboardInterrupt) else FAILED
        raise fail(str(outcome.results.failure), outcome.error, status)


@click.command()
@click.argument("pipeline", type=_PATH)
def check(pipeline: Path) -> None:
    """List every fault of a PIPELINE file and its data, running nothing."""
    loaded = load_pipeline(pipeline)
    if loaded.data is not None:
        show(counts(loaded.data))
    show(f"{pipeline} is valid. Steps: {', '.join(task.id for task in loaded.tasks)}.")


@click.command()
def schema() -> None:
    """Print the JSON Schema of pipeline files, with all installed plugins."""
    show(json.dumps(pipeline_schema(), indent=1))


@click.command()
@click.option("--kind", type=click.Choice([*KINDS, "hook"]), help="List only this kind.")
@click.option("--json", "as_json", is_flag=True, help="Print a JSON list.")
def plugins(kind: str | None, as_json: bool) -> None:
    """List every installed part, with the package that provides it."""
    found = parts(kind)
    if as_json:
        show(json.dumps([attrs.asdict(part) for part in found], indent=1))
    else:
        rows = [attrs.astuple(part) for part in found]
        show(str(Table("Installed parts", ("kind", "name", "package", "version"), rows)))
