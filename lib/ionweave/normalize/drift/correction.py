"""Drift and batch correction of an ion table. In log2, for ion i in run j:

    value = mean of i in j's group + step of i in j's batch + curve of i at j's time + injection effect + rest

Steps, curves and injection effects are taken out. The rest, which is biology and noise, is left whole.
"""

from dataclasses import replace

import numpy as np

from ionweave.data.arrays import Floats, Integers
from ionweave.data.ion_table import IonTable, row_means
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
    values, shared = table.intensity.copy(), np.zeros(table.intensity.shape, np.float32)
    for fraction, sequence in sequences(study.sheet, np.isfinite(row_means(values.T))).items():
        seen = values[:, sequence.runs[sequence.steering()]]
        rows = np.flatnonzero((np.isfinite(seen).sum(axis=1) >= FEWEST_VALUES) & (sd(seen) > FLAT))
        cells = np.ix_(rows, sequence.runs)
        labelled = len({study.sheet.column("condition")[run] for run in sequence.runs[~sequence.qc]}) > 1
        fit = DriftFit(fraction, len(sequence.runs), int(sequence.qc.sum()), len(rows), labelled)
        if len(rows):
            families = _families(table, rows)
            (shift, unseen), shared[cells], fit = _trends(
                values[cells], sequence, families, scaled, insist, fit, ranks
            )
            if min(fit.qcs, fit.runs - fit.qcs) >= FEWEST_QCS and not insist:
                shift, shares = best_mixture(values[cells], shift, unseen, sequence, ranks)
                shared[cells] *= shares[0] ** 2
                fit = replace(fit, **dict(zip(SHARES, shares.tolist(), strict=True)))
            if scaled and fit.qcs >= FEWEST_QCS:
                effects = injection_effects(values[cells] - shift, sequence.qc)
                shift, fit = shift + effects, replace(fit, injection_sd=float(np.median(effects.std(axis=1))))
            kept_apart = np.zeros_like(sequence.batch) if batch_means else sequence.batch
            values[cells] -= centred(np.where(np.isfinite(values[cells]), shift, np.nan), kept_apart)
        fits.append(fit)
    variance = np.where(np.isnan(values), np.nan, shared) if shared.any() else None
    return replace(study, table=replace(table, intensity=values, shared_variance=variance)), fits


def _trends(
    values: Floats,
    sequence: Sequence,
    families: tuple[Integers, Integers],
    scaled: bool,
    insist: bool,
    fit: DriftFit,
    ranks: Ranks,
) -> tuple[tuple[Floats, Floats], Floats, DriftFit]:
    """What to subtract, the same as other runs foretell it, and the variance that a protein's ions share."""
    steering, nothing = sequence.steering(), np.zeros_like(values)
    own, few = np.ascontiguousarray(values[:, steering]), sequence.select(steering)
    own = own - row_means(own)[:, None]
    p_value = drift_p_value(own, few, ranks)
    curved = insist or p_value <= DRIFT_LEVEL
    fit = replace(fit, p_value=p_value)
    if not curved and not sequence.batch.any():
        return (nothing, nothing), nothing, fit
    trends, shapes = (fit_trends if scaled else fit_unscaled_trends)(own, few, curved, ranks)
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
