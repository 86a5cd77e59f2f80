"""Printing, in which users' text can neither steer the terminal nor fail to encode."""

import re
import shutil
import sys
import textwrap

import attrs
import click

from lifetest.experiment.columns import columns_of
from lifetest.experiment.features import tally_in_words
from lifetest.io.results.records import Results
from lifetest.protocols import Observations
from lifetest.registry import data_kind

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")
_MOST_ROWS = 40


def show(text: str = "", *, err: bool = False) -> None:
    """Print a result, or with `err` a message."""
    text = _CONTROL.sub(lambda found: ascii(found[0])[1:-1], text)
    encoding = getattr(sys.stderr if err else sys.stdout, "encoding", None) or "utf-8"
    click.echo(text.encode(encoding, "backslashreplace").decode(encoding), err=err)


def warn(text: str) -> None:
    """Print a warning."""
    show(f"Warning: {text}", err=True)


def counts(data: Observations) -> str:
    """Say what was read, and from which columns."""
    units, *others = tally_in_words(data)
    line = f"Read {units}" + (f": {', '.join(others)}" if others else "")
    # The range shows at once a thousands mark that was taken for a decimal one.
    times = data_kind(data.kind).times(data)
    if (times := times[times > 0]).size:
        line += f", at times from {times.min():g} to {times.max():g}"
    roles = ", ".join(f"{role} from {header!r}" for role, header in columns_of(data).items())
    return f"{line} ({roles})." if roles else f"{line}."


def _wrapped(text: str) -> str:
    if not sys.stdout.isatty():
        return text
    return textwrap.fill(text, min(shutil.get_terminal_size().columns, 100))


def show_results(results: Results) -> None:
    """Print each step's answer, tables and warnings."""
    for record in results.steps:
        heading = f"[{record.label}] {record.title}\n" if record.title else f"[{record.label}] "
        show(f"\n{heading}{_wrapped(record.result.summary)}")
        for table in record.result.tables:
            shown = table.rows if len(table.rows) <= _MOST_ROWS else table.rows[: _MOST_ROWS // 4]
            lines = str(attrs.evolve(table, rows=shown)).splitlines()
            if more := len(table.rows) - len(shown):
                lines.append(f"{more:,} more rows are in the output files.")
            show("\n" + textwrap.indent("\n".join(lines), "    "))
        if record.result.warnings:
            show()
        for warning in record.result.warnings:
            show(_wrapped(f"Warning: {warning}"))
