"""Each check catches a part that is faulty in just its way, and all built-ins pass."""

import attrs
import numpy as np
import pytest

import lifetest as lt
from fitting_support import BareWeibull, NadarajahHaghighi
from lifetest import protocols
from lifetest.protocols import Bounds, Estimate, Estimates, Records
from lifetest.registry import current_registry
from lifetest.testing import check_package, check_part, kit, parametrize_checks


@parametrize_checks("lifetest")
def test_built_in_parts_conform(check):
    check()


def test_the_ten_line_family_passes_as_written():
    assert check_part(NadarajahHaghighi) == []


def variant(base, **methods):
    """Make a part that differs from a sound one in some methods."""
    return attrs.frozen(type("Faulty", (base,), {"__qualname__": "<locals>.Faulty", **methods}))


def built_in(kind, name):
    return type(lt.testing.example_of(kind, name))


WEIBULL, TYPE_2 = lt.distribution("weibull"), built_in("censoring", "type-2")
INSPECTION, MLE = built_in("censoring", "inspection"), built_in("estimator", "mle")
EXPOSURE = built_in("damage", "cumulative-exposure")


def law(**methods):
    return variant(NadarajahHaghighi, **methods)


def scheme(observe):
    return variant(protocols.Censoring, observe=lambda self, life, rng: observe(life))


def estimator(estimate):
    return variant(protocols.BaseEstimator, estimate=lambda self, problem: estimate(problem))


def scaled_in_place(life):
    life *= 2
    return Records.failures(life / 2)


def sorts_its_input(problem):
    problem.data.lower.sort()


def adds_a_stress(problem):
    problem.data.stress["note"] = np.zeros(len(problem.data))
    return MLE().estimate(problem)


def biased(problem):
    return Estimate({name: 1.1 * value for name, value in MLE().estimate(problem).params.items()})


class BentKernel(protocols.ExtremeValueKernel):
    def derivatives(self, w, failed):
        value, first, second = super().derivatives(w, failed)
        return value, first, 2 * second


@attrs.frozen
class Unpicklable(protocols.Relation):
    transform: object = attrs.Factory(lambda: lambda x: x)

    def features(self, stress):
        return stress[0]


@attrs.frozen
class Unresolved:
    option: "Missing" = 0  # noqa: F821

    def run(self, context): ...


@attrs.frozen
class ForgetsItsLateEnd(protocols.Censoring):
    end: float = 1000.0

    def observe(self, life, rng):
        return Records(np.minimum(life, self.end), np.where(life < self.end, life, np.inf))

    def at_risk(self, cumhaz, n, law):
        return n * np.exp(-cumhaz)


@attrs.frozen
class StopsAtAShare(protocols.Censoring):
    share: float

    def observe(self, life, rng):
        stop = life[:, int(self.share * life.shape[1]), None]
        return Records(np.minimum(life, stop), np.where(life <= stop, life, np.inf))


def test_a_sound_scheme_is_not_blamed_for_options_that_the_kit_guessed():
    assert check_part(StopsAtAShare) == []


def baseline_only(self, baseline, load, params):
    return baseline


def scalar_rate(self, baseline, load, params):
    first = [np.ravel(multiplier)[0] for multiplier in load.multipliers]
    return EXPOSURE().law(baseline, attrs.evolve(load, multipliers=first), params)


def wrong_submodel(cls, family):
    shares = {"scale": "scale"}
    return [protocols.Reduction("exponential", "interior", at={"shape": 2.0}, shares=shares)]


def falling_law(self, baseline, load, params):
    return law(cumhaz=lambda self, t: t * np.exp(-t))(scale=1, shape=1)


LIFETIMES = current_registry().load("data", "lifetimes")
FASTER = lt.Model("weibull").with_params({"scale": 1.1, "shape": 1.6})


def tripled(self, problem):
    right = LIFETIMES().likelihood(problem)
    return lambda values, which: 3 * right(values, which)


def with_own_generator(self, fit, parametric=None):
    right = LIFETIMES().sampler(fit, parametric)
    return attrs.evolve(right, draw=lambda count, rng: right.draw(count, np.random.default_rng(0)))


