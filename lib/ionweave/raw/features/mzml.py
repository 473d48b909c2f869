"""MS1 scans from mzML, one at a time, centroided and in time order.

The stages after this one take consecutive scans as samples of the same signal. A file that interleaves
several signals is refused, unless it is plain which one is meant.
"""

import re
from collections import Counter
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyopenms as oms

from ionweave.data.errors import InputError
from ionweave.raw.features.checks import BOTH_POLARITIES, CONVERT, MOBILITY, NO_MS1
from ionweave.raw.features.openms import ascii_name, naming
from ionweave.raw.features.store import AddScan

_TYPE = oms.SpectrumSettings.SpectrumType
_POOL = 16  # spectra that pyopenms decodes at once
_RARE = 0.1  # the share of scans up to which an oddity is an accident, not the method
_WATERS_FUNCTION = re.compile(r"function=(\d+)")
_OTHER_DETECTOR = re.compile(r"controllerType=[1-9]")
_MODE, _POLARITY = oms.InstrumentSettings.ScanMode, oms.IonSource.Polarity
_LIGHT = (_MODE.EMR, _MODE.EMISSION, _MODE.ABSORPTION)


class FragmentScan(NamedTuple):
    name: str  # its native ID
    place: int  # among all the file's spectra, from 0
    time: float
    mz: float  # of the precursor


def stream_ms1(path: Path, add: AddScan, *, fragments: bool = False) -> tuple[list[FragmentScan], list[str]]:
    """Give each MS1 scan to `add`. Return the fragment scans, if they are asked for, and warnings."""
    reader, consumer = oms.MzMLFile(), _Consumer(path, add)
    options = reader.getOptions()
    if not fragments:
        options.setMSLevels([1])
    options.setMaxDataPoolSize(_POOL)
    reader.setOptions(options)
    with naming(path, f"The file may be damaged. {CONVERT}"), ascii_name(path) as name:
        try:
            reader.transform(name, consumer, skip_full_count=True, skip_first_pass=True)
        finally:
            if consumer.failure:
                raise consumer.failure from None
    return consumer.fragments, consumer.finish()


