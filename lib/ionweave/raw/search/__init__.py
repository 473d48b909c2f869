"""From fragment scans and a FASTA file to identifications, by engines that others wrote."""
