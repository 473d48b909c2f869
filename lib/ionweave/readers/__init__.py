"""Files as users bring them, turned into the ion table and the sample sheet."""