class _Consumer:
    """pyopenms calls the methods with its own style of name."""

    def __init__(self, path: Path, add: AddScan) -> None:
        self.path, self.add = path, add
        self.picker = oms.PeakPickerHiRes()
        self.failure: BaseException | None = None
        self.time = -np.inf
        self.window = (0.0, 0.0)
        self.polarities: set[object] = set()
        self.mobilities: set[float] = set()
        self.shapes: Counter[object] = Counter()
        self.fragments: list[FragmentScan] = []
        self.spectra = self.scans = self.repeats = self.others = self.window_changes = self.broken_peaks = 0

    def setExperimentalSettings(self, settings: Any) -> None: ...
    def setExpectedSize(self, spectra: int, chromatograms: int) -> None: ...
    def consumeChromatogram(self, chromatogram: Any) -> None: ...

    def consumeSpectrum(self, spectrum: Any) -> None:
        try:
            self._take(spectrum)
        except BaseException as error:
            # pyopenms replaces it with an error that says nothing.
            self.failure = error
            raise

    def _take(self, spectrum: Any) -> None:
        self.spectra += 1
        if spectrum.getMSLevel() != 1:
            for precursor in spectrum.getPrecursors()[:1]:
                name, time = spectrum.getNativeID(), spectrum.getRT()
                self.fragments.append(FragmentScan(name, self.spectra - 1, time, precursor.getMZ()))
            return
        if _is_auxiliary(spectrum):
            self.others += 1
            return
        self._check(spectrum)
        if spectrum.getRT() == self.time:
            self.repeats += 1
            return
        self.time = spectrum.getRT()
        self.scans += 1
        mz, intensity = self._centroided(spectrum).get_peaks()
        sound = np.isfinite(mz) & np.isfinite(intensity) & (mz > 0) & (intensity >= 0)
        self.broken_peaks += int(np.count_nonzero(~sound))
        kept = sound & (intensity > 0)
        order = np.argsort(mz[kept], kind="stable")
        self.add(self.time, mz[kept][order], intensity[kept][order])

    def finish(self) -> list[str]:
        if self.others and not self.scans:
            raise InputError(
                f"{self.path}: has no MS1 scans but those of UV or of a Waters function after the first. "
                "Convert the raw file again with function 1 included."
            )
        if not self.scans:
            raise InputError(f"{self.path}: {NO_MS1}")
        if self.repeats > max(1, _RARE * self.scans):
            raise InputError(
                f"{self.path}: {self.repeats} MS1 scans have the time of the scan before, as in ion mobility "
                "data or with rounded times. Sum them with msconvert's scanSumming, or convert again."
            )
        if self.window_changes > max(3, _RARE * self.scans):
            raise InputError(
                f"{self.path}: its MS1 scans alternate between m/z ranges, as in BoxCar or SIM. Keep the "
                'full scans with msconvert --filter "scanEvent 1", or merge each cycle into one scan.'
            )
        counts = {
            "MS1 scans left out for having the time of the scan before": self.repeats,
            "scans left out as lock mass, high energy (Waters function 2 or later) or UV": self.others,
            "peaks left out for a negative or undefined m/z or intensity": self.broken_peaks,
        }
        return [f"{what}: {count}." for what, count in counts.items() if count]

    def _check(self, spectrum: Any) -> None:
        instrument, name = spectrum.getInstrumentSettings(), spectrum.getNativeID()
        self.polarities.add(instrument.getPolarity())
        if {_POLARITY.POSITIVE, _POLARITY.NEGATIVE} <= self.polarities:
            raise InputError(f"{self.path}: {BOTH_POLARITIES}")
        if spectrum.getDriftTimeUnit() != oms.DriftTimeUnit.NONE:
            self.mobilities.add(spectrum.getDriftTime())
        if len(self.mobilities) > 1 or spectrum.containsIMData():
            raise InputError(f"{self.path}: {MOBILITY}")
        # pyopenms gives -1 for a time that is absent.
        if spectrum.getRT() == -1 or not np.isfinite(spectrum.getRT()):
            raise InputError(f'{self.path}: scan "{name}" has no start time. {CONVERT}')
        if spectrum.getRT() < self.time:
            raise InputError(
                f'{self.path}: scan "{name}" is earlier than the MS1 scan before it. If the file holds one '
                "run, sort it with msconvert --filter sortByScanTime."
            )
        if (windows := instrument.getScanWindows()) and spectrum.size():
            low, high = min(window.begin for window in windows), max(window.end for window in windows)
            shared = min(high, self.window[1]) - max(low, self.window[0])
            self.window_changes += shared < 0.5 * max(high - low, self.window[1] - self.window[0])
            self.window = low, high

    def _centroided(self, spectrum: Any) -> Any:
        shape = spectrum.getType(False)
        if shape == _TYPE.UNKNOWN:
            # One sparse scan is easily misjudged, so all the points so far vote.
            self.shapes[spectrum.getType(True)] += spectrum.size()
            shape = max(_TYPE.CENTROID, _TYPE.PROFILE, key=self.shapes.__getitem__)
        if shape != _TYPE.PROFILE:
            return spectrum
        picked = oms.MSSpectrum()
        self.picker.pick(spectrum, picked)
        return picked


def _is_auxiliary(spectrum: Any) -> bool:
    """Converters mark these as MS1, or with no level, which pyopenms reads as 1."""
    name = spectrum.getNativeID()
    function = _WATERS_FUNCTION.search(name)
    light = spectrum.getInstrumentSettings().getScanMode() in _LIGHT
    return light or bool(_OTHER_DETECTOR.search(name)) or (function is not None and function[1] != "1")
