"""How often each side of a 95% bound is wrong, with few failures.

Run it as ``python tests/benchmarks/bound_coverage.py [TESTS [WORD]]``; a word selects rows.
A test counts if it has two failures, and under stress failures at two levels or in both steps.
"""

import math
import sys
from concurrent.futures import ProcessPoolExecutor

import attrs
import numpy as np

import lifetest as lt

CHUNK = 250
B10 = lt.Quantile(0.1)
WEIBULL = lt.Model("weibull").with_params({"scale": 1, "shape": 2})
STRESSED = lt.Model("weibull", {"x": "log-linear"}).with_params(
    {"intercept": 0.7, "slope[x]": -0.7, "shape": 2}
)


def type_1(model, n, failures, stress=None):
    end = float(model.law(stress).ppf(failures / n))
    return lt.Plan(n, lt.censoring("type-1", end=end), stress)


def type_2(n, r, stress=None):
    return lt.Plan(n, lt.censoring("type-2", r=r), stress)


def levels(n, end, name="x", values=(1, 2, 3)):
    return lt.Plan.of(lt.Plan(n, lt.censoring("type-1", end=end), {name: v}) for v in values)


def cases():
    """Yield the name, true model, plan and quantity of each row."""
    for n, r in ((6, 3), (30, 3), (10, 5)):
        yield f"Type II, n = {n}, r = {r}", WEIBULL, type_2(n, r), B10
    for n, r in ((10, 5), (20, 5), (40, 5), (100, 5), (40, 10)):
        yield f"Type I, n = {n}, {r} expected", WEIBULL, type_1(WEIBULL, n, r), B10
    random = lt.censoring("random", distribution=WEIBULL.law())
    yield "Random censoring, n = 10", WEIBULL, lt.Plan(10, random), B10
    at_use = lt.Quantile(0.1, {"x": 0})
    yield "3 levels of 4, Type I", STRESSED, levels(4, 0.88), at_use
    yield "3 levels of 7, Type I", STRESSED, levels(7, 0.47), at_use
    steps = {"x": lt.Steps([0.55], [1, 2])}
    yield "Two steps, Type I, n = 14", STRESSED, type_1(STRESSED, 14, 10, steps), at_use
    yield "Two steps, Type II, n = 14", STRESSED, type_2(14, 10, steps), at_use

    lognormal = lt.Model("lognormal").with_params({"mu": 0, "sigma": 0.6})
    yield "Lognormal, Type I, n = 14", lognormal, type_1(lognormal, 14, 7), B10
    progressive = lt.censoring("progressive-2", removals=[1] * 10)
    yield "Progressive Type II, n = 20", WEIBULL, lt.Plan(20, progressive), B10
    inspected = lt.censoring("inspection", times=[0.15, 0.3, 0.45, 0.6, 0.75, 0.9])
    yield "6 inspections, n = 20", WEIBULL, lt.Plan(20, inspected), B10
    ramps = [type_1(STRESSED, 8, 6, {"x": lt.Ramp(start=0, rate=rate)}) for rate in (1, 8)]
    yield "Two ramps, Type I, n = 16", STRESSED, lt.Plan.of(ramps), at_use
    yield "Reliability, Type I, n = 12", WEIBULL, type_1(WEIBULL, 12, 6), lt.Reliability(0.2)
    heated = lt.Model("weibull", {"celsius": lt.relation("arrhenius", unit="C")})
    heated = heated.with_params({"intercept": -20, "slope[celsius]": 0.7, "shape": 2})
    ovens = levels(5, 2.0, "celsius", (110, 130, 150))
    yield "Activation energy, 3 levels of 5", heated, ovens, "slope[celsius]"
    gamma = lt.Model("gamma").with_params({"scale": 1, "shape": 3})
    yield "Gamma, Type I, n = 12", gamma, type_1(gamma, 12, 7), B10


def counts(data, model):
    if data.n_failed < 2 or not model.stresses:
        return data.n_failed >= 2
    schedule = data.rows(model.stresses).schedule.of_rows(data.failed)
    return len(np.unique(schedule.at(data.upper[data.failed])[model.stresses[0]])) > 1


def misses(fit, quantity, method, truth):
    """Tell whether the lower and the upper bound are wrong, and whether they are plain profile."""
    # With enough failures the bounds lie either side of the estimate, so one side settles it.
    near = "lower" if fit.estimate(quantity) > truth else "upper"
    level, sides = (0.95, near) if fit.data.n_failed > 4 else (0.9, "two")
    found = fit.interval(quantity, method, level, sides)
    return found.lower > truth, found.upper < truth, found.details.get("by") == "profile"


def chunk(row, seed):
    """Return, for each test, its failures, its misses by each method, and whether it fell back."""
    _, model, plan, quantity = list(cases())[row]
    truth = model.params[quantity] if isinstance(quantity, str) else quantity.value(model)
    # Where units are censored on their own, the method does not read the plan.
    reads_plan = not getattr(plan.groups[0].censoring, "is_unit_wise", lambda: False)()
    rng, found = np.random.default_rng([row, seed]), []
    while len(found) < CHUNK:
        if not counts(data := model.simulate(plan, rng), model):
            continue
        try:
            fit = lt.fit(attrs.evolve(data, plan=None, group=None), model)
        except lt.NoEstimateError:
            continue
        planned = bare = misses(fit, quantity, "calibrated", truth)
        if reads_plan:
            planned = misses(lt.fit(data, model), quantity, "calibrated", truth)
        plain = misses(fit, quantity, "profile", truth)
        found.append([data.n_failed, *plain[:2], *planned[:2], *bare])
    return found


def main(tests=10_000, word=""):
    print("| Test | Failures | `profile` | `calibrated` | The same, no plan | Not adjusted |")
    print("|---" * 6 + "|")
    parts = math.ceil(int(tests) / CHUNK)
    with ProcessPoolExecutor(2) as executor:
        for row, (name, *_) in enumerate(cases()):
            if word in name:
                chunks = executor.map(chunk, [row] * parts, range(parts))
                failures, *shares, fell_back = np.vstack(list(chunks)).mean(0)
                pairs = (f"{a:.1f} / {b:.1f}" for a, b in 100 * np.reshape(shares, (3, 2)))
                print(
                    f"| {name} | {failures:.1f} | {' | '.join(pairs)} | {fell_back:.1%} |",
                    flush=True,
                )


if __name__ == "__main__":
    main(*sys.argv[1:])
