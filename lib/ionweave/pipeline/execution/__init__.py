"""Starting Snakemake and its jobs, here or on a cluster, and telling the user how they fare."""
