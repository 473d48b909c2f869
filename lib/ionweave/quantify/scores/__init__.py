"""Scores that compare across proteins and use every shared peptide, after Gerster et al. (2012)."""
