"""Predicting an outcome with two classes, and carrying the predictor to another study."""
