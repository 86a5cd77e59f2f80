"""The table of parts by kind and name."""

import contextlib
import contextvars
import functools
import inspect
from collections.abc import Iterable, Iterator
from typing import Any

import attrs

from lifetest.errors import OptionError, PluginError, unknown_name
from lifetest.laws.family import Parametric
from lifetest.registry.discovery import Entry, installed_entries, normalised
from lifetest.registry.hooks import Hooks
from lifetest.registry.kinds import HOOK_GROUP, KINDS, kind_named, missing_members

_SCRIPT = "script"
_GROUPS = {HOOK_GROUP, *(kind.group for kind in KINDS.values())}


def _target(part: Any) -> str:
    if inspect.ismodule(part):
        return part.__name__
    named = part if inspect.isclass(part) else type(part)
    return f"{named.__module__}:{named.__qualname__}"


class Registry:
    """Parts and hook plugins, from installed packages and from scripts.

    Parameters
    ----------
    entries : iterable of Entry, optional
        By default, those of the installed packages.

    Attributes
    ----------
    problems : list of str
        Faults of packages that were skipped.
    """

    def __init__(self, entries: Iterable[Entry] | None = None) -> None:
        self.problems: list[str] = []
        self.hooks = Hooks()
        self._entries: list[Entry] = []
        self._classes: dict[tuple[str, str], type] = {}
        self._blocked: frozenset[str] = frozenset()
        found = installed_entries(self.problems) if entries is None else entries
        # Later hook plugins are asked first, so others can take over from lifetest's own.
        for entry in sorted(found, key=lambda e: (e.package != "lifetest", e.package, e.name)):
            self._entries.append(entry)
            if entry.group not in _GROUPS:
                self.problems.append(
                    f"{entry.name!r} from the package {entry.package!r} is not used. "
                    + unknown_name("entry-point group", entry.group, _GROUPS)
                )
            elif entry.group == HOOK_GROUP:
                try:
                    self.hooks.add(entry)
                except PluginError as error:
                    self.problems.append(str(error))
        self._offered = self._ask_hooks_for_parts()

    def _ask_hooks_for_parts(self) -> list[Entry]:
        offered = []
        for provider, parts in self.hooks.results("lifetest_parts", self.problems):
            try:
                offered += [
                    Entry(
                        kind_named(kind).group, name, provider.package, provider.version,
                        _target(part), part,
                    )
                    for kind, name, part in parts
                ]  # fmt: skip
            except (TypeError, ValueError) as error:
                self.problems.append(
                    f"lifetest_parts of the package {provider.package!r} must give "
                    f"(kind, name, class) triples: {error}"
                )
        return offered

    def entries(self, kind: str) -> list[Entry]:
        """List the parts of a kind, or the plugins of the kind ``"hook"``, by name."""
        group = HOOK_GROUP if kind == "hook" else kind_named(kind).group
        chosen = (
            entry
            for entry in self._entries + self._offered
            if entry.group == group and not _matches(entry, self._blocked)
        )
        return sorted(chosen, key=lambda entry: (entry.name, entry.package))

    def entry(self, kind: str, name: str) -> Entry:
        """Find the one provider of ``name`` or ``package:name``."""
        package, _, bare = name.rpartition(":")
        known = self.entries(kind)
        found = [
            entry
            for entry in known
            if entry.name == bare and normalised(package) in ("", normalised(entry.package))
        ]
        if not found:
            message = unknown_name(kind, name, {entry.name for entry in known})
            raise OptionError(" ".join([message, *self.problems]))
        if len(found) > 1:
            choices = " and ".join(repr(f"{entry.package}:{bare}") for entry in found)
            raise PluginError(
                f"More than one package provides the {kind} {bare!r}. Choose between {choices}."
            )
        return found[0]

    def load(self, kind: str, name: str) -> type[Any]:
        """Import one part and check that it is of its kind."""
        if (kind, name) not in self._classes:
            entry = self.entry(kind, name)
            self._classes[kind, name] = _checked(kind, entry, entry.load())
        return self._classes[kind, name]

    def loaded(self) -> list[tuple[str, Entry]]:
        """List the kind and entry of every part that has been asked for."""
        return [(kind, self.entry(kind, name)) for kind, name in self._classes]

    def entry_of(self, kind: str, part: type) -> Entry | None:
        """Find the entry under which a class is registered, importing nothing."""
        known = self.entries(kind)
        for (loaded_kind, name), loaded in self._classes.items():
            if loaded is part and loaded_kind == kind:
                return self.entry(kind, name)
        return next((entry for entry in known if entry.target == _target(part)), None)

    def name_of(self, kind: str, part: type) -> str | None:
        """Return the name that loads a class, with its package where the name is shared."""
        entry = self.entry_of(kind, part)
        if entry is None:
            return None
        shared = sum(other.name == entry.name for other in self.entries(kind)) > 1
        return f"{entry.package}:{entry.name}" if shared else entry.name

    def register(self, kind: str, name: str, part: Any) -> None:
        """Add a part or hook plugin from a script, replacing the script's earlier one."""
        group = HOOK_GROUP if kind == "hook" else kind_named(kind).group
        entry = Entry(group, name, _SCRIPT, "", _target(part), part)
        if kind == "hook":
            self.hooks.add(entry)
            self._offered = self._ask_hooks_for_parts()
        else:
            _checked(kind, entry, entry.load())
            for other in self.entries(kind):
                if other.name == name and other.package != _SCRIPT:
                    raise PluginError(
                        f"The {kind} name {name!r} is taken by the package {other.package!r}. "
                        "Register yours under another name."
                    )
        replaced = (group, name, _SCRIPT)
        self._entries = [e for e in self._entries if (e.group, e.name, e.package) != replaced]
        self._entries.append(entry)
        self._classes.clear()

    def with_part(self, kind: str, name: str, part: type) -> "Registry":
        """Return a copy in which a name loads `part`, whichever package may provide that name."""
        copy = self.without()
        copy._classes[kind, name] = part
        return copy

    def without(self, blocked: Iterable[str] = ()) -> "Registry":
        """Return a copy that lacks some packages, or some parts given as ``package:name``."""
        names = frozenset(map(normalised, blocked))
        copy = Registry(entry for entry in self._entries if not _matches(entry, names))
        copy._blocked = self._blocked | names
        return copy


def _matches(entry: Entry, names: frozenset[str]) -> bool:
    return bool(names) and not names.isdisjoint(
        map(normalised, (entry.package, f"{entry.package}:{entry.name}"))
    )


def _checked(kind: str, entry: Entry, part: Any) -> type:
    origin = f"The {kind} {entry.name!r} from the package {entry.package!r}"
    if not inspect.isclass(part):
        raise PluginError(f"{origin} must be a class, but {entry.target} is not one.")
    if missing := missing_members(KINDS[kind], part):
        raise PluginError(
            f"{origin} lacks {', '.join(missing)}. Add what is missing, or inherit it from the "
            "base class of its kind."
        )
    if issubclass(part, Parametric) and not attrs.has(part):
        raise PluginError(f"{origin} must be decorated with @attrs.frozen.")
    return part


_chosen: contextvars.ContextVar[Registry | None] = contextvars.ContextVar("registry", default=None)
_installed = functools.cache(Registry)


def current_registry() -> Registry:
    """Return the registry in use; installed packages are searched on the first call."""
    return _chosen.get() or _installed()


@contextlib.contextmanager
def using(registry: Registry) -> Iterator[Registry]:
    """Look parts up in `registry` for the length of a ``with`` block."""
    token = _chosen.set(registry)
    try:
        yield registry
    finally:
        _chosen.reset(token)
