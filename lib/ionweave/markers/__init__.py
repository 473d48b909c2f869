"""What tracks an outcome: AUCs of proteins and metaproteins, discordant peptides, and gene sets."""
