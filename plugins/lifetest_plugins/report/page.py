"""Laying the results out as one HTML page."""

from collections.abc import Mapping, Sequence
from importlib import resources
from typing import Any

import jinja2

import lifetest as lt
from lifetest.protocols import StepResult
from lifetest_plugins.report import answer, method, wording
from lifetest_plugins.report.figures import Picture, pictures_of
from lifetest_plugins.report.tables import Grid, grid_of, grids_of

_MOST_FIGURES = 60
_LONGEST_FOOTER = 90


def _references(label: str, pictures: Sequence[Picture], grids: Sequence[Grid]) -> str:
    """Say which figures and tables belong to a step."""
    places = {
        "Figure": [k + 1 for k, each in enumerate(pictures) if label in each.sources],
        "Table": [k + 1 for k, each in enumerate(grids) if label in each.sources],
    }
    return "; ".join(wording.numbered(noun, found) for noun, found in places.items() if found)


def _tally(data: Mapping[str, Any]) -> Mapping[str, float]:
    """Count the data in their kind's words, which results of version 0.1.0 lack."""
    plain = {key: data[key] for key in ("units", "failed", "censored") if key in data}
    return data.get("tally") or plain


def _css_text(text: str) -> str:
    """Escape every character, so that a title stays text in a style sheet."""
    return "".join(f"\\{ord(each):06x}" for each in " ".join(text.split())[:_LONGEST_FOOTER])


def render(results: lt.Results, sections: Sequence[tuple[str, StepResult]] = ()) -> str:
    """Return the report. All text is escaped, whoever supplied it."""
    files = resources.files("lifetest_plugins.report")
    environment = jinja2.Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True)
    environment.filters.update(number=wording.number, css_text=_css_text)
    steps, unit = results.steps, results.time_unit
    figures = [(figure, step.label) for step in steps for figure in step.result.figures]
    pictures, grids = pictures_of(figures[:_MOST_FIGURES], unit), grids_of(steps)
    methods = method.methods(results)
    return environment.from_string((files / "report.html.jinja").read_text("utf-8")).render(
        style=(files / "report.css").read_text("utf-8"),
        results=results,
        tally=_tally(results.data or {}),
        headlines=answer.headlines(steps),
        findings=[(step, _references(step.label, pictures, grids)) for step in steps],
        warnings=answer.warnings_of(steps),
        pictures=pictures,
        pictures_left_out=max(len(figures) - _MOST_FIGURES, 0),
        grids=grids,
        sections=[
            (
                heading,
                body,
                pictures_of([(figure, "") for figure in body.figures], unit),
                [grid_of(table) for table in body.tables],
            )
            for heading, body in sections
        ],
        methods=methods,
        terms=method.terms(results, methods),
        packages=method.packages(results),
    )
