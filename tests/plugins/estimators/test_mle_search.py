"""Likelihoods with several peaks, or with a plateau in place of one."""

import attrs
import numpy as np
import pytest
from scipy import optimize, stats

import lifetest as lt
from lifetest.protocols import BaseEstimator

TWO_WEIBULLS = lt.distribution("mixture", components=["weibull"] * 2)


@attrs.frozen
class Transmuted(lt.Distribution):
    """``F = (1 + bend) G - bend G**2`` for a Weibull G, which often has two peaks in `bend`."""

    scale: float = lt.positive(role="scale")
    shape: float = lt.positive(role="power")
    bend: float = lt.between(-1.0, 1.0)

    def cumhaz(self, t):
        z = (t / self.scale) ** self.shape
        return z - np.log1p(self.bend * np.expm1(-z))


@attrs.frozen
class Singly(BaseEstimator):
    def estimate(self, problem):
        return lt.estimator("mle").estimate(problem)


def climb(loglik, start):
    options = {"xatol": 1e-6, "fatol": 1e-10, "maxfev": 5000}
    return -optimize.minimize(
        lambda x: -loglik(*x), start, method="Nelder-Mead", options=options
    ).fun


def mixed(method, t, scale_1, shape_1, scale_2, shape_2, weight):
    of = getattr(stats.weibull_min, method)
    return weight * of(t, shape_1, scale=scale_1) + (1 - weight) * of(t, shape_2, scale=scale_2)


def transmuted_case(seed):
    times = Transmuted(scale=1, shape=1.5, bend=0.7).rvs(40, random_state=seed)

    def loglik(scale, shape, x):
        twin, bend = stats.weibull_min, np.tanh(x)
        tilt = 1 + bend - 2 * bend * twin.cdf(times, shape, scale=scale)
        return np.sum(twin.logpdf(times, shape, scale=scale) + np.log(tilt))

    return times, max(climb(loglik, start) for start in ([0.7, 1.1, -1.3], [1.4, 1.6, 1.3]))


def test_default_starts_reach_a_far_peak():
    times, height = transmuted_case(20)
    assert lt.fit(lt.LifeData.from_times(times), Transmuted).loglik == pytest.approx(height)


def test_a_batch_reports_the_peaks_that_single_fits_do():
    truth = lt.Model(Transmuted).with_params({"scale": 1, "shape": 2, "bend": 0.5})
    both = {"batch": "mle", "single": Singly()}
    study = lt.study(truth, lt.Plan(40), 20, 1, estimators=both, intervals=[], quantities="bend")
    batch, single = (row["mse"] for row in study.to_dict()["rows"])
    assert batch == pytest.approx(single, rel=1e-3)


@pytest.mark.parametrize(("place", "extra"), [(0.6, 15), (0.6, 40), (1.4, 15)])
def test_a_component_inside_one_interval_has_no_shape(place, extra):
    # A Weibull law, and extra units in one interval: any component steep enough fits them fully.
    ends = np.array([0, 0.3, 0.6, 1, 1.4, 2, 3, np.inf])
    counts = np.round(300 * np.diff(stats.expon.cdf(ends))) + extra * (ends[:-1] == place)
    fit = lt.fit(lt.LifeData.from_intervals(ends[:-1], ends[1:], counts), TWO_WEIBULLS)
    steep = max(("shape[1]", "shape[2]"), key=fit.params.get)
    assert fit.status == "local"
    assert any("flat along" in note and steep in note for note in fit.notes)


def limited_case(seed):
    times = np.random.default_rng(seed).weibull(0.5, 25)
    end = 3 * times.max()

    def loglik(scale, shape, fraction):
        twin = stats.weibull_min
        failed = np.log(fraction) + twin.logpdf(times, shape, scale=scale)
        return failed.sum() + 2000 * np.log1p(-fraction * twin.cdf(end, shape, scale=scale))

    data = lt.LifeData.from_times([*times, end], [1] * 25 + [0], [1] * 25 + [2000])
    return data, climb(loglik, [1, 0.5, 0.012])


def test_a_limit_above_every_peak_is_used_beside_spikes():
    data, height = limited_case(2)
    assert lt.fit(data, TWO_WEIBULLS).loglik > height - 1e-6


def late_case(seed):
    rng = np.random.default_rng(seed)
    times = np.where(rng.random(50) < 0.12, 0.6 * rng.weibull(10, 50), rng.weibull(2, 50))
    entry = rng.uniform(0, 0.4, 50)
    times, entry = times[times > entry], entry[times > entry]

    def loglik(*x):
        return np.sum(np.log(mixed("pdf", times, *x) / mixed("sf", entry, *x)))

    return lt.LifeData.from_times(times, entry=entry), loglik


def test_a_small_component_is_found_with_late_entry():
    data, loglik = late_case(12)
    height = climb(loglik, [0.6, 10, 1, 2, 0.12])
    assert lt.fit(data, TWO_WEIBULLS).loglik == pytest.approx(height)


def clustered(size):
    """Two plain kinds of unit, and `size` failures that all but coincide."""
    p = np.arange(0.5, 20) / 20
    plain = [stats.weibull_min.ppf(p, 3, scale=scale) for scale in (1, 2.2)]
    return lt.LifeData.from_times(np.concatenate([*plain, 1.0 + np.linspace(0, 0.004, size)]))


def test_a_chance_cluster_is_passed_over_unless_it_is_asked_for():
    fit = lt.fit(clustered(3), TWO_WEIBULLS)
    assert max(fit.params["shape[1]"], fit.params["shape[2]"]) < 10
    assert "passed over" in fit.notes[-1]
    start = {"scale[1]": 1.003, "shape[1]": 600, "scale[2]": 1.6, "shape[2]": 2, "weight[1]": 0.07}
    assert lt.fit(clustered(3), TWO_WEIBULLS, start=start).loglik > fit.loglik + 1


def test_a_cluster_beyond_chance_is_a_component():
    fit = lt.fit(clustered(12), TWO_WEIBULLS)
    weight = fit.params["weight[1]"]
    assert min(weight, 1 - weight) == pytest.approx(12 / 52, abs=0.02)
