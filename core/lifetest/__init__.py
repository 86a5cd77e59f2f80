"""Life testing: lifetime distributions, censored data, accelerated tests and test design."""

import importlib as _importlib
import typing as _typing

# Each name is imported from its module on first use.
_HOMES = {
    "errors": "DataError LifetestError NoEstimateError NotApplicableError OptionError PluginError",
    "experiment.data": "LifeData",
    "kinds.pairs.data": "PairedData",
    "experiment.plan": "Plan pool",
    "experiment.profiles": "Cycle FailureSteps PiecewiseRamp Ramp Steps",
    "inference.chunks": "running_on",
    "methods.comparison": "Comparison compare",
    "inference.fit": "Fit fit",
    "methods.goodness_of_fit": "anderson_darling_test chi_square_test kolmogorov_smirnov_test",
    "inference.interval": "Interval",
    "methods.known_shape": "known_shape",
    "methods.model_checks": "common_shape_test lack_of_fit_test",
    "methods.nesting": "likelihood_ratio_test",
    "methods.nonparametric": "kaplan_meier nelson_aalen turnbull",
    "methods.survival_curve": "SurvivalCurve",
    "kinds.pairs.quantities": "Correlation JointReliability Marginal",
    "methods.positions": "plotting_positions",
    "methods.prediction": "Prediction predict",
    "inference.quantities": """AccelerationFactor FailureProbability Hazard MeanLife
        Quantile Reliability StressForLife""",
    "methods.residuals": "Residuals residuals",
    "methods.surface": "likelihood_surface",
    "kinds.load_sharing.quantities": "SystemLife SystemReliability",
    "methods.load_sharing": "load_sharing_test",
    "methods.time_on_test": "average_hazard total_time_on_test",
    "io.reading.entry": "read_data read_pairs",
    "io.results.records": "Results",
    "model.model": "Model",
    "kinds.load_sharing.system": "system_law",
    "pipeline.entry": "load_results run_pipeline",
    "planning.demonstration": "demonstration mtbf_demonstration",
    "planning.designs.design": "design",
    "planning.designs.result": "Design",
    "planning.designs.sample_size": "sample_size",
    "planning.designs.standard": "standard_plans",
    "planning.studies.study": "study",
    "planning.studies.result": "Study",
    "planning.values": "planning_values",
    "protocols": """CensoringScheme DesignCriterion Distribution Estimator
        LifetimeDistribution between non_negative positive real""",
    "registry.hookspecs": "hookimpl",
    "registry.lookups": """bivariate censoring criterion damage distribution estimator
        interval parts quantity register relation step""",
}
_MODULES = ("numerics", "plots", "protocols", "testing", "toolkit")

