"""The engine: searching a likelihood, whatever kind of data made it."""
