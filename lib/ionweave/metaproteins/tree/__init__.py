"""Kingman's coalescent as a prior on protein profiles."""
