"""Test the design on the clades of the tree."""

from typing import TYPE_CHECKING

from ionweave.data.results.annotation import Annotation
from ionweave.differential.clades import find_changed_clades
from ionweave.differential.design.build import configured_design
from ionweave.metaproteins.handover import grouping, leaf_profiles
from ionweave.metaproteins.summary import Metaproteins
from ionweave.pipeline.job import Job
from ionweave.report.tables.responses import write_clades
from ionweave.storage import load, save

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with Job(snakemake) as job:
    found, (design, _) = load(job.input.metaproteins, Metaproteins), configured_design(job.sheet, job.config)
    assert design is not None and found.tree, "the rule is asked for only with a design and a tree"
    leaves = leaf_profiles(found, len(job.sheet.runs))
    clades = find_changed_clades(grouping(found), leaves, found.tree.drawn_merges, design)
    save(job.output.clades, clades)
    write_clades(job.output.table, clades, load(job.input.annotation, Annotation))
