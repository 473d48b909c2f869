"""Drift and batch correction of an ion table. In log2, for ion i in run j:

    value = mean of i in j's group + step of i in j's batch + curve of i at j's time + injection effect + rest

Steps, curves and injection effects are taken out. The rest, which is biology and noise, is left whole.
"""

import math
from dataclasses import replace

import numpy as np

from ionweave.chunks import by_rows, full, take
from ionweave.data.arrays import Floats, Integers
from ionweave.data.ion_table import IonTable, row_means, seen_by_row, seen_by_run
from ionweave.data.study import Study
from ionweave.mcmc.ranks import ALONE, Ranks
from ionweave.normalize.drift.choice import best_mixture
from ionweave.normalize.drift.detection import drift_p_value, protein_share
from ionweave.normalize.drift.injections import injection_effects
from ionweave.normalize.drift.protein_trends import find_leak
from ionweave.normalize.drift.sequence import Sequence, sequences
from ionweave.normalize.drift.smoothing import centred
from ionweave.normalize.drift.trends import fit_trends, fit_unscaled_trends
from ionweave.normalize.measures import sd
from ionweave.normalize.record import SHARES, DriftFit

FEWEST_VALUES = 4  # an ion with fewer is left as it is
FLAT = 1e-9  # and so is one with a smaller SD
FEWEST_QCS = 8  # to choose a correction, learn injection effects, or vouch for a trend as the instrument's
CELLS_AT_ONCE = 10_000_000  # enough ions to show the shapes that they share, even in 10,000 runs
DRIFT_LEVEL = 0.01
IN_SAMPLES = 0.25  # the share of a trend that follows proteins, from which it is taken to be in the samples


def correct_drift(
    study: Study, *, batch_means: bool = True, scaled: bool = True, insist: bool = False, ranks: Ranks = ALONE
) -> tuple[Study, list[DriftFit]]:
    """The corrected study, and what was done in each fraction. Blanks stay as they are and steer nothing.

    If the runs were not `scaled`, what a single run does to its ions stays, and so injection effects do too.
    `insist` removes curves even with no sign of drift, and trends even where they follow proteins.
    """
    table, fits = study.table, []
    values, shared = (
        by_rows(np.copy, table.intensity),
        full((len(table.ions), len(table.runs)), 0, np.float32),
    )
    for fraction, sequence in sequences(study.sheet, seen_by_run(values) > 0).items():
        seen = take(values, columns=sequence.runs[sequence.steering()])
        rows = np.flatnonzero((seen_by_row(seen) >= FEWEST_VALUES) & (sd(seen) > FLAT))
        conditions = np.array(study.sheet.column("condition"))[sequence.runs[~sequence.qc]]
        fit = DriftFit(
            fraction, len(sequence.runs), int(sequence.qc.sum()), len(rows), len(set(conditions)) > 1
        )
        kept_apart = np.zeros_like(sequence.batch) if batch_means else sequence.batch
        for number, some in enumerate(_dealt(table, rows, len(sequence.runs))):
            given, families = take(values, some, sequence.runs), _families(table, some)
            shift, variance, found = _fit(given, sequence, families, scaled, insist, fit, not number, ranks)
            cells, fit = np.ix_(some, sequence.runs), fit if number else found
            values[cells] = given - centred(np.where(np.isfinite(given), shift, np.nan), kept_apart)
            shared[cells] = variance
        fits.append(fit)
    gapped = None
    if by_rows(lambda chunk: chunk.any(axis=1), shared).any():
        gapped = by_rows(lambda chunk, variance: np.where(np.isnan(chunk), np.nan, variance), values, shared)
    return replace(study, table=replace(table, intensity=values, shared_variance=gapped)), fits


def _dealt(table: IonTable, rows: Integers, runs: int) -> list[Integers]:
    """A large study's ions, dealt into like parts by their proteins."""
    if not len(rows):
        return []
    protein, peptide = _families(table, rows)
    part = np.where(protein < 0, peptide, protein) % math.ceil(len(rows) * runs / CELLS_AT_ONCE)
    return [rows[part == number] for number in np.unique(part)]


def _fit(
    values: Floats,
    sequence: Sequence,
    families: tuple[Integers, Integers],
    scaled: bool,
    insist: bool,
    fit: DriftFit,
    decides: bool,
    ranks: Ranks,
) -> tuple[Floats, Floats, DriftFit]:
    """What to subtract, and the variance that a protein's ions share.

    The first part of the ions `decides` how to correct. The others do as its `fit` says.
    """
    (shift, unseen), shared, fit = _trends(values, sequence, families, scaled, insist, fit, decides, ranks)
    if min(fit.qcs, fit.runs - fit.qcs) >= FEWEST_QCS and not insist:
        decided = None if decides else np.array([getattr(fit, name) for name in SHARES])
        shift, shares = best_mixture(values, shift, unseen, sequence, ranks, decided)
        shared, fit = shared * shares[0] ** 2, replace(fit, **dict(zip(SHARES, shares.tolist(), strict=True)))
    if scaled and fit.qcs >= FEWEST_QCS:
        effects = injection_effects(values - shift, sequence.qc)
        shift, fit = shift + effects, replace(fit, injection_sd=float(np.median(effects.std(axis=1))))
    return shift, shared, fit


def _trends(
    values: Floats,
    sequence: Sequence,
    families: tuple[Integers, Integers],
    scaled: bool,
    insist: bool,
    fit: DriftFit,
    decides: bool,
    ranks: Ranks,
) -> tuple[tuple[Floats, Floats], Floats, DriftFit]:
    """What to subtract, the same as other runs foretell it, and the variance that a protein's ions share."""
    steering, nothing = sequence.steering(), np.zeros_like(values)
    own, few = np.ascontiguousarray(values[:, steering]), sequence.select(steering)
    own = own - row_means(own)[:, None]
    if decides:
        fit = replace(fit, p_value=drift_p_value(own, few, ranks))
    curved = insist or fit.p_value <= DRIFT_LEVEL
    if not curved and not sequence.batch.any():
        return (nothing, nothing), nothing, fit
    trends, shapes = (fit_trends if scaled else fit_unscaled_trends)(own, few, curved, ranks)
    if decides:
        fit = replace(fit, protein_share=protein_share(own, trends, *families))
    if fit.protein_share >= IN_SAMPLES and fit.qcs < FEWEST_QCS and not insist:
        return (nothing, nothing), nothing, replace(fit, in_samples=True)
    fit = replace(fit, steps=bool(sequence.batch.any()), curves=curved, shapes=shapes)
    drift, unseen = trends.drift[:, sequence.stretch], trends.unseen[:, sequence.stretch]
    if not curved:
        return (drift, unseen), nothing, fit
    leak = find_leak(own, trends, few.batch, *families)
    return (drift - leak.biology[:, sequence.stretch], unseen), leak.variance[:, sequence.stretch], fit


def _families(table: IonTable, rows: Integers) -> tuple[Integers, Integers]:
    """A code for each ion's proteins, or -1, and one for its peptide."""
    proteins = np.array([table.proteins[row] for row in rows], object)
    peptides = np.array([table.peptides[row] or table.ions[row] for row in rows], object)
    protein, peptide = (np.unique(names, return_inverse=True)[1] for names in (proteins, peptides))
    return np.where(proteins == "", -1, protein), peptide
