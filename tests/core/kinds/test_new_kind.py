"""A kind from another package gets the whole framework.

Under a Weibull law the toy is a normal regression on log age, so least squares gives every answer.
"""

import io

import numpy as np
import pytest
from scipy import stats

import lifetest as lt
from cases import DATA
from lifetest.testing import check_package
from pipeline_support import lifetest, write_pipeline
from plugin_support import installed

N = 24
AGE, VOLTS = np.geomspace(10, 500, N), np.resize([10.0, 20.0, 30.0], N)
SHOWN = 1.3 * np.log(AGE / 80) + np.random.default_rng(1).normal(0, 0.4, N)  # simulated
ROWS = zip(AGE.tolist(), SHOWN.tolist(), VOLTS.tolist(), strict=True)
TABLE = "Hours;Gauge;Volts\n" + "".join(f"{a!r};{s!r};{v}\n" for a, s, v in ROWS)
LINE = stats.linregress(np.log(AGE), SHOWN)
RSS = np.sum((SHOWN - LINE.intercept - LINE.slope * np.log(AGE)) ** 2)
SXX = N * np.log(AGE).var()
# Held at the slope b, the sum of squares is RSS + SXX (b - slope)**2.
PROFILE = LINE.slope + np.array([-1, 1]) * np.sqrt(
    RSS * np.expm1(stats.chi2.ppf(0.95, 1) / N) / SXX
)
RATIO = N * np.log1p(SXX * (LINE.slope - 1) ** 2 / RSS)


@pytest.fixture(autouse=True)
def package(tmp_path):
    with installed(DATA / "gauge-plugin", tmp_path / "site") as name:
        yield name


@pytest.fixture
def data(package):
    return lt.read_data(io.StringIO(TABLE), kind="gauge")


def test_fit_and_profile(data):
    fit = lt.fit(data, "weibull")
    scale = np.exp(-LINE.intercept / LINE.slope)
    assert list(fit.params.values()) == pytest.approx([scale, LINE.slope, np.sqrt(RSS / N)])
    found = fit.interval("shape")
    assert [found.lower, found.upper] == pytest.approx(PROFILE, rel=1e-5)
    assert fit.estimate(lt.Quantile(0.1)) == pytest.approx(
        scale * (-np.log(0.9)) ** (1 / LINE.slope)
    )


def test_bootstrap(data):
    found = lt.fit(data, "weibull").interval("shape", "bootstrap", 0.8, replicates=400, seed=1)
    error = np.sqrt(RSS / N / SXX)
    expected = stats.norm.interval(0.8, LINE.slope, error)
    assert [found.lower, found.upper] == pytest.approx(expected, abs=0.25 * error)


def test_likelihood_ratio_and_comparison(data):
    full = lt.fit(data, "weibull")
    for null in (lt.fit(data, "weibull", fixed={"shape": 1}), lt.fit(data, "exponential")):
        assert lt.likelihood_ratio_test(null, full).statistic == pytest.approx(RATIO)
    ranking = lt.compare(data, ["exponential", "weibull"], "aic")
    assert ranking.to_rows()[1]["excess"] == pytest.approx(RATIO - 2)


def test_its_own_parameter_can_be_held_and_stress_acts(data):
    fit = lt.fit(data, lt.Model("weibull", {"volts": "log-linear"}), fixed={"noise": 0.4})
    _, shape, effect = np.linalg.lstsq(np.column_stack([np.ones(N), np.log(AGE), VOLTS]), SHOWN)[0]
    assert [fit.params["shape"], fit.params["slope[volts]"]] == pytest.approx(
        [shape, -effect / shape]
    )
    assert fit.fixed == {"noise": 0.4}


def test_pipeline_report_and_reload(tmp_path):
    path = write_pipeline(
        tmp_path,
        {"name": "fit", "id": "null", "model": "exponential"},
        "fit",
        {"name": "estimate", "quantity": "shape"},
        {"name": "likelihood-ratio", "null": "null"},
        units=TABLE,
        data={"file": "units.csv", "kind": "gauge"},
        model="weibull",
    )
    done = lifetest("run", path, "--out", tmp_path / "out")
    assert done.exit_code == 0, done.output
    assert "Read 24 gauge readings." in done.output
    report = (tmp_path / "out" / "report.html").read_text("utf-8")
    assert "<b>24</b> gauge readings." in report
    assert "The gauge" in report
    assert "could not be drawn" not in report
    results = lt.load_results(tmp_path / "out")
    assert results.step("likelihood-ratio").values["statistic"] == pytest.approx(RATIO)
    again = results.fit("fit").interval("shape")
    assert [again.lower, again.upper] == pytest.approx(PROFILE, rel=1e-5)


def test_methods_that_do_not_know_it_refuse_it(data):
    fit = lt.fit(data, "weibull")
    for attempt in (
        lambda: lt.fit(data, "weibull", "rank-regression"),
        lambda: fit.interval("shape", "pivotal"),
        lambda: fit.interval("shape", "exact"),
        lambda: lt.residuals(fit),
        lambda: lt.anderson_darling_test(fit),
    ):
        with pytest.raises(lt.NotApplicableError, match="kind 'gauge'"):
            attempt()


def test_it_conforms(package):
    assert check_package(package) == []


@pytest.mark.parametrize("family", ["modified-weibull", "exponentiated-weibull", "gompertz"])
def test_other_families_start_from_the_weibull_fit(family):
    law = {"modified-weibull": 2e-3, "exponentiated-weibull": -1e-3, "gompertz": 4e-3}[family]
    data = lt.read_data({"hours": AGE, "gauge": SHOWN + law * AGE}, kind="gauge")
    fit = lt.fit(data, family)
    x = fit.posed.coordinates.of(fit.params)
    starts = x + np.random.default_rng(0).normal(0, 1, (30, len(x)))
    assert fit.status == "interior"
    assert fit.loglik >= fit.posed.maximize(starts).value.max() - 1e-6


def test_stress_has_levels_tests_and_clear_errors(data):
    levels = lt.fit(data, lt.Model("weibull", {"volts": "per-level"}))
    design = np.column_stack([np.log(AGE), VOLTS[:, None] == [10, 20, 30]])
    (slope, *_), (full,), *_ = np.linalg.lstsq(design, SHOWN, rcond=None)
    assert levels.params["shape"] == pytest.approx(slope)
    null = np.linalg.lstsq(design[:, 1:], SHOWN - np.log(AGE), rcond=None)[1][0]
    constant = lt.fit(data, lt.Model("exponential", {"volts": "per-level"}))
    test = lt.likelihood_ratio_test(constant, levels)
    assert test.statistic == pytest.approx(N * np.log(null / full))
    with pytest.raises(lt.OptionError, match="volts"):
        lt.fit(data, lt.Model("weibull", {"volt": "log-linear"}))


def test_a_plan_of_lifetimes_does_not_drop_its_parameters(data):
    with pytest.raises(lt.NotApplicableError, match="noise"):
        lt.fit(data, "weibull").model.simulate(lt.Plan(5), 1)
