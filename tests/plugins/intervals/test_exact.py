import math

import attrs
import numpy as np
import pytest
from scipy import stats
from scipy.integrate import dblquad

import lifetest as lt
from cases import assert_close, for_cases
from lifetest_plugins.exact import sampling_law, step_totals
from step_stress_support import LOG_LINEAR, PER_LEVEL, plan_of, scales, stepped, truth_of

TYPE_2 = stepped(20, "type-2", [5], r=16)


def ends(interval):
    return interval.lower, interval.upper


def fitted(given, model=PER_LEVEL):
    return lt.fit(plan_of(given["design"], given.get("x")).record(given["times"]), model)


def simulated_fit(plan=TYPE_2, model=PER_LEVEL, seed=1):
    return lt.fit(truth_of([12.2, 4.5]).simulate(plan, seed), model)


def fit_with(plan, counts, totals):
    """Fit one failure per step that stands for all of them, with the rest of the time on test."""
    (change,) = plan.stress["load"].change_times
    failures = [(change / 1000, counts[0]), (change + 1e-3, counts[1])]
    early = totals[0] - counts[0] * change / 1000 - (counts[1] + 1) * change
    survivors = [(early / plan.n, plan.n), (change + totals[1] - counts[1] * 1e-3, 1)]
    time, count = zip(*failures, *survivors, strict=True)
    data = lt.LifeData.from_times(time, [1, 1, 0, 0], count, stress=plan.stress)
    return lt.fit(attrs.evolve(data, plan=plan), PER_LEVEL)


@for_cases("step-stress", "exact")
def test_reference_intervals(case):
    given, expected = case["input"], case["expected"]
    if "stage" in given:
        fit = fit_with(plan_of(given["design"]), given["counts"], given["ttt"])
        wanted = {f"scale[{given['stage']}]": expected}
    else:
        fit, wanted = fitted(given), scales(expected)
    for name, bounds in wanted.items():
        found = fit.interval(name, method="exact", level=given["level"])
        assert found.empty == (bounds is None)
        if bounds is not None:
            assert_close(ends(found), bounds, case)


@for_cases("step-stress", "approximate")
def test_wald_and_bias_corrected(case):
    fit, level, expected = fitted(case["input"]), case["input"]["level"], case["expected"]
    for k, name in enumerate(fit.params):
        wald = fit.interval(name, method="wald", level=level, scale="natural")
        corrected = fit.interval(name, method="bias-corrected", level=level)
        assert_close(ends(wald), expected["wald"][k], case)
        assert_close(corrected.details["bias"], expected["bias"][k], case)
        assert_close(corrected.details["uncut"], expected["corrected"][k], case)
        assert_close(ends(corrected), np.maximum(expected["corrected"][k], 0), case)


@for_cases("step-stress", "failure-step")
def test_steps_that_failures_trigger(case):
    given, expected = case["input"], case["expected"]
    fit = fitted(given)
    assert_close(step_totals(fit.data).time_on_test, expected["ttt"], case)
    assert_close(fit.params, scales(expected["theta"]), case)
    for name, bounds in scales(expected["interval"]).items():
        found = fit.interval(name, method="exact", level=given["level"])
        assert_close(ends(found), bounds, case)
        assert not found.notes
    if "beta_interval" in expected:
        slope = fitted(given, LOG_LINEAR).interval("slope[load]", "exact", given["level"])
        assert_close(ends(slope), expected["beta_interval"], case)


@for_cases("step-stress", "two-observations")
def test_only_the_change_and_the_stop_are_seen(case):
    given, expected = case["input"], case["expected"]
    scheme = lt.censoring("multiply-type-2", ranks=np.cumsum(given["counts"]))
    plan = lt.Plan(given["n"], scheme, {"load": lt.FailureSteps(given["counts"][:1], [1, 2])})
    fit = lt.fit(plan.record(given["times"]), PER_LEVEL)
    assert_close(fit.params, scales(expected["theta"]), case)
    for name, bounds in scales(expected["interval"]).items():
        assert_close(ends(fit.interval(name, "exact", given["level"])), bounds, case)


