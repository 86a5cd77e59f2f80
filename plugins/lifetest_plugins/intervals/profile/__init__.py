"""Profile-likelihood intervals."""

from lifetest_plugins.intervals.profile.method import Profile

__all__ = ["Profile"]
