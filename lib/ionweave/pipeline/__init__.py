"""Around the workflow: checking input, starting Snakemake, and telling the user how it went."""