@for_cases("step-stress", "pooling")
def test_pooled_tests(case):
    given, expected = case["input"], case["expected"]
    data = lt.pool(plan_of(each["design"]).record(each["times"]) for each in given["samples"])
    fit, totals = lt.fit(data, PER_LEVEL), step_totals(data)
    assert_close(
        [totals.failures, totals.time_on_test], [expected["counts"], expected["ttt"]], case
    )
    assert_close(fit.params, scales(expected["theta"]), case)
    if "interval2" in expected:
        assert_close(
            ends(fit.interval("scale[2]", "exact", given["level"])), expected["interval2"], case
        )
    with pytest.raises(lt.NotApplicableError, match=r"only the moments.*bias-corrected"):
        fit.interval("scale[1]", method="exact")
    bias = sampling_law(fit.model, data.plan).bias["scale[1]"]
    assert fit.interval("scale[1]", "bias-corrected").details["bias"] == pytest.approx(bias)


def test_only_a_law_free_of_the_other_mean_goes_without_a_note():
    fit = simulated_fit(stepped(100, "type-2", [5], r=80))
    first, second = (fit.interval(name, method="exact") for name in fit.params)
    assert not first.notes
    assert "plugged in" in second.notes[0]
    assert (first.details["exact"], second.details["exact"]) == (True, False)
    timed = simulated_fit(stepped(20, "type-1", [5], end=9))
    assert "plugged in" in timed.interval("scale[1]", method="exact").notes[0]


def test_a_step_says_when_its_condition_matters():
    fit = simulated_fit()
    found = fit.interval("scale[1]", "exact")
    # Twenty units outlast the five hours of the first step.
    assert f"{100 * math.exp(-100 / found.upper):.3g}% of tests would lack one" in found.notes[0]
    assert found.details["exact"] is False
    from_below = fit.interval("scale[1]", "exact", sides="lower")
    assert not from_below.notes
    assert from_below.details["exact"] is True


def timed_fit(times, scheme="type-1", n=20, **options):
    plan = lt.Plan(n, lt.censoring(scheme, end=1000, **options))
    return lt.fit(plan.record(times), "exponential")


@pytest.mark.parametrize("scheme", [{}, {"scheme": "hybrid-1", "r": 3}], ids=["type-1", "hybrid"])
def test_no_failure_ranks_above_every_estimate(scheme):
    fit = timed_fit([850], **scheme)

    def higher(mean):
        """No failure, or a single one after 850."""
        late = math.exp(-850 / mean) - math.exp(-1000 / mean)
        return math.exp(-20_000 / mean) + 20 * late * math.exp(-19_000 / mean)

    found = fit.interval("scale", "exact", 0.8)
    assert found.lower == pytest.approx(7579, abs=0.5)
    assert [higher(end) for end in ends(found)] == pytest.approx([0.1, 0.9])
    assert not found.notes
    assert found.details["exact"] is True
    given_one = fit.interval("scale", "exact", 0.9, "lower", conditional=True)
    assert given_one.lower == pytest.approx(26_048, abs=0.5)
    assert "would lack one" in given_one.notes[0]
    assert given_one.details["exact"] is False


@pytest.mark.parametrize("scheme", [{}, {"scheme": "hybrid-1", "r": 3}], ids=["type-1", "hybrid"])
def test_worse_evidence_gives_lower_bounds(scheme):
    outcomes = [[999.999], [850], [1], [1, 999], [1, 500], [1, 500, 900], [1, 2, 3]]
    found = np.array(
        [ends(timed_fit(t, **scheme).interval("scale", "exact", 0.8)) for t in outcomes]
    )
    assert (np.diff(found, axis=0) < 0).all()
    # A failure at the last moment is as good as none.
    assert found[0] == pytest.approx(-20_000 / np.log([0.1, 0.9]), rel=1e-5)


def test_a_level_among_others_gets_no_reward_for_its_failure():
    scheme = lt.censoring("type-1", end=1000)
    groups = [(12, 1, [850]), (8, 1, []), (5, 2, [100, 300])]
    data = lt.pool(lt.Plan(n, scheme, {"load": x}).record(times) for n, x, times in groups)
    found = lt.fit(data, PER_LEVEL).interval("scale[1]", "exact", 0.9, "lower")
    assert found.lower == pytest.approx(7579, abs=0.5)


def test_one_sided_bounds_are_ends_of_the_two_sided_interval():
    fit, surviving = simulated_fit(), lt.Reliability(3, {"load": 1})
    for quantity, top in (
        ("scale[1]", math.inf),
        (surviving, 1),
        (lt.Hazard(1, {"load": 2}), math.inf),
    ):
        both = fit.interval(quantity, "exact", 0.8)
        assert ends(fit.interval(quantity, "exact", 0.9, "lower")) == pytest.approx(
            (both.lower, top)
        )
        assert ends(fit.interval(quantity, "exact", 0.9, "upper")) == pytest.approx((0, both.upper))