FAULTY = [
    ("cumhaz_rises", "falls", law(cumhaz=lambda self, t: t * np.exp(-t))),
    ("cumhaz_rises", "start at 0", law(cumhaz=lambda self, t: np.exp(t / self.scale))),
    ("hazard_is_derivative", "derivative", law(log_hazard=lambda self, t: -np.log(self.scale))),
    ("formulas_agree", "undo", law(inverse_cumhaz=lambda self, cumhaz: cumhaz)),
    ("tails_are_precise", "expm1", law(cumhaz=lambda s, t: (1 + t / s.scale) ** s.shape - 1)),
    ("tails_are_precise", "1 - cdf", law(cumhaz=lambda s, t: -np.log1p(np.expm1(-t / s.scale)))),
    ("cumhaz_rises", "start at 0", law(cumhaz=lambda s, t: t / s.scale + 1e-10)),
    ("formulas_agree", "ppf does not", law(ppf=lambda self, p: self.isf(p))),
    ("formulas_agree", "rvs does not", law(rvs=lambda self, size, seed: np.ones(size))),
    ("tails_are_precise", "clip", law(cumhaz=lambda s, t: np.minimum(t / s.scale, 36))),
    ("tails_are_precise", "sf is 0", law(sf=lambda self, t: 1 - self.cdf(t))),
    ("parameters_matter", "ignores 'shape'", law(cumhaz=lambda s, t: t / s.scale)),
    ("broadcasts", "array of times", law(cumhaz=lambda s, t: t if t < s.scale else t * t)),
    ("broadcasts", "'shape'", law(cumhaz=lambda s, t: (t / s.scale) ** max(s.shape, 0.1))),
    ("moments_agree", "integrates to", law(moment=lambda self, order: self.scale**order)),
    (
        "shape_describes_hazard",
        "given as constant",
        law(hazard_shape=lambda self: protocols.HazardShape(0)),
    ),
    ("submodels_are_nested", "said to be", law(reductions=classmethod(wrong_submodel))),
    ("scale_scales_time", "rescale", law(cumhaz=lambda s, t: t**s.shape / s.scale)),
    ("kernel_derivatives_agree", "derivatives", variant(WEIBULL, kernel=BentKernel())),
    ("keeps_every_unit", "records 5 units", scheme(lambda life: Records.failures(life[:, :5]))),
    ("records_what_happened", "fewer there", scheme(lambda life: Records.failures(life + 1))),
    ("leaves_input_alone", "changes the lifetimes", scheme(scaled_in_place)),
    (
        "leaves_input_alone",
        "seed",
        scheme(lambda life: Records.survivors(life * np.random.default_rng().random(), 1)),
    ),
    (
        "at_risk_matches_simulation",
        "own simulation",
        variant(TYPE_2, at_risk=lambda self, cumhaz, n, law: n * np.exp(-cumhaz)),
    ),
    ("at_risk_matches_simulation", "own simulation", ForgetsItsLateEnd),
    ("censors_without_foresight", "biased", scheme(lambda life: Records.survivors(life / 2, 1))),
    ("running_matches_simulation", "own", variant(TYPE_2, running=lambda s, t, n, law: t > 0)),
    (
        "expected_records_match_simulation",
        "own simulation",
        variant(INSPECTION, expected_records=lambda s, n, law: s._rows(law.cdf(s.times), n)),
    ),
    (
        "record_matches_simulation",
        "rebuild",
        variant(TYPE_2, record=lambda self, n, times: Records.failures(times)),
    ),
    ("estimates_every_parameter", "free parameters", estimator(lambda p: Estimate({"scale": 1.0}))),
    ("leaves_problem_alone", "change the data", estimator(sorts_its_input)),
    ("leaves_problem_alone", "changes the data", estimator(adds_a_stress)),
    ("is_consistent", "not consistent", estimator(biased)),
    ("is_consistent", "same estimates", estimator(lambda p: Estimate(dict.fromkeys(p.names, 1.3)))),
    ("is_consistent", "shrink", estimator(lambda p: Estimate(MLE().estimate(p).params, np.eye(2)))),
    (
        "batch_equals_single",
        "disagrees",
        variant(MLE, estimate_batch=lambda self, problem: Estimates(np.ones((3, 2)), None)),
    ),
    ("scores_the_plan", "ignores the plan", variant(object, value=lambda self, model, plan: 1.0)),
    (
        "bounds_are_nested",
        "strictly hold",
        variant(object, objection=lambda s, f, q: None, bounds=lambda s, f, q, t: Bounds(0.1, 9)),
    ),
    ("gives_lifetime_laws", "falls", variant(protocols.Damage, law=falling_law)),
    ("responds_to_stress", "does not depend", variant(protocols.Damage, law=baseline_only)),
    ("damage_broadcasts", "broadcast", variant(EXPOSURE, law=scalar_rate)),
    (
        "densities_are_derivatives",
        "no derivative",
        variant(
            protocols.Bivariate,
            starts=classmethod(lambda cls, x_rate, y_rate: [{}]),
            joint_logs=lambda self, x, y: protocols.JointLogs(*[-2 * x - y] * 4),
        ),
    ),
    (
        "features_follow_stress",
        "does not depend",
        variant(protocols.Relation, features=lambda self, stress: 0 * stress[0]),
    ),
    (
        "scale_is_invertible",
        "not the value",
        variant(protocols.BaseQuantity, value=lambda s, m: 2.0, transformed=lambda s, m: 2.0),
    ),
    (
        "segments_are_ordered",
        "start at 0",
        variant(object, segments=lambda self: protocols.Segments([1, 2], [5, 6])),
    ),
    (
        "score_has_its_moments",
        "disagree",
        variant(LIFETIMES, example=lambda self, rng: (FASTER, LIFETIMES().example(rng)[1])),
    ),
    (
        "score_has_its_moments",
        "wrong width",
        variant(LIFETIMES, likelihood=tripled, exact_derivatives=lambda self, problem: None),
    ),
    ("seed_repeats", "generator", variant(LIFETIMES, sampler=with_own_generator)),
    (
        "survives_json",
        "do not equal",
        variant(LIFETIMES, load=lambda self, saved: LIFETIMES().load({**saved, "count": 2})),
    ),
    ("is_a_value", "cannot be pickled", Unpicklable),
    ("annotations_resolve", "Missing", Unresolved),
]


@pytest.mark.parametrize(("check", "words", "part"), FAULTY, ids=[each[0] for each in FAULTY])
def test_each_check_catches_its_fault(check, words, part):
    assert any(fault.check == check and words in fault.message for fault in check_part(part))


def test_no_check_lacks_a_faulty_part():
    rules = {rule.__name__ for rules in kit._RULES.values() for rule in rules}
    assert rules <= {check for check, _, _ in FAULTY}


def test_all_faults_are_listed_at_once():
    part = variant(BareWeibull, log_hazard=lambda self, t: 0 * t, moment=lambda self, order: 9.0)
    assert {fault.check for fault in check_part(part)} == {"hazard_is_derivative", "moments_agree"}


def test_a_missing_method_and_an_unknown_package_are_named():
    (fault,) = check_part(variant(protocols.Censoring), kind="censoring")
    assert "lacks observe" in fault.message
    with pytest.raises(lt.OptionError, match="Did you mean 'lifetest'"):
        check_package("lifetst")
