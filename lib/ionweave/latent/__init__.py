"""The latent protein model of Lucas et al. (2012) and Henao et al. (2013)."""
