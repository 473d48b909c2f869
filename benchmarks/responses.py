"""Misidentified peptides, changed clades and proteoforms: each planted in real tables, and under no truth."""

from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.random import Generator

from cohorts import COVID
from fits import SCHEDULE, pair_table, read_study, relabelled
from harness import DATA
from ionweave.data.graph import build_graph
from ionweave.data.results.responses import CladeTests, Proteoforms, Splits
from ionweave.data.samples import SampleSheet
from ionweave.data.study import Study
from ionweave.differential.clades import find_changed_clades
from ionweave.differential.design.build import Design, build_design
from ionweave.differential.proteoforms import find_proteoforms
from ionweave.mcmc.streams import stream
from ionweave.metaproteins.handover import grouping, leaf_profiles
from ionweave.metaproteins.summary import Metaproteins
from ionweave.normalize.scaling import scale_study
from ionweave.quantify.packs import modelled_data
from ionweave.quantify.proteins import prepare_packs, quantify_proteins
from ionweave.quantify.splits import find_splits
from ionweave.quantify.unique import fit_unique
from ionweave.simulate.misidentified import misidentify
from real_studies import FKBP1A, STUDIES
from scoring import known_sets, scorer
from trees import fit_metaproteins, some_proteins

Q = 0.05
PERMUTATIONS = 100
GROUPS, GROUP_SIZE = 4, 15
GROUP_SD, GROUP_CHANGE = 0.4, 0.35  # log2: of what a group's proteins share, and of its change
SPLIT_CHANGE = 1.0  # log2


def misidentified_peptides() -> pd.DataFrame:
    """Calls with and without the doubt of suspect peptides, by the share given a wrong protein."""
    rows = {}
    for name in known_sets():
        study = _scaled(name)
        for share in (0, 0.01, 0.02):
            table, _ = misidentify(study.table, share, stream(2, "misidentified", name))
            doubted = quantify_proteins(replace(study, table=table), SCHEDULE)[1]
            plain = replace(doubted, doubt=doubted.doubt[:0], doubted=doubted.doubted[:0])
            rows[share, name] = {
                f"{key}{case}": scores[key]
                for case, features in ((" without", plain), ("", doubted))
                for scores in [scorer().figures(DATA / name, pair_table(features, study.sheet))]
                for key in ("true", "false")
            }
    by_set = pd.DataFrame(rows).T
    total = by_set.groupby(level=0).sum().assign(set="all").set_index("set", append=True)
    return pd.concat([by_set, total]).sort_index()


