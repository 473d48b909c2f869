"""The search of one run: its fragment scans, its tolerances, the engine and the rescoring."""

from collections.abc import Sequence
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
from scipy.stats import median_abs_deviation

from ionweave.data.errors import InputError
from ionweave.raw.features.mzml import read_fragments
from ionweave.raw.features.openms import naming, use_one_thread
from ionweave.raw.identifications.peptides import describe
from ionweave.raw.search.matches import Matches
from ionweave.raw.search.programs import find_program, search_with_program
from ionweave.raw.search.prose import FRAGMENT_ERROR, search_prose
from ionweave.raw.search.rescoring import confident, mass_errors, rescore
from ionweave.raw.search.settings import Settings, Tolerances, modification

_WIDE = Tolerances(50.0, 0.5, "Da")  # of the first search, and of fragments from an ion trap
_FIRST_SPECTRA, _ENOUGH = 2000, 20
_LEAST_PPM, _MOST_FRAGMENT = 20.0, 100.0  # errors have long tails, and rescoring weighs them anyway
_SDS = 5  # weak ions scatter more than the strong ones of the first search


def check_search(settings: Settings) -> None:
    fixed, _ = ([*map(modification, names)] for names in (settings.fixed, settings.variable))
    if settings.fragment_ppm and settings.fragment_dalton:
        raise InputError("search.fragment_ppm and search.fragment_dalton are both set. Keep one.")
    for name, each in zip(settings.fixed, fixed, strict=True):
        if name in settings.variable:
            raise InputError(f'search: "{name}" is both fixed and variable. Keep one.')
        if each.end and (each.residue or each.of_protein):
            raise InputError(f'search.fixed: "{name}" is on some ends only. Move it to search.variable.')
    if settings.engine != "prose":
        find_program(settings)


def search_run(
    mzml: Path, proteins: Sequence[str], settings: Settings, series: int = 0, scratch: Path | None = None
) -> Matches:
    use_one_thread()
    spectra = read_fragments(mzml, series)
    with naming(mzml, "Check the settings under search."):
        tolerances, warnings = choose_tolerances(spectra, proteins, settings)
        if settings.engine == "prose" or not spectra:
            found = search_prose(spectra, proteins, settings, tolerances)
        else:
            with TemporaryDirectory(dir=scratch) as folder:
                found = search_with_program(spectra, proteins, settings, tolerances, Path(folder))
    found.sort(key=lambda each: each.spectrum)
    matched = [spectra[each.spectrum] for each in found]
    mz = _precursors(matched)
    score, learned = rescore(found, mz)
    if not learned:
        warnings.append("Too few matches to rescore; the search engine's own score is used.")
    return Matches(
        spectra=[spectrum.getNativeID() for spectrum in matched],
        time=np.array([spectrum.getRT() for spectrum in matched]),
        mz=mz,
        charge=np.array([each.charge for each in found], np.int64),
        peptides=[describe(each.peptide)[0] for each in found],
        decoy=np.array([each.decoy for each in found], np.bool_),
        score=score,
        searched=len(spectra),
        tolerances="{:g} ppm for precursors and {:g} {} for fragments".format(*tolerances),
        warnings=warnings,
    )


def choose_tolerances(
    spectra: Sequence[Any], proteins: Sequence[str], settings: Settings
) -> tuple[Tolerances, list[str]]:
    """Each as set, else from the errors of a wide search of the strongest spectra."""
    chosen, warnings = _WIDE, []
    if not (settings.precursor_ppm and (settings.fragment_ppm or settings.fragment_dalton)):
        strength = np.array([spectrum.calculateTIC() for spectrum in spectra])
        strongest = [spectra[k] for k in np.sort(np.argsort(-strength, kind="stable")[:_FIRST_SPECTRA])]
        found = search_prose(strongest, proteins, settings, _WIDE)
        sure = [each for each, kept in zip(found, confident(found), strict=True) if kept]
        if len(sure) < _ENOUGH:
            warnings.append("Too few matches to estimate the search's tolerances; wide ones are used.")
        else:
            error = mass_errors(sure, _precursors([strongest[each.spectrum] for each in sure]))
            precursor = abs(np.median(error)) + _SDS * median_abs_deviation(error, scale="normal")
            fragment = _SDS * 1.48 * np.median([each.features[FRAGMENT_ERROR] for each in sure])
            chosen = chosen._replace(precursor_ppm=float(np.ceil(max(precursor, _LEAST_PPM))))
            if fragment <= _MOST_FRAGMENT:
                chosen = Tolerances(chosen[0], float(np.ceil(max(fragment, _LEAST_PPM))), "ppm")
    if fragment := settings.fragment_ppm or settings.fragment_dalton:
        chosen = Tolerances(chosen[0], fragment, "ppm" if settings.fragment_ppm else "Da")
    return chosen._replace(precursor_ppm=settings.precursor_ppm or chosen[0]), warnings


def _precursors(spectra: Sequence[Any]) -> np.ndarray:
    return np.array([spectrum.getPrecursors()[0].getMZ() for spectrum in spectra])
