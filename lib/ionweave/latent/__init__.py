"""The latent protein model's state, and the moves that the protein and metaprotein samplers share."""
