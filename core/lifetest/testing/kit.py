"""Running the checks: as a function, or as a pytest parametrisation."""

import contextlib
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import attrs
import numpy as np

from lifetest.errors import LifetestError, OptionError, PluginError, unknown_name
from lifetest.laws.family import Parametric
from lifetest.registry import current_registry
from lifetest.registry.discovery import Entry, installed_entries, normalised
from lifetest.registry.kinds import HOOK_GROUP, KINDS, kind_named, missing_members
from lifetest.testing import form_checks
from lifetest.testing.examples import examples
from lifetest.testing.kind_checks import KIND_CHECKS
from lifetest.testing.law_checks import BIVARIATE_CHECKS, DAMAGE_CHECKS, LAW_CHECKS
from lifetest.testing.method_checks import CRITERION_CHECKS, ESTIMATOR_CHECKS, INTERVAL_CHECKS
from lifetest.testing.scheme_checks import SCHEME_CHECKS

Rule = Callable[[Any], Iterable[str]]

_RULES: dict[str, tuple[Rule, ...]] = {
    "distribution": LAW_CHECKS,
    "censoring": SCHEME_CHECKS,
    "estimator": ESTIMATOR_CHECKS,
    "criterion": CRITERION_CHECKS,
    "data": KIND_CHECKS,
    "relation": (form_checks.features_follow_stress,),
    "damage": DAMAGE_CHECKS,
    "interval": INTERVAL_CHECKS,
    "bivariate": BIVARIATE_CHECKS,
    "quantity": (form_checks.scale_is_invertible,),
    "profile": (form_checks.segments_are_ordered,),
}


@attrs.frozen
class Fault:
    """One thing wrong with a part: which part, the check that found it, and what to mend."""

    part: str
    check: str
    message: str

    def __str__(self) -> str:
        return f"{self.part} [{self.check}]: {self.message}"


def _messages(rule: Rule, subject: Any) -> list[str]:
    try:
        with np.errstate(all="ignore"):
            return list(rule(subject))
    except LifetestError as error:
        return [str(error)]
    except Exception as error:
        return [f"it raised {type(error).__name__}: {error}"]


def _kind_of(part: type) -> str:
    met = [kind for kind in KINDS.values() if not missing_members(kind, part)]
    if not met:
        raise OptionError(f"{part.__name__} meets no protocol; name its kind with kind=...")
    # A quantity has a value, as a criterion has: the protocol that asks the most decides.
    return max(met, key=lambda kind: len(missing_members(kind, object))).name


def _faults(label: str, kind: str, part: Any) -> Iterator[Fault]:
    part_type = part if isinstance(part, type) else type(part)
    if missing := missing_members(kind_named(kind), part_type):
        yield Fault(label, "protocol", f"it lacks {', '.join(missing)}, which every {kind} needs")
        return
    for message in _messages(form_checks.annotations_resolve, part_type):
        yield Fault(label, "annotations_resolve", message)
        return
    if not attrs.has(part_type):
        yield Fault(label, "is_a_value", form_checks.NOT_ATTRS)
        if issubclass(part_type, Parametric):
            return
    if kind not in _RULES:
        return
    try:
        instances = examples(part)
    except Exception as error:
        yield Fault(label, "examples", str(error))
        return
    said: set[str] = set()
    for rule in (form_checks.is_a_value, *_RULES[kind]):
        for instance in instances:
            if found := _messages(rule, instance):
                # One exception often stops several checks.
                messages = [message for message in found if message not in said]
                said.update(found)
                yield from (Fault(label, rule.__name__, f"{m} (in {instance!r})") for m in messages)
                break


def check_part(part: Any, kind: str | None = None) -> list[Fault]:
    """Run every check of its kind on a class or an instance, and list all faults.

    Parameters
    ----------
    part : type or object
        A class is checked on its ``examples()``, or on options found from their types.
    kind : str, optional
        By default, the kind whose protocol the part meets.
    """
    part_type = part if isinstance(part, type) else type(part)
    return list(_faults(part_type.__name__, kind or _kind_of(part_type), part))


@attrs.frozen
class Check:
    """The checks of one registered part. Calling it raises `AssertionError` with all faults."""

    kind: str
    entry: Entry

    def __str__(self) -> str:
        return f"{self.kind}-{self.entry.name}"

    def faults(self) -> list[Fault]:
        """List the part's faults, a failure to load and a clash of names included."""
        label, registry = f"{self.kind} {self.entry.name!r}", current_registry()
        try:
            part = self.entry.load()
        except PluginError as error:
            return [Fault(label, "loads", str(error))]
        if self.kind not in KINDS:
            own = (p for p in registry.problems if repr(self.entry.package) in p)
            return [Fault(label, "hooks" if self.kind == "hook" else "group", p) for p in own]
        found = list(_faults(label, self.kind, part))
        with contextlib.suppress(OptionError):
            try:
                registry.entry(self.kind, self.entry.name)
            except PluginError as clash:
                found.append(Fault(label, "name", f"{clash} Better, rename yours."))
        return found

    def __call__(self) -> None:
        if faults := self.faults():
            raise AssertionError("\n".join(map(str, faults)))


def checks_of(package: str) -> list[Check]:
    """Return a `Check` for each part and hook plugin that an installed package provides."""
    registry = current_registry()
    every = [Check(kind, entry) for kind in (*KINDS, "hook") for entry in registry.entries(kind)]
    own = [check for check in every if normalised(check.entry.package) == normalised(package)]
    groups = {*(kind.group for kind in KINDS.values()), HOOK_GROUP}
    own += [
        Check("entry", entry)
        for entry in installed_entries([])
        if entry.group not in groups and normalised(entry.package) == normalised(package)
    ]
    if not own:
        known = {check.entry.package for check in every}
        raise OptionError(
            " ".join([unknown_name("plugin package", package, known), *registry.problems])
            + " Is it installed, with entry points in the lifetest.* groups?"
        )
    return own


def check_package(package: str) -> list[Fault]:
    """Check everything that an installed package provides, and list all faults."""
    return [fault for check in checks_of(package) for fault in check.faults()]


def parametrize_checks(package: str) -> Any:
    """Return a pytest decorator that runs a test once for each part of an installed package.

    Examples
    --------
    >>> @parametrize_checks("lifetest")
    ... def test_conforms(check):
    ...     check()
    """
    import pytest

    return pytest.mark.parametrize("check", checks_of(package), ids=str)
