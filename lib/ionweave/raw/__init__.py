"""From mzML files to the ion table."""
