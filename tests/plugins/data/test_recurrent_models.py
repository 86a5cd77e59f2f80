"""The Poisson process, reliability growth and renewal."""

import numpy as np
import pytest
from scipy import optimize, special, stats

import lifetest as lt
from cases import EXAMPLES, for_cases
from families_support import law
from pipeline_support import lifetest, write_pipeline
from recurrent_support import engines, fleet_table, histories, one_system, repairs

ON_LOAD = lt.Model("weibull", {"load": "inverse-power"})


@for_cases("recurrent", "fit")
def test_reference_fits(case):
    fit, robust = (lt.fit(engines(), case["input"]["family"], by) for by in ("mle", "robust"))
    expected = case["expected"]
    assert fit.loglik == pytest.approx(expected["loglik"], abs=1e-7)
    found = [list(each.values()) for each in (fit.params, fit.se, robust.se)]
    wanted = [expected[key] for key in ("params", "se", "se_robust")]
    np.testing.assert_allclose(found, wanted, rtol=case["rtol"])


def loglik_of(table, law_at):
    total = 0.0
    for start, end, ages, _, load in histories(table):
        own = law_at(load)
        total += own.log_hazard(ages).sum() - (own.cumhaz(end) - own.cumhaz(start)).sum()
    return total


@pytest.mark.parametrize(
    "family",
    ["weibull", "log-linear-hazard", "gamma", lt.distribution("multiplied-hazard", base="gamma")],
)
def test_a_fit_under_stress_is_the_peak_of_the_plain_sum(family):
    table = fleet_table(3, systems=30)
    fit = lt.fit(lt.read_data(table, kind="recurrent"), ON_LOAD.with_distribution(family))

    def height(values):
        model = fit.model.with_params(dict(zip(fit.params, values, strict=True)))
        return loglik_of(table, lambda load: model.law({"load": load}))

    best = np.array(list(fit.params.values()))
    assert fit.loglik == pytest.approx(height(best), abs=1e-8)
    for step in 1e-3 * fit.covariance / np.sqrt(fit.covariance.diagonal())[:, None]:
        falls = fit.loglik - np.array([height(best - step), height(best + step)])
        assert falls == pytest.approx([5e-7, 5e-7], rel=0.05)


def test_a_stress_profile_scales_time():
    data = repairs(*[("A", age, "event") for age in (2, 11, 12, 14, 19)], ("A", 20, "end"))
    stepped = data.with_stress({"load": lt.Steps([10], [1, 2])})
    fit = lt.fit(stepped, lt.Model("exponential", {"load": "per-level"}))
    assert list(fit.params.values()) == pytest.approx([10 / 1, 10 / 4])


def test_a_falling_rate_seen_only_late_keeps_its_digits():
    offsets = -np.log1p(-np.arange(0.5, 30) / 30 * -np.expm1(-4)) / 0.04

    def trend(start):
        rows = [("A", start + age, "event") for age in offsets]
        data = repairs(("A", start, "start"), *rows, ("A", start + 100, "end"))
        return lt.fit(data, "log-linear-hazard").params["trend"]

    # The mean age of the events is that of a truncated exponential law.
    rate = optimize.brentq(lambda r: 1 / r - 100 / np.expm1(100 * r) - offsets.mean(), 0.01, 1)
    assert [trend(0), trend(2000)] == pytest.approx([-rate, -rate], rel=1e-5)


def test_quantities_of_a_process_and_of_a_life_are_kept_apart():
    fit = lt.fit(engines(), "weibull")
    scale, shape = fit.params.values()
    asked = [lt.quantity(name, time=600) for name in ("expected-events", "intensity", "mtbf")]
    mean = (600 / scale) ** shape
    assert list(map(fit.estimate, asked)) == pytest.approx(
        [mean, shape * mean / 600, 600 / shape / mean]
    )
    later = lt.quantity("expected-events", time=600, since=300)
    assert fit.estimate(later) == pytest.approx(mean * (1 - 0.5**shape))
    for quantity in (lt.Quantile(0.1), lt.MeanLife(), lt.Reliability(9), lt.Hazard(9)):
        with pytest.raises(lt.NotApplicableError, match=r"no single lifetime.*expected-events"):
            fit.interval(quantity)
    with pytest.raises(lt.NotApplicableError, match="needs recurrent events"):
        lt.fit(lt.LifeData.from_times([3, 5, 9]), "weibull").estimate(asked[2])


def test_intervals_of_a_constant_rate_are_those_of_a_poisson_count():
    data = engines()
    fit, total = lt.fit(data, "exponential"), lt.quantity("expected-events", time=data.end.sum())
    profile = fit.interval(total)
    deviance = [2 * (48 * np.log(48 / mean) - 48 + mean) for mean in (profile.lower, profile.upper)]
    assert deviance == pytest.approx([stats.chi2.ppf(0.95, 1)] * 2, rel=1e-4)
    simulated = fit.interval(total, "bootstrap", 0.9, replicates=20_000, seed=1)
    assert [simulated.lower, simulated.upper] == pytest.approx(stats.poisson.interval(0.9, 48))


