"""The adjusted likelihood root, against closed forms, a reference and its coverage."""

import attrs
import numpy as np
import pytest
from scipy import optimize, stats

import lifetest as lt
from fitting_support import type_2, weibull
from pipeline_support import write_pipeline

B10 = lt.Quantile(0.1)
STOPPED = lt.Plan(20, lt.censoring("type-1", end=1000)).record([212, 341, 478, 605, 790, 921])


def ends(fit, quantity=B10, method="calibrated", level=0.9):
    found = fit.interval(quantity, method, level)
    return [found.lower, found.upper]


def bare(data):
    return attrs.evolve(data, plan=None, group=None)


def test_a_time_censored_weibull_test_matches_its_reference():
    # Computed apart from lifetest, by quadrature of the score's covariances.
    for data in (STOPPED, bare(STOPPED)):
        assert ends(lt.fit(data, "weibull")) == pytest.approx([148.20, 719.67], abs=0.02)


def test_it_is_the_closed_form_of_an_exponential_family():
    times = -np.log1p(-(np.arange(12) + 0.5) / 12)

    def adjusted(mean):
        ratio = times.mean() / mean
        r = np.sign(ratio - 1) * np.sqrt(24 * (ratio - 1 - np.log(ratio)))
        return r + np.log(np.sqrt(12) * (ratio - 1) / r) / r

    fit = lt.fit(lt.LifeData.from_times(times), "exponential")
    for level in (0.99, 0.9, 0.6, 0.5):
        z = stats.norm.ppf(level)
        bracket = (0.1, 0.99 * times.mean()) if level > 0.55 else (1.001 * times.mean(), 2)
        expected = optimize.brentq(lambda mean, z=z: adjusted(mean) - z, *bracket)
        found = fit.interval("scale", "calibrated", level, "lower")
        assert found.lower == pytest.approx(expected, rel=3e-4)


def test_a_simulated_plan_comes_near_the_exact_pivots_where_profile_does_not():
    data = weibull(1, 2).simulate(type_2(24, 10), 1)
    exact = ends(lt.fit(data, "weibull"), method="pivotal")
    for each in (data, bare(data)):
        assert ends(lt.fit(each, "weibull")) == pytest.approx(exact, rel=0.03)
    assert ends(lt.fit(data, "weibull"), method="profile")[0] > 1.1 * exact[0]


def test_neither_the_order_of_rows_nor_the_unit_nor_a_repeat_matters():
    rng = np.random.default_rng(2)
    life, leaves, x = rng.weibull(2, 300), rng.uniform(0, 0.6, 300), rng.normal(size=300)
    model, quantity = lt.Model("weibull", {"x": "log-linear"}), lt.Quantile(0.1, {"x": 1})

    def bounds(rows, unit):
        time = unit * np.minimum(life, leaves)[rows]
        data = lt.LifeData.from_times(time, (life < leaves)[rows], stress={"x": x[rows]})
        return np.array(ends(lt.fit(data, model), quantity)) / unit

    first = bounds(np.arange(300), 1)
    assert (first == bounds(np.arange(300), 1)).all()
    assert bounds(rng.permutation(300), 1e4) == pytest.approx(first, rel=1e-4)


def test_a_few_failures_in_a_large_fleet_are_adjusted_as_a_poisson_count():
    data = lt.LifeData.from_times(
        [*np.linspace(5, 95, 12), 100], [1] * 12 + [0], [1] * 12 + [10**7]
    )
    total = data.count @ data.lower

    def adjusted(mean):
        r = np.sign(12 - mean) * np.sqrt(2 * (12 * np.log(12 / mean) - 12 + mean))
        return r + np.log(np.sqrt(12) * np.log(12 / mean) / r) / r

    most = optimize.brentq(lambda mean: adjusted(mean) + stats.norm.ppf(0.95), 13, 40)
    assert ends(lt.fit(data, "exponential"), "scale")[0] == pytest.approx(total / most, rel=2e-4)


def test_the_lower_bound_holds_its_level_where_profile_does_not():
    truth = lt.Model("weibull", {"x": "log-linear"})
    truth = truth.with_params({"intercept": 0, "slope[x]": -1, "shape": 2})
    plan = lt.Plan.of(lt.Plan(2, stress={"x": x}) for x in (1, 2, 3))
    quantity = lt.Quantile(0.1, {"x": 2})
    tests, true = truth.simulate_many(plan, 400, 1), quantity.value(truth)
    fits = [lt.fit(tests[i], truth) for i in range(len(tests))]
    plain, calibrated = (
        np.mean([fit.interval(quantity, method, 0.95, "lower").lower > true for fit in fits])
        for method in ("profile", "calibrated")
    )
    assert 0.03 < calibrated < 0.08 < 0.11 < plain


