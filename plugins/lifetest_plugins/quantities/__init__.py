"""Quantities beyond those of the core."""