@pytest.mark.parametrize("parametric", [True, False])
@pytest.mark.parametrize("family", ["weibull", "log-linear-hazard"])
def test_a_batch_under_stress_equals_single_fits(family, parametric):
    fit = lt.fit(lt.read_data(fleet_table(1), kind="recurrent"), ON_LOAD.with_distribution(family))
    samples = fit.problem.kind.sampler(fit, parametric).draw(4, np.random.default_rng(1))
    batch = lt.toolkit.estimate_many(fit.problem, fit.estimator, samples, fit.params).values
    single = [list(lt.fit(samples[k], fit.posed.model).params.values()) for k in range(4)]
    np.testing.assert_allclose(batch, single, rtol=1e-4)


def test_systems_that_differ_are_flagged_and_robust_errors_follow_the_jackknife():
    assert not lt.fit(lt.read_data(fleet_table(1, 60), kind="recurrent"), ON_LOAD).notes
    data = lt.read_data(fleet_table(1, 200, frailty=1.0), kind="recurrent")
    plain, robust = lt.fit(data, ON_LOAD), lt.fit(data, ON_LOAD, "robust")
    assert "overdispersion" in plain.notes[0]
    assert plain.interval("shape").notes == plain.notes
    left_out = [
        lt.fit(data.select(np.arange(200) != k), ON_LOAD).params["slope[load]"] for k in range(200)
    ]
    error = robust.se["slope[load]"]
    assert error == pytest.approx(np.sqrt(199) * np.std(left_out), rel=0.04)
    assert error > 1.5 * plain.se["slope[load]"]
    assert (robust.aic, robust.notes) == (None, ())
    with pytest.raises(lt.NotApplicableError):
        robust.interval("shape", "profile")


@pytest.mark.parametrize("family", ["weibull", "log-linear-hazard"])
def test_data_without_an_estimate(family):
    with pytest.raises(lt.NoEstimateError, match="no system had an event"):
        lt.fit(repairs(("A", 9, "end")), family)
    with pytest.raises(lt.NoEstimateError, match="latest end"):
        lt.fit(repairs(("A", 9, "event"), ("A", 9, "end"), ("B", 4, "end")), family)


def test_one_event_is_enough_for_a_shape():
    assert lt.fit(one_system([3], end=9), "weibull").params["shape"] == pytest.approx(1 / np.log(3))


@for_cases("recurrent", "growth")
def test_reference_growth(case):
    growth, expected = one_system(case["input"]["ages"]).growth(0.9), dict(case["expected"])
    assert growth.terminated == expected.pop("terminated")
    shape, mtbf = growth.shape, growth.mtbf
    found = [shape.estimate, growth.rate, growth.unbiased_shape, shape.lower, shape.upper]
    found += [mtbf.estimate, mtbf.lower, mtbf.upper]
    np.testing.assert_allclose(found, np.hstack(list(expected.values())), rtol=case["rtol"])


def test_time_terminated_growth():
    ages = np.array([4.0, 19, 33, 80, 190])
    growth, shape = one_system(ages, end=300).growth(0.9), 5 / np.log(300 / ages).sum()
    expected = shape * np.array(stats.chi2.interval(0.9, 10)) / 10
    assert [growth.shape.lower, growth.shape.upper] == pytest.approx(expected)
    assert (growth.unbiased_shape, growth.mtbf.method) == (pytest.approx(0.8 * shape), "profile")
    with pytest.raises(lt.NotApplicableError, match="one system"):
        engines().growth()


def test_one_sided_exact_bounds_on_the_intensity_and_the_mtbf_agree():
    fit = lt.fit(one_system([4.0, 19, 33]), "weibull")
    mtbf = fit.interval(lt.quantity("mtbf", time=33), "exact", 0.9, "lower")
    rate = fit.interval(lt.quantity("intensity", time=33), "exact", 0.9, "upper")
    rng = np.random.default_rng(1)
    pivot = np.quantile(rng.gamma(2, size=400_000) * rng.gamma(3, size=400_000) / 9, 0.9)
    assert [mtbf.lower, 1 / rate.upper] == pytest.approx([mtbf.estimate / pivot] * 2, rel=0.01)


@pytest.mark.parametrize("shape", [0.5, 1.0, 2.0, 20.0])
@pytest.mark.parametrize("lives", [1e-3, 0.7, 6.0, 300.0, 1e6])
def test_renewal_function_of_gamma_gaps(shape, lives):
    time, model = 5 * shape * lives, lt.Model(law("gamma", scale=5, shape=shape))
    # The k-th renewal comes at a gamma time of k times the shape.
    ranks = np.arange(1, 2 * lives + 200)
    expected = special.gammainc(ranks * shape, time / 5).sum()
    found = lt.quantity("renewal-function", time=time).value(model)
    assert found == pytest.approx(expected, rel=1e-3 if lives > 100 else 1e-5)