def test_another_kind_of_data_is_simulated():
    # Events of one system, to a fixed age: given their number, 2 n shape / estimate is chi-square.
    times = [*(100 * ((np.arange(10) + 0.5) / 10) ** 0.7), 100]
    table = {"system": [1] * 11, "time": times, "event": [1] * 10 + [0]}
    fit = lt.fit(lt.read_data(table, kind="recurrent"), "weibull")
    exact = fit.params["shape"] * stats.chi2.ppf([0.05, 0.95], 20) / 20
    assert ends(fit, "shape") == pytest.approx(exact, rel=0.015)
    assert ends(fit, "shape", "profile")[0] > 1.03 * exact[0]


@pytest.mark.parametrize(
    ("family", "words"),
    [("weibull-3", "status"), ("exponentiated-weibull", "simpler family|status")],
)
def test_without_a_regular_maximum_it_gives_the_profile_and_says_so(family, words):
    fit = lt.fit(weibull(1, 3).simulate(lt.Plan(20), 3), family)
    found = fit.interval(B10, "calibrated", 0.9, "lower")
    assert found.lower == fit.interval(B10, "profile", 0.9, "lower").lower
    assert any(word in found.notes[0] for word in words.split("|"))


def test_one_failure_never_proves_more_than_none():
    plan = lt.Plan(20, lt.censoring("type-1", end=1000))
    for strip in (bare, lambda data: data):
        fits = [lt.fit(strip(plan.record([999.0] * r)), "exponential") for r in range(13)]
        lower = [fit.interval("scale", "calibrated", 0.9, "lower").lower for fit in fits]
        assert lower[0] == pytest.approx(20_000 / np.log(10))
        assert (np.diff(lower) < 0).all()


@pytest.mark.parametrize(("version", "method"), [(1, "profile"), (2, "calibrated")])
def test_the_version_of_a_pipeline_sets_its_default(tmp_path, version, method):
    units = "time,failed\n" + "".join(f"{t},1\n" for t in range(1, 13))
    step = {"name": "estimate", "quantity": {"name": "quantile", "p": [0.1, 0.5]}}
    path = write_pipeline(tmp_path, "fit", step, units=units, model="weibull", version=version)
    lt.run_pipeline(path, tmp_path / "out")
    results = lt.load_results(tmp_path / "out")
    rows = results.step("estimate").values["estimates"]
    expected = results.fit("fit").interval(lt.Quantile([0.1, 0.5]), method)
    assert [row["method"] for row in rows] == [method] * 2
    assert [row["lower"] for row in rows] == pytest.approx(expected.lower)


@pytest.mark.parametrize("systems", [1, 3])
def test_systems_that_stopped_at_an_event_are_run_again_to_that_count(systems):
    ages = np.outer(1 + np.arange(systems) / 4, [9, 31, 48, 120, 190])
    table = {"system": np.repeat(np.arange(systems), 5), "time": ages.ravel()}
    fit = lt.fit(lt.read_data(table, kind={"name": "recurrent", "end": "last-event"}), "weibull")
    fleets = fit.problem.kind.sampler(fit).draw(2000, np.random.default_rng(1))
    assert stats.kstest(fit.law().cumhaz(fleets.end.ravel()), stats.gamma(5).cdf).pvalue > 0.01
    assert (fleets[0].n_failed, fleets[0].time[-1]) == (5 * systems, fleets[0].end[-1])
    if systems == 1:
        exact = fit.params["shape"] * stats.chi2.ppf([0.05, 0.95], 8) / 10
        assert ends(fit, "shape") == pytest.approx(exact)


def test_a_quantity_that_no_exact_method_bounds_is_adjusted():
    fit = lt.fit(lt.LifeData.from_times([300, 700, 1500]), "exponential")
    found = fit.interval(lambda model: model.law().sf(500) - model.law().sf(1000), "calibrated")
    assert found.upper == pytest.approx(0.25, rel=1e-3)  # The greatest value of s - s**2.
