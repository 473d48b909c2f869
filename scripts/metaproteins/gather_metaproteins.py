"""Join the packs one by one, make the tree, and find the discordant peptides."""

from typing import TYPE_CHECKING

import numpy as np

from ionweave.data.results.annotation import annotate
from ionweave.markers.discordance import find_discordance
from ionweave.mcmc.diagnostics import Convergence
from ionweave.mcmc.draws import create_draws
from ionweave.mcmc.streams import stream
from ionweave.metaproteins.handover import grouping, memberships
from ionweave.metaproteins.posterior import PooledPack, join_posteriors
from ionweave.metaproteins.problem import Problem
from ionweave.metaproteins.summary import describe
from ionweave.normalize.scaling import ScaledStudy
from ionweave.pipeline.job import Job
from ionweave.report.tables import markers as marker_tables
from ionweave.report.tables import metaproteins as tables
from ionweave.storage import load, save

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

AXES = {"profile": ("metaprotein", "sample"), "protein": ("ion",)}

with Job(snakemake) as job:
    out, study = job.output, job.with_sheet(load(job.input.scaled, ScaledStudy).study)
    table, annotation = study.without_blanks(), annotate(study)
    del study
    problem = load(job.input.problem, Problem)
    parts, checks, start, runs = [], [], 0, np.argsort(problem.runs)
    coords = {
        "metaprotein": problem.names,
        "sample": [table.runs[run] for run in problem.runs[runs]],
        "ion": [table.ions[row] for row in problem.rows],
    }
    # Of a variable with no axis, such as the number of factors in use, the first pack's draws are stored.
    first = load(job.input.pooled[0], PooledPack).draws
    variables = {name: AXES.get(name, ()) for name in first}
    whole = {name: draws for name, draws in first.items() if name not in AXES}
    chains, length = first["profile"].shape[:2]
    if "protein" in first:
        whole["protein"] = np.empty((chains, length, len(problem.rows)), np.int32)
    del first
    with create_draws(out.posterior, "metaproteins", chains, length, coords, variables) as stored:
        for pack in (load(path, PooledPack) for path in job.input.pooled):
            stop = start + len(pack.posterior.profile)
            stored["profile"][:, :, start:stop], start = pack.draws["profile"][..., runs], stop
            if "protein" in whole:
                whole["protein"][..., np.searchsorted(problem.rows, pack.rows)] = pack.draws["protein"]
            parts.append(pack.posterior)
            checks.append(pack.convergence)
        for name, draws in whole.items():
            stored[name][...] = draws

    posterior, (rhat, ess) = join_posteriors(parts), map(np.concatenate, zip(*checks, strict=True))
    save(out.found, found := describe(problem, posterior, stream(job.config["seed"], "trees")))
    save(out.convergence, Convergence(rhat[found.held()], ess[found.held()]))
    save(out.membership, Convergence(posterior.place_rhat, posterior.place_ess))
    save(out.clade, found.tree.convergence(chains) if found.tree else Convergence(np.empty(0), np.empty(0)))

    tables.write_metaproteins(out.matrix, found, table.runs)
    tables.write_assignments(out.assignments, found, table)
    tables.write_metaprotein_support(out.support, found, rhat.max(axis=1), annotation)
    tables.write_measures(out.measures, found)
    if found.tree:
        tables.write_tree(out.tree, out.nodes, out.node_profiles, found, table.runs)

    discordance = find_discordance(
        table, grouping(found), *memberships(problem, posterior, len(table.ions)), problem.ions.batch
    )
    save(out.discordance, discordance)
    marker_tables.write_discordant(out.discordant, discordance, table, annotation)
    marker_tables.write_dominant(out.dominant, discordance, annotation)
    marker_tables.write_discordance_tests(out.discordance_tests, discordance)
