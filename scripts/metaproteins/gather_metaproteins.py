"""Match the metaprotein chains, pool and diagnose them, and find the discordant peptides."""

from typing import TYPE_CHECKING

import numpy as np

from ionweave.data.results.annotation import annotate
from ionweave.markers.discordance import find_discordance
from ionweave.mcmc.diagnostics import Convergence, convergence
from ionweave.mcmc.draws import create_draws
from ionweave.mcmc.driver import Chain
from ionweave.metaproteins.handover import grouping, memberships
from ionweave.metaproteins.matching import match_chains
from ionweave.metaproteins.problem import Problem
from ionweave.metaproteins.summary import pool_metaproteins
from ionweave.normalize.scaling import ScaledStudy
from ionweave.pipeline.job import Job
from ionweave.report.tables import markers as marker_tables
from ionweave.report.tables import metaproteins as tables
from ionweave.storage import load, save

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with Job(snakemake) as job:
    out, study = job.output, job.with_sheet(load(job.input.scaled, ScaledStudy).study)
    table, annotation = study.without_blanks(), annotate(study)
    del study
    problem = load(job.input.problem, Problem)
    chains = match_chains(problem, [load(path, Chain) for path in job.input.chains])
    found = pool_metaproteins(problem, chains)
    save(out.found, found)

    profile = np.stack([chain.draws["profile"][..., np.argsort(problem.runs)] for chain in chains])
    rhat, ess = convergence(profile)
    save(out.convergence, Convergence(rhat[found.held()], ess[found.held()]))

    coords = {
        "metaprotein": found.names,
        "sample": [table.runs[run] for run in np.sort(problem.runs)],
        "ion": [table.ions[row] for row in problem.rows],
    }
    further = {"protein": ("ion",), "factors": (), "concentration": (), "tree_fit": ()}
    further = {name: axes for name, axes in further.items() if name in chains[0].draws}
    variables = {"profile": ("metaprotein", "sample"), **further}
    with create_draws(
        out.posterior, "metaproteins", len(chains), profile.shape[1], coords, variables
    ) as stored:
        stored["profile"][...] = profile
        for name in further:
            stored[name][...] = np.stack([chain.draws[name] for chain in chains])

    tables.write_metaproteins(out.matrix, found, table.runs)
    tables.write_assignments(out.assignments, found, table)
    tables.write_metaprotein_support(out.support, found, rhat.max(axis=1), annotation)
    tables.write_measures(out.measures, found)
    if found.tree:
        tables.write_tree(out.tree, out.nodes, out.node_profiles, found, table.runs)

    discordance = find_discordance(
        table, grouping(found), *memberships(problem, chains, len(table.ions)), problem.ions.batch
    )
    save(out.discordance, discordance)
    marker_tables.write_discordant(out.discordant, discordance, table, annotation)
    marker_tables.write_dominant(out.dominant, discordance, annotation)
    marker_tables.write_discordance_tests(out.discordance_tests, discordance)