def changed_clades() -> pd.DataFrame:
    """Groups that vary together and change a little, among 300 proteins of the patients of `covid_plasma`."""
    whole, rows = _scaled(COVID.name), []
    for replicate in range(5):
        rng = stream(replicate, "changed clades")
        table, sheet = some_proteins(whole.table, 300, rng), _random_halves(whole.sheet, None, rng)
        groups = rng.choice(sorted(set(table.proteins)), (GROUPS, GROUP_SIZE), replace=False)
        intensity, in_b = table.intensity.copy(), np.array(sheet.column("condition")) == "B"
        for number, members in enumerate(groups):
            shared = GROUP_SD * rng.standard_normal(len(in_b)) + (-1) ** number * GROUP_CHANGE * in_b
            intensity[np.isin(table.proteins, members)] += shared
        study = replace(whole, table=replace(table, intensity=intensity), sheet=sheet)
        found, planted = fit_metaproteins(study), [{_first(name) for name in each} for each in groups]
        tests = _clades(found, sheet)
        called = [{_first(name) for name in tests.members[k]} for k in np.flatnonzero(tests.q_value < Q)]
        singles = pair_table(quantify_proteins(study, SCHEDULE)[1], sheet).query("q_value < @Q")["protein"]
        singles = {_first(name) for name in singles}
        nulls = [_clades(found, _random_halves(whole.sheet, None, rng)) for _ in range(PERMUTATIONS // 5)]
        rows.append(
            {
                "groups": GROUPS,
                "found as a clade": sum(any(2 * len(each & c) > len(c) for c in called) for each in planted),
                "with a protein called": sum(bool(each & singles) for each in planted),
                "proteins": groups.size,
                "in a called clade": len(set().union(*planted) & set().union(*called)),
                "called alone": len(set().union(*planted) & singles),
                "clades called": len(called),
                "with no planted protein": sum(set().union(*planted).isdisjoint(each) for each in called),
                "permutations": len(nulls),
                "with a call": sum((each.q_value < Q).any() for each in nulls),
            }
        )
    return pd.DataFrame(rows).sum().to_frame("all").T


def proteoforms() -> pd.DataFrame:
    """Planted splits and permuted labels in `covid_plasma`; untouched spike-ins; and `rapamycin_dose`."""
    whole, rows = _scaled(COVID.name), {}
    untouched = _splits(whole)
    for size in (5, 20):
        rng = stream(size, "proteoforms")
        for case, part in (("one peptide", 0.0), ("a third", 1 / 3)):
            sheet = _random_halves(whole.sheet, size, rng)
            study, planted = _plant_splits(replace(whole, sheet=sheet), part, rng)
            called = _called(find_proteoforms(*_splits(study), _design(sheet)))
            rows[f"{case}, {size} v {size}"] = {
                "of": len(planted),
                "called": len(called & planted),
                "others called": len(called - planted),
            }
        designs = (_design(_random_halves(whole.sheet, size, rng)) for _ in range(PERMUTATIONS))
        with_calls = sum(bool(_called(find_proteoforms(*untouched, design))) for design in designs)
        rows[f"permutations, {size} v {size}"] = {"of": PERMUTATIONS, "called": with_calls}
    for folder in (DATA / "shen_ecoli", DATA / "lfqbench_hye", DATA / "ramus_r2", STUDIES / "rapamycin_dose"):
        study = scale_study(read_study(folder), "auto").study
        found = find_proteoforms(*_splits(study), _design(study.sheet))
        rows[folder.name] = {"of": len(set(found.protein)), "called": len(_called(found))}
    least = pd.Series(found.p_value, found.protein).groupby(level=0).min()
    rows["rapamycin_dose"]["rank of FKBP1A"] = least.rank()[FKBP1A]
    return pd.DataFrame(rows).T


def _scaled(name: str) -> Study:
    return scale_study(read_study(DATA / name), "auto").study


def _first(name: str) -> str:
    return min(name.split(";"))


def _design(sheet: SampleSheet) -> Design:
    design, warnings = build_design(sheet, None)
    assert design is not None, warnings
    return design


def _random_halves(sheet: SampleSheet, size: int | None, rng: Generator) -> SampleSheet:
    """Two groups of `size` patients, or of half of them, from as few batches as can be."""
    runs = rng.permutation(np.flatnonzero(np.array(sheet.column("condition")) == "covid"))
    batch = sheet.batches()
    runs = runs[np.argsort(rng.permutation(batch.max() + 1)[batch[runs]], kind="stable")]
    labels, runs = np.full(len(batch), ""), runs[: 2 * (size or len(runs) // 2)]
    labels[runs] = np.tile(["A", "B"], len(runs) // 2)
    return relabelled(sheet, labels)


def _clades(found: Metaproteins, sheet: SampleSheet) -> CladeTests:
    assert found.tree
    leaves = leaf_profiles(found, len(sheet.runs))
    return find_changed_clades(grouping(found), leaves, found.tree.drawn_merges, _design(sheet))


def _splits(study: Study) -> tuple[Splits, list[str]]:
    _, graph, calibration, _ = prepare_packs(study, True, 1)
    fit = fit_unique(*modelled_data(study, True), graph, calibration)
    return find_splits(fit, len(study.sheet.runs)), graph.proteins


def _called(found: Proteoforms) -> set[str]:
    return {found.protein[row] for row in np.flatnonzero(found.q_value < Q)}


def _plant_splits(study: Study, part: float, rng: Generator) -> tuple[Study, set[str]]:
    """In 20 proteins with six or more unique peptides in most runs, that `part` of them, or one, changes."""
    table, graph = study.table, build_graph(prepare_packs(study, True, 1).families.by_row(study.table))
    graph = graph.with_edges(
        graph.is_own() & (np.isfinite(table.intensity).mean(axis=1) > 0.5)[graph.edge_ion]
    )
    intensity, in_b = table.intensity.copy(), np.array(study.sheet.column("condition")) == "B"
    chosen = rng.choice(np.flatnonzero(graph.of_peptides().count_ions() >= 6), 20, replace=False)
    for protein in chosen:
        names = np.unique(np.array(table.peptides)[graph.edge_ion[graph.edge_protein == protein]])
        moved = rng.choice(names, max(round(part * len(names)), 1), replace=False)
        intensity[np.isin(table.peptides, moved)] += rng.choice([-1, 1]) * SPLIT_CHANGE * in_b
    return replace(study, table=replace(table, intensity=intensity)), {graph.proteins[k] for k in chosen}
