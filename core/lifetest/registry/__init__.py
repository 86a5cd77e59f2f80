"""Discovery of parts and hook plugins."""

from lifetest.registry.building import data_kind, name_of, resolve, resolve_family, resolve_law
from lifetest.registry.registry import Registry, current_registry, using

__all__ = [
    "Registry",
    "current_registry",
    "data_kind",
    "name_of",
    "resolve",
    "resolve_family",
    "resolve_law",
    "using",
]
