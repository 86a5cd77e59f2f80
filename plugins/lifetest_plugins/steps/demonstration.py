"""The steps that plan the demonstration of a reliability or an MTBF."""

from collections.abc import Mapping
from typing import Any

import attrs

import lifetest as lt
from lifetest.protocols import StepContext, StepPreview, StepResult
from lifetest.protocols.options import (
    counting_number,
    option,
    positive_number,
    probability,
    whole_number,
)
from lifetest.toolkit import describe_number


def _passed(test: Any) -> str:
    return f"the failures number at most {test.failures}" if test.failures else "none fails"


def _conditions(test: Any, acceleration: float, truth: float | None) -> str:
    words = f" Units must age {acceleration:g} times as fast as in use." * (acceleration != 1)
    if truth is not None:
        chance = f"{100 * test.chance_of_passing:.3g}%"
        words += f" If the truth is {describe_number(truth)}, the chance of passing is {chance}."
    return words


@attrs.frozen
class DemonstrationStep:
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
    law : law, optional
        Trades time against units; only its shape matters, so its scale may be left out.
    acceleration : float
        How much faster units age on test than in use.
    true_reliability : float, optional
        The reliability to `time` that the product is believed to have, for its chance of passing.
    """

    reliability: float = option(probability)
    time: float = option(positive_number)
    confidence: float = option(probability, default=0.9)
    failures: int = option(whole_number, default=0)
    n: int | None = option(counting_number, default=None)
    duration: float | None = option(positive_number, default=None)
    law: Mapping[str, Any] | str | None = None
    acceleration: float = option(positive_number, default=1.0)
    true_reliability: float | None = option(probability, default=None)

    def _test(self) -> Any:
        return lt.demonstration(**attrs.asdict(self, recurse=False))

    def check_ahead(self, preview: StepPreview) -> None:
        """Refuse options that give no test."""
        self._test()

    def run(self, context: StepContext) -> StepResult:
        """Do the work."""
        test = self._test()
        summary = (
            f"Test {test.n:,} units for a time of {describe_number(test.duration, 5)}. If "
            f"{_passed(test)}, that shows a reliability of {describe_number(test.reliability)} "
            f"to time {describe_number(test.time)} with {100 * test.confidence:.4g}% confidence."
        )
        summary += _conditions(test, self.acceleration, self.true_reliability)
        if self.law is not None:
            summary += " The claim holds only if life has the shape that was assumed."
        return StepResult(summary, test, attrs.asdict(test), [test.table()])


@attrs.frozen
class MtbfDemonstrationStep:
    """Find the time on test that demonstrates an MTBF, if failed units are replaced or repaired.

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

    mtbf: float = option(positive_number)
    confidence: float = option(probability, default=0.9)
    failures: int = option(whole_number, default=0)
    n: int | None = option(counting_number, default=None)
    duration: float | None = option(positive_number, default=None)
    acceleration: float = option(positive_number, default=1.0)
    true_mtbf: float | None = option(positive_number, default=None)

    def check_ahead(self, preview: StepPreview) -> None:
        """Refuse options that give no test."""
        lt.mtbf_demonstration(**attrs.asdict(self))

    def run(self, context: StepContext) -> StepResult:
        """Do the work."""
        test = lt.mtbf_demonstration(**attrs.asdict(self))
        summary = (
            f"Keep {test.n:,} unit(s) running for a time of {describe_number(test.duration, 5)}, "
            f"replacing any that fail. If {_passed(test)}, that shows an MTBF of "
            f"{describe_number(test.mtbf)} with {100 * test.confidence:.4g}% confidence, provided "
            "that the failure rate is constant."
        )
        summary += _conditions(test, self.acceleration, self.true_mtbf)
        return StepResult(summary, test, attrs.asdict(test), [test.table()])
