"""Judging the runs: wrong labels, duplicates, weak and noisy runs, and what the sheet explains."""
