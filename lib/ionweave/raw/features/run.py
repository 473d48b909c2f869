"""The one job that reads a raw file."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from ionweave.data.raw.scans import Identifications, MassTolerance, ScannedRun
from ionweave.raw.features.checks import check_mzml
from ionweave.raw.features.chromatograms import channel_sums
from ionweave.raw.features.detection import Scales, detect_features
from ionweave.raw.features.estimates import (
    estimate_noise,
    estimate_peak_width,
    estimate_tolerance,
    sample_stretches,
)
from ionweave.raw.features.mzml import stream_ms1
from ionweave.raw.features.openms import naming, use_one_thread
from ionweave.raw.features.settings import Settings
from ionweave.raw.features.store import read_index, read_scans, writing_scans
from ionweave.raw.identifications.acceptance import accept_hits
from ionweave.raw.identifications.mapping import identify_features
from ionweave.raw.identifications.timing import place_in_time

_FALLBACK_PPM = 20.0
_FALLBACK_SCANS = 6  # to a peak's width
_FEW_FEATURES = 20


def scan_run(
    mzml: Path, identifications: Path | None, store: Path, settings: Settings, series: int = 0
) -> ScannedRun:
    """Write the run's peaks to `store`, and return all else that later stages need."""
    use_one_thread()
    check_mzml(mzml, dia=settings.dia == "ms1")
    # First, so that a fault in this file shows before the long work on the other.
    accepted = accept_hits(identifications, mzml, settings) if identifications else None
    with writing_scans(store) as add:
        fragments, warnings = stream_ms1(mzml, add, series=series, fragments=accepted is not None)
    time = read_index(store)[0]
    channels = np.concatenate([channel_sums(scans) for scans in read_scans(store)])
    scales, guesses = _scales(store, settings)
    warnings += guesses
    with naming(mzml, "Check the preset, the mass tolerance and the peak width."):
        features, spans = detect_features(store, settings.preset, scales)
    if len(features.mz) < _FEW_FEATURES:
        warnings.append(f"Only {len(features.mz)} features were found: a blank, or a failed injection?")
    run = ScannedRun(
        time=time,
        total=channels.sum(axis=1),
        channels=channels.astype(np.float32),
        tolerance=scales.tolerance,
        peak_width=scales.peak_width,
        features=features,
        identifications=_no_identifications(),
        dropped={},
        warnings=warnings,
        spans=spans,
    )
    if accepted is None:
        return run
    placed = place_in_time(accepted, fragments, time, scales.peak_width)
    identified, doubts = identify_features(placed.hits, run)
    warnings = warnings + placed.warnings + doubts
    return replace(run, identifications=identified, dropped=dict(placed.dropped), warnings=warnings)


def _scales(store: Path, settings: Settings) -> tuple[Scales, list[str]]:
    """Each as set, else as estimated, else a usual value with a warning."""
    stretches, warnings = sample_stretches(store), []
    ppm = settings.mass_tolerance_ppm
    tolerance = MassTolerance(ppm, 0.0) if ppm else estimate_tolerance(stretches)
    if tolerance is None:
        tolerance = MassTolerance(_FALLBACK_PPM, 0.0)
        warnings.append(f"Too few ions to estimate the mass tolerance; {_FALLBACK_PPM:g} ppm is used.")
    noise = estimate_noise(stretches, tolerance)
    width = settings.peak_width or estimate_peak_width(store, tolerance, noise)
    if width is None:
        intervals = np.diff(read_index(store)[0])
        width = _FALLBACK_SCANS * (float(np.median(intervals)) if len(intervals) else 1.0)
        warnings.append(f"Too few peaks to estimate their width; {width:.3g} s is used.")
    return Scales(tolerance, width, noise), warnings


def _no_identifications() -> Identifications:
    floats, integers = np.empty(0), np.empty(0, np.int64)
    return Identifications([], [], floats, floats, integers, floats, integers)
