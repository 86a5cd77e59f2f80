"""Splitting the data for a step that runs ``by`` some columns."""

from collections.abc import Mapping, Sequence
from typing import Any

import attrs
import numpy as np

from lifetest.errors import DataError, OptionError, unknown_name
from lifetest.experiment.data import LifeData
from lifetest.experiment.plan import Plan

MAX_GROUPS = 1_000


def groups_of(data: LifeData, by: Sequence[str]) -> list[tuple[Mapping[str, Any], LifeData]]:
    """Split the data, or refuse the columns. A part made of whole groups keeps their plan."""
    for name in by:
        if name not in data.stress and name not in data.labels:
            raise OptionError(unknown_name("column", name, [*data.stress, *data.labels]))
        if name in data.labels and (empty := data.labels[name] == "").any():
            raise DataError(
                f"{data.count[empty].sum():g} unit(s) have no {name!r}, and leaving them out "
                "would bias their groups. Give one for every unit."
            )
    if (count := len(set(zip(*map(data.column, by), strict=True)))) > MAX_GROUPS:
        raise OptionError(f"This gives {count:,} groups, but the limit is {MAX_GROUPS:,}.")
    return [(values, _with_plan(part, data, values)) for values, part in data.split(by)]


def _with_plan(part: LifeData, whole: LifeData, values: dict[str, Any]) -> LifeData:
    if whole.plan is None or whole.group is None:
        return part
    rows = np.all([[cell == v for cell in whole.column(name)] for name, v in values.items()], 0)
    members, group = np.unique(whole.group[rows], return_inverse=True)
    if np.isin(whole.group[~rows], members).any():
        if whole.kind != "lifetimes":
            raise DataError("Units that share a load cannot be split into groups.")
        return part
    return attrs.evolve(part, plan=Plan.of(whole.plan.groups[k] for k in members), group=group)
