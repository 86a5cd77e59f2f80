"""Recurrent events for the tests: the valve seats, and simulated fleets."""

import numpy as np

import lifetest as lt
from cases import EXAMPLES

TO_LAST_EVENT = {"name": "recurrent", "end": "last-event"}


def engines():
    return lt.read_data(EXAMPLES / "valve-seats" / "engines.csv", kind="recurrent")


def repairs(*rows, **options):
    """Read rows of system, time and event."""
    table = dict(zip(("system", "time", "event"), zip(*rows, strict=True), strict=True))
    return lt.read_data(table, **{"kind": "recurrent", **options})


def one_system(ages, end="last-event"):
    return lt.read_data({"time": ages}, kind={"name": "recurrent", "end": end})


def fleet_table(seed, systems=12, frailty=0.0):
    """Simulate a power law at two loads, with late starts, breaks, tied events and costs."""
    rng, rows = np.random.default_rng(seed), []
    for k in range(systems):
        load, proneness = 1.0 + k % 2, rng.gamma(1 / frailty, frailty) if frailty else 1.0
        edges = np.sort(rng.choice(np.arange(1, 100), 4, replace=False))
        edges[0] *= k % 3 > 0
        for start, end in edges.reshape(2, 2):
            low, high = (np.array([start, end]) * load / 25) ** 1.5
            levels = rng.uniform(low, high, rng.poisson(proneness * (high - low)))
            ages = np.ceil(25 / load * levels ** (1 / 1.5))
            rows += [(k, age, "event", rng.gamma(2), load) for age in ages]
            rows += [(k, start, "start", 0, load), (k, end, "end", 0, load)]
    rows = [rows[k] for k in rng.permutation(len(rows))]
    columns = map(np.array, zip(*rows, strict=True))
    return dict(zip(("system", "time", "event", "cost", "load"), columns, strict=True))


def histories(table):
    """Yield each system's windows, ages of events, costs and load, straight from the table."""
    for system in np.unique(table["system"]):
        own = {name: column[table["system"] == system] for name, column in table.items()}
        start, end = (np.sort(own["time"][own["event"] == mark]) for mark in ("start", "end"))
        events = own["event"] == "event"
        yield start, end, own["time"][events], own["cost"][events], own["load"][0]
