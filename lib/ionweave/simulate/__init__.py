"""Generators of studies whose truth is known."""
