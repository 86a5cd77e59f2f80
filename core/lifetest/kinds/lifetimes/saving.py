"""Life data, with their plan, as plain data."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from lifetest.experiment.data import LifeData
from lifetest.experiment.plan import Plan
from lifetest.experiment.stress import Stress
from lifetest.io.spec import shape_of, to_spec
from lifetest.io.spec.columns import read_numbers, read_repeats, write_numbers, write_repeats

_COLUMNS = ("lower", "upper", "count", "entry")


def _write_stress(column: Any) -> dict[str, Any]:
    if isinstance(column, np.ndarray):
        return {"numbers": write_numbers(column)}
    return write_repeats(column) if isinstance(column, tuple) else {"profile": to_spec(column)}


def _read_stress(saved: Mapping[str, Any], rows: int) -> Any:
    if "numbers" in saved:
        return read_numbers(saved["numbers"], rows)
    read = shape_of(Stress).read
    return read(saved["profile"]) if "profile" in saved else tuple(read_repeats(saved, rows, read))


def write_life_data(data: LifeData) -> dict[str, Any]:
    """Return life data as plain data."""
    return {
        "rows": len(data),
        **{name: write_numbers(getattr(data, name)) for name in _COLUMNS},
        "stress": {name: _write_stress(column) for name, column in data.stress.items()},
        "labels": {name: write_repeats(c.tolist()) for name, c in data.labels.items()},
        "plan": to_spec(data.plan),
        "group": None if data.group is None else write_numbers(data.group),
    }


def read_life_data(saved: Mapping[str, Any]) -> LifeData:
    """Invert `write_life_data`."""
    if not (rows := saved["rows"]):
        raise ValueError("a data set must have rows")
    lower, upper, count, entry = (read_numbers(saved[name], rows) for name in _COLUMNS)
    return LifeData(
        lower,
        upper,
        count,
        entry,
        {name: _read_stress(column, rows) for name, column in saved["stress"].items()},
        {name: np.array(read_repeats(c, rows, str)) for name, c in saved["labels"].items()},
        plan=None if saved["plan"] is None else shape_of(Plan).read(saved["plan"]),
        group=None if saved["group"] is None else read_numbers(saved["group"], rows).astype(int),
    )
