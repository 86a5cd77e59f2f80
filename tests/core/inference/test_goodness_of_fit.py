import attrs
import numpy as np
import pytest
from scipy import integrate, stats

import lifetest as lt
from cases import assert_close, for_cases
from lifetest.kinds.lifetimes.recensoring import Recensoring
from single_sample_support import (
    AARSET,
    CASES,
    EEG,
    TIMES,
    WIND,
    accelerated,
    censored,
    data_of,
    randomly_censored,
)

BOOTSTRAPPED = [lt.kolmogorov_smirnov_test, lt.anderson_darling_test]
KNOWN = {"scale": 100, "shape": 1.5}


@for_cases(CASES, "goodness")
def test_reference_statistics(case):
    given = case["input"]
    fit = lt.fit(data_of(given), given["family"].replace("eeg", EEG))
    exact = lt.kolmogorov_smirnov_test(fit, "exact")
    classes = lt.chi_square_test(fit, np.array(given["edges"]) / given["divide_by"])
    found = {"ks": exact.statistic, "ks_p_exact": exact.p_value, "chi2": classes.statistic}
    found |= {"chi2_p": classes.p_value, "counts": classes.details["observed"]}
    assert_close(found, case["expected"], case)
    assert classes.df == 4 and "too large" in exact.notes[0]


@for_cases(CASES, "rivals")
def test_reference_fits_of_the_rivals(case):
    fit = lt.fit(data_of(case["input"]), case["input"]["family"])
    scale, shape = fit.params["scale"], fit.params["shape"]
    # The reference has the shape first, and then a rate: scale**-shape for the Weibull law.
    weibull = case["input"]["family"] == "weibull"
    power = shape if weibull else 1
    rate = scale**-power
    jacobian = np.array([[0, 1], [-power * rate / scale, -weibull * rate * np.log(scale)]])
    covariance = jacobian @ fit.covariance @ jacobian.T
    found = {"params": {"a": shape, "lam": rate}, "loglik": fit.loglik}
    found |= {"observed_information": np.linalg.inv(covariance), "se": covariance.diagonal() ** 0.5}
    assert_close(found, case["expected"], case)


@for_cases(CASES, "ks")
def test_reference_distance(case):
    fit = lt.fit(data_of(case["input"]), case["input"]["family"])
    result = lt.kolmogorov_smirnov_test(fit, replicates=99, seed=1)
    assert_close(result.statistic, case["expected"]["distance"], case)
    assert "tied" in result.notes[0]


def test_anderson_darling_of_a_complete_sample_has_the_textbook_sum():
    fit = lt.fit(WIND, "weibull")
    u, n = fit.law().cdf(np.sort(TIMES["wind"])), WIND.n
    expected = -n - np.mean((2 * np.arange(1, n + 1) - 1) * (np.log(u) + np.log1p(-u[::-1])))
    assert lt.anderson_darling_test(fit, replicates=9).statistic == pytest.approx(expected)


def test_censored_statistics_against_quadrature():
    data = censored([12, 30, 41, 58, 77], [20, 41, 65, 120])
    fit, curve = lt.fit(data, "weibull"), lt.kaplan_meier(data)
    law = fit.law()

    def gap(t):
        return law.sf(t) - curve.sf(t)

    def weighted(t):
        return gap(t) ** 2 * law.hazard(t) / law.cdf(t)

    area = integrate.quad(weighted, 0, 120, points=curve.time)[0]
    widest = np.abs(gap(np.array([*curve.time, *(curve.time - 1e-9), 120]))).max()
    assert lt.anderson_darling_test(fit, replicates=20, seed=1).statistic == pytest.approx(9 * area)
    assert lt.kolmogorov_smirnov_test(fit, replicates=20, seed=1).statistic == pytest.approx(widest)


