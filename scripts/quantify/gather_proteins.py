"""Join the packs one by one, so that the draws are never all in memory."""

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

import h5py
import numpy as np

from ionweave.chunks import Stack, by_rows, take
from ionweave.data.families import Families
from ionweave.data.features import Features
from ionweave.data.graph import ProteinGraph, build_graph, needed_proteins
from ionweave.data.results.abundances import Abundances
from ionweave.data.results.annotation import annotate
from ionweave.latent.block import Calibration
from ionweave.mcmc.diagnostics import Convergence
from ionweave.mcmc.draws import create_draws
from ionweave.pipeline.job import Job
from ionweave.quantify.packs import modelled_data
from ionweave.quantify.pool import Pooled, join_blocks, widen
from ionweave.quantify.references import levelled, reference_shifts
from ionweave.quantify.suspects import doubt_features
from ionweave.quantify.unique import fit_unique
from ionweave.report.tables.proteins import write_matrix, write_proteins_long
from ionweave.report.tables.support import write_support
from ionweave.report.tables.suspects import write_suspects
from ionweave.storage import load, load_mapped, save

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with Job(snakemake) as job:
    given, out = job.input, job.output
    study, graph = job.study(), load(given.graph, ProteinGraph)
    sheet, shared_variance, annotated = study.sheet, study.table.shared_variance, any(study.table.proteins)
    entries, annotation = build_graph(study.without_blanks()), annotate(study, graph)
    save(out.annotation, annotation)
    calibration = load(given.calibration, Calibration)
    unique = fit_unique(*modelled_data(study, job.config["proteins"]["batch_means"]), graph, calibration)

    coords = {"protein": graph.proteins, "sample": sheet.runs}
    chains, draws = load_mapped(given.pooled[0], Pooled).draws.shape[:2]
    checks = Stack[Convergence]()

    def stored_packs(stored: h5py.Dataset) -> Iterator[tuple[Abundances, Features]]:
        start = 0
        for pooled in (load(path, Pooled) for path in given.pooled):
            if sheet.is_bridged():
                pooled.draws[...] += reference_shifts(pooled.features, sheet).astype(np.float32)
            stored[:, :, start : (start := start + len(pooled.abundances.proteins))] = pooled.draws
            checks.add(pooled.convergence)
            yield pooled.abundances, pooled.features

    with create_draws(
        out.posterior, "proteins", chains, draws, coords, {"abundance": tuple(coords)}
    ) as variables:
        abundances, features = join_blocks(stored_packs(variables["abundance"]))
    features, suspects = doubt_features(features, unique)
    abundances, features = levelled(abundances, features, sheet)
    save(out.suspects, suspects)
    write_suspects(out.suspect_table, suspects, annotation)
    save(out.features, features if annotated else replace(features, peptides=features.peptides * np.nan))
    del features
    abundances = widen(abundances, graph, shared_variance)
    save(out.abundances, abundances)

    rhat, ess = checks.whole()
    needed = needed_proteins(graph)  # the others are drawn from their prior, and would flatter the summary
    save(out.convergence, Convergence(take(rhat, needed), take(ess, needed)))

    worst = by_rows(lambda rhat, ess: Convergence(rhat.max(axis=1), ess.min(axis=1)), rhat, ess)
    save(out.worst, worst)
    save(out.graph, graph)
    write_matrix(out.matrix, abundances.proteins, sheet.runs, abundances.matrix())
    write_proteins_long(out.long, abundances, sheet, annotation)
    write_support(out.support, graph, entries, load(given.families, Families), worst.rhat, annotation)
