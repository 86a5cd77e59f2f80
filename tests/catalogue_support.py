"""Laws of every registered family, each with its reliability in mpmath and its twin in SciPy."""

import attrs
import mpmath as mp
from scipy import stats

from families_support import law
from lifetest.registry import current_registry
from lifetest.toolkit import resolve_family


def flip(x):
    """Turn ``-log F`` into ``-log S``, or the reverse."""
    return -mp.log(-mp.expm1(-x)) if x < 1 else -mp.log1p(-mp.exp(-x))


def from_tails(cdf, sf):
    return -mp.log1p(-cdf) if cdf < sf else -mp.log(sf)


def normal(w):
    return from_tails(mp.ncdf(w), mp.ncdf(-w))


def gamma_tails(k, z):
    return mp.gammainc(k, 0, z, regularized=True), mp.gammainc(k, z, regularized=True)


def gamma(k, z):
    return from_tails(*gamma_tails(k, z))


def tailed(z, tail):
    return -mp.log1p(-tail * z) / tail


def inverse_gaussian(t, scale, shape):
    with mp.extradps(40):
        root = mp.sqrt(shape * scale / t)
        near, reflected = root * (t / scale - 1), mp.ncdf(-root * (t / scale + 1))
        reflected *= mp.exp(2 * shape)
        return from_tails(mp.ncdf(near) + reflected, mp.ncdf(-near) - reflected)


def double_weibull(t, scale, shape, loc):
    spent = abs((t - loc) / scale) ** shape + mp.log(2)
    return flip(spent) if t < loc else spent


def between(before, left):
    """Condition on an interval, from the cumulative hazards before and after a time in it."""
    whole = -mp.expm1(-before - left)
    return from_tails(-mp.expm1(-before) / whole, mp.exp(-before) * -mp.expm1(-left) / whole)


def truncated_weibull(t, scale, shape, loc, lower, upper):
    first, now, last = (((x - loc) / scale) ** shape for x in (lower, t, upper))
    return between(now - first, last - now)


def piecewise(t, h0, slope1, t1, t2, slope2):
    early, late = min(t, t1), max(t - t2, 0)
    return h0 * t + slope1 * early * (t - early / 2) + slope2 * late**2 / 2


def beta_prime(t, scale, shape, power):
    return from_tails(
        mp.betainc(shape, power, 0, t / (t + scale), regularized=True),
        mp.betainc(power, shape, 0, scale / (t + scale), regularized=True),
    )


def first(t):
    return (t / 3) ** mp.mpf(1.75)


def second(t):
    return mp.log1p((t / 5) ** mp.mpf(2.5))


def at_least(k, *cumhazes):
    """Return the cumulative hazard of a system that needs `k` of its units."""
    working = [mp.mpf(1)]
    for spent in cumhazes:
        pairs = zip([*working, 0], [0, *working], strict=True)
        working = [same * -mp.expm1(-spent) + more * mp.exp(-spent) for same, more in pairs]
    return from_tails(sum(working[:k]), sum(working[k:]))


def mixed(weight, one, other):
    cdf = -weight * mp.expm1(-one) - (1 - weight) * mp.expm1(-other)
    return from_tails(cdf, weight * mp.exp(-one) + (1 - weight) * mp.exp(-other))


FIRST, SECOND = law("weibull", scale=3, shape=1.75), law("log-logistic", scale=5, shape=2.5)
ON_FIRST, ON_BOTH = {"base": FIRST}, {"components": [FIRST, SECOND]}


@attrs.frozen
class Entry:
    """What is known of a family apart from its code.

    `cumhaz` takes a time and the parameters, and `scipy` the parameters, in the family's order.
    A family without a closed form gives its unnormalised `density` in place of `cumhaz`.
    """

    values: list
    cumhaz: object = None
    scipy: object = None
    options: dict = attrs.field(factory=dict)
    density: object = None


_ONE = [(3.0,), (2e-6,)]
_TWO = [(3.0, 0.45), (4e8, 3.5)]
_THREE = [(3.0, 0.45, 6.0), (4e8, 3.5, 0.15)]
_SHIFTED = [(3.0, 0.45, 0.0), (4e8, 3.5, -2e8)]
_ON_LINE = [(-2.0, 3.0), (4e8, 5e7)]

