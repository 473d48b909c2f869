"""Making runs comparable."""
