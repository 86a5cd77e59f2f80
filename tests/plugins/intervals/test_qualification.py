"""The arithmetic of qualification tests, against the formulas of the standards."""

import numpy as np
import pytest
from scipy import stats

import lifetest as lt
from pipeline_support import write_pipeline

PLAN = lt.Plan(20, lt.censoring("type-1", end=1000))
HOT = lt.Model("exponential", {"celsius": lt.relation("arrhenius", unit="C")})
SURVIVORS = lt.LifeData.from_times([1000], [False], [231], stress={"celsius": [125]})
FACTOR = np.exp(0.7 / 8.617333262e-5 * (1 / 328.15 - 1 / 398.15))


@pytest.mark.parametrize(
    ("plan", "extra"), [(PLAN, 2), (lt.Plan(20, lt.censoring("type-2", r=2)), 0)]
)
def test_chi_square_bounds_count_one_more_failure_if_the_clock_stopped_the_test(plan, extra):
    data = plan.record([300, 850])
    fit, total = lt.fit(data, "exponential"), data.count @ data.lower
    expected = 2 * total / stats.chi2.ppf([0.95, 0.05], [4 + extra, 4])
    life, rate = (fit.interval(q, "chi-square", 0.9) for q in (lt.MeanLife(), lt.Hazard(1)))
    assert [life.lower, life.upper] == pytest.approx(expected)
    assert [rate.upper, rate.lower] == pytest.approx(1 / expected)


@pytest.mark.parametrize("method", [None, "chi-square", "exact", "calibrated"])
def test_survivors_bound_the_failure_rate_in_use(method):
    fit = lt.fit(SURVIVORS, HOT, fixed={"slope[celsius]": 0.7})
    for unit, hours in (("FIT", 1e9), ("percent-per-1000-hours", 1e5)):
        rate = lt.quantity("failure-rate", stress={"celsius": 55}, unit=unit)
        found = fit.interval(rate, method, 0.6, "upper")
        assert found.upper == pytest.approx(-np.log(0.4) / (231_000 * FACTOR) * hours)
        assert (found.estimate, found.lower) == (0, 0)


def test_survivors_bound_any_family_by_the_chance_that_all_survive():
    fit = lt.fit(PLAN.record([]), "lognormal", fixed={"sigma": 0.5})
    found = fit.interval(lt.Quantile(0.5), level=0.9, sides="lower")
    assert stats.lognorm.sf(1000, 0.5, scale=found.lower) ** 20 == pytest.approx(0.1)
    assert (fit.status, fit.params, found.estimate) == ("partial", {}, np.inf)
    with pytest.raises(lt.NoEstimateError, match=r"These do: calibrated, chi-square, exact\."):
        fit.interval(lt.Quantile(0.5), "wald")
    with pytest.raises(lt.NoEstimateError, match="no failures"):
        lt.fit(PLAN.record([]), "lognormal")


def test_a_study_counts_survivors_as_having_no_estimate():
    truth = lt.Model("exponential").with_params({"scale": 20_000})
    (row,) = lt.study(truth, PLAN, 2000, 1).rows
    assert row["non_existence"] == pytest.approx(np.exp(-1), abs=0.03)


def test_a_rate_needs_its_mission_and_its_hours(tmp_path):
    fit = lt.fit(PLAN.record([300, 500, 850]), "weibull")
    with pytest.raises(lt.OptionError, match="changes with age"):
        fit.estimate(lt.quantity("failure-rate"))
    in_days = lt.quantity("failure-rate", time=100, hours=24)
    assert fit.estimate(in_days) == pytest.approx(-np.log(fit.law().sf(100)) / 2400 * 1e9)
    step = {"name": "estimate", "quantity": {"name": "failure-rate"}}
    units = "time (days),failed\n5,0\n6,0\n"
    path = write_pipeline(tmp_path, "fit", step, units=units, model="exponential")
    with pytest.raises(lt.OptionError, match="takes times to be hours"):
        lt.run_pipeline(path, tmp_path / "out")


def test_a_demonstration_keeps_a_threshold_and_knows_its_chance_of_passing():
    law = {"name": "exponential", "loc": 100}
    test = lt.demonstration(0.9, 500, duration=350, law=law, acceleration=2, true_reliability=0.99)
    assert test.n == np.ceil(np.log(0.1) / (1.5 * np.log(0.9)))
    assert test.chance_of_passing == pytest.approx(0.99 ** (1.5 * test.n))
    longer = lt.demonstration(0.9, 500, n=5, law=law).duration
    assert 0.9 ** (5 * (longer - 100) / 400) == pytest.approx(0.1)


def test_an_mtbf_test_with_replacement():
    test = lt.mtbf_demonstration(5000, 0.8, failures=2, n=10, acceleration=4, true_mtbf=15_000)
    in_use = 5000 * stats.chi2.ppf(0.8, 6) / 2
    assert test.duration == pytest.approx(in_use / 40)
    assert test.chance_of_passing == pytest.approx(stats.poisson.cdf(2, in_use / 15_000))
    assert lt.mtbf_demonstration(5000, 0.8, failures=2, duration=1000).n == np.ceil(in_use / 1000)


def test_survivors_bound_a_function_and_a_quantile_without_a_family():
    found = lt.fit(PLAN.record([]), "exponential").interval(lambda model: model.law().cdf(100))
    assert (found.estimate, found.lower) == (0, 0)
    assert found.upper == pytest.approx(1 - 0.025 ** (1 / 200))
    # 29 survivors show a B10 life with 95% confidence, and 28 do not.
    curve = lt.kaplan_meier(lt.LifeData.from_times([500, 1000], [0, 0], [1, 28]))
    assert curve.quantile_interval(0.1, sides="lower").lower == 500
