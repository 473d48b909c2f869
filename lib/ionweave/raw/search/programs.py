"""Comet and Sage, where the user has them. Both are read through Percolator's input table."""

import csv
import json
import re
import shutil
import subprocess
from collections.abc import Sequence
from itertools import takewhile
from pathlib import Path
from typing import Any

import pyopenms as oms

from ionweave.data.errors import InputError
from ionweave.raw.features.openms import ascii_name
from ionweave.raw.identifications.peptides import Peptide
from ionweave.raw.search.matches import Candidate
from ionweave.raw.search.prose import numbered
from ionweave.raw.search.settings import (
    ENZYMES,
    ISOTOPES,
    LENGTHS,
    MOST_VARIABLE,
    Modification,
    Settings,
    Tolerances,
    modification,
)

_NAMES = {"comet": ("comet", "comet-ms", "comet.exe", "comet.linux.exe"), "sage": ("sage",)}
_SCORES = {"comet": "Xcorr", "sage": "ln(hyperscore)"}
# Names and masses, and what Sage has itself learned from the decoys.
_NO_FEATURES = {"SpecId", "Label", "ScanNr", "ExpMass", "CalcMass", "FileName", "posterior_error", "rank"}
_PART = re.compile(r"(?P<residue>[A-Z])|\[(?P<shift>[-+]?[\d.]+)\]|(?P<end>c|-(?=\[))")


def find_program(settings: Settings) -> str:
    names = [settings.program] if settings.program else _NAMES[settings.engine]
    if not (found := next(filter(None, map(shutil.which, names)), None)):
        raise InputError(
            f'search.engine={settings.engine}: there is no program "{names[0]}". Give its full path as '
            "search.program, or take the engine that comes with Ionweave, search.engine=prose."
        )
    return str(Path(found).absolute())


def search_with_program(
    spectra: Sequence[Any], proteins: Sequence[str], settings: Settings, tolerances: Tolerances, folder: Path
) -> list[Candidate]:
    """`folder` is empty, and the caller's to remove."""
    (folder / "run.mzML").touch()
    with ascii_name(folder / "run.mzML") as name:
        oms.MzMLFile().store(name, numbered(spectra))
    (folder / "proteins.fasta").write_text("".join(f">p{k}\n{each}\n" for k, each in enumerate(proteins)))
    program, comet = find_program(settings), settings.engine == "comet"
    words = (_comet if comet else _sage)(program, settings, tolerances, folder)
    _call([program, *words], folder)
    if not (tables := list(folder.glob("*.pin"))):
        raise InputError(f"{program} wrote no table of matches. Its messages are in this job's log.")
    unwritten = list(map(modification, settings.fixed)) * comet
    return read_pin(tables[0], _SCORES[settings.engine], unwritten)


def read_pin(path: Path, score: str, fixed: Sequence[Modification] = ()) -> list[Candidate]:
    """Each spectrum's best row. `fixed` are the modifications that the table leaves out."""
    best: dict[int, Candidate] = {}
    with open(path, newline="", encoding="utf-8") as file:
        rows = csv.reader(file, delimiter="\t")
        names = next(rows, [])
        used = [score, *(name for name in takewhile("Peptide".__ne__, names) if name not in _NO_FEATURES)]
        flags = [re.fullmatch(r"(?:Charge|z=)(\d+|other)", name) for name in names]
        for row in (dict(zip(names, cells, strict=False)) for cells in rows):
            charges = [flag[1] for flag in flags if flag and float(row[flag[0]])]
            charge = int(float(row["z=other"]) if charges == ["other"] else charges[0])
            features = {name: float(row[name]) for name in used}
            peptide = _peptide(row["Peptide"], fixed)
            found = Candidate(int(row["ScanNr"]) - 1, peptide, charge, row["Label"] == "-1", features)
            if found.spectrum not in best or features[score] > best[found.spectrum].features[score]:
                best[found.spectrum] = found
    return list(best.values())


def _peptide(text: str, fixed: Sequence[Modification]) -> Peptide:
    """From Comet's K.n[42.01]PEPM[15.99]K.A or Sage's [+42.01]-PEPM[+15.99]K."""
    residues, shifts, ended = "", [], False
    for part in _PART.finditer(text[2:-2] if text[1] == text[-2] == "." else text):
        residues, ended = residues + (part["residue"] or ""), ended or bool(part["end"])
        if part["shift"]:
            shifts.append((len(residues) + ended, float(part["shift"])))
    for each in fixed:
        inner = [site for site, residue in enumerate(residues, 1) if residue == each.residue]
        shifts += [(site, each.shift) for site in {"n": [0], "c": [len(residues) + 1]}.get(each.end, inner)]
    return Peptide(residues, tuple(shifts))


