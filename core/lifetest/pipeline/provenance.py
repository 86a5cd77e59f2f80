"""What a run records about its data and its software."""

import functools
import platform
from importlib import metadata
from typing import Any

from lifetest.experiment.columns import columns_of
from lifetest.io.spec import summary_of
from lifetest.protocols import Observations
from lifetest.registry import Registry, data_kind


def data_counts(data: Observations | None) -> dict[str, Any] | None:
    """Return how many units were read, and from which columns."""
    if data is None:
        return None
    tally, failed, censored = dict(data_kind(data.kind).tally(data)), data.n_failed, data.n_censored
    return {
        "kind": data.kind,
        "tally": tally,
        "units": failed + censored if "censored" in tally else data.n,
        "failed": failed,
        "censored": censored,
        "columns": dict(columns_of(data)),
    }


def loaded_parts(registry: Registry) -> tuple[dict[str, str], ...]:
    """Describe the parts that have been asked for, and the hook plugins."""
    used = {
        (kind, each.name, each.package, each.version, summary_of(each.load()))
        for kind, each in registry.loaded()
    }
    used |= {("hook", e.name, e.package, e.version, "") for e in registry.hooks.entries.values()}
    keys = ("kind", "name", "package", "version", "description")
    return tuple(dict(zip(keys, part, strict=True)) for part in sorted(used))


@functools.cache
def software_versions() -> dict[str, str]:
    """Return the versions of everything that the numbers depend on."""
    versions = {name: metadata.version(name) for name in ("lifetest", "numpy", "scipy")}
    return {**versions, "python": platform.python_version()}
