"""Tests that demonstrate a reliability or an MTBF with a stated confidence."""

import bisect
import math
from collections.abc import Mapping
from typing import Any

import attrs

from lifetest.errors import NotApplicableError, OptionError
from lifetest.protocols import Distribution, Family, Table, Tabular
from lifetest.protocols.options import counting_number, positive_number, probability, whole_number
from lifetest.registry import resolve_family, resolve_law

_MOST_UNITS = 10**12


@attrs.frozen(repr=False)
class Demonstration(Tabular):
    """A test that is passed if at most `failures` of `n` units fail within `duration`.

    Attributes
    ----------
    n, failures : int
    duration : float
        Time on test for each unit.
    reliability, time : float
        What a pass demonstrates: that reliability up to that time in use.
    confidence : float
        The confidence reached, which whole units can lift above the one asked for.
    chance_of_passing : float or None
        For a product of the true reliability, if one was given.
    """

    n: int
    duration: float
    failures: int
    reliability: float
    time: float
    confidence: float
    chance_of_passing: float | None = None

    def table(self) -> Table:
        """Return the test as a table."""
        title = f"Demonstration of a reliability of {self.reliability:.12g} to time {self.time:g}"
        row = (self.n, self.duration, self.failures, self.confidence)
        return _table(title, ("units", "duration"), row, self.chance_of_passing)


@attrs.frozen(repr=False)
class MtbfDemonstration(Tabular):
    """A test, with failed units replaced, that is passed with at most `failures` in all.

    Attributes
    ----------
    n, failures : int
        The places on test, and the failures that still pass.
    duration, total_time : float
        Time on test for each place, and for all together.
    mtbf, confidence : float
        What a pass demonstrates.
    chance_of_passing : float or None
        For a product of the true MTBF, if one was given.
    """

    n: int
    duration: float
    total_time: float
    failures: int
    mtbf: float
    confidence: float
    chance_of_passing: float | None = None

    def table(self) -> Table:
        """Return the test as a table."""
        row = (self.n, self.duration, self.total_time, self.failures, self.confidence)
        title, sizes = (
            f"Demonstration of an MTBF of {self.mtbf:g}",
            ("units", "duration", "total time"),
        )
        return _table(title, sizes, row, self.chance_of_passing)


def _table(
    title: str, sizes: tuple[str, ...], row: tuple[float, ...], chance: float | None
) -> Table:
    columns = (*sizes, "failures allowed", "confidence")
    if chance is None:
        return Table(title, columns, [row])
    return Table(title, (*columns, "chance of passing"), [(*row, chance)])


def _threshold(law: Distribution) -> float:
    """Return the age before which no unit fails, if it is a parameter apart from the scale."""
    family = Family.of(law)
    end, scale = family.with_role("lower-end"), family.with_role("scale", "log-scale")
    return float(law.support()[0]) if end and scale else 0.0


def _at_any_scale(law: Any) -> Distribution:
    law = {"name": law} if isinstance(law, str) else law
    if isinstance(law, Mapping) and (scale := resolve_family(law).with_role("scale", "log-scale")):
        law = {scale.name: 1.0, **law}
    return resolve_law(law)


