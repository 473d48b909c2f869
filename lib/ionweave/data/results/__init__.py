"""What the later stages hand to the report."""
