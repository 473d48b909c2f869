"""What the metaprotein model adds to `latent`, and its sweep."""
