"""Simulation studies of estimators and intervals."""
