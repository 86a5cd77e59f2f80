import math

import attrs
import numpy as np
import pytest
from scipy import stats
from scipy.integrate import quad

import lifetest as lt
from lifetest.protocols import Family

TIMES = np.array([112.0, 118, 125, 139, 151, 170, 188, 230, 262, 340])
COMPLETE = lt.LifeData.from_times(TIMES)
PROGRESSIVE = lt.Plan(12, lt.censoring("progressive-2", removals=[3, 0, 1, 4]))
APPROXIMATE = "Coverage is exact for quantiles, but only approximate for this quantity."


def two_parameter(data=COMPLETE):
    return lt.fit(data, "exponential", free=["loc"])


def ends(fit, quantity, *options):
    found = fit.interval(quantity, "pivotal", *options)
    return np.array([found.lower, found.upper])


@pytest.mark.parametrize(
    ("data", "n", "r", "total"),
    [
        (COMPLETE, 10, 10, 715),
        (lt.Plan(10, lt.censoring("type-2", r=2)).record(TIMES[:2]), 10, 2, 9 * 6),
        (PROGRESSIVE.record(TIMES[:4]), 12, 4, 6 + 2 * 13 + 5 * 27),
        (attrs.evolve(PROGRESSIVE.record(TIMES[:4]), plan=None, group=None), 12, 4, 167),
    ],
)
def test_parameters_have_the_classical_f_and_chi_square_bounds(data, n, r, total):
    fit, levels = two_parameter(data), [0.975, 0.025]
    loc = 112 - total / (n * (r - 1)) * stats.f.ppf(levels, 2, 2 * r - 2)
    assert ends(fit, "loc") == pytest.approx(loc, rel=1e-10)
    assert ends(fit, "scale") == pytest.approx(2 * total / stats.chi2.ppf(levels, 2 * r - 2))
    assert ends(fit, "loc", 0.975, "lower")[0] == pytest.approx(loc[0])


def test_the_pareto_is_the_same_in_log_time():
    pareto, logs = lt.fit(COMPLETE, "pareto"), two_parameter(lt.LifeData.from_times(np.log(TIMES)))
    assert ends(pareto, "lower") == pytest.approx(np.exp(ends(logs, "loc")))
    assert ends(pareto, "shape") == pytest.approx(1 / ends(logs, "scale")[::-1])
    assert ends(pareto, lt.Quantile(0.3)) == pytest.approx(np.exp(ends(logs, lt.Quantile(0.3))))
    surviving = ends(logs, lt.Reliability(math.log(150)))
    assert ends(pareto, lt.Reliability(150)) == pytest.approx(surviving)
    assert ends(pareto, lt.FailureProbability(0)).tolist() == [0, 0]


@pytest.mark.parametrize(("n", "r"), [(3, 2), (10, 10), (5000, 4), (20_000, 20_000)])
@pytest.mark.parametrize("p", [1e-5, 0.1, 1 - math.exp(-1), 0.999])
def test_quantile_bounds_leave_their_tails_by_quadrature(n, r, p):
    truth = lt.Model(lt.distribution("exponential")(scale=50, loc=1000))
    data = truth.simulate(lt.Plan(n, lt.censoring("type-2", r=r)), seed=1)
    fit, first, cumhaz = two_parameter(data), data.lower.min(), -math.log1p(-p)
    total, gamma = data.count @ (data.lower - first), stats.gamma(r - 1)
    for bound, tail in zip(ends(fit, lt.Quantile(p), 0.9), (0.05, 0.95), strict=True):
        z = (bound - first) / total

        def below(e, z=z):
            limit = (cumhaz - e / n) / z
            return math.exp(-e) * (gamma.sf(limit) if z > 0 else gamma.cdf(limit))

        bends = np.clip(n * (cumhaz - z * gamma.ppf([0, 1e-9, 0.5, 1 - 1e-9])), 0, 40)
        assert quad(below, 0, 40, points=bends)[0] == pytest.approx(tail, abs=1e-7)


@pytest.mark.parametrize("fixed", [{}, {"scale": 70}])
@pytest.mark.parametrize("p", [0.01, 0.2, 0.9])
def test_probabilities_and_the_mean_agree_with_quantiles(p, fixed):
    fit = lt.fit(COMPLETE, "exponential", free=["loc"], fixed=fixed)
    early, late = ends(fit, lt.Quantile(p))
    assert ends(fit, lt.Reliability(early))[0] == pytest.approx(1 - p)
    assert ends(fit, lt.FailureProbability(late))[0] == pytest.approx(p)
    assert ends(fit, lt.MeanLife()) == pytest.approx(ends(fit, lt.Quantile(1 - math.exp(-1))))


def test_a_known_rate_leaves_the_exponential_pivot_alone():
    fit = lt.fit(lt.Plan(8, lt.censoring("type-2", r=1)).record([40]), "pareto", fixed={"shape": 2})
    lower = 40 * np.array([0.025, 0.975]) ** (1 / 16)
    assert ends(fit, "lower") == pytest.approx(lower)
    assert ends(fit, lt.MeanLife()) == pytest.approx(2 * lower, rel=1e-4)
    assert fit.interval(lt.MeanLife(), "pivotal").details["exact"]


