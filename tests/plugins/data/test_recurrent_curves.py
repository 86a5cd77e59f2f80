"""What needs no model: the mean cumulative function and the tests of trend."""

import numpy as np
import pytest

import lifetest as lt
from cases import for_cases
from recurrent_support import engines, fleet_table, histories, one_system, repairs


@for_cases("recurrent", "mcf")
def test_reference_curve(case):
    curve, t = engines().mean_cumulative(), case["input"]["t"]
    found = [curve.at(t), curve.se(t), *curve.limits(t)]
    np.testing.assert_allclose(found, list(case["expected"].values()), rtol=case["rtol"])


def by_definition(table, cost):
    """Fill in the whole matrix of systems by ages."""
    ages, watched, amounts = np.unique(table["time"][table["event"] == "event"]), [], []
    for start, end, times, costs, _ in histories(table):
        watched.append(((start[:, None] < ages) & (ages <= end[:, None])).any(0))
        amounts.append((costs if cost else np.ones(len(times))) @ (times[:, None] == ages))
    watched, amounts = np.array(watched), np.array(amounts)
    mean = amounts.sum(0) / watched.sum(0)
    excess = np.cumsum(watched * (amounts - mean) / watched.sum(0), 1)
    return ages, np.cumsum(mean), (excess**2).sum(0)


@pytest.mark.parametrize("cost", [False, True])
@pytest.mark.parametrize("seed", range(4))
def test_running_sums_equal_the_definition(seed, cost):
    table = fleet_table(seed)
    curve = lt.read_data(table, kind="recurrent").mean_cumulative(cost)
    ages, mean, variance = by_definition(table, cost)
    np.testing.assert_allclose([curve.at(ages), curve.se(ages) ** 2], [mean, variance], atol=1e-10)


def test_the_difference_of_two_groups():
    table = fleet_table(1, systems=20)
    low, high = (
        part.mean_cumulative() for _, part in lt.read_data(table, kind="recurrent").split("load")
    )
    ends = []
    for load in (1, 2):
        ages, *curve = by_definition({k: v[table["load"] == load] for k, v in table.items()}, False)
        ends.append([each[ages <= 50][-1] for each in curve])
    (first, one), (second, other) = ends
    expected = first - second + 1.959964 * np.sqrt(one + other) * np.array([-1, 1])
    assert low.minus(high).limits(50) == pytest.approx(expected)


def test_where_the_curve_says_nothing():
    curve = one_system([3, 5], end=9).mean_cumulative()
    assert curve.at([2, 3, 9]).tolist() == [0, 1, 2]
    assert np.isnan([curve.at(9.1), curve.se(5), *curve.limits(5)]).all()
    broken = repairs(("A", 2, "event"), ("A", 3, "end"), ("B", 5, "start"), ("B", 9, "end"))
    few, none = broken.mean_cumulative().notes
    assert "Fewer than 5" in few
    assert "between ages 3 and 5" in none
    assert repairs(("A", 3, "end"), ("B", 9, "end")).mean_cumulative().at(5) == 0
    with pytest.raises(lt.DataError, match="no costs"):
        broken.mean_cumulative(cost=True)


@for_cases("recurrent", "trend")
def test_reference_trends(case):
    data = one_system(case["input"]["ages"]) if case["input"] else engines()
    laplace, handbook = data.trend_test("laplace"), data.trend_test("mil-hdbk-189")
    found = [laplace.statistic, laplace.p_value, handbook.statistic, handbook.df, handbook.p_value]
    found += [data.trend_test("lewis-robinson").statistic] if data.n == 1 else []
    np.testing.assert_allclose(found, list(case["expected"].values()), rtol=case["rtol"])
    assert laplace.details == handbook.details == {"trend": "falling" if data.n == 1 else "rising"}


def test_trend_is_measured_within_each_window():
    data = repairs(("A", 10, "start"), ("A", 19, "event"), ("A", 22, "end"))
    assert data.trend_test("laplace").statistic == pytest.approx(3 / np.sqrt(12))
    assert data.trend_test("mil-hdbk-189").p_value == pytest.approx(2 * 3 / 12)
    with pytest.raises(lt.NotApplicableError, match="one system"):
        engines().trend_test("lewis-robinson")
    with pytest.raises(lt.NoEstimateError, match="before the end"):
        one_system([5]).trend_test()
