import pickle

import numpy as np
import pytest
from scipy import optimize, stats

import lifetest as lt
from cases import assert_close, for_cases
from single_sample_support import CASES, censored, data_of, levels_of, randomly_censored

# Unsorted, with tied failures and a suspension tied with them.
SMALL = lt.LifeData.from_times([6, 1, 9, 6, 6, 3, 8], np.array([1, 1, 0, 0, 1, 0, 1]) == 1)


def test_kaplan_meier_by_hand():
    curve = lt.kaplan_meier(SMALL)
    assert (curve.time.tolist(), curve.at_risk.tolist()) == ([1, 6, 8], [7, 5, 2])
    np.testing.assert_allclose(curve.reliability, np.cumprod([6 / 7, 3 / 5, 1 / 2]))
    np.testing.assert_allclose(curve.variance, np.cumsum([1 / 42, 2 / 15, 1 / 2]))
    np.testing.assert_allclose(curve.sf([0, 1, 5.9, 9, 10]), [1, 6 / 7, 6 / 7, 9 / 35, np.nan])
    assert (curve.quantile(0.5), curve.quantile(0.9)) == (8, None)
    assert "95% pointwise" in str(pickle.loads(pickle.dumps(curve)))


def test_nelson_aalen_by_hand():
    curve = lt.nelson_aalen(SMALL)
    np.testing.assert_allclose(curve.cumhaz, np.cumsum([1 / 7, 2 / 5, 1 / 2]))
    np.testing.assert_allclose(curve.variance, np.cumsum([1 / 49, 2 / 25, 1 / 4]))


@pytest.mark.filterwarnings("ignore:The confidence interval is undefined")
def test_estimate_and_pointwise_band_agree_with_scipy():
    data = randomly_censored(200, 1)
    other = stats.ecdf(stats.CensoredData.right_censored(data.lower, ~data.failed)).sf
    curve = lt.kaplan_meier(data)
    np.testing.assert_allclose(curve.reliability, other.evaluate(curve.time))
    band = other.confidence_interval(0.9, method="log-log")
    inside = curve.reliability > 0
    for ours, theirs in zip(curve.band(0.9), (band.low, band.high), strict=True):
        np.testing.assert_allclose(ours[inside], theirs.evaluate(curve.time)[inside])


def test_the_simultaneous_band_holds_everywhere_at_once():
    truth, held = lt.distribution("weibull")(scale=100, shape=1.5), []
    for seed in range(400):
        curve = lt.kaplan_meier(randomly_censored(100, seed))
        after, until = truth.sf(curve.time), truth.sf(np.append(curve.time[1:], curve.time[-1]))
        bands = (curve.band(0.9, simultaneous) for simultaneous in (True, False))
        held.append([((lower <= until) & (after <= upper)).all() for lower, upper in bands])
    simultaneous, pointwise = np.mean(held, 0)
    assert 0.85 < simultaneous < 0.97 and pointwise < 0.5


def test_band_stays_in_range_when_the_estimate_reaches_zero():
    lower, upper = lt.kaplan_meier(lt.LifeData.from_times([1, 2, 3])).band(simultaneous=True)
    assert lower[-1] == 0 < upper[-1] == upper[-2] < 1


def test_counts_are_repeated_rows():
    counts = np.arange(1, 8)
    counted = lt.LifeData.from_times(SMALL.lower, SMALL.failed, counts)
    repeated = SMALL.select(np.repeat(np.arange(7), counts))
    assert lt.kaplan_meier(counted).table() == lt.kaplan_meier(repeated).table()


def test_late_entry_against_direct_counting():
    rng = np.random.default_rng(2)
    entry = rng.integers(0, 5, 80)
    time, failed = entry + rng.integers(1, 9, 80), rng.random(80) < 0.7
    curve = lt.kaplan_meier(lt.LifeData.from_times(time, failed, entry=entry))
    assert curve.at_risk.tolist() == [((entry < t) & (time >= t)).sum() for t in curve.time]
    assert curve.failures.tolist() == [(failed & (time == t)).sum() for t in curve.time]


def test_a_risk_set_that_empties_is_pointed_out():
    curve = lt.kaplan_meier(lt.LifeData.from_times([2, 7, 8], entry=[1, 5, 5]))
    assert curve.reliability.tolist() == [0, 0, 0]
    assert "given that age" in curve.notes[0] and "before others entered" in curve.notes[1]


