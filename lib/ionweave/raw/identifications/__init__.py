"""Search engines' peptide-spectrum matches, and the features that they name."""
