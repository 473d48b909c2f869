"""Fragment scans of known peptides, and entrapment: proteins that are searched, but are in no sample."""

import re
from collections.abc import Collection, Sequence
from pathlib import Path

import numpy as np
import pyopenms as oms
from numpy.random import Generator

from ionweave.data.sequences import bare_sequence

_RESIDUES = np.array(list("AAACDDEEEFGGHIKKLLLMNPPQRRSSSTTVVWY"))
_FOREIGN = 0.4  # of the spectra are of peptides that no searched protein holds
_NOISE_PEAKS = 60


def random_proteins(count: int, rng: Generator) -> list[str]:
    return ["".join(rng.choice(_RESIDUES, 400)) for _ in range(count)]


def shuffled(proteins: Sequence[str], rng: Generator) -> list[str]:
    """Within tryptic peptides, so that the masses stay as they are."""
    return [re.sub("[^KR]+", lambda run: "".join(rng.permutation(list(run[0]))), each) for each in proteins]


def entrapped_share(peptides: Collection[str], proteins: Sequence[str]) -> float:
    """The false share of these peptides, if as many shuffled proteins were searched as real ones."""
    real = " ".join(proteins).replace("I", "L")
    return 2 * sum(bare_sequence(each).replace("I", "L") not in real for each in peptides) / len(peptides)


def write_fragments(
    path: Path,
    proteins: Sequence[str],
    count: int,
    rng: Generator,
    *,
    precursor_offset: float = 0.0,
    fragment_ppm: float = 4.0,
) -> dict[str, str]:
    """Each spectrum's peptide, by its ID. A spectrum shows a tenth to all of its b and y ions."""
    own, foreign = _tryptic(proteins), _tryptic(random_proteins(len(proteins), rng))
    experiment, truth, generator = oms.MSExperiment(), {}, oms.TheoreticalSpectrumGenerator()
    experiment.addSpectrum(_spectrum(1, 0, np.array([400.0]), np.ones(1)))
    for number in range(1, count + 1):
        pool = foreign if rng.random() < _FOREIGN else own
        peptide = oms.AASequence.fromString(pool[rng.integers(len(pool))].replace("C", "C(Carbamidomethyl)"))
        generator.getSpectrum(theory := oms.MSSpectrum(), peptide, 1, 1)
        mz = theory.get_peaks()[0]
        mz = mz[rng.random(len(mz)) < rng.uniform(0.1, 1)]
        height = np.append(rng.lognormal(8, 1, len(mz)), rng.lognormal(7, 1, _NOISE_PEAKS))
        mz = np.append(mz * rng.normal(1, 1e-6 * fragment_ppm, len(mz)), rng.uniform(150, 1500, _NOISE_PEAKS))
        spectrum, precursor = _spectrum(2, number, mz, height), oms.Precursor()
        precursor.setCharge(2)
        precursor.setMZ(peptide.getMZ(2) * (1 + 1e-6 * rng.normal(precursor_offset, 3)))
        spectrum.setPrecursors([precursor])
        experiment.addSpectrum(spectrum)
        truth[spectrum.getNativeID()] = peptide.toString()
    oms.MzMLFile().store(str(path), experiment)
    return truth


def _tryptic(proteins: Sequence[str]) -> list[str]:
    return [piece for each in proteins for piece in re.split("(?<=[KR])(?!P)", each) if 7 <= len(piece) <= 25]


def _spectrum(level: int, number: int, mz: np.ndarray, height: np.ndarray) -> oms.MSSpectrum:
    spectrum = oms.MSSpectrum()
    spectrum.setMSLevel(level)
    spectrum.setRT(number / 10)
    spectrum.setNativeID(f"scan={number + 1}")
    spectrum.setType(oms.SpectrumSettings.SpectrumType.CENTROID)
    spectrum.set_peaks((mz, height.astype(np.float32)))
    spectrum.sortByPosition()
    return spectrum
