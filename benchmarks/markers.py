"""Markers, discordant peptides and gene sets in a real cohort: what is planted, and what is not there."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.random import Generator
from scipy.special import expit, ndtr

from harness import DATA, OUT, record, run_ionweave
from ionweave.data.ion_table import IonTable, row_means
from ionweave.data.results.abundances import Abundances
from ionweave.data.results.grouping import GeneSets, Grouping
from ionweave.data.samples import SampleSheet, make_sheet
from ionweave.data.study import Study
from ionweave.markers.cohort import make_cohort, marker_outcome, rank_test
from ionweave.markers.discordance import DISCORDANT, find_discordance
from ionweave.markers.discriminants import auc_interval
from ionweave.markers.enrichment import find_enrichment
from ionweave.markers.motifs import FAINT, Peptides, discordance_tests, kruskal_wallis
from ionweave.markers.scatter import SCATTERED
from ionweave.mcmc.driver import Schedule
from ionweave.mcmc.streams import stream
from ionweave.metaproteins.chain import sample_metaproteins
from ionweave.metaproteins.handover import grouping, memberships
from ionweave.metaproteins.matching import match_chains
from ionweave.metaproteins.options import Options
from ionweave.metaproteins.posterior import pool_chains
from ionweave.metaproteins.summary import Metaproteins
from ionweave.normalize.scaling import ScaledStudy
from ionweave.readers.sheets.sample_sheet import read_sheet
from ionweave.reproduce.trial import pool_metaproteins, prepare
from ionweave.storage import load

COHORT = DATA / "covid_plasma"
PLANTED_RUNS, PLANTED_PROTEINS, SET_SIZE = 48, 120, 8
MODIFIED = 0.15  # of the well-observed peptides that have an N


def marker_nulls(out: Path | None = None) -> pd.DataFrame:
    """How often p-values are small when there is nothing to find. `out` is a finished run of the cohort."""
    study, out = _cohort(out, "metaproteins")
    groups, rng = grouping(load(record(out, "metaproteins", "found.h5"), Metaproteins)), stream(1)
    found = _random_outcomes(study.sheet, load(record(out, "proteins", "abundances.h5"), Abundances), rng)
    found |= _unrelated_discordance(study.table, groups, rng) | _random_gene_sets(groups, rng)
    rows = {name: (len(p), np.mean(p <= 0.05), np.mean(p <= 0.01)) for name, p in found.items()}
    return pd.DataFrame.from_dict(rows, orient="index", columns=["tests", "under_0.05", "under_0.01"])


def marker_intervals() -> pd.DataFrame:
    """The coverage of the plain AUC's interval, for normal values."""
    rng, rows = stream(1), {}
    for zeros, ones in (5, 5), (20, 20), (26, 103):
        cells = ["a"] * zeros + ["b"] * ones
        sheet = make_sheet({"sample": [f"r{n}" for n in range(len(cells))], "condition": cells})
        outcome = marker_outcome(sheet, None)
        assert outcome
        cohort, covered = make_cohort(outcome, sheet), {}
        for shift in 0, 1, 2, 3:
            low, high = rng.normal(0, 1, (2000, zeros, 1)), rng.normal(shift, 1, (2000, 1, ones))
            (lower, upper), true = auc_interval((high > low).mean(axis=(1, 2)), cohort), ndtr(shift / 2**0.5)
            covered[f"AUC {true:.2f}"] = np.mean((lower <= true) & (true <= upper))
        rows[f"{zeros} and {ones}"] = covered
    return pd.DataFrame.from_dict(rows, orient="index")


def planted_markers(out: Path | None = None, replicates: int = 3) -> pd.DataFrame:
    """Modified peptides and a co-regulated set, planted in part of the cohort, which is then fitted anew."""
    study, rows = _cohort(out, "normalize")[0], dict[str, dict[str, float]]()
    for keeps, name in (0.0, "in place of the protein"), (1.0, "on top of the protein"):
        trials = [_planted(study, keeps, stream(number, "planted")) for number in range(replicates)]
        rows |= {f"{name}, {number + 1}": trial for number, trial in enumerate(trials)}
    return pd.DataFrame.from_dict(rows, orient="index")


def _cohort(out: Path | None, until: str) -> tuple[Study, Path]:
    if out is None:
        run_ionweave(COHORT / "ions.tsv.gz", COHORT / "samples.tsv", out := OUT / "cohort", until)
    return replace(
        load(record(out, "normalize", "scaled.h5"), ScaledStudy).study,
        sheet=read_sheet(COHORT / "samples.tsv")[0],
    ), out


def _random_outcomes(sheet: SampleSheet, abundances: Abundances, rng: Generator) -> dict[str, np.ndarray]:
    """Each batch has a rate of its own."""
    batch, values, found = sheet.batches(), abundances.mean[abundances.supported.any(axis=1)], []
    for _ in range(100):
        cells = [str(one) for one in rng.random(len(batch)) < rng.uniform(0.2, 0.8, batch.max() + 1)[batch]]
        outcome = marker_outcome(replace(sheet, columns=sheet.columns | {"random": cells}), "random")
        assert outcome
        cohort = make_cohort(outcome, sheet)
        found.append(rank_test(cohort, values[:, cohort.runs], rng)[1])
    return {"proteins, random outcomes": np.concatenate(found)}


