"""The kinds of part: a protocol for each, and a base class that derives the rest."""

from lifetest.laws.family import Family
from lifetest.laws.guess import Guess
from lifetest.laws.parameters import (
    Parameter,
    between,
    component,
    components,
    is_checking,
    non_negative,
    positive,
    real,
    unchecked,
)
from lifetest.laws.searching import (
    Anchor,
    Anchored,
    HasSearchUnits,
    Reducible,
    Reduction,
    Spike,
    Spiked,
    anchor_of,
    reductions_of,
)
from lifetest.laws.shapes import HazardShape, shape_from_trends
from lifetest.protocols import options
from lifetest.protocols.baseline import EstimatesBaseline
from lifetest.protocols.bivariate import Bivariate, BivariateDistribution, JointLogs
from lifetest.protocols.censoring import (
    Censoring,
    CensoringScheme,
    HasAtRisk,
    HasDuration,
    HasExpectedRecords,
    Recordable,
    Records,
    UnitWise,
)
from lifetest.protocols.criterion import Criterion, DesignCriterion
from lifetest.protocols.damage import Damage, DamageModel, HasStarts, HasTrends
from lifetest.protocols.distribution import Distribution, LifetimeDistribution
from lifetest.protocols.estimator import (
    BaseEstimator,
    BatchEstimator,
    Estimate,
    Estimates,
    Estimator,
)
from lifetest.protocols.interval import BatchIntervalMethod, Bounds, IntervalMethod
from lifetest.protocols.kind import DataKind, Likelihood, Observations, Sampler
from lifetest.protocols.location_scale import ExtremeValueKernel, Kernel, LogLocationScale, paper_of
from lifetest.protocols.posterior import HasPosterior, Posterior, PosteriorSummary
from lifetest.protocols.profile import FailureTriggered, Segments, StressProfile
from lifetest.protocols.quantity import BaseQuantity, Quantity, Scale
from lifetest.protocols.relation import Levelled, LifeStressRelation, Relation
from lifetest.protocols.step import (
    ChecksAhead,
    Figure,
    PipelineStep,
    StepContext,
    StepPreview,
    StepResult,
)
from lifetest.protocols.stopping import StoppingRule, StoppingScheme
from lifetest.protocols.variables import Designable, DesignVariable
from lifetest.tables import Table, Tabular

__all__ = [
    "Anchor",
    "Anchored",
    "BaseEstimator",
    "BaseQuantity",
    "BatchEstimator",
    "BatchIntervalMethod",
    "Bivariate",
    "BivariateDistribution",
    "Bounds",
    "Censoring",
    "CensoringScheme",
    "ChecksAhead",
    "Criterion",
    "Damage",
    "DamageModel",
    "DataKind",
    "DesignCriterion",
    "DesignVariable",
    "Designable",
    "Distribution",
    "Estimate",
    "Estimates",
    "EstimatesBaseline",
    "Estimator",
    "ExtremeValueKernel",
    "FailureTriggered",
    "Family",
    "Figure",
    "Guess",
    "HasAtRisk",
    "HasDuration",
    "HasExpectedRecords",
    "HasPosterior",
    "HasSearchUnits",
    "HasStarts",
    "HasTrends",
    "HazardShape",
    "IntervalMethod",
    "JointLogs",
    "Kernel",
    "Levelled",
    "LifeStressRelation",
    "LifetimeDistribution",
    "Likelihood",
    "LogLocationScale",
    "Observations",
    "Parameter",
    "PipelineStep",
    "Posterior",
    "PosteriorSummary",
    "Quantity",
    "Recordable",
    "Records",
    "Reducible",
    "Reduction",
    "Relation",
    "Sampler",
    "Scale",
    "Segments",
    "Spike",
    "Spiked",
    "StepContext",
    "StepPreview",
    "StepResult",
    "StoppingRule",
    "StoppingScheme",
    "StressProfile",
    "Table",
    "Tabular",
    "UnitWise",
    "anchor_of",
    "between",
    "component",
    "components",
    "is_checking",
    "non_negative",
    "options",
    "paper_of",
    "positive",
    "real",
    "reductions_of",
    "shape_from_trends",
    "unchecked",
]
