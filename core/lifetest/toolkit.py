"""What authors of estimators, intervals, damage models, criteria and steps build on."""

from lifetest.errors import unknown_name
from lifetest.experiment.columns import Origin
from lifetest.experiment.groups import samples_in
from lifetest.experiment.rows import Rows
from lifetest.experiment.samples import Reweighted, Samples, SimulatedTests
from lifetest.experiment.schedule import Schedule
from lifetest.experiment.stress import as_condition
from lifetest.experiment.wording import describe_condition
from lifetest.inference.batches import (
    estimate_many,
    fit_or_none,
    quantity_at,
    quantity_slopes,
    standard_errors,
)
from lifetest.inference.chunks import Chunk, chunks_of, replicate_count, run_chunks, seed_or_fresh
from lifetest.inference.constrained import maximize_under
from lifetest.inference.extrapolation import is_life, use_condition
from lifetest.inference.fit import solve
from lifetest.inference.hypothesis import TestResult
from lifetest.inference.interval import seeded
from lifetest.inference.least_squares import Closest, least_squares
from lifetest.inference.no_peak import no_peak
from lifetest.inference.problem import Problem
from lifetest.inference.quantities import ParameterValue, as_quantity, listed_in
from lifetest.io.reading.role_table import RoleTable
from lifetest.io.reading.tables import Grid, Source
from lifetest.io.results.records import StepRecord
from lifetest.kinds.lifetimes.existence import (
    levels_without_failures,
    refuse_too_few_failures,
    refuse_unidentified_stress,
    refuse_without_failures,
    samples_with_empty_levels,
)
from lifetest.kinds.lifetimes.rows import RowKind
from lifetest.methods.comparison import fittable_families
from lifetest.methods.positions import Paper, ranked_positions
from lifetest.methods.prediction import posterior_of
from lifetest.model.load import Load
from lifetest.model.model import describe_model
from lifetest.planning.designs.goal import as_criterion
from lifetest.planning.designs.ranges import check_design_variables
from lifetest.planning.expected import expected_duration, expected_failures
from lifetest.planning.precision import large_sample_covariance, large_sample_variance
from lifetest.planning.sampling import simulated_estimates, transformed_errors
from lifetest.planning.values import FractionFailing
from lifetest.registry import name_of, resolve, resolve_family, resolve_law
from lifetest.tables import describe_number

__all__ = [
    "Chunk",
    "Closest",
    "FractionFailing",
    "Grid",
    "Load",
    "Origin",
    "Paper",
    "ParameterValue",
    "Problem",
    "Reweighted",
    "RoleTable",
    "RowKind",
    "Rows",
    "Samples",
    "Schedule",
    "SimulatedTests",
    "Source",
    "StepRecord",
    "TestResult",
    "as_condition",
    "as_criterion",
    "as_quantity",
    "check_design_variables",
    "chunks_of",
    "describe_condition",
    "describe_model",
    "describe_number",
    "estimate_many",
    "expected_duration",
    "expected_failures",
    "fit_or_none",
    "fittable_families",
    "is_life",
    "large_sample_covariance",
    "large_sample_variance",
    "least_squares",
    "levels_without_failures",
    "listed_in",
    "maximize_under",
    "name_of",
    "no_peak",
    "posterior_of",
    "quantity_at",
    "quantity_slopes",
    "ranked_positions",
    "refuse_too_few_failures",
    "refuse_unidentified_stress",
    "refuse_without_failures",
    "replicate_count",
    "resolve",
    "resolve_family",
    "resolve_law",
    "run_chunks",
    "samples_in",
    "samples_with_empty_levels",
    "seed_or_fresh",
    "seeded",
    "simulated_estimates",
    "solve",
    "standard_errors",
    "transformed_errors",
    "unknown_name",
    "use_condition",
]