def test_bootstrap_of_a_known_law_gives_the_exact_p_value():
    data = lt.LifeData.from_times(115 * np.random.default_rng(1).weibull(1.5, 25))
    fit = lt.fit(data, "weibull", fixed=KNOWN)
    exact = lt.kolmogorov_smirnov_test(fit, "exact")
    other = stats.kstest(data.lower, stats.weibull_min(1.5, scale=100).cdf)
    assert exact.p_value == pytest.approx(other.pvalue) and not exact.notes
    simulated = lt.kolmogorov_smirnov_test(fit, replicates=10_000, seed=1)
    assert simulated.p_value == pytest.approx(exact.p_value, abs=0.015)


def test_bootstrap_of_a_fitted_law_agrees_with_scipy():
    times = np.random.default_rng(4).gamma(3, size=30)
    ours = lt.anderson_darling_test(
        lt.fit(lt.LifeData.from_times(times), "lognormal"), replicates=5000, seed=1
    )
    theirs = stats.monte_carlo_test(
        np.log(times),
        np.random.default_rng(1).standard_normal,
        _normal_anderson_darling,
        n_resamples=5000,
        alternative="greater",
    )
    assert ours.statistic == pytest.approx(theirs.statistic)
    assert ours.p_value == pytest.approx(theirs.pvalue, abs=0.025)


def _normal_anderson_darling(x, axis):
    z, n = np.sort(stats.zscore(x, axis), axis), x.shape[axis]
    logs = stats.norm.logcdf(z) + stats.norm.logsf(z[..., ::-1])
    return -n - np.mean((2 * np.arange(1, n + 1) - 1) * logs, axis)


def _entering_late(seed):
    rng = np.random.default_rng(seed)
    entry = rng.uniform(0, 80, 40)
    life = 100 * ((entry / 100) ** 1.5 + rng.exponential(size=40)) ** (1 / 1.5)
    return lt.LifeData.from_times(np.minimum(life, 150), life <= 150, entry=entry), "weibull"


def _without_plan(seed):
    data, model = accelerated(12, seed)
    return attrs.evolve(data, plan=None), model


@pytest.mark.parametrize(
    "make",
    [
        lambda seed: (randomly_censored(40, seed), "weibull"),
        lambda seed: accelerated(12, seed),
        _without_plan,
        _entering_late,
    ],
    ids=["random", "plan", "levels", "late-entry"],
)
def test_p_values_are_uniform_under_the_model(make):
    p = [
        BOOTSTRAPPED[seed % 2](lt.fit(*make(seed)), replicates=39, seed=seed + 99).p_value
        for seed in range(50)
    ]
    assert stats.kstest(np.array(p) - 1 / 80, "uniform").pvalue > 0.01


@pytest.mark.parametrize("test", BOOTSTRAPPED)
def test_a_wrong_family_is_rejected_repeatably(test):
    fit = lt.fit(randomly_censored(80, 1, shape=3), "exponential")
    result = test(fit, replicates=199, seed=5)
    assert result.p_value == 1 / 200 and result == test(fit, replicates=199, seed=5)
    assert result.details["resampling"] == "resampled suspensions"


def test_resampling_keeps_a_common_end_of_test():
    data = censored([1, 2, 5], [5, 5])
    model = lt.Model(lt.distribution("exponential")(scale=5))
    samples = Recensoring.of(data, ()).simulate(model, 200, np.random.default_rng(1))
    assert samples.lower.max() == 5 == samples.lower[samples.upper == np.inf].min()


@pytest.mark.parametrize("unit", [1e-6, 1e9])
def test_a_normal_law_that_reaches_below_zero_is_tested_like_any_other(unit):
    times = np.random.default_rng(2).gamma(3, size=30)
    fit = lt.fit(lt.LifeData.from_times(unit * times), "normal")
    assert fit.law().cdf(0) > 0.01
    ours = lt.anderson_darling_test(fit, replicates=2000, seed=1)
    draw = np.random.default_rng(1).standard_normal
    theirs = stats.monte_carlo_test(
        times, draw, _normal_anderson_darling, n_resamples=5000, alternative="greater"
    )
    assert ours.statistic == pytest.approx(theirs.statistic)
    assert ours.p_value == pytest.approx(theirs.pvalue, abs=0.03)
    with pytest.raises(lt.NotApplicableError, match="negative lifetimes"):
        lt.anderson_darling_test(lt.fit(fit.data, "normal", fixed={"loc": 2 * unit}))