if _typing.TYPE_CHECKING:
    from lifetest.errors import (
        DataError,
        LifetestError,
        NoEstimateError,
        NotApplicableError,
        OptionError,
        PluginError,
    )
    from lifetest.experiment.data import LifeData
    from lifetest.experiment.plan import Plan, pool
    from lifetest.experiment.profiles import Cycle, FailureSteps, PiecewiseRamp, Ramp, Steps
    from lifetest.inference.chunks import running_on
    from lifetest.inference.fit import Fit, fit
    from lifetest.inference.interval import Interval
    from lifetest.inference.quantities import (
        AccelerationFactor,
        FailureProbability,
        Hazard,
        MeanLife,
        Quantile,
        Reliability,
        StressForLife,
    )
    from lifetest.io.reading.entry import read_data, read_pairs
    from lifetest.io.results.records import Results
    from lifetest.kinds.load_sharing.quantities import (
        SystemLife,
        SystemReliability,
    )
    from lifetest.kinds.load_sharing.system import system_law
    from lifetest.kinds.pairs.data import PairedData
    from lifetest.kinds.pairs.quantities import Correlation, JointReliability, Marginal
    from lifetest.methods.comparison import Comparison, compare
    from lifetest.methods.goodness_of_fit import (
        anderson_darling_test,
        chi_square_test,
        kolmogorov_smirnov_test,
    )
    from lifetest.methods.known_shape import known_shape
    from lifetest.methods.load_sharing import load_sharing_test
    from lifetest.methods.model_checks import common_shape_test, lack_of_fit_test
    from lifetest.methods.nesting import likelihood_ratio_test
    from lifetest.methods.nonparametric import kaplan_meier, nelson_aalen, turnbull
    from lifetest.methods.positions import plotting_positions
    from lifetest.methods.prediction import Prediction, predict
    from lifetest.methods.residuals import Residuals, residuals
    from lifetest.methods.surface import likelihood_surface
    from lifetest.methods.survival_curve import SurvivalCurve
    from lifetest.methods.time_on_test import average_hazard, total_time_on_test
    from lifetest.model.model import Model
    from lifetest.pipeline.entry import load_results, run_pipeline
    from lifetest.planning.demonstration import demonstration, mtbf_demonstration
    from lifetest.planning.designs.design import design
    from lifetest.planning.designs.result import Design
    from lifetest.planning.designs.sample_size import sample_size
    from lifetest.planning.designs.standard import standard_plans
    from lifetest.planning.studies.result import Study
    from lifetest.planning.studies.study import study
    from lifetest.planning.values import planning_values
    from lifetest.protocols import (
        CensoringScheme,
        DesignCriterion,
        Distribution,
        Estimator,
        LifetimeDistribution,
        between,
        non_negative,
        positive,
        real,
    )
    from lifetest.registry.hookspecs import hookimpl
    from lifetest.registry.lookups import (
        bivariate,
        censoring,
        criterion,
        damage,
        distribution,
        estimator,
        interval,
        parts,
        quantity,
        register,
        relation,
        step,
    )
else:

    def __getattr__(name: str) -> object:
        for module, names in _HOMES.items():
            if name in names.split():
                found = getattr(_importlib.import_module(f"{__name__}.{module}"), name)
                return globals().setdefault(name, found)
        if name in _MODULES:
            return _importlib.import_module(f"{__name__}.{name}")
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return list(__all__)


__all__ = [
    "AccelerationFactor",
    "CensoringScheme",
    "Comparison",
    "Correlation",
    "Cycle",
    "DataError",
    "Design",
    "DesignCriterion",
    "Distribution",
    "Estimator",
    "FailureProbability",
    "FailureSteps",
    "Fit",
    "Hazard",
    "Interval",
    "JointReliability",
    "LifeData",
    "LifetestError",
    "LifetimeDistribution",
    "Marginal",
    "MeanLife",
    "Model",
    "NoEstimateError",
    "NotApplicableError",
    "OptionError",
    "PairedData",
    "PiecewiseRamp",
    "Plan",
    "PluginError",
    "Prediction",
    "Quantile",
    "Ramp",
    "Reliability",
    "Residuals",
    "Results",
    "Steps",
    "StressForLife",
    "Study",
    "SurvivalCurve",
    "SystemLife",
    "SystemReliability",
    "anderson_darling_test",
    "average_hazard",
    "between",
    "bivariate",
    "censoring",
    "chi_square_test",
    "common_shape_test",
    "compare",
    "criterion",
    "damage",
    "demonstration",
    "design",
    "distribution",
    "estimator",
    "fit",
    "hookimpl",
    "interval",
    "kaplan_meier",
    "known_shape",
    "kolmogorov_smirnov_test",
    "lack_of_fit_test",
    "likelihood_ratio_test",
    "likelihood_surface",
    "load_results",
    "load_sharing_test",
    "mtbf_demonstration",
    "nelson_aalen",
    "non_negative",
    "parts",
    "planning_values",
    "plotting_positions",
    "pool",
    "positive",
    "predict",
    "quantity",
    "read_data",
    "read_pairs",
    "real",
    "register",
    "relation",
    "residuals",
    "run_pipeline",
    "running_on",
    "sample_size",
    "standard_plans",
    "step",
    "study",
    "system_law",
    "total_time_on_test",
    "turnbull",
]
