"""Instances of a part to run the checks on, found from its options' types if it names none."""

import collections.abc
import itertools
import math
import types
import typing
from collections.abc import Iterator, Sequence
from typing import Any, ClassVar, Protocol, runtime_checkable

import attrs
import numpy as np

from lifetest import protocols
from lifetest.errors import PluginError
from lifetest.inference.quantities import Quantile
from lifetest.laws.parameters import DECLARATION
from lifetest.protocols import ExtremeValueKernel, Kernel, LogLocationScale, Parameter, positive
from lifetest.registry import current_registry

UNITS = 20
STRESS = "x"
_MAX_TRIALS = 3000


@runtime_checkable
class HasExamples(Protocol):
    """A part that names its own examples; a scheme's must suit a test of 20 units."""

    @classmethod
    def examples(cls) -> Sequence[Any]:
        """Return instances of the part."""


@attrs.frozen
class WearOut(LogLocationScale):
    """The plain law on which other parts are tried."""

    kernel: ClassVar[Kernel] = ExtremeValueKernel()
    scale: float = positive(role="scale")
    shape: float = positive(role="power")


@attrs.frozen
class Memoryless(LogLocationScale):
    """The law of constant hazard."""

    kernel: ClassVar[Kernel] = ExtremeValueKernel()
    scale: float = positive(role="scale")


@attrs.frozen
class _Linear(protocols.Relation):
    def features(self, stress: tuple[Any, ...]) -> Any:
        return stress[0]


LINEAR = _Linear()


@attrs.frozen
class _Rising:
    def segments(self) -> protocols.Segments:
        return protocols.Segments((0.0, 0.4), (1.0, 2.0))


_LAWS = (WearOut(scale=1.2, shape=1.6), WearOut(scale=2.5, shape=0.8))
_BY_TYPE: dict[Any, Sequence[Any]] = {
    float: (1.5, 0.1, 3.0),
    int: (12, 2, 1),
    bool: (False,),
    str: ("shape", "gamma"),
    protocols.Distribution: _LAWS,
    protocols.Quantity: (Quantile(0.1, {STRESS: 0.5}),),
    protocols.LifeStressRelation: (LINEAR,),
    protocols.StressProfile: (_Rising(),),
}
_LISTS: dict[Any, Sequence[Any]] = {
    float: ((0.5, 1.0), (0.0, 1.0), (0.4,), (0.5, 1.0, 1.5)),
    int: ((2, 5, 6, 9, 12, 15), (1,) * 10, (2, 2), (4,)),
    str: (("a", "b"), ("a", "b", "c")),
}


def _of_type(annotation: Any) -> list[Any]:
    origin, arguments = typing.get_origin(annotation), typing.get_args(annotation)
    if origin is typing.Literal:
        return list(arguments)
    if origin in (types.UnionType, typing.Union):
        return [value for each in arguments for value in _of_type(each)]
    if origin in (dict, collections.abc.Mapping):
        return [{STRESS: 0.5}]
    if origin in (tuple, list, collections.abc.Sequence):
        items = _of_type(arguments[0])
        return list(_LISTS.get(arguments[0], [tuple((items * 2)[:2])] if items else []))
    return list(_BY_TYPE.get(annotation, ()))


def _of_parameter(domain: Parameter, index: int) -> list[Any]:
    by_role = {"lower-end": [0.1], "upper-end": [6.0], "scale": [1.2], "log-scale": [0.2]}
    plain = [(1.4, 0.7), (0.8, 1.7), (1.2, 0.6)][index % 3]
    choices = [*by_role.get(str(domain.role), plain), 0.3, 6.0, -0.4, 0.1]
    if math.isfinite(domain.upper - domain.lower):
        choices.append((domain.lower + domain.upper) / 2)
    return [value for value in choices if domain.admits(value)] or [domain.link.inverse(0.0)]


def _choices(part: type) -> tuple[dict[str, list[Any]], dict[str, list[Any]]]:
    """Return trial values for the options that must be given, and for the others."""
    required: dict[str, list[Any]] = {}
    optional: dict[str, list[Any]] = {}
    if not attrs.has(part):
        return required, optional
    hints = typing.get_type_hints(part)
    for index, field in enumerate(field for field in attrs.fields(part) if field.init):
        values = _of_type(hints.get(field.name))
        if DECLARATION in field.metadata:
            domain, repeat = field.metadata[DECLARATION]
            values = _of_parameter(domain, index)
            values = [(value,) * k for k in (1, 2) for value in values] if repeat else values
        (required if field.default is attrs.NOTHING else optional)[field.alias] = values
    return required, optional


def _instances(part: type) -> Iterator[Any]:
    required, optional = _choices(part)
    extras = (names for k in range(3) for names in itertools.combinations(optional, k))
    tables = ({**required, **{name: optional[name] for name in names}} for names in extras)
    trials = (
        dict(zip(table, values, strict=True))
        for table in tables
        for values in itertools.product(*table.values())
    )
    for options in itertools.islice(trials, _MAX_TRIALS):
        try:
            instance = part(**options)
            if isinstance(instance, protocols.CensoringScheme):
                instance.check(UNITS)
        except (ValueError, TypeError):
            continue
        yield instance


def _can_observe(part: Any) -> bool:
    try:
        if isinstance(part, protocols.CensoringScheme):
            part.observe(np.linspace(0.1, 3, UNITS)[None], np.random.default_rng(0))
    except Exception:
        return False
    return True


def examples(part: Any) -> list[Any]:
    """Return the instances on which a class, or an instance itself, is checked."""
    if not isinstance(part, type):
        return [part]
    if issubclass(part, HasExamples):
        return list(part.examples())
    # Options that a scheme does not validate may still be beyond it, as a share of 1.5 is.
    usable = filter(_can_observe, itertools.islice(_instances(part), 30))
    found = list(itertools.islice(itertools.chain(usable, _instances(part)), 1))
    if not found:
        raise PluginError(
            f"No valid options were found for {part.__name__}. Give it a classmethod examples() "
            "that returns a list of instances."
        )
    return found + _other_shapes(found[0])


def _other_shapes(law: Any) -> list[Any]:
    """Move each parameter that has no set role across 1, where hazards change their shape."""
    if not isinstance(law, protocols.Distribution):
        return []
    shapes = (p for p in protocols.Family.of(law).parameters if p.role in (None, "power", "spread"))
    moved = {p.name: 1 / law.params[p.name] for p in shapes if p.default is None}
    try:
        return [law.with_params(moved)] if moved else []
    except ValueError:
        return []


def example_of(kind: str, name: str) -> Any:
    """Return a valid instance of a registered part; a scheme suits a test of 20 units."""
    return examples(current_registry().load(kind, name))[0]