@pytest.mark.parametrize("model", [PER_LEVEL, LOG_LINEAR], ids=["per-level", "log-linear"])
def test_quantities_at_a_tested_level_follow_its_mean(model):
    means = np.array(ends(simulated_fit().interval("scale[2]", method="exact")))
    fit, stress = simulated_fit(model=model), {"load": 2}
    expected = {
        lt.MeanLife(stress): means,
        lt.Quantile(0.1, stress): -math.log(0.9) * means,
        lt.Reliability(2, stress): np.exp(-2 / means),
        lt.FailureProbability(2, stress): -np.expm1(-2 / means[::-1]),
    }
    for quantity, bounds in expected.items():
        assert ends(fit.interval(quantity, method="exact")) == pytest.approx(bounds)


def test_an_infinite_bound_carries_over_to_every_quantity():
    fit = lt.fit(stepped(10, "type-2", [5], r=4).record([2, 5.6, 6.3, 7.9]), PER_LEVEL)
    mean = fit.interval("scale[1]", method="exact")
    assert mean.upper == math.inf
    assert "from above" in mean.notes[0]
    assert fit.interval(lt.Reliability(1, {"load": 1}), method="exact").upper == 1
    assert ends(fit.interval(lt.Hazard(1, {"load": 1}), "exact")) == pytest.approx(
        (0, 1 / mean.lower)
    )


@pytest.mark.parametrize("sides", ["two", "lower"])
def test_an_empty_set_says_so(sides):
    fit = lt.fit(stepped(10, "type-2", [5], r=4).record([4.95, 5.6, 6.3, 7.9]), PER_LEVEL)
    found = fit.interval("scale[1]", method="exact", sides=sides)
    assert found.empty
    assert "empty" in found.notes[0]


def test_a_middle_step_can_have_a_lower_bound_of_zero():
    plan = stepped(12, "type-2", [3, 6], r=9)
    # Time on test over failures is 10, 3.9 and 2.5.
    fit = lt.fit(plan.record([1, 1, 1, 4.5, 4.5, 4.5, 4.5, 4.5, 6.625]), PER_LEVEL)
    assert fit.params == pytest.approx(scales([10, 3.9, 2.5]))
    law = sampling_law(truth_of([10, 1e-6, 2.5]), plan)
    assert law.sf("scale[2]", 3.9) == pytest.approx(0.0349, abs=5e-5)
    assert fit.interval("scale[2]", "exact", 0.95).lower == 0
    assert fit.interval("scale[2]", "exact", 0.90).lower > 0


def test_progressive_bounds_survive_a_vanishing_chance_of_an_estimate():
    # With all but the last failure early, the bound rests on probabilities far below 1e-308.
    plan = stepped(1000, "progressive-2", [1], removals=[1, 0, 996])
    fit = lt.fit(plan.record([0.05, 0.1, 1.2]), PER_LEVEL)
    lower = fit.interval("scale[1]", "exact", 0.9).lower
    # Given two early failures, time on test beyond 997 is 3 x + y, for spacings x and y.

    def mass(top):
        return dblquad(
            lambda y, x: math.exp(-(3 * x + y) / lower),
            0,
            min(top / 3, 1),
            0,
            lambda x: min(1 - x, top - 3 * x),
        )[0]

    assert 1 - mass(0.2) / mass(3) == pytest.approx(0.05, abs=1e-6)


@pytest.mark.parametrize("first", [1e-2, 1e-4])
def test_a_very_early_failure_has_the_same_bounds_with_a_removal_at_it(first):
    # One early failure tells only of its own time, over which the removals leave two units.
    plan = stepped(6, "progressive-2", [1], removals=[1, 3])
    lower = lt.fit(plan.record([first, 1.5]), PER_LEVEL).interval("scale[1]", "exact", 0.9).lower
    assert stats.truncexpon(2 / lower, scale=lower / 2).sf(first) == pytest.approx(0.05, abs=1e-6)


@pytest.mark.parametrize(
    "scheme",
    ["complete", lt.censoring("type-2", r=5), lt.censoring("progressive-2", removals=[2, 0, 0, 4])],
)
@pytest.mark.parametrize("shape", [1, 2.5, 60])
def test_one_level_is_chi_square_in_a_power_of_time(scheme, shape):
    truth = lt.Model(lt.distribution("weibull")(scale=3e7, shape=shape))
    data = truth.simulate(lt.Plan(10, scheme), seed=2)
    fit = (
        lt.fit(data, "exponential")
        if shape == 1
        else lt.fit(data, "weibull", fixed={"shape": shape})
    )
    total = data.count @ (data.lower / 3e7) ** shape
    expected = 3e7 * (2 * total / stats.chi2.ppf([0.975, 0.025], 2 * data.n_failed)) ** (1 / shape)
    assert ends(fit.interval("scale", method="exact")) == pytest.approx(expected)


