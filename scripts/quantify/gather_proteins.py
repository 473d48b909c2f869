"""Join the packs one by one, so that the draws are never all in memory."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from ionweave.data.families import Families
from ionweave.data.graph import ProteinGraph, build_graph, needed_proteins
from ionweave.data.results.annotation import annotate
from ionweave.latent.block import Calibration
from ionweave.mcmc.diagnostics import Convergence
from ionweave.mcmc.draws import create_draws
from ionweave.normalize.scaling import ScaledStudy
from ionweave.pipeline.job import Job
from ionweave.quantify.packs import modelled_data
from ionweave.quantify.pool import Pooled, join_blocks, widen
from ionweave.quantify.references import levelled, reference_shifts
from ionweave.quantify.suspects import doubt_features
from ionweave.quantify.unique import fit_unique
from ionweave.report.tables.proteins import write_matrix, write_proteins_long
from ionweave.report.tables.support import write_support
from ionweave.report.tables.suspects import write_suspects
from ionweave.storage import load, save

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with Job(snakemake) as job:
    given, out = job.input, job.output
    study, graph = job.with_sheet(load(job.input.scaled, ScaledStudy).study), load(given.graph, ProteinGraph)
    sheet, shared_variance, annotated = study.sheet, study.table.shared_variance, any(study.table.proteins)
    entries, annotation = build_graph(study.without_blanks()), annotate(study, graph)
    save(out.annotation, annotation)
    calibration = load(given.calibration, Calibration)
    unique = fit_unique(*modelled_data(study, job.config["proteins"]["batch_means"]), graph, calibration)
    del study

    coords = {"protein": graph.proteins, "sample": sheet.runs}
    chains, draws = load(given.pooled[0], Pooled).draws.shape[:2]
    parts, checks, start = [], [], 0
    with create_draws(
        out.posterior, "proteins", chains, draws, coords, {"abundance": tuple(coords)}
    ) as stored:
        for pooled in (load(path, Pooled) for path in given.pooled):
            stop = start + len(pooled.abundances.proteins)
            stored["abundance"][:, :, start:stop] = pooled.draws + reference_shifts(pooled.features, sheet)
            parts.append((pooled.abundances, pooled.features))
            checks.append(pooled.convergence)
            start = stop

    abundances, features = join_blocks(parts)
    features, suspects = doubt_features(features, unique)
    abundances, features = levelled(abundances, features, sheet)
    save(out.suspects, suspects)
    write_suspects(out.suspect_table, suspects, annotation)
    save(out.features, features if annotated else replace(features, peptides=features.peptides * np.nan))
    del parts, features, unique
    abundances = widen(abundances, graph, shared_variance)
    save(out.abundances, abundances)

    rhat, ess = map(np.concatenate, zip(*checks, strict=True))
    needed = needed_proteins(graph)  # the others are drawn from their prior, and would flatter the summary
    save(out.convergence, Convergence(rhat[needed], ess[needed]))

    save(out.worst, Convergence(rhat.max(axis=1), ess.min(axis=1)))
    save(out.graph, graph)
    write_matrix(out.matrix, abundances.proteins, sheet.runs, abundances.matrix())
    write_proteins_long(out.long, abundances, sheet, annotation)
    write_support(out.support, graph, entries, load(given.families, Families), rhat.max(axis=1), annotation)
