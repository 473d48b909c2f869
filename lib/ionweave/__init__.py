"""Protein abundances and differences from label-free LC-MS, with honest uncertainty."""

__version__ = "0.4.0"
