"""Intervals belong to the model that was asked for, wherever its fit ended. Data are simulated."""

import numpy as np
import pytest
from scipy import optimize, stats

import lifetest as lt
from lifetest.protocols import unchecked
from lifetest.toolkit import fittable_families

DROP = stats.chi2.ppf(0.95, 1) / 2
TWO = {"components": ["weibull", "weibull"]}
LIMITED = lt.distribution("limited-failure", base="weibull")
MODELS = {
    "limited-failure": LIMITED,
    "mixture": lt.distribution("mixture", **TWO),
    "competing-risks": lt.distribution("competing-risks", **TWO),
} | {name: name for name in fittable_families() if len(lt.Model(name).parameters) > 2}


def sample(seed, shape=1.5, n=25, end=150):
    life = 100 * np.random.default_rng(seed).weibull(shape, n)
    return lt.LifeData.from_times(np.minimum(life, end), life < end)


def witnesses(fit, rng):
    """Return models within the cut-off, from a random search that knows nothing of a profile."""
    problem, floor = fit.posed, fit.loglik - DROP
    points = np.vstack([problem.starts(), problem.maximize().x])
    points = points[
        (problem.objective(points) > floor) & (problem.objective(points) < fit.loglik + 1e-6)
    ]
    for _ in range(12 * bool(len(points))):
        trials = points[rng.integers(len(points), size=300)]
        trials = trials + rng.normal(size=trials.shape) * 10 ** rng.uniform(-2, -0.3, (300, 1))
        points = np.vstack([points, trials[problem.objective(trials) > floor]])
    return problem.model_at(points)


@pytest.mark.parametrize("name", MODELS)
def test_no_point_of_a_random_search_lies_outside_the_profile_interval(name):
    try:
        fit = lt.fit(sample(1, 2.5, 30, 120), MODELS[name])
    except lt.NoEstimateError:
        return
    if not fit.result.maximises_likelihood:
        return
    found = witnesses(fit, np.random.default_rng(1))
    for quantity in (lt.FailureProbability(20), lt.Reliability(200)):
        bounds = fit.interval(quantity, None if fit.status == "interior" else "profile")
        with unchecked():
            values = quantity.value(found)
        assert not (values * (1 + 1e-4) + 1e-9 < bounds.lower).any()
        assert not (values * (1 - 1e-4) - 1e-9 > bounds.upper).any()


def limited_loglik(data, fraction, scale, shape):
    law = stats.weibull_min(shape, scale=scale)
    seen = np.log(fraction * law.pdf(data.lower[data.failed])).sum()
    return seen + np.log1p(-fraction * law.cdf(data.lower[~data.failed])).sum()


def highest(loglik, start):
    found = optimize.minimize(
        lambda x: -loglik(*np.exp(x)), np.log(start), method="Nelder-Mead", tol=1e-9
    )
    return -found.fun


def test_a_fraction_on_its_boundary_has_an_estimate_and_a_bound():
    data = sample(5, end=60, n=60)
    fit = lt.fit(data, LIMITED)
    found = fit.interval("fraction")
    assert (fit.reduces_to, found.estimate, found.upper) == ("weibull", 1, 1)
    top = highest(lambda *base: limited_loglik(data, found.lower, *base), [50, 2])
    assert top == pytest.approx(fit.loglik - DROP, abs=1e-3)
    assert fit.interval(lt.Reliability(1000)).upper == pytest.approx(1 - found.lower, abs=1e-4)
    assert "too narrow" in fit.interval(lt.Quantile(0.1), "wald").notes[0]


@pytest.mark.parametrize("p", [0.9, 0.99])
def test_a_life_that_is_or_may_be_infinite_has_its_lower_bound(p):
    data = sample(1)
    fit = lt.fit(data, LIMITED)
    found = fit.interval(lt.Quantile(p))

    def held(odds, shape):
        fraction = p + (1 - p) * odds / (1 + odds)
        scale = found.lower / (-np.log1p(-p / fraction)) ** (1 / shape)
        return limited_loglik(data, fraction, scale, shape)

    assert found.upper == np.inf
    assert highest(held, [10, 1.5]) == pytest.approx(fit.loglik - DROP, abs=1e-3)


def test_a_parameter_in_a_limit_is_bounded_on_the_other_side():
    data = sample(1, shape=3, end=1000)
    fit = lt.fit(data, "lomax")
    found = fit.interval("shape")
    assert (fit.status, found.estimate, found.upper) == ("limit", np.inf, np.inf)
    top = highest(
        lambda scale: stats.lomax.logpdf(data.lower, found.lower, scale=scale).sum(), [500]
    )
    assert top == pytest.approx(fit.loglik - DROP, abs=1e-4)


def test_the_bootstrap_keeps_replicates_that_end_in_a_limit():
    fit = lt.fit(sample(3, shape=0.9, n=30, end=1e4), "lomax")
    found = fit.interval("shape", "bootstrap", 0.8, replicates=100, seed=1, parametric=True)
    assert (fit.status, found.upper, found.details["without_estimate"]) == ("interior", np.inf, 0)


def test_a_threshold_on_a_failure_gets_its_pivot_and_no_bootstrap():
    times = 50 + sample(5, shape=1, n=12, end=1e4).lower
    fit = lt.fit(lt.LifeData.from_times(times), "exponential", free=["loc"])
    lead = (times - times.min()).sum() * stats.f.ppf([0.975, 0.025], 2, 22) / (12 * 11)
    found = fit.interval("loc")
    assert [found.lower, found.upper] == pytest.approx(times.min() - lead)
    with pytest.raises(lt.NotApplicableError, match=r"These do: calibrated, pivotal, profile\."):
        fit.interval("loc", "bootstrap", parametric=True)


@pytest.mark.parametrize("method", ["profile", "calibrated"])
def test_late_entry_can_leave_a_reliability_without_a_lower_bound(method):
    # As the shape goes to 0 the hazard tends to c / t, which fits, and none survive to any age.
    counts = [1, 1, 1, 1, 2000]
    data = lt.LifeData.from_times([350, 500, 700, 950, 1000], [1, 1, 1, 1, 0], counts, [300] * 5)
    fit, rate = lt.fit(data, "weibull"), 4 / (data.count @ np.log(data.lower / 300))
    assert np.log(rate / data.lower[:4]).sum() - 4 > fit.loglik - 0.1
    assert fit.interval(lt.Reliability(500), method).lower == 0
