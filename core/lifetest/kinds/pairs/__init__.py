"""Pairs of dependent lifetimes."""