def test_failures_at_time_zero_and_no_failures():
    assert lt.kaplan_meier(lt.LifeData.from_times([0, 1])).sf(0) == pytest.approx(0.5)
    for estimate in (lt.kaplan_meier, lt.nelson_aalen, lt.turnbull):
        curve = estimate(censored([], [5, 6]))
        assert curve.sf(6) == 1 and not len(curve.band(simultaneous=True)[0]) and str(curve)


def test_refusals():
    with pytest.raises(lt.NotApplicableError, match="Turnbull"):
        lt.kaplan_meier(lt.LifeData.from_intervals([1], [2]))
    with pytest.raises(lt.DataError, match="LifeData"):
        lt.turnbull([1, 2])
    with pytest.raises(lt.OptionError, match="level"):
        lt.kaplan_meier(SMALL).band(95)
    with pytest.raises(lt.DataError, match="needs a failure"):
        lt.total_time_on_test(censored([], [1]))


def test_turnbull_of_common_inspections_is_the_life_table():
    data = lt.LifeData.from_intervals([0, 1, 1, 2, 3], [1, np.inf, 2, 3, np.inf], [2, 3, 1, 2, 2])
    curve = lt.turnbull(data)
    assert (curve.start.tolist(), curve.time.tolist()) == ([0, 1, 2], [1, 2, 3])
    np.testing.assert_allclose(curve.reliability, np.cumprod([8 / 10, 4 / 5, 2 / 4]))
    assert curve.variance[0] == pytest.approx(2 / 80)


def test_turnbull_of_current_status_is_isotonic_regression():
    rng = np.random.default_rng(3)
    seen = np.sort(rng.uniform(0, 3, 2000))
    failed = rng.exponential(size=2000) < seen
    data = lt.LifeData.from_intervals(np.where(failed, 0, seen), np.where(failed, seen, np.inf))
    curve = lt.turnbull(data)
    np.testing.assert_allclose(
        1 - curve.sf(seen), optimize.isotonic_regression(failed).x, atol=1e-7
    )
    assert curve.failures.sum() == pytest.approx(data.n_failed)
    np.testing.assert_allclose(
        np.cumprod(1 - curve.failures / curve.at_risk), curve.reliability, atol=1e-6
    )
    # Each flat of the isotonic estimate is a binomial share of the units inspected on it.
    inner = curve.reliability > 0
    units = np.bincount(np.searchsorted(curve.time, seen, "right"))[1:][inner]
    np.testing.assert_allclose(
        curve.variance[inner], np.expm1(curve.cumhaz[inner]) / units, rtol=1e-5
    )
    assert "too narrow" in curve.notes[-1]


@pytest.mark.parametrize("late", [False, True])
@pytest.mark.parametrize("seed", range(3))
def test_no_masses_on_a_fine_grid_beat_turnbull(seed, late):
    rng = np.random.default_rng(seed)
    lower = rng.integers(1, 9, 60).astype(float)
    upper = lower + rng.choice([0, 1, 2, 4, np.inf], 60)
    entry = np.floor(lower * rng.random(60)) * (rng.random(60) < 0.5) * late
    grid = np.arange(0.5, 14, 0.5)
    holds = (grid > lower[:, None] - 0.25 * (lower == upper)[:, None]) & (grid <= upper[:, None])
    watched = grid > entry[:, None]
    mass = np.full(len(grid), 1 / len(grid))
    for _ in range(3000):  # Turnbull's own iteration, on dense matrices
        mass *= (1 / (holds @ mass)) @ holds + (1 / (watched @ mass)) @ ~watched
        mass /= mass.sum()
    curve = lt.turnbull(lt.LifeData.from_intervals(lower, upper, entry=entry))
    ours = -np.diff(np.nan_to_num(curve.sf(grid)), prepend=1.0)
    ours[-1] += 1 - ours.sum()
    best, theirs = (np.log((holds @ m) / (watched @ m)).sum() for m in (ours, mass))
    assert theirs - 1e-9 <= best < theirs + 1e-3


@pytest.mark.parametrize("seed", range(6))
def test_turnbull_is_the_maximum_when_counts_differ_widely(seed):
    rng = np.random.default_rng(seed)
    life, count = 10 * rng.weibull(2, 50), np.ceil(10 ** rng.uniform(0, 5, 50))
    lower = np.maximum(life - rng.exponential(1, 50), 0)
    upper = np.where(rng.random(50) < 0.2, np.inf, life + rng.exponential(2, 50))
    curve = lt.turnbull(lt.LifeData.from_intervals(lower, upper, count))
    chance = np.nan_to_num(curve.sf(lower)) - np.nan_to_num(curve.sf(upper)) * (upper < np.inf)
    # At the maximum, moving probability to any one time gains nothing.
    holds = (lower < upper[:, None]) & (upper[:, None] <= upper)
    assert (holds @ (count / chance)).max() == pytest.approx(count.sum(), rel=1e-6)


