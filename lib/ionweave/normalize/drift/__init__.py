"""Drift over the injection order, and steps between batches."""