def test_at_a_constant_rate_renewal_and_minimal_repair_are_one_model():
    data = one_system([4.0, 19, 33, 80, 190], end=300)
    events, gaps = lt.fit(data, "exponential"), lt.fit(data.gaps(), "exponential")
    assert [events.aicc, events.bic] == pytest.approx([gaps.aicc, gaps.bic])


def test_the_steps_of_a_fleet_and_its_saved_results(tmp_path):
    table = fleet_table(1)
    text = "\n".join(",".join(map(str, row)) for row in [table, *zip(*table.values(), strict=True)])
    path = write_pipeline(
        tmp_path,
        {"name": "mean-cumulative", "cost": True, "difference": "load", "times": [50]},
        {"name": "trend-test", "by": ["load"]},
        "fit",
        units=text,
        data={"file": "units.csv", "kind": "recurrent"},
        model={"distribution": "weibull", "life_stress": {"load": "inverse-power"}},
    )
    assert lifetest("run", path, "--out", tmp_path / "out").exit_code == 0
    assert "could not be drawn" not in (tmp_path / "out" / "report.html").read_text("utf-8")
    results, data = lt.load_results(tmp_path / "out"), lt.read_data(table, kind="recurrent")
    assert results.fit().data == data
    low, high = (part.mean_cumulative(cost=True).at(50) for _, part in data.split("load"))
    curves = results.step("mean-cumulative").values["curves"]
    assert curves["load = 1 minus load = 2"]["estimate"] == pytest.approx([low - high])


def test_the_steps_of_one_system(tmp_path):
    ages = np.round(np.arange(1, 16) ** 2.5, 1)
    options = {"units": "time\n" + "\n".join(map(str, ages)), "model": "weibull"}
    options["data"] = {"file": "units.csv", "kind": {"name": "recurrent", "end": "last-event"}}
    renewals = {"name": "estimate", "quantity": {"name": "renewal-function", "time": 500}}
    results = lt.run_pipeline(write_pipeline(tmp_path, "growth", "renewal", renewals, **options))
    assert "Reliability grows" in results.step("growth").summary
    assert "falling" in results.step("renewal").warnings[-1]
    assert results.fit("renewal").data.lower == pytest.approx(np.diff(ages, prepend=0))
    b10 = {"name": "estimate", "quantity": {"name": "quantile", "p": 0.1}}
    done = lifetest(
        "run", write_pipeline(tmp_path, "growth", b10, **options), "--out", tmp_path / "o"
    )
    assert "no single lifetime" in done.output


def test_the_spread_of_systems_says_nothing_of_one_that_stands_alone():
    table = fleet_table(1, 40)
    model = lt.Model("exponential", {"load": "per-level"})

    def with_a_level_of(systems):
        load = np.where(table["system"] < systems, 3.0, table["load"])
        return lt.read_data({**table, "load": load}, kind="recurrent")

    with pytest.raises(lt.NoEstimateError, match="'0' all but alone"):
        lt.fit(with_a_level_of(1), model, "robust")
    with pytest.raises(lt.NotApplicableError, match="all but alone"):
        lt.fit(with_a_level_of(1), model).interval("scale[3]", "bootstrap", parametric=False)
    (note,) = lt.fit(with_a_level_of(3), model, "robust").interval("scale[3]").notes[-1:]
    assert "of the information" in note


@pytest.mark.parametrize("seed", range(4))
def test_very_many_events_of_one_system(seed):
    ages = np.random.default_rng(seed).uniform(0, 4000, 50_000)
    data = one_system(ages, end=4000)
    assert lt.fit(data, "exponential").params["scale"] == pytest.approx(4000 / 50_000)
    assert lt.fit(data, "weibull").params["shape"] == pytest.approx(1 / np.log(4000 / ages).mean())


@pytest.mark.parametrize("lives", [1000.25, 30_000])
def test_renewals_of_a_narrow_law_are_not_aliased(lives):
    model = lt.Model(law("gamma", scale=1, shape=1e4))
    expected = special.gammainc(1e4 * np.arange(1, 2 * lives), 1e4 * lives).sum()
    found = lt.quantity("renewal-function", time=1e4 * lives).value(model)
    assert found == pytest.approx(expected, rel=1e-3)


def test_no_life_test_is_planned_from_a_process(tmp_path):
    sized = {"name": "sample-size", "quantity": "shape", "precision": 1.2, "plan": {"n": 10}}
    data = {"file": str(EXAMPLES / "valve-seats" / "engines.csv"), "kind": "recurrent"}
    with pytest.raises(lt.NotApplicableError, match="no lifetime law"):
        lt.run_pipeline(write_pipeline(tmp_path, "fit", sized, data=data, model="weibull"))
    with pytest.raises(lt.NotApplicableError, match="no lifetime law"):
        lt.sample_size(lt.fit(engines(), "weibull"), lt.Plan(10), "shape", 1.2)
