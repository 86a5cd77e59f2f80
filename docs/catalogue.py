"""Write ``catalogue.md`` from the registry: ``python docs/catalogue.py``."""

import inspect
from pathlib import Path

import lifetest as lt
from lifetest.registry import current_registry

PAGE = Path(__file__).with_suffix(".md")
TITLES = {
    "distribution": "Distributions",
    "censoring": "Censoring schemes",
    "estimator": "Estimators",
    "criterion": "Design criteria",
    "data": "Kinds of data",
    "relation": "Life-stress relations",
    "damage": "Damage models",
    "interval": "Interval methods",
    "bivariate": "Bivariate laws",
    "step": "Pipeline steps",
    "quantity": "Quantities",
    "profile": "Stress profiles",
}


def option(argument):
    default = argument.default
    if default is argument.empty:
        return f"**`{argument.name}`**"
    plain = isinstance(default, bool | int | float | str)
    return f"`{argument.name}={default!r}`" if plain else f"`{argument.name}`"


def row(kind, name):
    part = current_registry().load(kind, name)
    summary = " ".join(inspect.getdoc(part).split("\n\n")[0].split())
    options = ", ".join(map(option, inspect.signature(part).parameters.values()))
    cells = (f"`{name}`", summary.replace("``", "`"), options)
    return "| " + " | ".join(cell.replace("|", "\\|") for cell in cells) + " |"


def page():
    lines = [
        "# Catalogue of parts",
        "",
        "Every built-in part, with its parameters or options; those in bold have no default.",
        "Python and pipeline files use the same names. `lifetest plugins` also lists the parts of",
        "other packages.",
    ]
    for kind, title in TITLES.items():
        lines += ["", f"## {title}", "", "| Name | What it is | Takes |", "|---|---|---|"]
        lines += [row(kind, part.name) for part in lt.parts(kind) if part.package == "lifetest"]
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
