"""Functions and lists as quantities, and the warnings that go with an interval."""

import math

import numpy as np
import pytest

import lifetest as lt
from fitting_support import weibull

FIT = lt.fit(weibull(100, 2).simulate(lt.Plan(40), 1), "weibull")


@pytest.mark.parametrize(
    "function",
    [
        lambda model: model.law().ppf(0.1),
        lambda model: math.exp(math.log(model.law().ppf(0.1))),
        lambda model: np.mean(model.law().ppf(0.1)),
    ],
)
def test_a_function_is_a_quantity_whether_or_not_it_takes_a_batch(function):
    found, known = (FIT.interval(each, "calibrated") for each in (function, lt.Quantile(0.1)))
    assert [found.lower, found.upper] == pytest.approx([known.lower, known.upper], rel=1e-4)


def test_a_function_must_give_one_number():
    with pytest.raises(lt.OptionError, match="one number"):
        FIT.interval(lambda model: model.law())


def test_a_list_gives_a_table():
    table = FIT.interval(lt.Reliability([10, 50]), sides="lower")
    assert list(table) == [FIT.interval(lt.Reliability(t), sides="lower") for t in (10, 50)]
    assert FIT.estimate(lt.Reliability([10, 50])) == pytest.approx(FIT.law().sf([10, 50]))
    assert "reliability to time 50" in str(table)
    with pytest.raises(lt.OptionError, match="One quantity"):
        lt.sample_size(FIT.model, lt.Plan(10), lt.Quantile([0.1, 0.5]), precision=2)


def test_conditional_reliability():
    found = FIT.estimate(lt.quantity("conditional-reliability", age=50, time=20))
    assert found == pytest.approx(FIT.law().sf(70) / FIT.law().sf(50))


def test_warnings_follow_the_quantity():
    assert not FIT.interval(lt.Quantile(0.5)).notes
    assert "Far extrapolation" in FIT.interval(lt.Reliability(10_000)).notes[0]
    assert "no uncertainty" in FIT.interval(lt.Reliability(0)).notes[0]
    ending = lt.fit(FIT.data, "power-function").interval(lt.Reliability(400))
    assert any("lets no unit live" in note for note in ending.notes)
    x = np.where(np.arange(40) < 2, 1.0, 2.0)
    levels = lt.fit(
        lt.LifeData.from_times(FIT.data.lower, stress={"x": x}),
        lt.Model("exponential", {"x": "per-level"}),
    )
    few, many = (levels.interval(lt.MeanLife({"x": each}), "wald").notes for each in (1, 2))
    assert "2 failure(s) at the level" in few[0]
    assert "calibrated" in few[0]
    assert not many
