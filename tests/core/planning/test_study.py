import concurrent.futures
import contextlib
import os
import signal
import socket
import sys
import types

import attrs
import numpy as np
import pytest
from scipy import stats

import lifetest as lt
from cases import assert_close, for_cases
from fitting_support import BareWeibull, NadarajahHaghighi, step_plan, type_2, weibull
from lifetest.inference.chunks import Chunk
from lifetest.planning.studies.workers import executor_for
from lifetest.protocols import Bounds, Censoring, Records

PER_LEVEL = lt.Model("exponential", {"x": "per-level"})
SMALL = (weibull(10, 2), type_2(200, 150), 1000, 7)


@for_cases("bootstrap", "moments")
def test_exact_moments_are_reproduced(case):
    plan = step_plan(case["input"]["design"])
    truth = PER_LEVEL.with_params(
        {f"scale[{k + 1}]": v for k, v in enumerate(case["input"]["theta"])}
    )
    study = lt.study(truth, plan, 100_000 // plan.n, seed=1, intervals=[])
    for k, row in enumerate(study.rows):
        expected = {key: values[k] for key, values in case["expected"].items()}
        assert abs(row["truth"] + row["bias"] - expected["mean"]) < 4 * row["bias_se"]
        assert abs(row["variance"] - expected["var"]) < 5 * row["variance_se"]
        assert abs(row["mse"] - expected["mse"]) < 5 * row["mse_se"]


@for_cases("sum-of-variation")
def test_the_mean_sum_of_variation_is_reproduced(case):
    given = case["input"]
    estimators = {"plot": "rank-regression", "moments": "moments", "mle": "mle"}
    truth, plan = weibull(**given["params"]), lt.Plan(given["n"])
    study = lt.study(truth, plan, given["replicates"], 1, estimators=estimators, intervals=[])
    assert_close({row["estimator"]: row["msv"] for row in study.rows}, case["expected"], case)


def test_coverage_of_each_side_and_length_match_the_gamma_law():
    truth = lt.Model("exponential").with_params({"scale": 3})
    (row,) = lt.study(truth, type_2(10, 4), 20_000, seed=1, level=0.9).to_dict()["rows"]
    ratio, half = stats.gamma(4, scale=1 / 4), stats.norm.ppf(0.95) / 2
    expected = {
        "coverage_lower": ratio.cdf(np.exp(half)),
        "coverage_upper": ratio.sf(np.exp(-half)),
        "length": 3 * 2 * np.sinh(half),
    }
    for measure, value in expected.items():
        assert abs(row[measure] - value) < 4 * row[f"{measure}_se"]
    assert row["bias_se"] == pytest.approx(3 / 2 / 20_000**0.5, rel=0.05)


def test_a_grid_counts_missing_estimates_and_keeps_methods_that_do_not_apply():
    truth = lt.Model("exponential").with_params({"scale": 1})
    plans = {"short": lt.Plan(5, lt.censoring("type-1", end=0.2)), "counted": type_2(5, 2)}
    methods = [lt.interval("pivotal", replicates=2000), "profile"]
    rows = {
        (row["plan"], row["method"]): row
        for row in lt.study(truth, plans, 150, 1, intervals=methods).rows
    }
    assert rows["short", "profile"]["non_existence"] == pytest.approx(np.exp(-1), abs=0.12)
    assert "does not apply" in rows["short", "pivotal"]["note"]
    assert rows["counted", "pivotal"]["coverage"] == pytest.approx(0.95, abs=0.06)


def test_results_do_not_depend_on_the_executor():
    fit = lt.fit(SMALL[0].simulate(SMALL[1], 1), "weibull")
    here = lt.study(*SMALL).to_dict(), fit.interval("shape", "bootstrap", replicates=600, seed=1)
    with executor_for(workers=2) as processes, lt.running_on(processes):
        there = (
            lt.study(*SMALL).to_dict(),
            fit.interval("shape", "bootstrap", replicates=600, seed=1),
        )
    with concurrent.futures.ThreadPoolExecutor(3) as threads:
        assert lt.study(*SMALL, threads).to_dict() == here[0]
    assert there == here


def test_a_bootstrap_within_a_study_stays_on_its_worker():
    def study():
        method = lt.interval("bootstrap", replicates=100)
        return lt.study(SMALL[0], type_2(20, 10), 2, 1, intervals=method).to_dict()

    with executor_for(workers=2) as processes, lt.running_on(processes):
        there = study()
    assert there == study()


def test_lengths_whose_squares_overflow_have_a_mean_without_an_error():
    class Vast:
        def objection(self, fit, quantity):
            return None

        def bounds(self, fit, quantity, tails):
            return Bounds(0, 1e200)

    row = lt.study(SMALL[0], type_2(20, 10), 2, 1, intervals=Vast()).rows[0]
    assert (row["length"], row["length_se"]) == (1e200, None)


@pytest.mark.parametrize("side", [-1, 1])
def test_an_objection_to_one_sample_does_not_cost_the_others_their_interval(side):
    class Choosy:
        def objection(self, fit, quantity):
            return "wrong side" if side * (fit.params["scale"] - np.log(2)) > 0 else None

        def bounds(self, fit, quantity, tails):
            return Bounds(0, 9)

    truth = lt.Model("exponential").with_params({"scale": 1})
    (row,) = lt.study(truth, lt.Plan(1), 200, 1, intervals=Choosy()).rows
    assert row["no_interval"] == pytest.approx(0.5, abs=0.12)


def test_a_ridge_without_a_peak_counts_as_no_estimate():
    # Tests 1, 3 and 4 of this seed tend to the Gompertz law, and a single fit refuses them.
    truth = lt.Model(NadarajahHaghighi(scale=1, shape=1.5))
    tests = truth.simulate_many(lt.Plan(20), 5, Chunk(1, (0, 0), 5).rng())
    shapes = [lt.fit(tests[i], NadarajahHaghighi).params["shape"] for i in (0, 2)]
    _, row = lt.study(truth, lt.Plan(20), 5, 1, intervals=[]).rows
    assert row["non_existence"] == 0.6
    assert row["bias"] == pytest.approx(np.mean(shapes) - 1.5, rel=1e-3)


def test_a_checkpoint_knows_options_that_no_repr_shows(tmp_path):
    class StopAt(Censoring):
        def __init__(self, end):
            self.end = end

        def observe(self, lifetimes, rng):
            upper = np.where(lifetimes < self.end, lifetimes, np.inf)
            return Records(np.minimum(lifetimes, self.end), upper)

    def study(scheme):
        plans = {"plan": lt.Plan(20, scheme)}
        return lt.study(SMALL[0], plans, 5, 1, checkpoint=tmp_path / "study.jsonl").to_dict()

    first, same = StopAt(10), StopAt(10)
    assert study(first) == study(same)
    first.end = 11
    with pytest.raises(lt.OptionError, match="not a checkpoint of this study"):
        study(first)


class KilledError(Exception):
    pass


def test_a_killed_study_resumes_and_another_is_refused(tmp_path):
    path, progress = tmp_path / "study.jsonl", []

    def die_in_third_chunk(done, total):
        if done == 3:
            raise KilledError

    with pytest.raises(KilledError), lt.running_on(None, die_in_third_chunk):
        lt.study(*SMALL, checkpoint=path)
    twice = path.read_bytes().splitlines(keepends=True)[1]
    path.write_bytes(path.read_bytes() + twice + b'[2, {"0": [1.0, ')
    with lt.running_on(None, lambda done, total: progress.append(total)):
        resumed = lt.study(*SMALL, checkpoint=path)
    assert progress == [2, 2]
    assert resumed.to_dict() == lt.study(*SMALL).to_dict()
    saved = path.read_bytes()
    for other in ((weibull(10, 2.1), *SMALL[1:]), (*SMALL[:3], 8)):
        with pytest.raises(lt.OptionError, match="not a checkpoint of this study"):
            lt.study(*other, checkpoint=path)
    assert path.read_bytes() == saved


def test_an_unreachable_scheduler_is_a_clear_error():
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{closed.getsockname()[1]}"
        with (
            pytest.raises(lt.OptionError, match="No Dask scheduler"),
            executor_for(scheduler=address),
        ):
            pass


@pytest.fixture(scope="module")
def cluster():
    from distributed import LocalCluster

    options = {"host": "127.0.0.1", "dashboard_address": None, "worker_dashboard_address": None}
    local = {"scheduler_kwargs": {"dashboard": False, "dashboard_address": "127.0.0.1:0"}}
    with LocalCluster(n_workers=2, threads_per_worker=1, **options, **local) as running:
        yield running


def test_dask_gives_the_same_results_even_if_a_worker_is_killed(cluster, tmp_path):
    mark, here = tmp_path / "killed", os.getpid()

    # As in a notebook, no worker can import this class.
    @attrs.frozen
    class KillsOneWorker(Censoring):
        def observe(self, lifetimes, rng):
            if os.getpid() != here:
                with contextlib.suppress(FileExistsError):
                    mark.touch(exist_ok=False)
                    os.kill(os.getpid(), signal.SIGKILL)
            return Records.failures(lifetimes)

    third_party = (lt.Model(BareWeibull(scale=1, shape=2)), type_2(50, 20), 20, 7)
    fatal = (SMALL[0], lt.Plan(200, KillsOneWorker()), *SMALL[2:])
    with executor_for(scheduler=cluster.scheduler_address) as dask:
        for study in (third_party, fatal):
            assert lt.study(*study, dask).to_dict() == lt.study(*study).to_dict()
    assert mark.exists()


def test_a_worker_without_the_plugin_is_a_clear_error(cluster, monkeypatch):
    # Nothing goes on sys.path, which a restarted worker would inherit.
    plugin = types.ModuleType("only_here")
    plugin.Mine = attrs.frozen(type("Mine", (BareWeibull,), {"__module__": "only_here"}))
    monkeypatch.setitem(sys.modules, "only_here", plugin)
    with (
        executor_for(scheduler=cluster.scheduler_address) as dask,
        pytest.raises(lt.PluginError, match=r"worker lacks.*only_here"),
    ):
        lt.study(lt.Model(plugin.Mine(scale=1, shape=2)), type_2(20, 10), 100, 1, dask)