def test_the_pareto_mean_is_that_of_simulated_pivots_and_says_it_is_approximate():
    times = TIMES**0.25
    fit, rng = lt.fit(lt.LifeData.from_times(times), "pareto"), np.random.default_rng(1)
    shape = rng.gamma(9, size=1_000_000) / np.log(times / times[0]).sum()
    lower = times[0] * np.exp(-rng.exponential(size=shape.size) / (10 * shape))
    expected = np.quantile(lower * shape / (shape - 1), [0.025, 0.975])
    assert ends(fit, lt.MeanLife()) == pytest.approx(expected, rel=1e-3)
    found = fit.interval(lt.MeanLife(), "pivotal")
    assert (found.notes, found.details) == ((APPROXIMATE,), {"exact": False})
    # The data allow a shape below 1, which has no mean.
    assert ends(lt.fit(COMPLETE, "pareto"), lt.MeanLife(), 0.99)[1] == math.inf


def test_a_hazard_beyond_the_first_failure_is_the_rate():
    fit = two_parameter()
    assert ends(fit, lt.Hazard(200)) == pytest.approx(1 / ends(fit, "scale")[::-1], rel=1e-4)


@pytest.mark.parametrize(
    ("family", "options", "quantity", "exact"),
    [
        ("exponential", {"free": ["loc"]}, lt.MeanLife(), True),
        ("exponential", {"free": ["loc"]}, lt.Hazard(200), True),
        ("exponential", {"free": ["loc"]}, lt.Hazard(105), False),
        ("weibull", {}, lt.Quantile(0.1), True),
        ("weibull", {}, lt.MeanLife(), False),
        ("weibull", {"fixed": {"shape": 2}}, lt.MeanLife(), True),
        # The mean is least at a shape of 2.17, so it is not monotone in the one free parameter.
        ("weibull", {"fixed": {"scale": 200}}, lt.MeanLife(), False),
    ],
)
def test_the_note_and_the_detail_say_whether_coverage_is_exact(family, options, quantity, exact):
    found = lt.fit(COMPLETE, family, **options).interval(quantity, "pivotal", replicates=2000)
    assert found.details["exact"] is exact
    assert found.notes == (() if exact else (APPROXIMATE,))


@attrs.frozen
class Guaranteed(lt.Distribution):
    rate: float = lt.positive()
    guarantee: float = lt.positive(role="lower-end")

    def support(self):
        return self.guarantee, math.inf

    def cumhaz(self, t):
        return self.rate * (t - self.guarantee)

    def log_hazard(self, t):
        return np.log(self.rate)


def test_any_family_of_this_form_is_served_within_its_own_range():
    own, usual = lt.fit(COMPLETE, Family(Guaranteed)), two_parameter()
    assert ends(own, "guarantee") == pytest.approx(ends(usual, "loc"))
    assert ends(own, "rate") == pytest.approx(1 / ends(usual, "scale")[::-1])
    early = lt.fit(lt.LifeData.from_times(TIMES - 110), Family(Guaranteed))
    assert ends(early, "guarantee") == pytest.approx([0, ends(usual, "loc")[1] - 110])
    weibull = lt.fit(COMPLETE, "weibull-3", fixed={"shape": 1})
    assert ends(weibull, "loc") == pytest.approx(ends(usual, "loc"))


@pytest.mark.parametrize(
    ("data", "family", "options", "reason"),
    [
        (COMPLETE, "weibull-3", {}, "free lower end|maximum-likelihood"),
        (COMPLETE, "weibull-3", {"fixed": {"shape": 1.05}}, "free lower end"),
        (COMPLETE, "weibull-3", {"fixed": {"scale": 70}}, "free lower end|maximum-likelihood"),
        (lt.Plan(12, lt.censoring("type-1", end=400)).record(TIMES), "pareto", {}, "Type-II"),
        (lt.LifeData.from_times([90, 100, 120, 150], [0, 1, 1, 1]), "pareto", {}, "Type-II"),
    ],
)
def test_other_laws_and_tests_are_refused(data, family, options, reason):
    with pytest.raises(lt.NotApplicableError, match=reason):
        lt.fit(data, family, **options).interval(lt.Quantile(0.1), "pivotal")


def test_coverage():
    truth = lt.Model("pareto").with_params({"lower": 100, "shape": 3})
    quantities = ["lower", "shape", lt.Quantile(0.1), lt.Reliability(130)]
    study = lt.study(
        truth, PROGRESSIVE, 200, 1, intervals="pivotal", quantities=quantities, level=0.8
    )
    coverage = [row["coverage"] for row in study.rows]
    assert coverage == pytest.approx([0.8] * 4, abs=3 * math.sqrt(0.16 / 200))
