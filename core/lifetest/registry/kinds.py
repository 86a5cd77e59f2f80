"""The kinds of part that the registry serves."""

import attrs

from lifetest import protocols
from lifetest.errors import OptionError, unknown_name


@attrs.frozen
class Kind:
    """A kind of part: its name, its entry-point group, and the protocols that it may meet."""

    name: str
    group: str
    protocols: tuple[type, ...]


KINDS = {
    name: Kind(name, f"lifetest.{group}", tuple(accepted))
    for name, group, *accepted in (
        ("distribution", "distributions", protocols.LifetimeDistribution),
        ("censoring", "censoring", protocols.CensoringScheme),
        ("estimator", "estimators", protocols.Estimator),
        ("criterion", "criteria", protocols.DesignCriterion),
        ("data", "data", protocols.DataKind),
        ("relation", "relations", protocols.LifeStressRelation),
        ("damage", "damage", protocols.DamageModel),
        ("interval", "intervals", protocols.IntervalMethod),
        ("bivariate", "bivariate", protocols.BivariateDistribution),
        ("step", "steps", protocols.PipelineStep),
        ("quantity", "quantities", protocols.Quantity),
        ("profile", "profiles", protocols.StressProfile, protocols.FailureTriggered),
    )
}
HOOK_GROUP = "lifetest.hooks"
# The base class derives each of these from the other.
_EITHER = ("cumhaz", "log_cumhaz")


def kind_named(name: str) -> Kind:
    """Return a kind, or refuse its name."""
    if name not in KINDS:
        raise OptionError(unknown_name("kind of part", name, KINDS))
    return KINDS[name]


def missing_members(kind: Kind, part: type) -> list[str]:
    """List what a class lacks to be a part of this kind."""
    present = set(dir(part)) | {
        n for base in part.__mro__ for n in vars(base).get("__annotations__", ())
    }
    present -= set(getattr(part, "__abstractmethods__", ()))
    if issubclass(part, protocols.Distribution) and all(
        getattr(part, name) is getattr(protocols.Distribution, name) for name in _EITHER
    ):
        return [" or ".join(_EITHER)]
    return min(
        (
            [name for name in vars(protocol) if not name.startswith("_") and name not in present]
            for protocol in kind.protocols
        ),
        key=len,
    )
