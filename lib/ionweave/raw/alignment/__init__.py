"""Joint Bayesian alignment of retention times (Cheng et al. 2014)."""