@for_cases(CASES, "parallel-lines")
def test_midpoint_positions(case):
    parts = levels_of(case["input"]).split()
    for (_, part), expected in zip(parts, case["expected"]["position"], strict=True):
        assert_close(lt.plotting_positions(part).probability, expected, case)


def test_ranked_positions():
    data, rank = lt.LifeData.from_times([5, 2, 7], count=[2, 1, 1]), np.arange(1, 5)
    expected = {"mean": rank / 5, "median": (rank - 0.3) / 4.4, "hazen": (rank - 0.5) / 4}
    for rule, probability in expected.items():
        found = lt.plotting_positions(data, rule)
        assert found.time.tolist() == [2, 5, 5, 7]
        np.testing.assert_allclose(found.probability, probability)
    with pytest.raises(lt.NotApplicableError, match="midpoint"):
        lt.plotting_positions(lt.LifeData.from_times([2, 3], entry=[0, 1]), "mean")


@for_cases(CASES, "ttt")
def test_total_time_on_test(case):
    given = case["input"]
    if "family" in given:
        found = lt.distribution(given["family"])(**given["params"]).ttt(given["u"])
    else:
        share, time = lt.total_time_on_test(data_of(given))
        found = time[np.searchsorted(share, np.array(given["i"]) / 50 - 1e-9)]
    assert_close(found, case["expected"]["phi"], case)


def test_time_on_test_under_censoring_and_late_entry():
    data = lt.LifeData.from_times([2, 3, 5, 9], [True, False, True, False], entry=[0, 0, 1, 4])
    share, time = lt.total_time_on_test(data)
    assert (share.tolist(), time.tolist()) == ([0.5, 1], [(2 + 2 + 1) / (2 + 3 + 4 + 1), 1])
    edges, rates = lt.average_hazard(data)
    assert (edges.tolist(), rates.tolist()) == ([0, 9], [2 / 14])


def test_average_hazard_of_a_constant_rate():
    times = stats.expon(scale=50).ppf((np.arange(400) + 0.5) / 400)
    np.testing.assert_allclose(lt.average_hazard(lt.LifeData.from_times(times))[1], 0.02, rtol=0.05)


def test_bounds_on_lives_are_those_of_r():
    # From R's survfit(conf.type = "log-log") on its data set aml, maintained group.
    times = [9, 13, 13, 18, 23, 28, 31, 34, 45, 48, 161]
    curve = lt.kaplan_meier(lt.LifeData.from_times(times, [1, 1, 0, 1, 1, 0, 1, 1, 0, 1, 0]))
    median = curve.quantile_interval(0.5)
    assert (median.estimate, median.lower, median.upper) == (31, 13, np.inf)
    mean, area, error = curve.restricted_mean(161), 52.645455, 19.828603
    odds = (
        area
        / (161 - area)
        * np.exp(np.array([-1, 1]) * 1.959964 * error * 161 / area / (161 - area))
    )
    assert [mean.estimate, mean.lower, mean.upper] == pytest.approx(
        [area, *161 * odds / (1 + odds)], rel=1e-5
    )


def test_a_quantile_before_the_first_failure_is_not_ruled_out_by_a_few_units():
    curve = lt.kaplan_meier(lt.LifeData.from_times([5, 6, 7, 8, 9]))
    assert curve.quantile_interval(0.1, sides="lower").lower == 0  # 0.9**5 is far above 0.05.


def test_rounding_decides_neither_a_tie_nor_a_flat():
    start = np.array([0.1, 7.3, 1234.7, 88.8])
    for failing in range(4):
        curve = lt.kaplan_meier(
            lt.LifeData.from_times((start + 0.7) - start, np.arange(4) == failing)
        )
        assert curve.sf(0.7) == pytest.approx(0.75)
    # Three of six units fail by 4, in intervals that overlap, and the others outlive 5.
    data = lt.LifeData.from_intervals([0, 0, 2, 5, 5, 7], [1, 4, 3, 6, 9, 8])
    assert lt.turnbull(data).quantile(0.5) == 3
