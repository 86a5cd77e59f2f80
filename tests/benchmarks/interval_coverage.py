"""Coverage of each interval method.

Run it as ``python tests/benchmarks/interval_coverage.py [REPLICATES [WORKERS]]``.
Every test has twice as many units as failures; under Type-I censoring, as expected failures.
"""

import math
import sys

import lifetest as lt
from lifetest.planning.studies.workers import executor_for

LEVEL, FAILURES = 0.9, (5, 10, 20, 50)
SIMULATED = ("bootstrap", "bootstrap-t", "bootstrap-bca")
METHODS = ("wald", "profile", *SIMULATED, "pivotal", "exact", "bias-corrected")


def schemes(r, median):
    return {
        "Type I": lt.censoring("type-1", end=median),
        "Type II": lt.censoring("type-2", r=r),
        "progressive II": lt.censoring("progressive-2", removals=[1] * r),
    }


def cases():
    plain = lt.Model("weibull").with_params({"scale": 1, "shape": 2})
    for r in FAILURES:
        for name, scheme in schemes(r, math.log(2) ** 0.5).items():
            yield f"Weibull B10, {name}", r, plain, lt.Plan(2 * r, scheme), lt.Quantile(0.1)
    means = lt.Model("exponential", {"x": "per-level"}).with_params(
        {"scale[1]": 1, "scale[2]": 0.4}
    )
    for r in FAILURES[1:]:
        for name, scheme in list(schemes(r, 0.3 + 0.4 * (math.log(2) - 0.3)).items())[:2]:
            plan = lt.Plan(2 * r, scheme, {"x": lt.Steps([0.3], [1, 2])})
            yield f"Exponential steps, first mean, {name}", r, means, plan, "scale[1]"
    wearing = lt.Model("weibull", {"x": "log-linear"})
    wearing = wearing.with_params({"intercept": 0.7, "slope[x]": -0.7, "shape": 2})
    for r in FAILURES[1:]:
        plan = lt.Plan(2 * r, lt.censoring("type-2", r=r), {"x": lt.Steps([0.55], [1, 2])})
        yield "Weibull steps, B10 at use, Type II", r, wearing, plan, lt.Quantile(0.1, {"x": 0.5})


def cell(row):
    if row["coverage"] is None:
        return ""
    return f"{100 * row['coverage']:.0f} ({100 * row['coverage_lower']:.0f})"


def main(replicates=2000, workers=None):
    methods = {m: lt.interval(m, replicates=500) if m in SIMULATED else m for m in METHODS}
    print("| Test | Failures | No estimate | " + " | ".join(METHODS) + " |")
    print("|---" * (len(METHODS) + 3) + "|")
    with executor_for(workers) as executor:
        for name, r, truth, plan, quantity in sorted(cases(), key=lambda case: case[:2]):
            rows = lt.study(
                truth,
                plan,
                replicates,
                1,
                executor,
                intervals=methods,
                quantities=quantity,
                level=LEVEL,
            ).rows
            cells = " | ".join(map(cell, rows))
            print(f"| {name} | {r} | {rows[0]['non_existence']:.1%} | {cells} |", flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
