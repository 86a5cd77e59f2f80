"""Matching data with methods: data state their features, and a method those that it serves.

A method's ``serves`` lists kinds of data and features by name. Whatever it does not list is
refused, so a new feature reaches no method unawares.
"""

from collections.abc import Collection
from typing import Any

from lifetest.errors import DataError, NotApplicableError
from lifetest.experiment.data import LifeData
from lifetest.protocols import Observations
from lifetest.registry import current_registry, data_kind

ANY_DATA = "*"
"""In ``serves``: the method knows the data only through their kind, as by the likelihood."""

INDEPENDENT = ("lifetimes", "late-entry", "interval-censoring", "fractional-counts")
"""For methods of independent lifetimes. Like the next, it must never gain a feature."""

UNDECLARED = (*INDEPENDENT, "load-sharing", "pairs")
"""What a part without ``serves`` is given: the data that existed before parts declared it."""


def noun_of(kind: str) -> str:
    """Say what data of a kind are called."""
    return data_kind(kind).noun or f"data of the kind {kind!r}"


def unserved_kind(serves: Collection[str], kind: str) -> str | None:
    """Say why a method that `serves` these things cannot take a kind of data, or return None."""
    if ANY_DATA in serves or kind in serves:
        return None
    known = {entry.name for entry in current_registry().entries("data")}
    served = " or ".join(noun_of(name) for name in serves if name in known)
    return f"it needs {served or 'other data'}, not {noun_of(kind)}"


def unserved_features(serves: Collection[str], data: Observations) -> str | None:
    """Say which features of the data a method does not allow for, or return None."""
    if ANY_DATA in serves or not (found := data.features(besides=serves)):
        return None
    remedy = "; it needs exact failure times" * ("interval-censoring" in found)
    return f"it does not allow for {' or '.join(found).replace('-', ' ')}{remedy}"


def observations(data: Any) -> Observations:
    """Accept data of any kind."""
    if not (isinstance(getattr(data, "kind", None), str) and hasattr(data, "n_failed")):
        raise DataError(
            f"Expected LifeData, not {type(data).__name__}. Use lt.LifeData.from_times or "
            "lt.read_data."
        )
    accepted: Observations = data
    return accepted


def life_data(data: Any, serves: Collection[str] = INDEPENDENT) -> LifeData:
    """Accept `LifeData` that have no feature but those that the caller `serves`."""
    if not isinstance(observations(data), LifeData):
        raise DataError(f"Expected LifeData, not {type(data).__name__} ({noun_of(data.kind)}).")
    if objection := unserved_features(serves, data):
        raise NotApplicableError(f"This method does not apply: {objection}.")
    accepted: LifeData = data
    return accepted


def tally_in_words(data: Observations) -> list[str]:
    """Word each of a data set's counts, the units first."""
    return [f"{count:.10g} {what}" for what, count in data_kind(data.kind).tally(data).items()]