def _unrelated_discordance(table: IonTable, groups: Grouping, rng: Generator) -> dict[str, np.ndarray]:
    """Real peptides. Discordance goes with protein and length, and so with every motif, but no further."""
    motifs, faint, within = [], [], []
    for _ in range(300):
        chosen = np.isin(groups.protein, rng.choice(len(groups.names), rng.choice([30, 100, 300]), False))
        row, protein = groups.row[chosen], groups.protein[chosen]
        sequences, values = [table.peptides[i] for i in row], table.intensity[row]
        odds = rng.normal(-3, 1, len(groups.names))[protein]
        odds += 1.5 * np.log(np.array([len(sequence) for sequence in sequences]) / 14)
        outside = rng.random(len(row)) < expit(odds)
        seen = np.isfinite(values).mean(axis=1)
        place = np.where(outside, -1, protein)
        peptides = Peptides(sequences, protein, place, row_means(values), seen, outside * 1.0)
        motifs += [test for test in discordance_tests(peptides, outside) if test.feature != FAINT]
        peptides = peptides._replace(intensity=rng.permutation(peptides.intensity))
        faint.append(discordance_tests(peptides._replace(sequences=[""] * len(row)), outside)[0].p_value)
        within += [p for p in kruskal_wallis(peptides, len(groups.names)) if np.isfinite(p)]
    return {
        "motifs": np.array([test.p_value for test in motifs]),
        "motifs, the paper's test": np.array([test.plain_p_value for test in motifs]),
        "faint peptides": np.array(faint),
        "Kruskal-Wallis": np.array(within),
    }


def _random_gene_sets(groups: Grouping, rng: Generator) -> dict[str, np.ndarray]:
    """Per collection of 50 sets: the least family-wise p-value of the nodes, and of the metaproteins."""
    ions, found = np.bincount(groups.protein[groups.protein >= 0], minlength=len(groups.names)), {}
    for name, weight in ("gene sets", ions > 0), ("gene sets that favour large proteins", ions):
        least = []
        for seed in range(30):
            hits = find_enrichment(groups, _sets(groups.names, weight, {}, rng), seed, 99).hits
            for kind in "metaprotein", "node":
                least.append(min((hit.familywise_p_value for hit in hits if hit.kind == kind), default=1.0))
        found[name] = np.array(least)
    return found


def _sets(names: list[str], weight: np.ndarray, given: dict[str, list[str]], rng: Generator) -> GeneSets:
    sets = {
        f"random {number}": rng.choice(names, rng.integers(5, 40), False, weight / weight.sum()).tolist()
        for number in range(50)
    }
    return GeneSets(sets | given, {name.split(";")[0]: [name] for name in names}, "")


def _planted(study: Study, keeps: float, rng: Generator) -> dict[str, float]:
    """A modified peptide gets a pattern of SD 1 of its own, and `keeps` this much of what it had."""
    table, sheet = _part(study, rng)
    values, proteins = table.intensity.copy(), np.array(table.proteins)
    clear = np.isfinite(values).mean(axis=1) > 0.8
    names, ions = np.unique(proteins[clear], return_counts=True)
    members = rng.choice(names[ions >= 2], SET_SIZE, False).tolist()
    values[np.isin(proteins, members)] += rng.standard_normal(len(sheet.runs))
    eligible = clear & np.isin(proteins, names[ions >= 4]) & np.array(["N" in one for one in table.peptides])
    modified = np.flatnonzero(eligible & (rng.random(len(values)) < MODIFIED))
    level = row_means(values[modified])[:, None]
    values[modified] = (
        level + keeps * (values[modified] - level) + rng.standard_normal(values[modified].shape)
    )

    table = replace(table, intensity=values)
    problem = prepare(table, sheet, Options(), rng)
    chains = match_chains(problem, [sample_metaproteins(problem, Schedule(100, 100, 2), rng)])
    groups = grouping(pool_metaproteins(problem, chains))
    found = find_discordance(
        table, groups, *memberships(problem, pool_chains(problem, chains), len(values)), problem.ions.batch
    )
    called, tests = found.row[found.probability > DISCORDANT], {test.feature: test for test in found.tests}
    sets = _sets(groups.names, np.ones(len(groups.names)), {"planted": members}, rng)
    hits = find_enrichment(groups, sets, 1).hits
    best = next(hit for hit in hits if hit.gene_set == "planted")
    listed, others = (
        np.union1d(called, found.row[found.scatter > SCATTERED]),
        np.setdiff1d(np.flatnonzero(eligible), modified),
    )
    return {
        "modified": len(modified),
        "discordant": np.isin(modified, called).mean(),
        "listed": np.isin(modified, listed).mean(),
        "others_discordant": np.isin(others, called).mean(),
        "others_listed": np.isin(others, listed).mean(),
        "N_p_value": tests["N"].p_value,
        "controls_least_p_value": min(tests["P"].p_value, tests["H"].p_value),
        "set_rank": 1 + len({hit.gene_set for hit in hits[: hits.index(best)]}),
        "set_log_bayes_factor": best.log_bayes_factor,
        "set_familywise_p_value": best.familywise_p_value,
    }


def _part(study: Study, rng: Generator) -> tuple[IonTable, SampleSheet]:
    """The first batches' runs, and random proteins. A protein is named by its ions' first accession."""
    first = np.array([names.split(";")[0] for names in study.table.proteins])
    runs = np.sort(np.argsort(study.sheet.batches(), kind="stable")[:PLANTED_RUNS])
    values = study.table.intensity[:, runs]
    seen = np.isfinite(values).mean(axis=1) > 0.2
    rows = np.flatnonzero(seen & np.isin(first, rng.choice(np.unique(first[seen]), PLANTED_PROTEINS, False)))
    columns = {"sample": study.sheet.runs, "batch": study.sheet.column("batch")}
    sheet = make_sheet({name: [cells[run] for run in runs] for name, cells in columns.items()})
    unknown = {name: np.full(len(rows), np.nan) for name in ("score", "mz", "rt", "charge")}
    peptides = [study.table.peptides[row] for row in rows]
    return IonTable(peptides, sheet.runs, values[rows], peptides, first[rows].tolist(), **unknown), sheet
