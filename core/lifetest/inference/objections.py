"""Whether an estimator or an interval method applies, and which others would."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from lifetest.errors import LifetestError
from lifetest.inference.problem import Problem
from lifetest.registry import current_registry
from lifetest.registry.building import build

if TYPE_CHECKING:
    from lifetest.inference.fit import Fit


def objection_of(part: Any, problem: Problem, *subject: Any) -> str | None:
    """Say why an estimator does not apply to `problem`, or an interval method to its `subject`.

    The data are held against the part's ``serves`` first, so that it sees no others.
    """
    if subject and saw_no_failure(subject[0]) and not hasattr(part, "bounds_without_failures"):
        return "it needs an estimate, and nothing failed"
    objection: str | None = problem.unserved(part) or part.objection(*subject or [problem])
    return objection


def saw_no_failure(fit: Fit) -> bool:
    """Tell whether this is the fit of a test without failures, which has no estimate."""
    return bool(fit.result.absent) and not fit.data.n_failed


def alternatives(kind: str, refused: str, problem: Problem, *subject: Any) -> str:
    """Name the parts of a kind that raise no objection."""
    willing = []
    for entry in current_registry().entries(kind):
        try:
            part = build(kind, f"{entry.package}:{entry.name}", {})
            if objection_of(part, problem, *subject) is None:
                willing.append(entry.name + " with its default options" * (entry.name == refused))
        except LifetestError:
            continue
    return f"These do: {', '.join(willing)}." if willing else "No installed one does."
