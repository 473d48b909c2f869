"""The metaprotein stage: the latent sampler with open membership, systematic factors and the tree."""
