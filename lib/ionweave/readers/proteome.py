"""The unenriched table of the same samples, in a study of sites."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ionweave.data.errors import InputError
from ionweave.data.samples import SampleSheet
from ionweave.data.study import Study
from ionweave.readers.impurities import without_impurities
from ionweave.readers.load import read_table


def read_proteome(config: Mapping[str, Any], sheet: SampleSheet, places: Mapping[str, str]) -> Study:
    """Its format is found anew, since it need not be that of the sites."""
    path = Path(config["proteome"])
    options = config["input"] | {
        "format": "auto",
        "level": "auto",
        "columns": None,
        "q_cuts": None,
        "modification": None,
    }
    places = places or dict.fromkeys(sheet.runs, Path(config["ions"]).name)
    study = read_table(path, (sheet, places, []), options, config["fasta"])
    if study.localisation is not None:
        raise InputError(
            f"{path}: this is a table of sites. Give --proteome the unenriched peptides or proteins."
        )
    return without_impurities(study, config["impurities"], options)