def demonstration(
    reliability: float,
    time: float,
    confidence: float = 0.9,
    *,
    failures: int = 0,
    n: int | None = None,
    duration: float | None = None,
    law: Any = None,
    acceleration: float = 1.0,
    true_reliability: float | None = None,
) -> Demonstration:
    """Find the units, or the time on test, that demonstrate a reliability.

    Parameters
    ----------
    reliability, time : float
        The claim: at least this fraction survives this time in use.
    confidence : float
    failures : int
        How many failures still pass.
    n : int, optional
        The units, if the duration is to be found.
    duration : float, optional
        Time on test, if the units are to be found; by default the equivalent of `time`.
    law : law or mapping, optional
        Trades time against units. Only its shape matters, which the claim then assumes, so
        ``{"name": "weibull", "shape": 2}`` will do. A threshold is kept, as a time in use.
    acceleration : float
        How much faster units age on test than in use.
    true_reliability : float, optional
        The reliability to `time` that the product is believed to have, for its chance of passing.
    """
    from scipy.special import betainc, betaincinv

    reliability, time = probability(reliability, "reliability"), positive_number(time, "time")
    confidence, failures = probability(confidence, "confidence"), whole_number(failures, "failures")
    equivalent = time / positive_number(acceleration, "acceleration")
    if n is not None and duration is not None:
        raise OptionError("Give 'n' or 'duration', and the other is found.")
    duration = equivalent if duration is None else positive_number(duration, "duration")
    if law is None and (n is not None or not math.isclose(duration, equivalent)):
        raise OptionError("To trade time against units, give a 'law' with the assumed shape.")
    law = None if law is None else _at_any_scale(law)
    origin = 0.0 if law is None else _threshold(law)

    def pace(surviving: float) -> float:
        """Return the law's time per unit of time in use, if so many survive to `time`."""
        ratio = (float(law.isf(surviving)) - origin) / (time - origin) if time > origin else 0.0
        if not 0 < ratio < math.inf:
            raise NotApplicableError(
                f"The law cannot have a reliability of {surviving:g} at time {time:g}."
            )
        return ratio

    if n is not None:
        if (n := counting_number(n, "n")) <= failures:
            raise OptionError(f"With {failures} failure(s) allowed, {n} unit(s) always pass.")
        needed = float(law.ppf(betaincinv(failures + 1, n - failures, confidence)))
        duration = (origin + (needed - origin) / pace(reliability)) / acceleration

    def failing(surviving: float) -> float:
        if law is None:
            return 1 - surviving
        return float(law.cdf(origin + (duration * acceleration - origin) * pace(surviving)))

    def reached(units: int, chance: float = failing(reliability)) -> float:
        return float(betainc(failures + 1, units - failures, chance))

    if n is None:
        sizes = range(failures + 1, _MOST_UNITS)
        n = sizes.start + bisect.bisect_left(sizes, confidence * (1 - 1e-14), key=reached)
    if n >= _MOST_UNITS or duration == math.inf:
        raise NotApplicableError("No test of this length or size can demonstrate the claim.")
    passing = None
    if true_reliability is not None:
        passing = 1 - reached(n, failing(probability(true_reliability, "true_reliability")))
    return Demonstration(n, duration, failures, reliability, time, reached(n), passing)


def mtbf_demonstration(
    mtbf: float,
    confidence: float = 0.9,
    *,
    failures: int = 0,
    n: int | None = None,
    duration: float | None = None,
    acceleration: float = 1.0,
    true_mtbf: float | None = None,
) -> MtbfDemonstration:
    """Find the time on test that demonstrates an MTBF, if failed units are replaced or repaired.

    The failure rate is taken to be constant, so only the total time counts.

    Parameters
    ----------
    mtbf, confidence : float
        The claim.
    failures : int
        How many failures still pass.
    n : int, optional
        The places on test, if the duration is to be found; by default one.
    duration : float, optional
        Time on test, if the places are to be found.
    acceleration : float
        How much faster units age on test than in use.
    true_mtbf : float, optional
        The MTBF that the product is believed to have, for its chance of passing.
    """
    from scipy.special import gammainc, gammaincc, gammaincinv

    mtbf, confidence = positive_number(mtbf, "mtbf"), probability(confidence, "confidence")
    failures, speed = (
        whole_number(failures, "failures"),
        positive_number(acceleration, "acceleration"),
    )
    needed = float(gammaincinv(failures + 1, confidence)) * mtbf / speed
    if duration is None:
        n = 1 if n is None else counting_number(n, "n")
        duration = needed / n
    elif n is None:
        n = math.ceil(needed / positive_number(duration, "duration") * (1 - 1e-14))
    else:
        raise OptionError("Give 'n' or 'duration', and the other is found.")
    in_use, passing = n * duration * speed, None
    if true_mtbf is not None:
        passing = float(gammaincc(failures + 1, in_use / positive_number(true_mtbf, "true_mtbf")))
    reached = float(gammainc(failures + 1, in_use / mtbf))
    return MtbfDemonstration(n, duration, n * duration, failures, mtbf, reached, passing)