CATALOGUE = {
    "beta-integrated": Entry(
        [(0.3, 0.6, 2.0, 9.0), (1e-9, 2.5, 0.4, 5e3)],
        lambda t, c, b, d, end: c * t**b / (1 - t / end) ** d,
    ),
    "beta-prime": Entry(
        [(3.0, 0.45, 6.0), (4e8, 3.5, 1.5)], beta_prime, lambda a, b, p: stats.betaprime(b, p, 0, a)
    ),
    "birnbaum-saunders": Entry(
        _TWO,
        lambda t, a, b: normal((mp.sqrt(t / a) - mp.sqrt(a / t)) / b),
        lambda a, b: stats.fatiguelife(b, 0, a),
    ),
    "burr-12": Entry(
        _THREE,
        lambda t, a, b, p: p * mp.log1p((t / a) ** b),
        lambda a, b, p: stats.burr12(b, p, 0, a),
    ),
    "chen": Entry([(0.02, 0.45), (2.0, 1.5)], lambda t, c, b: c * mp.expm1(t**b)),
    "competing-risks": Entry([()], lambda t: first(t) + second(t), options=ON_BOTH),
    "double-weibull": Entry(_SHIFTED, double_weibull, lambda a, b, c: stats.dweibull(b, c, a)),
    "exponential": Entry(
        [(3.0, 0.0), (2e-6, 1e-6)], lambda t, a, c: (t - c) / a, lambda a, c: stats.expon(c, a)
    ),
    "exponential-power": Entry(
        _TWO, lambda t, a, b: mp.expm1((t / a) ** b), lambda a, b: stats.exponpow(b, 0, a)
    ),
    "exponentiated": Entry(
        [(0.2,), (7.0,)],
        lambda t, p: flip(p * flip(first(t))),
        lambda p: stats.exponweib(p, 1.75, 0, 3),
        ON_FIRST,
    ),
    "exponentiated-exponential": Entry(
        _TWO, lambda t, a, p: flip(p * flip(t / a)), lambda a, p: stats.exponweib(p, 1, 0, a)
    ),
    "exponentiated-weibull": Entry(
        _THREE,
        lambda t, a, b, p: flip(p * flip((t / a) ** b)),
        lambda a, b, p: stats.exponweib(p, b, 0, a),
    ),
    "extended-exponential-geometric": Entry(_TWO, lambda t, a, g: mp.log1p(mp.expm1(t / a) / g)),
    "frechet-max": Entry(
        _SHIFTED,
        lambda t, a, b, c: flip((a / (t - c)) ** b),
        lambda a, b, c: stats.invweibull(b, c, a),
    ),
    "frechet-min": Entry([(3.0, 4.5, 0.0), (4e8, 6.0, 9e8)], lambda t, a, b, c: (a / (c - t)) ** b),
    "freimer-weibull": Entry([(0.6,), (-7.0,)], lambda t, b: (1 + t / b) ** b),
    "gamma": Entry(_TWO, lambda t, a, k: gamma(k, t / a), lambda a, k: stats.gamma(k, 0, a)),
    "gamma-frailty": Entry(
        [(0.2,), (3.0,)],
        lambda t, c: mp.log1p(c * first(t)) / c,
        lambda c: stats.burr12(1.75, 1 / c, 0, 3 * c ** (-1 / 1.75)),
        ON_FIRST,
    ),
    "generalized-gamma": Entry(
        [(3.0, 0.45, 6.0, 0.0), (4e8, 3.5, 0.15, 0.0), (2.0, 0.8, 150.0, -1.0)],
        lambda t, a, b, k, c: gamma(k, ((t - c) / a) ** b),
        lambda a, b, k, c: stats.gengamma(k, b, c, a),
    ),
    "generalized-inverse-gaussian": Entry(
        [(3.0, -1.5, 0.4)],
        scipy=lambda a, p, c: stats.geninvgauss(p, c, 0, a),
        density=lambda t, a, p, c: t ** (p - 1) * mp.exp(-c * (t / a + a / t) / 2),
    ),
    "generalized-weibull": Entry(
        [(3.0, 0.45, 0.5), (4e8, 3.5, -0.6)],
        lambda t, a, b, v: tailed((t / a) ** b, v),
        lambda a, b, v: stats.burr12(b, -1 / v, 0, a * (-v) ** (-1 / b)) if v < 0 else None,
    ),
    "ghitany-gamma": Entry(
        [(0.5, 2.5, 0.7, 4.0)],
        density=lambda t, a, m, s, p: t ** (m - 1) * mp.exp(-a * t) / (t + s) ** p,
    ),
    "gompertz": Entry(
        _TWO, lambda t, a, c: c * mp.expm1(t / a), lambda a, c: stats.gompertz(c, 0, a)
    ),
    "gumbel-max": Entry(_ON_LINE, lambda t, c, a: flip(mp.exp((c - t) / a)), stats.gumbel_r),
    "gumbel-min": Entry(_ON_LINE[:1], lambda t, c, a: mp.exp((t - c) / a), stats.gumbel_l),
    "hjorth": Entry(
        [(2.0, 3.0, 0.05), (1e-9, 1e-9, 4e-18)],
        lambda t, a, d, b: b * t * t / 2 + a * mp.log1p(d * t) / d,
    ),
    "identical-units": Entry(
        [()], lambda t: at_least(2, *[first(t)] * 5), options={**ON_FIRST, "n": 5, "k": 2}
    ),
    "inverse-gamma": Entry(
        _TWO,
        lambda t, a, k: from_tails(*gamma_tails(k, a / t)[::-1]),
        lambda a, k: stats.invgamma(k, 0, a),
    ),
    "inverse-gamma-frailty": Entry(
        [(0.2,), (3.0,)], lambda t, c: mp.expm1(c * first(t)) / c, options=ON_FIRST
    ),
    "inverse-gaussian": Entry(_TWO, inverse_gaussian, lambda a, b: stats.invgauss(1 / b, 0, a * b)),
    "inverse-gaussian-frailty": Entry(
        [(0.2,), (3.0,)],
        lambda t, c: 2 * first(t) / (1 + mp.sqrt(1 + 2 * c * first(t))),
        options=ON_FIRST,
    ),
    "inverse-weibull": Entry(
        _TWO, lambda t, a, b: flip((a / t) ** b), lambda a, b: stats.invweibull(b, 0, a)
    ),
    "k-out-of-n": Entry(
        [()],
        lambda t: at_least(2, first(t), second(t), second(t)),
        options={"components": [FIRST, SECOND, SECOND], "k": 2},
    ),
    "kies": Entry(
        [(0.3, 0.6, 0.0, 9.0), (4.0, 2.5, -1e3, 5e3)],
        lambda t, c, b, low, high: c * ((t - low) / (high - t)) ** b,
    ),
    "limited-failure": Entry(
        [(0.007,), (0.9,)], lambda t, p: mixed(p, first(t), 0), None, ON_FIRST
    ),
    "location-scale": Entry(
        _ON_LINE,
        lambda t, c, a: first((t - c) / a),
        lambda c, a: stats.weibull_min(1.75, c, 3 * a),
        ON_FIRST,
    ),
    "log-linear-hazard": Entry(
        [(-2.0, 0.7), (-20.0, 3e-9)], lambda t, level, b: mp.exp(level) * mp.expm1(b * t) / b
    ),
    "log-logistic": Entry(
        _TWO, lambda t, a, b: mp.log1p((t / a) ** b), lambda a, b: stats.fisk(b, 0, a)
    ),
    "log-weibull": Entry(_ON_LINE, lambda t, c, a: mp.exp((t - c) / a), stats.gumbel_l),
    "logistic": Entry(_ON_LINE, lambda t, c, a: mp.log1p(mp.exp((t - c) / a)), stats.logistic),
    "lognormal": Entry(
        [(-3.0, 0.2), (20.0, 1.5)],
        lambda t, mu, sigma: normal((mp.log(t) - mu) / sigma),
        lambda mu, sigma: stats.lognorm(sigma, 0, float(mp.exp(mu))),
    ),
    "lomax": Entry(_TWO, lambda t, a, k: k * mp.log1p(t / a), lambda a, k: stats.lomax(k, 0, a)),
    "marshall-olkin-weibull": Entry(
        _THREE, lambda t, a, b, g: mp.log1p(mp.expm1((t / a) ** b) / g)
    ),
    "mixture": Entry([(0.3,)], lambda t, w: mixed(w, first(t), second(t)), options=ON_BOTH),
    "modified-weibull": Entry(
        [(0.06, 0.35, 0.02), (1e-20, 2.5, 1e-8)], lambda t, c, b, g: c * t**b * mp.exp(g * t)
    ),
    "mudholkar-kollia": Entry(
        [(0.6, 0.4), (-7.0, -0.5)], lambda t, b, v: tailed((1 + t / b) ** b, v)
    ),
    "multiplied-hazard": Entry(
        [(0.2,), (70.0,)], lambda t, m: m * second(t), options={"base": SECOND}
    ),
    "normal": Entry(_ON_LINE, lambda t, c, a: normal((t - c) / a), stats.norm),
    "odds-tilted": Entry(
        [(0.02,), (30.0,)], lambda t, g: mp.log1p(mp.expm1(first(t)) / g), options=ON_FIRST
    ),
    "parallel": Entry([()], lambda t: at_least(1, first(t), second(t)), options=ON_BOTH),
    "pareto": Entry(_TWO, lambda t, a, k: k * mp.log(t / a), lambda a, k: stats.pareto(k, 0, a)),
    "phani": Entry(
        [(0.3, 0.6, 2.0, 0.0, 9.0), (1e-5, 2.5, 1.2, -1e3, 5e3)],
        lambda t, c, b, d, low, high: c * (t - low) ** b / (high - t) ** d,
    ),
    "piecewise-linear-hazard": Entry([(0.5, -0.125, 2.0, 4.0, 0.3)], piecewise),
    "power-function": Entry(
        _TWO, lambda t, a, b: flip(b * mp.log(a / t)), lambda a, b: stats.powerlaw(b, 0, a)
    ),
    "power-generalized-weibull": Entry(
        _THREE, lambda t, a, b, p: mp.expm1(p * mp.log1p((t / a) ** b))
    ),
    "pseudo-weibull": Entry(
        _TWO,
        lambda t, a, b: gamma(1 + 1 / b, (t / a) ** b),
        lambda a, b: stats.gengamma(1 + 1 / b, b, 0, a),
    ),
    "rayleigh": Entry(_ONE, lambda t, a: (t / a) ** 2 / 2, lambda a: stats.rayleigh(0, a)),
    "reflected-weibull": Entry(
        _SHIFTED,
        lambda t, a, b, c: flip(((c - t) / a) ** b),
        lambda a, b, c: stats.weibull_max(b, c, a),
    ),
    "scipy": Entry(
        [(3.0, 2.5, 0.0)],
        lambda t, a, b, c: ((t - c) / a) ** b,
        lambda a, b, c: stats.weibull_min(b, c, a),
        {"law": "weibull_min"},
    ),
    "series": Entry([()], lambda t: first(t) + second(t), options=ON_BOTH),
    "shifted": Entry(
        [(7.0,)], lambda t, c: first(t - c), lambda c: stats.weibull_min(1.75, c, 3), ON_FIRST
    ),
    "slymen-lachenbruch": Entry(
        [(-3.0, 0.3, 0.6), (-20.0, 1.5, 0.05)],
        lambda t, a, b, k: mp.exp(a + b * mp.sinh(k * mp.log(t)) / k),
    ),
    "stacy-mihram": Entry(
        [(3.0, 0.45), (4e8, -3.5)],
        lambda t, a, b: (t / a) ** b if b > 0 else flip((t / a) ** b),
        lambda a, b: stats.gengamma(1, b, 0, a),
    ),
    "truncated": Entry(
        [(0.0, 4.0), (40.0, float("inf"))],
        lambda t, low, high: between(first(t) - first(low), first(high) - first(t)),
        lambda low, high: stats.truncweibull_min(1.75, 0, high / 3, 0, 3) if not low else None,
        ON_FIRST,
    ),
    "truncated-weibull": Entry(
        [(3.0, 0.45, 0.0, 0.0, 8.0), (4e8, 3.5, -1e8, 2e8, 5e8)],
        truncated_weibull,
        lambda a, b, c, low, high: stats.truncweibull_min(b, (low - c) / a, (high - c) / a, c, a),
    ),
    "weibull": Entry(_TWO, lambda t, a, b: (t / a) ** b, lambda a, b: stats.weibull_min(b, 0, a)),
    "weibull-3": Entry(
        _SHIFTED, lambda t, a, b, c: ((t - c) / a) ** b, lambda a, b, c: stats.weibull_min(b, c, a)
    ),
    "weibull-tail": Entry(_TWO, lambda t, a, b: mp.expm1(b * mp.log(t / a))),
    "xie-tang-goh": Entry(
        [(3.0, 0.45, 0.01), (4e8, 3.5, 1e-8)], lambda t, a, b, r: r * a * mp.expm1((t / a) ** b)
    ),
}
CATALOGUE["weibull-max"] = attrs.evolve(CATALOGUE["reflected-weibull"], values=_SHIFTED[:1])
CATALOGUE["weibull-min"] = attrs.evolve(CATALOGUE["weibull-3"], values=_SHIFTED[:1])

NAMES = sorted(
    entry.name
    for entry in current_registry().entries("distribution")
    if entry.package == "lifetest"
)


def laws_of(name):
    """Yield laws of a registered family, each with its parameter values."""
    entry = CATALOGUE[name]
    family = resolve_family({"name": name, **entry.options})
    names = [each.name for each in family.parameters]
    for values in entry.values:
        yield family(**dict(zip(names, values, strict=True))), values
