"""Design variables that are whole numbers."""

import itertools
from collections.abc import Iterator, Sequence
from typing import Self, TypeAlias

import attrs
import numpy as np

from lifetest.errors import OptionError
from lifetest.planning.designs.draft import Draft, Place, apportion

Whole: TypeAlias = tuple[int, ...]


@attrs.frozen
class Counts:
    """Whole numbers in a range, which may have to rise or to make up a total."""

    name: str
    given: Whole
    lower: int
    upper: int
    total: int | None = None
    increasing: bool = False
    places: Sequence[Place] = ()

    def write(self, draft: Draft, counts: Whole) -> None:
        """Change the draft."""
        draft.changes.update(dict.fromkeys(self.places, counts))

    def admits(self, counts: Whole) -> bool:
        """Tell whether the counts are in range and in order."""
        rising = not self.increasing or all(a < b for a, b in itertools.pairwise(counts))
        return rising and self.lower <= min(counts) and max(counts) <= self.upper

    def in_range(self) -> Self:
        """Return the variable with a given choice that it admits, or refuse if there is none."""
        clipped = tuple(min(max(n, self.lower), self.upper) for n in self.given)
        lowest = tuple(range(self.lower, self.lower + len(self.given)))
        for choice in self.starts() if self.total is not None else (clipped, lowest):
            if self.admits(choice):
                return attrs.evolve(self, given=choice)
        total = "" if self.total is None else f" that add up to {self.total}"
        raise OptionError(
            f"{self.name!r} needs {len(self.given)} whole number(s){total}, and the range from "
            f"{self.lower} to {self.upper} has none that will do."
        )

    def every(self, most: int) -> list[Whole] | None:
        """List every choice, smallest first, unless there are more than `most`."""
        if len(self.given) > 1 or self.total is None:
            reach = self.upper if self.total is None else min(self.upper, self.total)
            if reach - self.lower > 100 * most:
                return None
        found = list(itertools.islice(self._choices(), most + 1))
        return None if len(found) > most else [each for each in found if self.admits(each)]

    def _choices(self) -> Iterator[Whole]:
        size, values = len(self.given), range(self.lower, self.upper + 1)
        if self.total is not None:
            spare = self.total - size * self.lower
            for cuts in itertools.combinations_with_replacement(range(spare + 1), size - 1):
                yield tuple(b - a + self.lower for a, b in itertools.pairwise((0, *cuts, spare)))
        elif self.increasing:
            yield from itertools.combinations(values, size)
        else:
            yield from itertools.product(values, repeat=size)

    def starts(self) -> list[Whole]:
        """Propose choices that lie far apart."""
        size = len(self.given)
        if self.total is not None:
            shapes = [np.ones(size), *np.eye(size)[[0, -1]]]
            found = [apportion(self.total, shape, self.lower) for shape in shapes]
        else:
            tops = np.geomspace(max(self.lower, 1), max(self.upper, 1), 6)
            shape = (np.array(self.given) + 1e-9) / (max(self.given) + 1e-9)
            found = [tuple(np.rint(top * shape).astype(int).tolist()) for top in tops]
        return [each for each in dict.fromkeys([self.given, *found]) if self.admits(each)]

    def neighbours(self, counts: Whole, step: int) -> Iterator[Whole]:
        """Yield the choices in which one count moves by `step`, or two trade as much."""
        indices = range(len(counts))
        moves = [{i: -step, j: step} for i, j in itertools.permutations(indices, 2)]
        if self.total is None:
            moves = [{i: sign * step} for i in indices for sign in (-1, 1)] + moves
        for move in moves:
            if self.admits(moved := tuple(n + move.get(i, 0) for i, n in enumerate(counts))):
                yield moved


@attrs.frozen
class Allocation(Counts):
    """The units in each of some groups."""

    groups: Sequence[int] = ()

    def write(self, draft: Draft, counts: Whole) -> None:
        for group, n in zip(self.groups, counts, strict=True):
            draft.units[group] = n


@attrs.frozen
class SampleSize(Counts):
    """The units in all, shared among the groups as they were."""

    def write(self, draft: Draft, counts: Whole) -> None:
        draft.units = list(apportion(counts[0], draft.units, 1))


@attrs.frozen
class Samples(Counts):
    """The number of samples into which the units are split."""

    def write(self, draft: Draft, counts: Whole) -> None:
        draft.samples = counts[0]
