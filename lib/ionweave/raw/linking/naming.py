"""Identifications name the centres. A peptide with its charge is one ion, and has one centre.

A spectrum votes for the nearest centre within reach of its feature, or of itself if it has none. Spectra near
no centre are grouped into new ones. Pairs of name and centre are then taken in order of the runs that vote
for them, the best q-value, and the centre's rank, if both are still free. So a disputed peak goes to the
peptide found there in most runs, and the lesser peaks of a peptide stay as unidentified ions.
"""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, vstack

from ionweave.data.arrays import Integers
from ionweave.data.raw.scans import ScannedRun
from ionweave.data.raw.warps import Warp
from ionweave.raw.linking.centres import Centres, compatible, summarise
from ionweave.raw.linking.pool import Pool, group_features
from ionweave.raw.linking.records import Calibration
from ionweave.raw.linking.tolerances import best_of_each, in_tolerances, near_pairs, reach_of, run_sd


class Name(NamedTuple):
    peptide: str
    charge: int
    proteins: str
    q_value: float


def place_spectra(run: ScannedRun, warp: Warp, fit: Calibration, index: int) -> Pool:
    """Identified spectra at their features, or else where they were taken, with an area of 0."""
    found, features = run.identifications, run.features
    has = found.feature >= 0
    mz, time, area, feature = found.mz.copy(), found.time.copy(), np.zeros(len(has)), found.feature[has]
    if has.any():
        mz *= np.median(features.mz[feature] / mz[has])  # a search may give the calculated m/z
        mz[has], time[has], area[has] = features.mz[feature], features.time[feature], features.area[feature]
        mz /= 1 + 1e-6 * fit.ppm_offset[index]
    sd = np.hypot(run_sd(warp, fit.scatter[index], time), np.where(has, 0.25, 0.5) * fit.peak_width)
    width = np.full(len(mz), fit.peak_width)
    return Pool(np.full(len(mz), index), mz, warp.to_aligned(time), sd, width, area, found.charge)


def name_centres(
    centres: Centres, runs: Sequence[ScannedRun], warps: Sequence[Warp], fit: Calibration
) -> tuple[Centres, dict[int, Name], dict[str, int]]:
    """The centres with the new ones appended, the names by centre, and counts of what was overruled."""
    parts = [place_spectra(run, warp, fit, k) for k, (run, warp) in enumerate(zip(runs, warps, strict=True))]
    spectra = Pool._make(map(np.concatenate, zip(*parts, strict=True)))
    centres, centre = _find_centres(centres, spectra, fit)
    q_value = np.concatenate([run.identifications.q_value for run in runs])
    codes: dict[tuple[str, int], int] = {}
    accessions: dict[str, set[str]] = defaultdict(set)
    coded = []
    for found in (run.identifications for run in runs):
        coded += [
            codes.setdefault(key, len(codes))
            for key in zip(found.peptides, found.charge.tolist(), strict=True)
        ]
        for peptide, proteins in zip(found.peptides, found.proteins, strict=True):
            accessions[peptide].update(filter(None, proteins.split(";")))
    ions, ion = list(codes), np.array(coded, np.int64)

    pair = np.unique(ion * len(centres.mz) + centre, return_inverse=True)[1]
    votes = np.bincount(np.unique(pair * len(runs) + spectra.run) // len(runs))
    best = best_of_each(pair, [q_value])
    names: dict[int, Name] = {}
    placed = set()
    for k in best[np.lexsort((centres.rank()[centre[best]], q_value[best], -votes))]:
        if centre[k] not in names and ion[k] not in placed:
            peptide, charge = ions[ion[k]]
            names[int(centre[k])] = Name(peptide, charge, ";".join(sorted(accessions[peptide])), q_value[k])
            placed.add(ion[k])
    counts = {
        "identified ions whose peak went to another peptide": len(ions) - len(placed),
        "lesser peaks of an identified ion, left without its name": len(set(centre.tolist()) - set(names)),
    }
    return centres, names, counts


def _find_centres(centres: Centres, spectra: Pool, fit: Calibration) -> tuple[Centres, Integers]:
    mass, centre_mass = in_tolerances(spectra.mz, fit.tolerance), in_tolerances(centres.mz, fit.tolerance)
    reach = reach_of(spectra.sd, fit.peak_width)
    this, that = near_pairs((mass, spectra.time), (centre_mass, centres.time), reach)
    apart = np.abs(spectra.time[this] - centres.time[that])
    fits = compatible(spectra.charge[this], centres.charge[that])
    able = np.flatnonzero(fits | (apart < centres.width[that]))
    cost = (apart / reach[this]) ** 2 + (mass[this] - centre_mass[that]) ** 2 + ~fits
    nearest = able[best_of_each(this[able], [cost[able]])]
    centre = np.full(len(mass), -1)
    centre[this[nearest]] = that[nearest]

    # Each spectrum counts as a run of its own, so that those of one run can share a group.
    lone = np.flatnonzero(centre < 0)
    strays = spectra.take(lone)._replace(run=np.arange(len(lone)))
    group = group_features(strays, reach[lone], fit.tolerance)
    centre[lone] = len(centres.mz) + group
    new = summarise(strays, group, max(len(lone), 1))
    seen = vstack([centres.seen, csr_array((len(new.mz), centres.seen.shape[1]), dtype=np.int32)], "csr")
    columns = map(np.concatenate, zip(centres[:-1], new[:-1], strict=True))
    return Centres._make([*columns, seen]), centre
