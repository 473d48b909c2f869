"""The result files other than the page."""