def _call(command: list[str], folder: Path) -> None:
    if status := subprocess.run(command, cwd=folder, check=False).returncode:
        raise InputError(f"{command[0]} failed with status {status}. Its messages are in this job's log.")


def _comet(program: str, settings: Settings, tolerances: Tolerances, folder: Path) -> list[str]:
    """Comet takes a file of parameters only from its own version, so its template is edited."""
    subprocess.run([program, "-p"], cwd=folder, check=False)
    if not (template := folder / "comet.params.new").exists():
        raise InputError(f"{program} wrote no parameters with -p, as Comet does. Check search.program.")
    enzyme, fine = ENZYMES[settings.enzyme], tolerances.fragment_unit == "ppm" or tolerances.fragment < 0.1
    values: dict[str, object] = {
        "database_name": "proteins.fasta",
        "decoy_search": 1,
        "num_threads": 1,
        "peptide_mass_tolerance(?:_upper)?": tolerances.precursor_ppm,
        "peptide_mass_tolerance_lower": -tolerances.precursor_ppm,
        "peptide_mass_units": 2,
        "isotope_error": ISOTOPES,
        "search_enzyme_number": 1,
        "allowed_missed_cleavage": settings.missed_cleavages,
        "peptide_length_range": "{} {}".format(*LENGTHS),
        "max_variable_mods_in_peptide": MOST_VARIABLE,
        # It bins fragments, and its manual gives these two choices.
        "fragment_bin_tol": 0.02 if fine else 1.0005,
        "fragment_bin_offset": 0.0 if fine else 0.4,
        "theoretical_fragment_ions": int(not fine),
        "output_pepxmlfile": 0,
        "output_percolatorfile": 1,
        r"add_\w+": 0.0,
        r"variable_mod\d+": "0.0 X 0 3 -1 0 0 0.0",
    }
    for each in map(modification, settings.fixed):
        values[f"add_{each.end.upper()}term_peptide" if each.end else rf"add_{each.residue}_\w+"] = each.shift
    for number, each in enumerate(map(modification, settings.variable), 1):
        place = f"0 {'nc'.index(each.end) + 2 * (not each.of_protein)}" if each.end else "-1 0"
        values[f"variable_mod{number:02}"] = f"{each.shift} {each.residue or each.end} 0 2 {place} 0 0.0"
    text = template.read_text()
    for key, value in values.items():
        text = re.sub(rf"(?m)^({key}) *=.*$", rf"\1 = {value}", text)
    rule = f"1. enzyme {int(enzyme.after)} {enzyme.residues} {enzyme.not_before or '-'}"
    (folder / "comet.params").write_text(re.sub(r"(?m)^1\. .*$", rule, text))
    return ["-Pcomet.params", "run.mzML"]


def _sage(program: str, settings: Settings, tolerances: Tolerances, folder: Path) -> list[str]:
    def site(each: Modification) -> str:
        ends = {"n": "[", "c": "]"} if each.of_protein else {"n": "^", "c": "$"}
        return ends.get(each.end, "") + each.residue

    enzyme, variable = ENZYMES[settings.enzyme], dict[str, list[float]]()
    for each in map(modification, settings.variable):
        variable.setdefault(site(each), []).append(each.shift)
    database = {
        "fasta": "proteins.fasta",
        "generate_decoys": True,
        "enzyme": {
            "cleave_at": enzyme.residues,
            "restrict": enzyme.not_before or None,
            "c_terminal": enzyme.after,
            "missed_cleavages": settings.missed_cleavages,
            "min_len": LENGTHS[0],
            "max_len": LENGTHS[1],
        },
        "static_mods": {site(each): each.shift for each in map(modification, settings.fixed)},
        "variable_mods": variable,
        "max_variable_mods": MOST_VARIABLE,
    }
    config = {
        "database": database,
        "precursor_tol": {"ppm": [-tolerances.precursor_ppm, tolerances.precursor_ppm]},
        "fragment_tol": {tolerances.fragment_unit.lower(): [-tolerances.fragment, tolerances.fragment]},
        "isotope_errors": [0, ISOTOPES],
        "report_psms": 1,
    }
    (folder / "sage.json").write_text(json.dumps(config))
    offline = "--disable-telemetry-i-dont-want-to-improve-sage"
    return ["--write-pin", offline, "-o", ".", "sage.json", "run.mzML"]
