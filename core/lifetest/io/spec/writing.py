"""From objects to the plain data that a pipeline file would give for them."""

import inspect
import os
from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np

from lifetest.errors import NotApplicableError
from lifetest.experiment.plan import Plan
from lifetest.laws.family import Parametric
from lifetest.model.model import Model
from lifetest.protocols import Family
from lifetest.registry import current_registry
from lifetest.registry.kinds import KINDS


def registered_name(part: type) -> str | None:
    """Return the name under which a class is registered as a part of any kind."""
    return next(filter(None, (current_registry().name_of(kind, part) for kind in KINDS)), None)


def to_spec(value: Any) -> Any:
    """Return a value as tables, lists, text and numbers.

    Raises
    ------
    NotApplicableError
        If it holds something that data cannot express, such as a function.
    """
    if isinstance(value, np.ndarray | np.generic):
        return to_spec(value.tolist()) if value.dtype == object else value.tolist()
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, Mapping):
        return {str(key): to_spec(each) for key, each in value.items()}
    if isinstance(value, list | tuple | range):
        return [to_spec(each) for each in value]
    if isinstance(value, set | frozenset):
        return [to_spec(each) for each in sorted(value)]
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, Model):
        return _model(value)
    if isinstance(value, Plan):
        return _plan(value)
    if isinstance(value, Family):
        return _family(value)
    return _instance(value)


def _family(family: Family) -> Any:
    name = registered_name(family.law_type) or family.law_type.__name__
    return {"name": name, **to_spec(dict(family.options))} if family.options else name


def _instance(value: Any) -> dict[str, Any]:
    owner = type(value)
    name = registered_name(owner) or (owner.__name__ if isinstance(value, Parametric) else None)
    if attrs.has(owner):
        options = {f.alias: getattr(value, f.name) for f in attrs.fields(owner) if f.init}
        unset = {f.alias for f in attrs.fields(owner) if f.default is None}
    elif name is not None and set(inspect.signature(owner).parameters) <= set(dir(value)):
        options, unset = {k: getattr(value, k) for k in inspect.signature(owner).parameters}, set()
    else:
        raise NotApplicableError(f"A {owner.__name__} cannot be written as data.")
    given = {key: each for key, each in options.items() if each is not None or key not in unset}
    return {**({"name": name} if name else {}), **to_spec(given)}


def _model(model: Model) -> dict[str, Any]:
    defaults = {each.name: each.default for each in model.structure.parameters}
    table = {
        "distribution": model.distribution or "none",
        "life_stress": model.life_stress,
        "damage": model.damage if model.life_stress else None,
        "load_sharing": model.load_sharing,
        "params": model.params,
        "fixed": {name: value for name, value in model.fixed.items() if value != defaults[name]},
        "free": [each.name for each in model.parameters if each.default is not None],
    }
    return {key: to_spec(value) for key, value in table.items() if value}


def _plan(plan: Plan) -> dict[str, Any]:
    if len(plan.groups) > 1:
        return {"groups": [_plan(group) for group in plan.groups]}
    table = {key: getattr(plan, key) for key in ("n", "censoring", "stress", "load_sharing")}
    return {key: to_spec(value) for key, value in table.items() if value}