@pytest.mark.parametrize(("family", "free"), [("power-function", []), ("exponential", ["loc"])])
def test_a_failure_on_the_end_of_the_support_has_no_anderson_darling_test(family, free):
    with pytest.raises(lt.NotApplicableError, match="infinite"):
        lt.anderson_darling_test(lt.fit(WIND, family, free=free), replicates=9)


def test_inspection_data():
    plan = lt.Plan(60, lt.censoring("inspection", times=[40, 70, 100, 130, 170]))
    data = lt.Model("weibull").with_params(KNOWN).simulate(plan, seed=1)
    fit, times = lt.fit(data, "weibull"), np.array(plan.censoring.times)
    seen = np.array([data.count @ (data.upper <= t) for t in times]) / 60
    result = lt.kolmogorov_smirnov_test(fit, replicates=30, seed=1)
    assert result.statistic == pytest.approx(np.abs(seen - fit.law().cdf(times)).max())
    counts, shares = (np.diff([0, *p, 1]) * 60 for p in (seen, fit.law().cdf(times)))
    assert lt.chi_square_test(fit).p_value == pytest.approx(stats.chisquare(counts, shares, 2)[1])
    unplanned = lt.fit(attrs.evolve(data, plan=None), "weibull")
    both = [lt.kolmogorov_smirnov_test(f, replicates=400, seed=2).p_value for f in (fit, unplanned)]
    assert both[0] == pytest.approx(both[1], abs=0.1)


def test_resampled_inspections_keep_the_withdrawals():
    data = lt.LifeData.from_intervals([0, 1, 1, 2], [1, np.inf, 2, np.inf], [4, 3, 2, 1])
    model = lt.Model(lt.distribution("exponential")(scale=2))
    samples = Recensoring.of(data, ()).simulate(model, 4000, np.random.default_rng(1))
    # Half of those alive at the first inspection were withdrawn there.
    alive = np.exp(-0.5)
    shares = {(0, 1): 1 - alive, (1, np.inf): alive / 2, (1, 2): alive * (1 - alive) / 2}
    for (lower, upper), share in {**shares, (2, np.inf): alive**2 / 2}.items():
        found = (samples.lower == lower) & (samples.upper == upper)
        assert found.mean() == pytest.approx(share, abs=0.01)


def test_overlapping_intervals_need_a_plan():
    fit = lt.fit(lt.LifeData.from_intervals([0, 1, 2, 4], [2, 3, 5, 6]), "weibull")
    with pytest.raises(lt.NotApplicableError, match="only from a plan"):
        lt.kolmogorov_smirnov_test(fit)


def test_default_classes_are_equally_likely():
    result = lt.chi_square_test(lt.fit(AARSET, "weibull"))
    np.testing.assert_allclose(result.details["expected"], 50 / 9)
    assert result.df == 6 and result.p_value < 0.001


def test_default_classes_are_not_crowded_before_an_early_suspension():
    result = lt.chi_square_test(lt.fit(censored(TIMES["wind"], [4.5]), "weibull"))
    assert min(result.details["expected"]) >= 5 and result.details["edges"][-1] == 4.5


def test_refusals():
    fit = lt.fit(randomly_censored(60, 1), "weibull")
    with pytest.raises(lt.NotApplicableError, match="complete"):
        lt.kolmogorov_smirnov_test(fit, "exact")
    with pytest.raises(lt.NotApplicableError, match="suspended before"):
        lt.chi_square_test(fit, [30, 60, 90, 120])
    with pytest.raises(lt.NotApplicableError, match="no degree of freedom"):
        lt.chi_square_test(lt.fit(WIND, "weibull"), [3, 6])
    with pytest.raises(lt.OptionError, match="replicates"):
        lt.anderson_darling_test(fit, replicates=0)
    with pytest.raises(lt.OptionError, match=r"lt\.fit"):
        lt.chi_square_test(WIND)
