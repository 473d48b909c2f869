"""Test whether the proteins of each gene set change more than the others."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from ionweave.data.errors import InputError
from ionweave.data.features import Features
from ionweave.data.results.annotation import Annotation
from ionweave.data.results.differences import Differences
from ionweave.data.results.responses import SetTests
from ionweave.differential.design.build import configured_design
from ionweave.differential.gene_sets import compare_gene_sets
from ionweave.pipeline.job import Job
from ionweave.readers.gmt import read_gene_sets
from ionweave.report.tables.responses import set_test_columns
from ionweave.report.tables.tsv import write_tsv
from ionweave.storage import load, save

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with Job(snakemake) as job:
    given, config = job.input, job.config
    features, annotation = load(given.features, Features), load(given.annotation, Annotation)
    design = configured_design(job.sheet, config)[0]
    assert design is not None, "the rule is asked for only where something can be tested"
    try:
        gene_sets, warnings = read_gene_sets(
            Path(config["gene_sets"]),
            features.names,
            config["fasta"],
            config["input"]["encoding"],
            annotation.genes,
        )
    except InputError as error:  # raw files show their proteins only now
        found = SetTests([], "", [str(error)])
    else:
        found = compare_gene_sets(features, design, load(given.differences, Differences), gene_sets)
        found = replace(found, warnings=warnings)
    print(found.matching, *found.warnings, sep="\n")
    save(job.output.tests, found)
    write_tsv(job.output.table, set_test_columns(found, annotation))
