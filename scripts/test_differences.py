"""Test the design's terms and contrasts, and estimate their sizes."""

from typing import TYPE_CHECKING

from ionweave.data.features import Features
from ionweave.data.results.annotation import Annotation
from ionweave.differential.design.build import configured_design
from ionweave.differential.stage import configured_settings, find_differences
from ionweave.pipeline.job import Job
from ionweave.report.tables.differences import difference_columns, term_columns
from ionweave.report.tables.tsv import write_tsv
from ionweave.storage import load, load_mapped, save

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with Job(snakemake) as job:
    given, out, config = job.input, job.output, job.config
    features, annotation = load_mapped(given.features, Features), load(given.annotation, Annotation)
    design, warnings = configured_design(job.sheet, config)
    print(*warnings, sep="\n")
    assert design is not None, "the rule is asked for only where something can be tested"

    differences = find_differences(features, design, configured_settings(config))
    save(out.differences, differences)
    write_tsv(out.terms, term_columns(differences, features.names, annotation))
    if job.makes("contrasts"):
        write_tsv(out.contrasts, difference_columns(differences, features.names, annotation))
