"""OpenMS' ProSE, which comes with pyopenms."""

from collections.abc import Sequence
from typing import Any

import pyopenms as oms

from ionweave.raw.features.openms import configured
from ionweave.raw.identifications.peptides import from_openms
from ionweave.raw.search.matches import Candidate
from ionweave.raw.search.settings import ENZYMES, ISOTOPES, LENGTHS, MOST_VARIABLE, Settings, Tolerances

FRAGMENT_ERROR = "fragment_mz_error_median_ppm"
_CHUNK = 5000  # proteins in the index at one time, which bounds its memory


def search_prose(
    spectra: Sequence[Any], proteins: Sequence[str], settings: Settings, tolerances: Tolerances
) -> list[Candidate]:
    values = {
        "enzyme": ENZYMES[settings.enzyme].openms,
        "decoys": "generate",
        "precursor:mass_tolerance_lower": tolerances.precursor_ppm,
        "precursor:mass_tolerance_upper": tolerances.precursor_ppm,
        "precursor:isotope_error_min": -ISOTOPES,  # it counts from the precursor to the peptide
        "precursor:isotope_error_max": 0,
        "fragment:min_matched_ions": 3,  # poor matches show how the false ones score
        "fragment:mass_tolerance": tolerances.fragment,
        "fragment:mass_tolerance_unit": tolerances.fragment_unit,
        "modifications:fixed": settings.fixed,
        "modifications:variable": settings.variable,
        "modifications:variable_max_per_peptide": MOST_VARIABLE,
        "peptide:missed_cleavages": settings.missed_cleavages,
        "peptide:min_size": LENGTHS[0],
        "peptide:max_size": LENGTHS[1],
        "report:top_hits": 2,  # for the first one's lead
        "database:chunk_size": _CHUNK * (len(proteins) > _CHUNK),
    }
    found = oms.PeptideIdentificationList()
    code, searches = configured(oms.ProSEAlgorithm(), **values).search(
        numbered(spectra), [_entry(*each) for each in enumerate(proteins)], found
    )
    if not any(result.getHits() for result in found):
        return []
    if code != oms.ProSEAlgorithm.EXECUTION_OK:
        raise RuntimeError(f"the search ended with {code}")
    names = searches[0].getSearchParameters().getMetaValue("extra_features").split(",")
    return [_candidate(result, names) for result in found if result.getHits()]


def numbered(spectra: Sequence[Any]) -> Any:
    """Copies, named by their place from 1, which every engine can report."""
    experiment = oms.MSExperiment()
    for number, spectrum in enumerate(spectra, 1):
        copy = oms.MSSpectrum(spectrum)
        copy.setNativeID(f"scan={number}")
        experiment.addSpectrum(copy)
    return experiment


def _entry(number: int, sequence: str) -> Any:
    entry = oms.FASTAEntry()
    entry.identifier, entry.sequence = str(number), sequence
    return entry


def _candidate(result: Any, names: list[str]) -> Candidate:
    hit = result.getHits()[0]
    features = {name: float(hit.getMetaValue(name)) for name in names if hit.metaValueExists(name)}
    return Candidate(
        int(result.getSpectrumReference().removeprefix("scan=")) - 1,
        from_openms(hit.getSequence().toString()),
        hit.getCharge(),
        hit.getMetaValue("target_decoy") == "decoy",
        {"score": hit.getScore()} | features,
    )
