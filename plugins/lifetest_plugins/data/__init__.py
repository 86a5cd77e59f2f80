"""Kinds of data that build on the public modules alone."""
