"""The engine knows no kind of data, and methods get only the data that they say they serve."""

import re
from pathlib import Path

import attrs
import numpy as np
import pytest

import lifetest as lt
from cases import EXAMPLES
from lifetest.protocols import Bounds, Estimate, StepResult
from lifetest.registry import Registry, current_registry, using
from lifetest.toolkit import Problem
from pipeline_support import write_pipeline

TIMES = [12.0, 30, 41, 55, 73, 90, 118, 150]
PLAIN = lt.LifeData.from_times(TIMES)


@attrs.frozen(repr=False)
class Truncated(lt.LifeData):
    def features(self, besides=()):
        return [*super().features(besides), *{"right-truncation"} - set(besides)]


NOVEL = Truncated(PLAIN.lower, PLAIN.upper, PLAIN.count, PLAIN.entry)


@pytest.mark.parametrize("folder", ["inference", "pipeline"])
def test_no_kind_is_tested_for(folder):
    for path in (Path(lt.__file__).parent / folder).glob("*.py"):
        code = path.read_text("utf-8")
        assert not re.search("PairedData|Bivariate|load.shar|load_factor|shares_load", code), path


def test_data_state_their_features():
    assert PLAIN.features() == []
    mixed = lt.LifeData.from_intervals([1, 2], [1, 3], entry=[0.5, 0])
    assert mixed.features() == ["late-entry", "interval-censoring"]
    assert mixed.features(besides=["late-entry"]) == ["interval-censoring"]
    assert attrs.evolve(PLAIN, count=PLAIN.count / 2).features() == ["fractional-counts"]


@pytest.mark.parametrize(
    "method",
    [
        lambda data: lt.fit(data, "weibull"),
        lambda data: lt.known_shape(data, 2),
        lt.kaplan_meier,
        lt.nelson_aalen,
        lt.turnbull,
        lt.plotting_positions,
        lt.total_time_on_test,
    ],
)
def test_a_new_feature_is_refused_by_default(method):
    method(PLAIN)
    with pytest.raises(lt.NotApplicableError, match="right truncation"):
        method(NOVEL)


@pytest.mark.parametrize("kind", ["estimator", "interval"])
def test_only_methods_of_the_likelihood_would_take_a_new_feature(kind):
    problem = Problem(lt.Model("weibull"), NOVEL)
    parts = {part.name: current_registry().load(kind, part.name) for part in lt.parts(kind)}
    assert all(hasattr(part, "serves") for part in parts.values())
    assert {name for name, part in parts.items() if not problem.unserved(part)} <= {
        *(
            "mle",
            "bayes",
            "calibrated",
            "wald",
            "profile",
            "credible",
            "exact",
            "bootstrap",
            "bootstrap-t",
        )
    }


@attrs.frozen
class Undeclared:
    """An estimator and an interval method that say nothing of what they serve."""

    def objection(self, *subject):
        return None

    def estimate(self, problem):
        return Estimate(dict.fromkeys(problem.names, 1.0))

    def bounds(self, fit, quantity, tails):
        return Bounds(0.5, 2.0)


def test_a_part_without_serves_gets_the_first_three_kinds_and_no_other():
    late = lt.LifeData.from_times(TIMES, entry=5)
    pairs = lt.PairedData(TIMES, [1] * 8, TIMES[::-1], [1] * 8)
    for data, model in ((late, "weibull"), (pairs, "freund")):
        fit = lt.fit(data, model, Undeclared())
        assert fit.interval(next(iter(fit.params)), Undeclared()).upper == 2
    repairs = lt.read_data(EXAMPLES / "valve-seats" / "engines.csv", kind="recurrent")
    with pytest.raises(lt.NotApplicableError, match="not recurrent events"):
        lt.fit(repairs, "weibull", Undeclared())
    with pytest.raises(lt.NotApplicableError, match="not recurrent events"):
        lt.fit(repairs, "weibull").interval("shape", Undeclared())


def test_a_parameter_cannot_be_held_at_several_values():
    with pytest.raises(lt.OptionError, match="one number"):
        Problem.pose(PLAIN, "weibull").holding({"shape": np.array([1.0, 2.0])})


def test_a_parametric_bootstrap_needs_no_plan():
    fit = lt.fit(PLAIN, "exponential")
    found = fit.interval("scale", "bootstrap", 0.9, parametric=True, replicates=20_000, seed=1)
    # The mean of 8 exponential lives is gamma; these are the 5% and 95% points of chi2(16) / 16.
    expected = np.mean(TIMES) * np.array([7.962, 26.296]) / 16
    assert [found.lower, found.upper] == pytest.approx(expected, rel=0.015)
    assert found.details["resampling"] == "complete samples"


def test_a_constrained_search_serves_a_batch_of_targets():
    problem, shapes = Problem.pose(PLAIN, "weibull"), np.array([0.7, 1.5, 3.0])
    start = np.tile(problem.coordinates.of({"scale": 80, "shape": 1.5}), (3, 1))

    def shape(x):
        return problem.coordinates.params(x)["shape"]

    found = lt.toolkit.maximize_under(problem.derivatives(3), [shape], start, shapes, 1e4)
    b, t = found.value[0], np.array(TIMES)
    profile = 8 * np.log(b / (t ** b[:, None]).mean(1)) + (b - 1) * np.log(t).sum() - 8
    assert found.level.all()
    assert b == pytest.approx(shapes, abs=2e-3)
    assert found.loglik == pytest.approx(profile, abs=1e-6)


@attrs.frozen
class Quote:
    """Repeat a file."""

    file: Path

    def run(self, context):
        return StepResult(self.file.read_text())


def test_the_paths_of_a_step_are_relative_to_the_pipeline_file(tmp_path):
    (tmp_path / "notes").mkdir()
    (tmp_path / "notes" / "oven.txt").write_text("calibrated")
    with using(Registry()):
        lt.register("step", "quote", Quote)
        results = lt.run_pipeline(
            write_pipeline(tmp_path, {"name": "quote", "file": "notes/oven.txt"})
        )
    assert results.step("quote").summary == "calibrated"
    assert results.steps[0].options == {"file": "notes/oven.txt"}
