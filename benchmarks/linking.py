"""Missing cells after Ionweave's linking and after pyopenms', from the same features of real runs.

pyopenms aligns by pose clustering to the run with most features, and links by QT clustering, within 30 s and
within its default of 100 s. In m/z it gets twice the estimated tolerance, the span of one of Ionweave's ions.
The CVs are those of the QCs of nist_qc, after scaling each run by its median ratio.
"""

from typing import Any

import numpy as np
import pandas as pd
import pyopenms

from harness import DATA
from ionweave.data.arrays import Booleans, Floats
from ionweave.data.ion_table import row_means
from ionweave.data.raw.scans import MassTolerance, ScannedRun
from ionweave.raw.features.settings import Preset
from ionweave.raw.linking.gather import gather_ions
from ionweave.raw.linking.records import Transfers
from ionweave.reproduce.raw_steps import extract_files

oms: Any = pyopenms  # its stubs lack some methods

PRESETS: dict[str, Preset] = {"bsa": "peptides", "faahko": "metabolites", "nist_qc": "metabolites"}
PEER_SECONDS = (30.0, 100.0)


def linking() -> pd.DataFrame:
    return pd.DataFrame({name: _compare(name) for name in PRESETS}).T


def _compare(name: str) -> dict[str, float]:
    sheet = pd.read_csv(DATA / name / "samples.tsv", sep="\t")
    if "role" in sheet:
        sheet = sheet[sheet["condition"] == "QC"]
    runs, tolerance, ours, transfers = _quantify(name, sheet)
    detected = np.isfinite(ours) & ~transfers.is_transferred
    maps = aligned_maps(runs, tolerance)
    peers = {f"pyopenms at {each:.0f} s": _peer_table(maps, tolerance, each) for each in PEER_SECONDS}
    figures = {
        "runs": len(runs),
        "decoy rate": transfers.decoy_rate,
        "transferred cells": transfers.transferred.sum(),
        **_missing("ionweave", np.isfinite(ours), detected),
        **_missing("ionweave without transfers", detected, detected),
    }
    for label, peer in peers.items():
        figures |= _missing(label, np.isfinite(peer), np.isfinite(peer))
    if "role" in sheet:
        figures |= _precision(ours, detected, transfers.is_transferred, peers["pyopenms at 30 s"])
    return figures


def _quantify(name: str, sheet: pd.DataFrame) -> tuple[list[ScannedRun], MassTolerance, Floats, Transfers]:
    folder, names = DATA / name, list(sheet["sample"])
    searches = [folder / file if file else None for file in sheet.get("identifications", [""] * len(names))]
    files = zip((folder / file for file in sheet["file"]), searches, strict=True)
    runs, _, fraction, _ = extract_files(names, files, PRESETS[name])
    table, transfers = gather_ions([fraction], names)
    return runs, fraction.targets.calibration.tolerance, table.intensity, transfers


def _missing(label: str, observed: Booleans, detected: Booleans) -> dict[str, float]:
    figures: dict[str, float] = {}
    for suffix, rows in (("", observed), (", detected twice", observed[detected.sum(axis=1) >= 2])):
        figures[f"{label}{suffix}: ions"] = len(rows)
        figures[f"{label}{suffix}: missing cells"] = int(np.sum(~rows))
        figures[f"{label}{suffix}: missing share"] = float(np.mean(~rows))
    return figures | {f"{label}: complete ions": observed.all(axis=1).sum()}


def _precision(ours: Floats, detected: Booleans, transferred: Booleans, peer: Floats) -> dict[str, float]:
    """Both kinds of cell are judged on the same ions: those with three of each."""
    ours, both = _scaled(ours), (detected.sum(axis=1) >= 3) & (transferred.sum(axis=1) >= 3)
    found, moved = np.where(detected, ours, np.nan), np.where(transferred, ours, np.nan)
    return {
        "CV, pyopenms at 30 s": _median_cv(_scaled(peer)),
        "CV, all cells": _median_cv(ours),
        "CV, detected": _median_cv(found),
        "CV, transferred": _median_cv(moved),
        "ions with both kinds": both.sum(),
        "their CV, detected": _median_cv(found[both]),
        "their CV, transferred": _median_cv(moved[both]),
        "their log2 transferred / detected": float(
            np.median(row_means(moved[both]) - row_means(found[both]))
        ),
    }


def _scaled(table: Floats) -> Floats:
    complete = table[np.isfinite(table).all(axis=1)]
    return table - np.median(complete - complete.mean(axis=1, keepdims=True), axis=0)


def _median_cv(table: Floats) -> float:
    amounts = np.exp2(table[np.isfinite(table).sum(axis=1) >= 3])
    return float(np.median(np.nanstd(amounts, axis=1, ddof=1) / np.nanmean(amounts, axis=1)))


def aligned_maps(runs: list[ScannedRun], tolerance: MassTolerance) -> list[Any]:
    maps = [_feature_map(run) for run in runs]
    reference = max(maps, key=lambda each: each.size())
    aligner = oms.MapAlignmentAlgorithmPoseClustering()
    dalton = _typical(tolerance, reference)
    _set(
        aligner,
        {"superimposer:mz_pair_max_distance": dalton, "pairfinder:distance_MZ:max_difference": dalton},
    )
    aligner.setReference(reference)
    for each in maps:
        if each is not reference:
            oms.MapAlignmentTransformer().transformRetentionTimes(each, aligner.align(each), False)
    return maps


def _feature_map(run: ScannedRun) -> Any:
    features, made = run.features, oms.FeatureMap()
    for k in range(len(features.mz)):
        feature = oms.Feature()
        feature.setMZ(features.mz[k])
        feature.setRT(features.time[k])
        feature.setIntensity(max(features.area[k], 1.0))  # pose clustering divides by it
        feature.setCharge(int(features.charge[k]))
        feature.setUniqueId(k + 1)
        made.push_back(feature)
    made.updateRanges()
    return made


def _peer_table(maps: list[Any], tolerance: MassTolerance, seconds: float) -> Floats:
    linker, consensus = oms.FeatureGroupingAlgorithmQT(), oms.ConsensusMap()
    dalton = _typical(tolerance, maps[0])
    _set(linker, {"distance_RT:max_difference": seconds, "distance_MZ:max_difference": 2 * dalton})
    linker.group(maps, consensus)
    table = np.full((consensus.size(), len(maps)), np.nan)
    for row, group in enumerate(consensus):
        for member in group.getFeatureList():
            table[row, member.getMapIndex()] = np.log2(member.getIntensity())
    return table


def _typical(tolerance: MassTolerance, features: Any) -> float:
    return float(np.median(tolerance.at(np.array([feature.getMZ() for feature in features]))))


def _set(algorithm: Any, values: dict[str, float]) -> None:
    parameters = algorithm.getDefaults()
    for key, value in values.items():
        parameters.setValue(key, value)
    algorithm.setParameters(parameters)
