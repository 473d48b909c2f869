"""Identifications against the run's own fragment scans: their times, and whether they are this run's."""

import re
from dataclasses import replace
from math import isnan

import numpy as np

from ionweave.data.arrays import Floats
from ionweave.data.errors import InputError
from ionweave.raw.features.mzml import FragmentScan
from ionweave.raw.identifications.acceptance import Accepted
from ionweave.raw.identifications.hits import Hit

ENOUGH_TO_JUDGE = 10  # identifications
_SCAN_NUMBER = re.compile(r"(?:^|\b(?:scan|scanId|spectrum)=)(\d+)$")
_SAME_PRECURSOR = 2.1  # m/z; a search may move to another isotope
_SAME_TIME = 0.6  # seconds; some files round to a second, or a hundredth of a minute
_REMEDY = "Check that the sample sheet pairs it with the mzML file that was searched."


def place_in_time(accepted: Accepted, fragments: list[FragmentScan], time: Floats, slack: float) -> Accepted:
    """Keep the hits that have a time, or can be given one, within `slack` of the MS1 scans."""
    scans, dropped = _by_reference(fragments), accepted.dropped.copy()
    hits = [_timed(hit, scans) if isnan(hit.time) else hit for hit in accepted.hits]
    timed = [hit for hit in hits if not isnan(hit.time)]
    if 2 * len(timed) < len(hits):
        raise InputError(
            f"{accepted.path}: {len(hits) - len(timed)} of {len(hits)} identifications have no retention "
            f"time, and the mzML file has no fragment scans with their IDs and precursors. {_REMEDY}"
        )
    inside = [hit for hit in timed if time[0] - slack <= hit.time <= time[-1] + slack]
    dropped["no retention time"] += len(hits) - len(timed)
    dropped["outside the run's time"] += len(timed) - len(inside)
    warnings = accepted.warnings + _timing_warnings(accepted, inside, fragments)
    if 2 * len(inside) < len(timed):
        warnings.append(f"Most identifications in {accepted.path.name} lie outside the run's time. {_REMEDY}")
    inside = _of_this_series(inside, fragments)
    return replace(accepted, hits=inside, dropped=+dropped, warnings=warnings)


def _of_this_series(hits: list[Hit], fragments: list[FragmentScan]) -> list[Hit]:
    """Where voltages or polarities take turns, a hit goes with its scan, and is counted with that series."""
    if not hits or all(scan.own for scan in fragments):
        return hits
    scans = _by_reference(fragments)
    time, mz = np.array([(scan.time, scan.mz) for scan in fragments]).T

    def scan_of(hit: Hit) -> FragmentScan:
        apart = np.abs(time - hit.time) + _SAME_TIME * (np.abs(mz - hit.mz) > _SAME_PRECURSOR)
        return fragments[int(apart.argmin())]

    return [hit for hit in hits if (_referred(hit, scans) or scan_of(hit)).own]


def _by_reference(fragments: list[FragmentScan]) -> dict[str, FragmentScan]:
    """Where native IDs have no scan number, engines number the spectra from 1."""
    scans = {}
    for scan in fragments:
        number = found[1] if (found := _SCAN_NUMBER.search(scan.name)) else scan.place + 1
        scans[f"index={scan.place}"] = scans[f"scan={number}"] = scan
    return scans | {scan.name: scan for scan in fragments}


def _referred(hit: Hit, scans: dict[str, FragmentScan]) -> FragmentScan | None:
    number = _SCAN_NUMBER.search(hit.spectrum)
    scan = scans.get(hit.spectrum) or (scans.get(f"scan={number[1]}") if number else None)
    # Every run has the same scan numbers: only the precursor shows that this is the spectrum.
    return None if scan is None or abs(scan.mz - hit.mz) > _SAME_PRECURSOR else scan


def _timed(hit: Hit, scans: dict[str, FragmentScan]) -> Hit:
    return hit._replace(time=scan.time) if (scan := _referred(hit, scans)) else hit


def _timing_warnings(accepted: Accepted, hits: list[Hit], fragments: list[FragmentScan]) -> list[str]:
    """Refuse if both the scans and the name say that another run was searched; warn if one does."""
    named = f'names the run "{accepted.other_name}"' if accepted.other_name else ""
    if not fragments or len(hits) < ENOUGH_TO_JUDGE:
        return [f"{accepted.path.name} {named}. {_REMEDY}"] if named else []
    time, mz = np.array(sorted((scan.time, scan.mz) for scan in fragments)).T
    found = 0
    for hit in hits:
        near = slice(*np.searchsorted(time, [hit.time - _SAME_TIME, hit.time + _SAME_TIME]))
        found += bool((np.abs(mz[near] - hit.mz) <= _SAME_PRECURSOR).any())
    if 2 * found >= len(hits):
        return []
    evidence = f"only {found} of {len(hits)} identifications match a fragment scan in time and precursor"
    if named:
        raise InputError(f"{accepted.path}: {named}, and {evidence}. {_REMEDY}")
    return [f"{accepted.path.name} may belong to another run: {evidence}. {_REMEDY}"]
