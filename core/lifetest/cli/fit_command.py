"""The command ``fit``: one model on one file, without a pipeline."""

import inspect
import re
from collections.abc import Iterator
from typing import Any

import attrs
import click

from lifetest.cli.arguments import assignments, literal, part_spec
from lifetest.cli.terminal import counts, show
from lifetest.inference.fit import DEFAULT_ESTIMATOR, Fit
from lifetest.inference.fit import fit as fit_model
from lifetest.io.reading.entry import read_data
from lifetest.io.reading.options import ReadOptions
from lifetest.io.results import strict_json
from lifetest.io.spec import shape_of, to_spec
from lifetest.model.model import Model
from lifetest.protocols import Estimator

_MEASURES = (
    "params",
    "se",
    "loglik",
    "status",
    "fixed",
    "reduces_to",
    "aic",
    "aicc",
    "bic",
    "notes",
)
_REPEATED = {"columns": "ROLE=NAME", "failed_values": "TEXT", "censored_values": "TEXT"}


def _read_flags() -> Iterator[click.Option]:
    """Make a flag of each reading option, with the help that its docstring gives."""
    entries = re.findall(r"(?m)^(\w.*?) : (.*)\n((?: .*\n?)+)", inspect.getdoc(ReadOptions) or "")
    described = {name: entry for name, *entry in entries}
    for name in attrs.fields_dict(ReadOptions):
        kind, text = described.get(name, ("", ""))
        flag = (name.removesuffix("s") if name in _REPEATED else name).replace("_", "-")
        yield click.Option(
            [f"--{flag}", name],
            multiple=name in _REPEATED,
            metavar=_REPEATED.get(name) or "|".join(re.findall(r'"(\w+)"', kind)) or "TEXT",
            help=" ".join(text.split()),
        )


def _numbers(texts: tuple[str, ...], flag: str) -> dict[str, Any]:
    return {name: literal(value) for name, value in assignments(texts, flag).items()}


def _as_json(fitted: Fit) -> str:
    data = fitted.data
    values = {
        **{name: getattr(fitted, name) for name in _MEASURES},
        "n": data.n,
        "n_failed": data.n_failed,
        "n_censored": data.n_censored,
        "model": fitted.posed.model,
    }
    return strict_json.dumps(to_spec(values)).rstrip()


@click.command()
@click.argument("data")
@click.option(
    "--distribution", required=True, metavar="PART", help="The family, or 'none' if unknown."
)
@click.option("--relation", multiple=True, metavar="STRESS=PART", help="How a stress acts on life.")
@click.option("--damage", metavar="PART", help="How a changing stress adds up.")
@click.option(
    "--estimator", default=DEFAULT_ESTIMATOR, metavar="PART", show_default=True, help="How to fit."
)
@click.option("--fixed", multiple=True, metavar="NAME=VALUE", help="Hold a parameter.")
@click.option(
    "--free", multiple=True, metavar="NAME", help="Estimate a parameter that has a default."
)
@click.option("--start", multiple=True, metavar="NAME=VALUE", help="Begin the search here.")
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
def fit(
    data: str,
    distribution: str,
    relation: tuple[str, ...],
    damage: str | None,
    estimator: str,
    fixed: tuple[str, ...],
    free: tuple[str, ...],
    start: tuple[str, ...],
    as_json: bool,
    **reading: Any,
) -> None:
    """Fit one model to the file DATA; "-" is standard input.

    A PART is a name, perhaps with options: --relation temperature=arrhenius,unit=C
    """
    terms = assignments(relation, "--relation")
    model = shape_of(Model).read(
        {
            "distribution": part_spec(distribution, "--distribution"),
            "life_stress": {name: part_spec(text, "--relation") for name, text in terms.items()},
            "damage": damage and part_spec(damage, "--damage"),
        }
    )
    method = shape_of(Estimator).read(part_spec(estimator, "--estimator"))
    reading["columns"] = assignments(reading["columns"], "--column")
    if reading["kind"] is not None:
        reading["kind"] = part_spec(reading["kind"], "--kind")
    else:
        reading["kind"] = model.structure.kind_for("") or None
    observations = read_data(
        data, **{k: value for k, value in reading.items() if value is not None}
    )
    show(counts(observations), err=True)
    held, begun = _numbers(fixed, "--fixed"), _numbers(start, "--start")
    fitted = fit_model(observations, model, method, fixed=held, free=free, start=begun)
    show(_as_json(fitted) if as_json else str(fitted))


fit.params += _read_flags()
