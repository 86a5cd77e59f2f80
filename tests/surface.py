"""The public surface as text: ``python tests/surface.py`` writes ``data/public-surface.txt``."""

import importlib
import inspect
import re
from pathlib import Path

import attrs

import lifetest as lt
from lifetest.cli import main
from lifetest.registry import current_registry, hookspecs
from lifetest_plugins.data.recurrent.data import RecurrentData
from lifetest_plugins.data.recurrent.growth import Growth
from lifetest_plugins.data.recurrent.mean_cumulative import MeanCumulative

PINNED = Path(__file__).parent / "data" / "public-surface.txt"
MODULES = (
    "lifetest",
    "lifetest.numerics",
    "lifetest.plots",
    "lifetest.protocols",
    "lifetest.protocols.options",
    "lifetest.testing",
    "lifetest.toolkit",
    "lifetest_plugins.estimators.semiparametric",
    "lifetest_plugins.exact",
)


# Of these classes, only the members that the manual shows are public.
SHOWN = {
    RecurrentData: """n n_failed systems time cost start end marks select split with_stress gaps
        mean_cumulative trend_test growth""",
    MeanCumulative: "at se limits minus table plot time value variance end notes",
    Growth: "fit terminated shape unbiased_shape rate growth_rate mtbf",
}


def arguments(function):
    """Spell out a signature without its annotations, or defaults whose text could vary."""
    words = []
    for each in inspect.signature(function).parameters.values():
        if each.kind is each.KEYWORD_ONLY and not any(word[0] == "*" for word in words):
            words.append("*")
        stars = {each.VAR_POSITIONAL: "*", each.VAR_KEYWORD: "**"}.get(each.kind, "")
        plain = isinstance(each.default, bool | int | float | str | None) and not isinstance(
            each.default, type(attrs.NOTHING)
        )
        default = "" if each.default is each.empty else f"={each.default!r}" if plain else "=..."
        words.append(stars + each.name + default)
    return f"({', '.join(word for word in words if word != 'self')})"


def members(name, cls):
    own = [base for base in cls.__mro__ if base.__module__.startswith("lifetest")]
    for member in sorted({key for base in own for key in vars(base) if key[0] != "_"}):
        value = getattr(cls, member)
        yield f"{name}.{member}" + (
            arguments(value) if inspect.isfunction(value) or inspect.ismethod(value) else ""
        )


def of_module(module):
    for name in sorted(module.__all__):
        value, full = getattr(module, name), f"{module.__name__}.{name}"
        built = inspect.isclass(value) and attrs.has(value)
        yield full + (arguments(value) if inspect.isfunction(value) or built else "")
        if inspect.isclass(value):
            yield from members(full, value)


def surface():
    for module in MODULES:
        yield from of_module(importlib.import_module(module))
    for cls, shown in SHOWN.items():
        fields = attrs.fields_dict(cls)
        for name in sorted(shown.split()):
            value = fields[name] if name in fields else getattr(cls, name)
            yield f"{cls.__name__}.{name}" + (arguments(value) if inspect.isfunction(value) else "")
    for name, hook in sorted(vars(hookspecs).items()):
        if name.startswith("lifetest_"):
            yield f"hook {name}{arguments(hook)}"
    for part in lt.parts():
        if part.package == "lifetest" and part.kind != "hook":
            part_type = current_registry().load(part.kind, part.name)
            yield f"{part.kind} {part.name}{arguments(part_type)}"
    for name, command in sorted({"": main, **main.commands}.items()):
        for parameter in command.params:
            yield from (" ".join(filter(None, ["command", name, flag])) for flag in parameter.opts)


def _parsed(line):
    """Split a line into its name, its positional arguments and the others."""
    name, _, listed = line.partition("(")
    words = re.findall(r"\**\w*(?:=(?:'[^']*'|[^,)]*))?", listed.removesuffix(")"))
    words = [word for word in words if word]
    stop = next((k for k, word in enumerate(words) if word[0] == "*"), len(words))
    return name, words[:stop], set(words[stop:]) - {"*"}


def broken(released, current):
    """List the released lines that no current one honours. A new optional argument is no break."""
    now = {name: rest for name, *rest in map(_parsed, current)}

    def holds(line):
        name, positional, others = _parsed(line)
        if name not in now:
            return False
        leading, added = now[name][0][: len(positional)], now[name][0][len(positional) :]
        rest = {*added, *now[name][1]}
        optional = all("=" in word or word[0] == "*" for word in rest - others)
        return leading == positional and others <= rest and optional

    return [line for line in released if not holds(line)]


if __name__ == "__main__":
    if lost := broken(PINNED.read_text("utf-8").splitlines(), list(surface())):
        raise SystemExit("These would break:\n" + "\n".join(lost))
    PINNED.write_text("\n".join(surface()) + "\n", encoding="utf-8")
