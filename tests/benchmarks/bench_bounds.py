"""What calibration costs, in profile intervals of the same fit."""

import numpy as np
from harness import Row, benchmark, seconds

import lifetest as lt

HEATED = lt.Model("weibull", {"celsius": lt.relation("arrhenius", unit="C")})
TRUTH = HEATED.with_params({"intercept": -20, "slope[celsius]": 0.7, "shape": 2})
B10 = lt.Quantile(0.1, {"celsius": 80})


@benchmark
def calibrated():
    for n, target in ((40, 10), (100_000, 3)):
        schemes = {
            "Type I": lt.censoring("type-1", end=2),
            "Type II": lt.censoring("type-2", r=n // 8),
        }
        for name, scheme in schemes.items():
            plan = lt.Plan.of(
                lt.Plan(n // 4, scheme, {"celsius": c}) for c in np.linspace(110, 150, 4)
            )
            fit = lt.fit(TRUTH.simulate(plan, 1), HEATED)
            ours, plain = seconds(
                *(lambda m=m, fit=fit: fit.interval(B10, m) for m in ("calibrated", "profile"))
            )
            work = f"`calibrated`, Arrhenius-Weibull, {name}, n = {n:,}"
            yield Row(work, ours / plain, "profile intervals", at_most=target)
