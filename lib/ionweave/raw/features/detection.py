"""Features by pyopenms: mass traces, cut into elution peaks, joined into isotope patterns.

The run is taken in overlapping slabs of time, and a feature belongs to the slab whose core holds its apex.
"""

from dataclasses import dataclass, fields
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
import pyopenms as oms

from ionweave.data.arrays import Floats
from ionweave.data.raw.scans import Features, MassTolerance, Scans
from ionweave.raw.features.openms import configured
from ionweave.raw.features.settings import Preset
from ionweave.raw.features.shapes import measure_shapes
from ionweave.raw.features.store import block_edges, read_index, read_stretches

SLAB_PEAKS = 250_000  # it bounds the memory
_MARGIN = 5  # peak widths on either side of a slab's core
_LEAST_SCANS, _MISSED_SCANS = 3, 2  # in a trace: in all, and in a row
_PATTERN_MZ = 4.2  # the reach of an isotope pattern
_APEX = 2.0  # times the noise: in one scan of a trace, and in most of the top of a peak with no isotope
_ROW = np.dtype(
    [(name, np.float64) for name in ("mz", "time", "width", "area")]
    + [("charge", np.int64), ("isotopes", np.int64), ("span", np.float64, 2)]
)
_PATTERNS: dict[Preset, dict[str, object]] = {
    "peptides": {"isotope_filtering_model": "peptides", "charge_upper_bound": 6, "mz_scoring_13C": True},
    "metabolites": {"isotope_filtering_model": "metabolites (5% RMS)", "charge_upper_bound": 2},
}


@dataclass(frozen=True)
class Scales:
    """How large things are in one run."""

    tolerance: MassTolerance
    peak_width: float
    noise: float


def detect_features(
    store: Path, preset: Preset, scales: Scales, slab_peaks: int = SLAB_PEAKS
) -> tuple[Features, Floats]:
    """The run's features by time, and for each the first and last time of its unbroken mass trace."""
    time, first = read_index(store)
    margin = _MARGIN * scales.peak_width
    cuts = [-np.inf]
    for cut in time[block_edges(first, slab_peaks)[1:-1]]:
        if cut - cuts[-1] >= 2 * margin:
            cuts.append(cut)
    cores = list(pairwise([*cuts, np.inf]))
    slabs = [tuple(np.searchsorted(time, [start - margin, stop + margin])) for start, stop in cores]
    found = []
    for (start, stop), scans in zip(cores, read_stretches(store, slabs), strict=True):
        rows = _detect(scans, preset, scales)
        found.append(rows[(start <= rows["time"]) & (rows["time"] < stop)])
    rows = np.sort(np.concatenate(found), order=["time", "mz"])
    features = Features(**{field.name: rows[field.name].copy() for field in fields(Features)})
    return features, rows["span"].copy()


def _detect(scans: Scans, preset: Preset, scales: Scales) -> np.ndarray:
    if np.count_nonzero(np.diff(scans.first)) < _LEAST_SCANS:
        return np.empty(0, _ROW)
    interval = float(np.median(np.diff(scans.time)))
    if not (traces := _mass_traces(scans, scales, interval)):
        return np.empty(0, _ROW)
    rows = _isotope_patterns(traces, preset, scales, interval)
    # A piece that is tallest at one end has no width: it is the flank of another peak, or is cut off.
    rows = rows[rows["width"] > 0]
    scale = np.maximum(rows["width"], 2 * interval)
    # Wider than for tracing: one stray centroid would leave a hole that moves the apex.
    tolerance = 1.5 * scales.tolerance.at(rows["mz"])
    shape = measure_shapes(scans, rows["mz"], tolerance, rows["time"], scale)
    rows["time"], rows["area"] = shape.apex, shape.area
    credible = (rows["isotopes"] > 1) | (shape.height >= _APEX * scales.noise)
    return rows[shape.elutes & credible & (shape.area > 0)]


def _mass_traces(scans: Scans, scales: Scales, interval: float) -> list[Any]:
    experiment = oms.MSExperiment()
    for time, (start, stop) in zip(scans.time, pairwise(scans.first), strict=True):
        spectrum = oms.MSSpectrum()
        spectrum.setRT(time)
        spectrum.set_peaks((scans.mz[start:stop], scans.intensity[start:stop]))
        experiment.addSpectrum(spectrum)
    middle = np.median(scans.mz, keepdims=True)
    detection = configured(
        oms.MassTraceDetection(),
        # pyopenms takes this as a standard deviation, and searches three of them.
        mass_error_ppm=1e6 * (scales.tolerance.at(middle) / middle)[0] / 3,
        reestimate_mt_sd=False,
        noise_threshold_int=scales.noise / 2,
        chrom_peak_snr=2 * _APEX,
        min_trace_length=max(scales.peak_width / 2, (_LEAST_SCANS - 1.5) * interval),
        trace_termination_outliers=_MISSED_SCANS,
    )
    return detection.run(experiment)


def _isotope_patterns(traces: list[Any], preset: Preset, scales: Scales, interval: float) -> np.ndarray:
    spans = {}
    for trace in traces:
        times = trace.getConvexhull().getHullPoints()[:, 0]
        spans[trace.getLabel()] = times.min(), times.max()
    splitter = configured(oms.ElutionPeakDetection(), chrom_fwhm=scales.peak_width, width_filtering="off")
    peaks = splitter.detectPeaks(traces)
    for peak in peaks:
        # Isotopes must lie within a few of these, which is 0 where m/z is rounded.
        least = float(scales.tolerance.at(peak.getCentroidMZ())) / 6
        peak.setCentroidSD(max(peak.getCentroidSD(), least))
    finder = configured(
        oms.FeatureFindingMetabo(),
        chrom_fwhm=scales.peak_width,
        local_mz_range=_PATTERN_MZ,
        local_rt_range=max(scales.peak_width / 2, 1.5 * interval),
        isotope_rt_overlap_reference="shorter",  # a weak isotope shows only near the apex
        **_PATTERNS[preset],
    )
    found = oms.FeatureMap()
    finder.run(peaks, found)
    return np.array([_row(feature, spans) for feature in found], _ROW)


def _row(feature: Any, spans: dict[str, tuple[float, float]]) -> tuple[object, ...]:
    # "T7.2_T9" joins the second peak of trace T7 to trace T9.
    trace = feature.getMetaValue("label").partition("_")[0].partition(".")[0]
    place = feature.getMZ(), feature.getRT(), feature.getWidth(), feature.getIntensity()
    return *place, feature.getCharge(), feature.getMetaValue("num_of_masstraces"), spans[trace]
