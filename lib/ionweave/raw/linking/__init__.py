"""From the features of each run to one ion table: link, extract in every run, and gather."""
