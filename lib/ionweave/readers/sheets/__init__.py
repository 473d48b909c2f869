"""Sample sheets, and how they are matched to the runs."""
