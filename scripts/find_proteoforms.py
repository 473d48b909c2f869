"""Test whether some of a protein's peptides respond to the design apart from the rest."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from ionweave.data.graph import ProteinGraph
from ionweave.data.results.annotation import annotate
from ionweave.differential.design.build import configured_design
from ionweave.differential.proteoforms import find_proteoforms
from ionweave.latent.block import Calibration
from ionweave.pipeline.job import Job
from ionweave.quantify.packs import modelled_data
from ionweave.quantify.splits import find_splits
from ionweave.quantify.unique import fit_unique
from ionweave.readers.fasta import locate_peptides, read_fasta
from ionweave.report.tables.responses import write_proteoforms
from ionweave.storage import load, save

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with Job(snakemake) as job:
    config, graph = job.config, load(job.input.graph, ProteinGraph)
    study, (design, _) = (
        job.study(),
        configured_design(job.sheet, config),
    )
    assert design is not None, "the rule is asked for only where something can be tested"
    table, batch = modelled_data(study, config["proteins"]["batch_means"])
    fit = fit_unique(table, batch, graph, load(job.input.calibration, Calibration))
    found = find_proteoforms(find_splits(fit, len(batch)), graph.proteins, design)
    if config["fasta"]:
        sequences = read_fasta(Path(config["fasta"]), config["input"]["encoding"])
        found = replace(found, places=locate_peptides(found.protein, found.peptides, sequences))
    save(job.output.proteoforms, found)
    write_proteoforms(job.output.table, found, annotate(study))
