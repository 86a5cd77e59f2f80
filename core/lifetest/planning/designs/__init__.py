"""Optimal designs: the search for a plan, and its result."""
