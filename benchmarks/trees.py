"""Whether the default metaproteins converge, repeat under another seed, and are sure only of true clades."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.random import Generator

from cohorts import COVID
from fits import read_study
from harness import DATA, OUT, record, run_ionweave
from ionweave.data.graph import build_graph
from ionweave.data.ion_table import IonTable
from ionweave.data.study import Study
from ionweave.latent.block import make_block
from ionweave.mcmc.driver import Schedule
from ionweave.mcmc.streams import stream
from ionweave.metaproteins.chain import sample_metaproteins
from ionweave.metaproteins.options import PRESETS
from ionweave.metaproteins.summary import Metaproteins
from ionweave.normalize.scaling import scale_study
from ionweave.quantify.packs import modelled_data
from ionweave.report.tables.proteins import write_plain_table
from ionweave.reproduce.trial import pool_metaproteins, prepare
from ionweave.storage import load

SETS = ("covid_plasma", "shen_ecoli", "cptac6", "bxd_proteome")
SHORT = Schedule(40, 60)
SUPPORTS = (0.5, 0.7, 0.85, 0.95, 1.0)
PLANTED_SD, OWN_SHARE = 0.5, 0.2  # log2; and the share of a planted profile's variance that no other has


def tree_convergence() -> pd.DataFrame:
    """The share with R-hat of 1.05 or more in a default run."""
    rows = {}
    for name in SETS:
        out = OUT / "trees" / name
        run_ionweave(DATA / name / "ions.tsv.gz", DATA / name / "samples.tsv", out, "report")
        checks = pd.read_csv(out / "diagnostics.tsv", sep="\t")
        rows[name] = checks.set_index("stage")["share_unconverged"]
    return pd.DataFrame(rows).T


def two_seeds() -> pd.DataFrame:
    """400 random proteins of `covid_plasma`, each seed set against the other."""
    ions, found = OUT / "trees" / "four_hundred.tsv", []
    write_plain_table(ions, some_proteins(read_study(COVID).table, 400, stream(0, "two seeds")))
    for seed in (1, 2):
        run_ionweave(
            ions, COVID / "samples.tsv", out := OUT / "trees" / "seed", "metaproteins", f"seed={seed}"
        )
        found.append(load(record(out, "metaproteins", "found.h5"), Metaproteins))
    rows = []
    for one, other in (found, found[::-1]):
        places = [np.append(each.names, "noise")[each.assignments.metaprotein] for each in (one, other)]
        sure, theirs = one.assignments.probability >= 0.9, clades(other)
        firm = [clade for clade, support in clades(one).items() if support >= 0.8]
        rows.append(
            {
                "ions at 0.9": sure.sum(),
                "placed alike": np.mean((places[0] == places[1])[sure]),
                "clades at 0.8": len(firm),
                "at 0.5 in the other": np.mean([theirs.get(clade, 0) >= 0.5 for clade in firm]),
            }
        )
    return pd.DataFrame(rows, index=["seed 1", "seed 2"])


def planted_trees() -> pd.DataFrame:
    """The profiles of 60 proteins give way to those of a random tree. Their residuals and gaps stay."""
    rows = []
    for name in ("covid_plasma", "planted_cohort", "shen_ecoli"):
        study = scale_study(read_study(DATA / name), "auto").study
        for replicate in range(10):
            rng = stream(replicate, "planted tree", name)
            table, truth = _plant_tree(replace(study, table=some_proteins(study.table, 60, rng)), rng)
            found = fit_metaproteins(replace(study, table=table))
            assert found.tree
            held = [found.tree.leaves[found.tree.placed], found.tree.leaves]
            truths = [{clade & {found.names[k] for k in leaves} for clade in truth} for leaves in held]
            rows += [(name, p, *(clade in each for each in truths)) for clade, p in clades(found).items()]
    table = pd.DataFrame(rows, columns=["set", "support", "true", "true with the unplaced"])
    bins = table.groupby(["set", pd.cut(table["support"], SUPPORTS).rename("bin")], observed=True)
    return bins.mean().assign(clades=bins.size())


def some_proteins(table: IonTable, count: int, rng: Generator) -> IonTable:
    """The ions of `count` random cells of the protein column that have no accession in common."""
    chosen, taken = set[str](), set[str]()
    for cell in rng.permutation(sorted(set(table.proteins) - {""})).tolist():
        if len(chosen) < count and taken.isdisjoint(cell.split(";")):
            chosen.add(cell)
            taken.update(cell.split(";"))
    rows = [row for row, cell in enumerate(table.proteins) if cell in chosen]
    lists: dict[str, Any] = {
        name: [getattr(table, name)[row] for row in rows] for name in ("ions", "peptides", "proteins")
    }
    arrays = {name: getattr(table, name)[rows] for name in ("intensity", "score", "mz", "rt", "charge")}
    return IonTable(runs=table.runs, **lists | arrays)


def fit_metaproteins(study: Study) -> Metaproteins:
    """The default model, by one short chain."""
    problem = prepare(study.table, study.sheet, PRESETS["default"], stream(0))
    return pool_metaproteins(problem, [sample_metaproteins(problem, SHORT, stream(1))])


def clades(found: Metaproteins) -> dict[frozenset[str], float]:
    """With their support. The root is left out."""
    assert found.tree
    below = [frozenset([found.names[k]]) for k in found.tree.leaves]
    for a, b in found.tree.tree.children:
        below.append(below[a] | below[b])
    return dict(zip(below[len(found.tree.leaves) : -1], found.tree.support[:-1], strict=True))


def _plant_tree(study: Study, rng: Generator) -> tuple[IonTable, set[frozenset[str]]]:
    """Random pairs merge at even steps of time, and the profiles diffuse down from the root."""
    table, batch = modelled_data(study, True)
    graph = build_graph(table)
    count, runs = len(graph.proteins), len(batch)
    lineages, truth = [([k], 0.0) for k in range(count)], set()
    profile = np.sqrt(OWN_SHARE) * rng.standard_normal((count, runs))
    for time in np.linspace(0, 1 - OWN_SHARE, count)[1:]:
        pair = [lineages.pop(rng.integers(len(lineages))) for _ in range(2)]
        for members, since in pair:
            profile[members] += np.sqrt(time - since) * rng.standard_normal(runs)
        lineages.append((pair[0][0] + pair[1][0], time))
        truth.add(frozenset(graph.proteins[k] for k in lineages[-1][0]))
    intensity, rough = table.intensity.copy(), make_block(table.intensity, batch, graph).rough_profile
    intensity[graph.edge_ion] += (PLANTED_SD * profile - rough)[graph.edge_protein]
    return replace(table, intensity=intensity), truth
