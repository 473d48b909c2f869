"""What passes between the steps from mzML to the ion table."""
