"""The public look-ups, one for each kind of part."""

from collections.abc import Callable
from typing import Any

import attrs

from lifetest import protocols
from lifetest.registry.building import build, resolve_family
from lifetest.registry.kinds import KINDS
from lifetest.registry.registry import current_registry


def distribution(name: str, /, **options: Any) -> Callable[..., protocols.Distribution]:
    """Look up a family; call the result with its parameters to get a law.

    Parameters
    ----------
    name : str
        The family's name, or ``package:name`` where two packages share it.
    **options
        The components of a combinator, and parameters to hold at a value.

    Examples
    --------
    >>> law = distribution("weibull")(scale=1000, shape=1.8)
    >>> family = distribution("mixture", components=["weibull", "weibull"])
    """
    if options:
        return resolve_family({"name": name, **options})
    return current_registry().load("distribution", name)


def bivariate(name: str, /, **options: Any) -> Callable[..., protocols.Bivariate]:
    """Look up a family of joint laws; call the result with its parameters to get a law."""
    if options:
        return resolve_family({"name": name, **options}, "bivariate")
    return current_registry().load("bivariate", name)


def censoring(name: str, /, **options: Any) -> protocols.CensoringScheme:
    """Make the censoring scheme `name` with its options."""
    scheme: protocols.CensoringScheme = build("censoring", name, options)
    return scheme


def estimator(name: str, /, **options: Any) -> protocols.Estimator:
    """Make the estimator `name` with its options."""
    method: protocols.Estimator = build("estimator", name, options)
    return method


def criterion(name: str, /, **options: Any) -> protocols.DesignCriterion:
    """Make the design criterion `name` with its options."""
    score: protocols.DesignCriterion = build("criterion", name, options)
    return score


def relation(name: str, /, **options: Any) -> protocols.LifeStressRelation:
    """Make the life-stress relation `name` with its options."""
    link: protocols.LifeStressRelation = build("relation", name, options)
    return link


def damage(name: str, /, **options: Any) -> protocols.DamageModel:
    """Make the damage model `name` with its options."""
    model: protocols.DamageModel = build("damage", name, options)
    return model


def interval(name: str, /, **options: Any) -> protocols.IntervalMethod:
    """Make the interval method `name` with its options."""
    method: protocols.IntervalMethod = build("interval", name, options)
    return method


def quantity(name: str, /, **options: Any) -> protocols.Quantity:
    """Make the quantity `name` with its options."""
    wanted: protocols.Quantity = build("quantity", name, options)
    return wanted


def step(name: str, /, **options: Any) -> protocols.PipelineStep:
    """Make the pipeline step `name` with its options."""
    task: protocols.PipelineStep = build("step", name, options)
    return task


@attrs.frozen
class Part:
    """A registered part: its kind and name, and the package and version that provide it."""

    kind: str
    name: str
    package: str
    version: str


def parts(kind: str | None = None) -> list[Part]:
    """List the registered parts, of one kind or of all, without importing them."""
    return [
        Part(each, entry.name, entry.package, entry.version)
        for each in ([*KINDS, "hook"] if kind is None else [kind])
        for entry in current_registry().entries(each)
    ]


def register(kind: str, name: str, part: object) -> None:
    """Register a class from a script or notebook, without packaging it.

    Parameters
    ----------
    kind : str
        Such as ``"distribution"``; or ``"hook"`` for a module or object with hooks.
    name : str
        A name that no installed package uses. Registering it again replaces the part.
    part : type
    """
    current_registry().register(kind, name, part)
