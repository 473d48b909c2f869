"""Scans from mzML, one at a time, centroided and in time order.

The stages after this one take consecutive scans as samples of the same signal, so a file whose MS1 scans take
turns is read one series at a time.
"""

from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyopenms as oms

from ionweave.data.errors import InputError
from ionweave.raw.features.checks import CONVERT, NO_MS1
from ionweave.raw.features.openms import ascii_name, naming
from ionweave.raw.features.series import Kind, analyser_name
from ionweave.raw.features.store import AddScan
from ionweave.raw.features.survey import is_other_detector, survey

_TYPE = oms.SpectrumSettings.SpectrumType
_POOL = 16  # spectra that pyopenms decodes at once
_RARE = 0.1  # the share of scans up to which an oddity is an accident, not the method
_MODE, _POLARITY = oms.InstrumentSettings.ScanMode, oms.IonSource.Polarity
_LIGHT = (_MODE.EMR, _MODE.EMISSION, _MODE.ABSORPTION)
_POLARITIES = {_POLARITY.POSITIVE: "positive", _POLARITY.NEGATIVE: "negative"}


class FragmentScan(NamedTuple):
    name: str  # its native ID
    place: int  # among all the file's spectra, from 0
    time: float
    mz: float  # of the precursor
    own: bool = True  # whether its precursor is of the series that is read


def stream_ms1(
    path: Path, add: AddScan, *, series: int = 0, fragments: bool = False
) -> tuple[list[FragmentScan], list[str]]:
    """Give each MS1 scan of the series to `add`. Return the fragment scans, if asked for, and warnings."""
    reader = _SeriesReader(path, add, series)
    stream_spectra(path, reader.take, [] if fragments else [1])
    return reader.fragments, reader.finish()


def read_fragments(path: Path, series: int = 0) -> list[Any]:
    """The series' MS2 spectra that have a precursor, centroided."""
    spectra, centroided, kinds = [], Centroider(), survey(path).series

    def take(spectrum: Any) -> None:
        if (
            spectrum.size()
            and spectrum.getPrecursors()
            and _is_fragment_of(spectrum, kinds[series], len(kinds))
        ):
            spectra.append(oms.MSSpectrum(centroided(spectrum)))

    stream_spectra(path, take, [2])
    return spectra


def stream_spectra(path: Path, take: Callable[[Any], None], levels: list[int]) -> None:
    """With no `levels`, all spectra are read."""
    reader, consumer = oms.MzMLFile(), _Consumer(take, survey(path).time_factor)
    options = reader.getOptions()
    options.setMSLevels(levels)
    options.setMaxDataPoolSize(_POOL)
    reader.setOptions(options)
    with naming(path, f"The file may be damaged. {CONVERT}"), ascii_name(path) as name:
        try:
            reader.transform(name, consumer, skip_full_count=True, skip_first_pass=True)
        finally:
            if consumer.failure:
                raise consumer.failure from None


class _Consumer:
    """pyopenms calls the methods with its own style of name."""

    def __init__(self, take: Callable[[Any], None], time_factor: float) -> None:
        self.take, self.time_factor = take, time_factor
        self.failure: BaseException | None = None

    def setExperimentalSettings(self, settings: Any) -> None: ...
    def setExpectedSize(self, spectra: int, chromatograms: int) -> None: ...
    def consumeChromatogram(self, chromatogram: Any) -> None: ...

    def consumeSpectrum(self, spectrum: Any) -> None:
        try:
            if self.time_factor != 1:
                spectrum.setRT(self.time_factor * spectrum.getRT())
            self.take(spectrum)
        except BaseException as error:
            # pyopenms replaces it with an error that says nothing.
            self.failure = error
            raise


class Centroider:
    def __init__(self) -> None:
        self.picker = oms.PeakPickerHiRes()
        self.shapes: Counter[object] = Counter()

    def __call__(self, spectrum: Any) -> Any:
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