def test_a_time_limit_is_raised_to_the_known_shape_too():
    times = np.array([31.0, 55, 62, 88])
    plan = lt.Plan(12, lt.censoring("hybrid-1", r=6, end=90))
    weibull = lt.fit(plan.record(times), "weibull", fixed={"shape": 2})
    squared = lt.Plan(12, lt.censoring("hybrid-1", r=6, end=90**2)).record(times**2)
    expected = np.sqrt(ends(lt.fit(squared, "exponential").interval("scale", method="exact")))
    assert ends(weibull.interval("scale", method="exact")) == pytest.approx(expected)


def test_constant_stress_groups_are_bounded_on_their_own():
    schemes = {1: lt.censoring("type-1", end=9), 2: lt.censoring("type-2", r=6)}
    plan = lt.Plan.of(lt.Plan(10, scheme, {"load": x}) for x, scheme in schemes.items())
    fit = simulated_fit(plan)
    for x, scheme in schemes.items():
        times = fit.data.lower[fit.data.exact & (fit.data.stress["load"] == x)]
        alone = lt.fit(lt.Plan(10, scheme).record(times), "exponential").interval("scale", "exact")
        assert ends(fit.interval(f"scale[{x}]", "exact")) == pytest.approx(ends(alone))


def test_data_without_a_plan_must_show_that_they_stopped_at_a_failure():
    def interval(times, failed):
        return lt.fit(lt.LifeData.from_times(times, failed), "exponential").interval(
            "scale", "exact"
        )

    complete, stopped = interval([1, 2, 7], None), interval([1, 2, 2], [1, 1, 0])
    assert ends(complete) == pytest.approx(20 / stats.chi2.ppf([0.975, 0.025], 6))
    assert ends(stopped) == pytest.approx(10 / stats.chi2.ppf([0.975, 0.025], 4))
    assert not complete.notes
    assert "Type-II" in stopped.notes[0]
    with pytest.raises(lt.NotApplicableError, match=r"Plan\.record"):
        interval([1, 2, 7], [1, 1, 0])


@pytest.mark.parametrize("method", ["exact", "bias-corrected"])
@pytest.mark.parametrize(
    ("plan", "model", "quantity", "reason"),
    [
        (TYPE_2, lt.Model("weibull", {"load": "per-level"}), "scale[1]", "exponential lifetimes"),
        (stepped(20, "inspection", [5], times=[5, 9]), PER_LEVEL, "scale[1]", "Type-I, Type-II"),
        (TYPE_2, LOG_LINEAR, lt.MeanLife({"load": 0}), "one tested level"),
        (TYPE_2, LOG_LINEAR, "slope[load]", "one tested level|number of failures"),
        (TYPE_2, PER_LEVEL, lt.Quantile(0.01, TYPE_2.stress), "one tested level"),
        (TYPE_2, PER_LEVEL, "loc", "does not depend"),
        (stepped(20, "type-2", [50], r=4), PER_LEVEL, "scale[1]", "failure at every level"),
    ],
)
def test_refusals_name_their_cause_and_other_methods(method, plan, model, quantity, reason):
    with pytest.raises(lt.NotApplicableError, match=f"({reason}).*These do"):
        simulated_fit(plan, model).interval(quantity, method=method)


def test_coverage():
    options = {"intervals": "exact", "quantities": "scale[1]", "level": 0.9}
    (row,) = lt.study(truth_of([12.2, 4.5]), TYPE_2, 250, seed=3, **options).rows
    assert row["coverage"] == pytest.approx(0.9, abs=3 * math.sqrt(0.09 / 250))


def test_a_failure_tied_with_a_trigger_breaks_the_planned_counts():
    plan = lt.Plan(10, lt.censoring("type-2", r=6), {"load": lt.FailureSteps([3], [1, 2])})
    with pytest.raises(lt.NotApplicableError, match="tied"):
        lt.fit(plan.record([1, 2, 3, 3, 4, 5]), PER_LEVEL).interval("scale[1]", "exact")
    elsewhere = lt.fit(plan.record([1, 3, 3, 4, 4, 5]), PER_LEVEL).interval("scale[1]", "exact")
    assert ends(elsewhere) == pytest.approx(56 / stats.chi2.ppf([0.975, 0.025], 6))
