"""Which database entries make one row: a protein with its isoforms and fragments."""