class _SeriesReader:
    def __init__(self, path: Path, add: AddScan, series: int) -> None:
        self.path, self.add, self.centroided = path, add, Centroider()
        self.siblings = list(survey(path).series)
        if not self.siblings:
            raise InputError(f"{path}: {NO_MS1}")
        self.kind, self.time = self.siblings.pop(series), -np.inf
        self.mobilities: set[float] = set()
        self.fragments: list[FragmentScan] = []
        self.spectra = self.scans = self.repeats = self.others = self.spare = self.window_changes = 0
        self.broken_peaks = 0

    def take(self, spectrum: Any) -> None:
        self.spectra += 1
        if spectrum.getMSLevel() != 1:
            for precursor in spectrum.getPrecursors()[:1]:
                name, time, mz = spectrum.getNativeID(), spectrum.getRT(), precursor.getMZ()
                own = _is_fragment_of(spectrum, self.kind, 1 + len(self.siblings))
                self.fragments.append(FragmentScan(name, self.spectra - 1, time, mz, own))
            return
        if spectrum.getInstrumentSettings().getScanMode() in _LIGHT or is_other_detector(
            spectrum.getNativeID()
        ):
            self.others += 1
            return
        if not self._is_own(spectrum):
            return
        self._check(spectrum)
        if spectrum.getRT() == self.time:
            self.repeats += 1
            return
        self.time = spectrum.getRT()
        self.scans += 1
        mz, intensity = self.centroided(spectrum).get_peaks()
        sound = np.isfinite(mz) & np.isfinite(intensity) & (mz > 0) & (intensity >= 0)
        self.broken_peaks += int(np.count_nonzero(~sound))
        kept = sound & (intensity > 0)
        order = np.argsort(mz[kept], kind="stable")
        self.add(self.time, mz[kept][order], intensity[kept][order])

    def finish(self) -> list[str]:
        if not self.scans:
            raise InputError(f"{self.path}: {NO_MS1}")
        if self.repeats > max(1, _RARE * self.scans):
            raise InputError(
                f"{self.path}: {self.repeats} MS1 scans have the time of the scan before, as in ion mobility "
                "data or with rounded times. Sum them with msconvert's scanSumming, or convert again."
            )
        if self.window_changes > max(3, _RARE * self.scans):
            raise InputError(
                f"{self.path}: its MS1 scans begin to alternate between m/z ranges in the course of the run. "
                'Keep the full scans with msconvert --filter "scanEvent 1".'
            )
        counts = {
            "MS1 scans left out for having the time of the scan before": self.repeats,
            "scans left out as lock mass, high energy (Waters function 2 or later) or UV": self.others,
            "MS1 scans left out as those of a second analyser, of SIM or of BoxCar": self.spare,
            "peaks left out for a negative or undefined m/z or intensity": self.broken_peaks,
        }
        return [f"{what}: {count}." for what, count in counts.items() if count]

    def _is_own(self, spectrum: Any) -> bool:
        if (kind := _kind(spectrum)).is_like(self.kind):
            return True
        if any(map(kind.is_like, self.siblings)):
            return False
        if not any(map(kind.has_ions_of, [self.kind, *self.siblings])):
            raise InputError(
                f'{self.path}: scan "{spectrum.getNativeID()}" has a polarity or a FAIMS voltage that the '
                "first scans lack. Write one file for each with msconvert, and list them as fractions."
            )
        if not self.kind.has_ions_of(kind) or not spectrum.size():
            return False
        rivals = any(map(kind.has_ions_of, self.siblings)) or len(kind.windows) > 1
        if rivals or kind.analyser != self.kind.analyser or self.kind.holds(kind):
            self.spare += 1
            return False
        self.kind, self.window_changes = kind, self.window_changes + 1  # the method's next segment
        return True

    def _check(self, spectrum: Any) -> None:
        name = spectrum.getNativeID()
        if spectrum.getDriftTimeUnit() != oms.DriftTimeUnit.NONE:
            self.mobilities.add(spectrum.getDriftTime())
        if len(self.mobilities) > 1 or spectrum.containsIMData():
            raise InputError(
                f"{self.path}: has MS1 scans at several ion mobilities. Sum them over mobility, and "
                "centroid them."
            )
        # pyopenms gives -1 for a time that is absent.
        if spectrum.getRT() == -1 or not np.isfinite(spectrum.getRT()):
            raise InputError(f'{self.path}: scan "{name}" has no start time. {CONVERT}')
        if spectrum.getRT() < self.time:
            raise InputError(
                f'{self.path}: scan "{name}" is earlier than the MS1 scan before it. If the file holds one '
                "run, sort it with msconvert --filter sortByScanTime."
            )


def _is_fragment_of(spectrum: Any, kind: Kind, series: int) -> bool:
    if series == 1:
        return True
    mz = spectrum.getPrecursors()[0].getMZ()
    precursor = _kind(spectrum)._replace(windows=((mz, mz),))
    if precursor.voltage is None:  # some converters give it for MS1 alone
        precursor = precursor._replace(voltage=kind.voltage)
    return kind.has_ions_of(precursor) and kind.holds(precursor)


def _kind(spectrum: Any) -> Kind:
    def text(holder: Any, key: str) -> str:
        return str(holder.getMetaValue(key)) if holder.metaValueExists(key) else ""

    instrument = spectrum.getInstrumentSettings()
    configuration = next(
        (text(scan, "instrument_configuration_ref") for scan in spectrum.getAcquisitionInfo()), ""
    )
    faims = spectrum.getDriftTimeUnit() == oms.DriftTimeUnit.FAIMS_COMPENSATION_VOLTAGE
    return Kind(
        _POLARITIES.get(instrument.getPolarity(), ""),
        spectrum.getDriftTime() if faims else None,
        analyser_name(text(spectrum, "filter string"), configuration),
        tuple((window.begin, window.end) for window in instrument.getScanWindows()),
    )
