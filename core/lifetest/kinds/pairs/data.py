"""Pairs of dependent lifetimes."""

from collections.abc import Container
from typing import ClassVar

import attrs
import numpy as np

from lifetest.experiment import columns
from lifetest.numerics import Array, comparable


@attrs.frozen(init=False, repr=False)
class PairedData:
    """Right-censored pairs of lifetimes.

    Parameters
    ----------
    x, y : array_like
        The time at which each member failed or was last seen.
    x_failed, y_failed : array_like of bool
        True for a failure.
    """

    kind: ClassVar[str] = "pairs"

    x: Array = attrs.field(eq=comparable)
    x_failed: Array = attrs.field(eq=comparable)
    y: Array = attrs.field(eq=comparable)
    y_failed: Array = attrs.field(eq=comparable)

    def __init__(self, x: Array, x_failed: Array, y: Array, y_failed: Array) -> None:
        origin = columns.Origin()
        x = columns.times(x, "x", origin)
        arrays = (
            x,
            columns.flags(x_failed, "x_failed", origin, len(x)),
            columns.times(y, "y", origin, len(x)),
            columns.flags(y_failed, "y_failed", origin, len(x)),
        )
        for array in arrays:
            array.setflags(write=False)
        self.__attrs_init__(*arrays)

    def __len__(self) -> int:
        return len(self.x)

    def __repr__(self) -> str:
        return f"<PairedData: {self.n} pairs, {self.n_failed} failures>"

    def features(self, besides: Container[str] = ()) -> list[str]:
        """Name what a method must allow for; pairs have no such features."""
        return []

    @property
    def n(self) -> int:
        """The number of pairs."""
        return len(self.x)

    @property
    def n_failed(self) -> int:
        """The number of members that failed."""
        return int(np.sum(self.x_failed) + np.sum(self.y_failed))

    @property
    def n_tied(self) -> int:
        """The number of pairs whose members failed at the same time."""
        return int(np.sum(self.x_failed & self.y_failed & (self.x == self.y)))

    @property
    def n_censored(self) -> int:
        """The number of members that were still working when last seen."""
        return 2 * self.n - self.n_failed
