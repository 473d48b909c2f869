"""From ions to the feature table: how much of each protein is in each run. It never sees the design."""
