"""Fleets of simulated power-law systems with about five events each, from a table's columns."""

import numpy as np
from bench_fitting import added_megabytes
from harness import Row, benchmark, same_optimum, seconds, speedup

import lifetest as lt


def fleet(systems):
    rng = np.random.default_rng(1)
    end = rng.uniform(500, 1500, systems)
    system = np.repeat(np.arange(systems), rng.poisson((end / 350) ** 1.5))
    ages = end[system] * rng.random(len(system)) ** (1 / 1.5)
    system, time = np.append(system, np.arange(systems)), np.append(ages, end)
    order = np.lexsort((time, system))
    return {"system": system[order], "time": time[order], "event": (order < len(ages)).astype(int)}


def our_fit(table):
    fit = lt.fit(lt.read_data(table, kind="recurrent"), "weibull")
    assert fit.se
    return fit


def our_curve(table):
    return lt.read_data(table, kind="recurrent").mean_cumulative()


def theirs(fitter, table):
    return fitter.fit(table["time"], table["system"], 1 - table["event"])


@benchmark
def recurrent_events():
    from surpyval.recurrent import CrowAMSAA, NonParametricCounting

    table, large = fleet(10_000), fleet(100_000)
    same_optimum(our_fit(table).loglik, -theirs(CrowAMSAA, table).neg_ll())
    same_optimum(
        our_curve(table).at(900), float(np.squeeze(theirs(NonParametricCounting, table).mcf(900)))
    )
    for work, ours, fitter in (
        ("Power-law process", our_fit, CrowAMSAA),
        ("Mean cumulative function", our_curve, NonParametricCounting),
    ):
        jobs = [lambda ours=ours, each=each: ours(each) for each in (table, large)]
        ratio = speedup(jobs[0], lambda fitter=fitter: theirs(fitter, table))
        yield Row(f"{work}, 10,000 systems", ratio, at_least=1)
        (few, many), (light, heavy) = seconds(*jobs), map(added_megabytes, jobs)
        yield Row(f"{work}, ten times the systems", many / few, "times the time", at_most=13)
        yield Row(f"{work}, ten times the systems", heavy / light, "times the memory", at_most=13)
