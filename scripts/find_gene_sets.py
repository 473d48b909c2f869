"""Gene-set Bayes factors for the metaproteins and the tree."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from ionweave.data.errors import InputError
from ionweave.data.graph import ProteinGraph
from ionweave.data.results.markers import Enrichment
from ionweave.data.study import Study
from ionweave.markers.enrichment import find_enrichment
from ionweave.metaproteins.handover import grouping
from ionweave.metaproteins.summary import Metaproteins
from ionweave.pipeline.job import Job
from ionweave.readers.gmt import read_gene_sets
from ionweave.report.tables.markers import write_gene_set_controls, write_gene_sets
from ionweave.storage import load, save

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with Job(snakemake) as job:
    given, config = job.input, job.config
    proteins, genes = load(given.graph, ProteinGraph).proteins, load(given.study, Study).genes
    try:
        gene_sets, warnings = read_gene_sets(
            Path(config["gene_sets"]), proteins, config["fasta"], config["input"]["encoding"], genes
        )
    except InputError as error:
        # Raw files show their proteins only now, and the other results should not be lost over it.
        found = Enrichment("", [], {}, [str(error)])
    else:
        found = find_enrichment(grouping(load(given.metaproteins, Metaproteins)), gene_sets, config["seed"])
        found = replace(found, warnings=warnings + found.warnings)

    print(found.matching, *found.warnings, sep="\n")
    save(job.output.enrichment, found)
    write_gene_sets(job.output.table, found)
    write_gene_set_controls(job.output.controls, found)
