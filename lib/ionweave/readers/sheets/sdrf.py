"""An SDRF-Proteomics file as a sample sheet. Each of its rows ties a source to a data file."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence

from ionweave.data.channels import reporter
from ionweave.data.errors import InputError
from ionweave.data.names import listing, natural_key
from ionweave.data.samples import KNOWN_COLUMNS, REFERENCE_NAMES
from ionweave.readers.layout import Columns
from ionweave.readers.sheets.run_names import stem
from ionweave.readers.sheets.tool_sheets import Translated
from ionweave.readers.text.table import MISSING_MARKERS, TextTable

SOURCE, ASSAY, DATA_FILE = "source name", "assay name", "comment[data file]"
LABEL, FRACTION, TECHNICAL = "comment[label]", "comment[fraction identifier]", "comment[technical replicate]"
BIOLOGICAL, INDIVIDUAL = "characteristics[biological replicate]", "characteristics[individual]"
DISEASE, SAMPLE_TYPE = "characteristics[disease]", "characteristics[sample type]"
POOLED = "characteristics[pooled sample]"
BATCHES = (
    "characteristics[batch]",
    "comment[batch]",
    "comment[sample preparation batch]",
    "comment[lc batch]",
)
NAMES = (SOURCE, ASSAY, DATA_FILE, LABEL)

UNKNOWN = MISSING_MARKERS | {"not available", "anonymized", "pooled"}
NOT_APPLICABLE = "not applicable"
REFERENCES = REFERENCE_NAMES | {"normal", "none", NOT_APPLICABLE}
ROLES = {"blank": "blank", "empty": "blank", "qc": "qc", "quality control sample": "qc"}
_LABEL_FREE = re.compile(r"label[ -]?free|^unlabell?ed|MS[:_]1002038", re.IGNORECASE)
_ISOBARIC = re.compile(r"TMT|iTRAQ", re.IGNORECASE)
_POOL = re.compile(r"(?<![a-z])(pool|pooled|bridge|ref|reference|norm)(?![a-z])", re.IGNORECASE)
_AGE = re.compile(r"(?:(\d{1,3}(?:\.\d+)?)Y)?(?:(\d{1,4})M)?(?:(\d{1,4})W)?(?:(\d{1,5})D)?", re.IGNORECASE)
_YEARS = (1, 1 / 12, 7 / 365.25, 1 / 365.25)


def is_sdrf(table: TextTable) -> bool:
    keys = set(map(_key, table.header))
    return "sample" not in keys and (
        DATA_FILE in keys or (SOURCE in keys and any("[" in key for key in keys))
    )


def read_sdrf(table: TextTable) -> Translated:
    where = defaultdict[str, list[int]](list)
    for column, name in enumerate(table.header):
        where[_key(name)].append(column)
    for name in (SOURCE, DATA_FILE):
        if name not in where:
            raise InputError(
                f'{table.path}, line {table.header_line}: this SDRF lacks the column "{name}". Add it.'
            )
        if "" in (cells := _known(table.text(where[name][0]))):
            raise InputError(f"{table.place(cells.index(''), where[name][0])}: there is no name. Fill it in.")
    for column in where.get(LABEL, []):
        for row, label in enumerate(_known(table.text(column))):
            if label and not _LABEL_FREE.search(label) and not _ISOBARIC.search(label):
                raise InputError(
                    f'{table.place(row, column)}: "{_term(label)}" marks a labelled experiment. Ionweave '
                    'needs one in which each label is "label free sample", or each is of TMT or iTRAQ.'
                )
    given = {name: _values(table, columns) for name, columns in where.items()}
    files, warnings = table.text(where[DATA_FILE][0]), list[str]()
    runs = [stem(file) for file in files]
    condition, factors = _conditions(given, warnings)
    none = [""] * len(runs)
    units = _units(given[SOURCE], _known(given.get(BIOLOGICAL, none)), condition)
    individuals = _known(given.get(INDIVIDUAL, none))
    columns = {
        "sample": runs if len(set(runs)) == len(set(files)) and all(runs) else files,
        "file": [_converted(file) for file in files],
        "condition": condition,
        "role": [ROLES.get(kind.casefold(), "") for kind in given.get(SAMPLE_TYPE, none)],
        "replicate_of": units,
        "subject": _subjects(individuals, units) or _subjects(given[SOURCE], condition) or none,
    }
    used = {BIOLOGICAL, INDIVIDUAL, SAMPLE_TYPE, *factors}
    used |= {name.replace("factor value", "characteristics") for name in factors}
    for name, headers in (("fraction", [FRACTION]), ("batch", BATCHES)):
        for header in [header for header in headers if header not in used and _varies(given.get(header, []))][
            :1
        ]:
            columns[name] = _known(given[header])
            used.add(header)
    if any(map(_ISOBARIC.search, given.get(LABEL, []))):
        columns |= _plexes(given, files, columns) | _covariates(given, used | {POOLED})
        return Translated(columns, DATA_FILE, [], REFERENCES, warnings, by_file=True)
    if len(set(units)) == len(units) and "fraction" not in columns:
        del columns["replicate_of"]
    other_names = [given[name] for name in (ASSAY, SOURCE) if name in given]
    return Translated(
        columns | _covariates(given, used), DATA_FILE, other_names, REFERENCES, warnings + _doubts(given)
    )


def _plexes(given: Columns, files: list[str], columns: Columns) -> Columns:
    """Files are of one plex if they have the same source in each channel, and are the same injection."""
    none, held = [""] * len(files), defaultdict[str, set[tuple[str, ...]]](set)
    for file, *row in zip(files, given[LABEL], given[SOURCE], given.get(TECHNICAL, none), strict=True):
        held[file].add(tuple(row))
    number: dict[frozenset[tuple[str, ...]], int] = {}
    for file in sorted(held, key=natural_key):
        number.setdefault(frozenset(held[file]), len(number) + 1)
    marks = zip(given[SOURCE], given.get(SAMPLE_TYPE, none), given.get(POOLED, none), strict=True)
    pools = [
        _POOL.search(f"{source} {kind}") or pooled.casefold().startswith(("pooled", "sn="))
        for source, kind, pooled in marks
    ]
    return {
        "file": files,
        "plex": [f"plex{number[frozenset(held[file])]}" for file in files],
        "channel": [reporter(label) for label in given[LABEL]],
        "role": [role or "reference" * bool(pool) for role, pool in zip(columns["role"], pools, strict=True)],
    }


def _key(header: str) -> str:
    return re.sub(r" ?([][]) ?", r"\1", re.sub(r"[\s_]+", " ", header.casefold()))


def _term(cell: str) -> str:
    """The name in a cell such as NT=liver;AC=UBERON:0002107."""
    return found[1].strip() if (found := re.search(r"(?:^|;)\s*NT\s*=([^;]+)", cell)) else cell


def _values(table: TextTable, columns: Sequence[int]) -> list[str]:
    """A header may repeat, to give several values. Their order and their case mean nothing."""
    cells = [
        "; ".join(sorted(_distinct(map(_term, row)))) for row in zip(*map(table.text, columns), strict=True)
    ]
    spelling = {cell.casefold(): cell for cell in sorted(cells, reverse=True)}
    return [spelling[cell.casefold()] for cell in cells]


def _distinct(terms: Iterable[str]) -> set[str]:
    terms = list(terms)
    return set(_known(terms)) - {""} or {terms[0]}


def _known(cells: Sequence[str]) -> list[str]:
    return ["" if cell.casefold() in UNKNOWN or cell.casefold() == NOT_APPLICABLE else cell for cell in cells]


def _varies(cells: Sequence[str]) -> bool:
    return len(set(_known(cells)) - {""}) > 1


def _converted(file: str) -> str:
    """An SDRF names the vendor's files, and Ionweave reads their mzML."""
    return file if re.search(r"\.mzml(\.gz)?$", file, re.IGNORECASE) else f"{stem(file)}.mzML"


def _conditions(given: Columns, warnings: list[str]) -> tuple[list[str], list[str]]:
    """Each row's condition, and the headers that it comes from."""
    factors = [name for name in sorted(given) if name.startswith("factor value[")]
    # An untreated control has "not applicable" for the compound, so that is a level of a factor.
    levels = {name: ["" if cell.casefold() in UNKNOWN else cell for cell in given[name]] for name in factors}
    varying = [name for name in factors if len(set(levels[name]) - {""}) > 1]
    if not varying and _varies(given.get(DISEASE, [])):
        warnings.append(f'no factor value varies, so the condition is taken from "{DISEASE}".')
        return _known(given[DISEASE]), [DISEASE]
    if not varying:
        if others := [name for name in given if name.startswith("characteristics[") and _varies(given[name])]:
            warnings.append(
                f"no factor value varies. For tests, make one of these a factor: {listing(others)}."
            )
        return [""] * len(given[SOURCE]), []
    return [
        "|".join(row) if all(row) else "" for row in zip(*(levels[n] for n in varying), strict=True)
    ], varying


def _units(sources: list[str], replicates: list[str], conditions: list[str]) -> list[str]:
    """Rows of one source are one sample, unless their biological replicates or conditions differ."""
    rows = list(zip(sources, replicates, conditions, strict=True))
    kinds = defaultdict[str, set[tuple[str, ...]]](set)
    for row in rows:
        kinds[row[0]].add(row)
    return [row[0] if len(kinds[row[0]]) == 1 else f"{row[0]} ({row[1]}, {row[2]})" for row in rows]


def _subjects(names: list[str], samples: list[str]) -> list[str]:
    """The names, if there are several and one of them gave several samples; otherwise nothing."""
    pairs = {(name, sample) for name, sample in zip(names, samples, strict=True) if name}
    return names if 1 < len({name for name, _ in pairs}) < len(pairs) else []


def _covariates(given: Columns, used: set[str]) -> Columns:
    covariates = {}
    for header, cells in given.items():
        if (
            (found := re.fullmatch(r"characteristics\[(.+)\]", header))
            and header not in used
            and _varies(cells)
        ):
            name = header if found[1] in KNOWN_COLUMNS and found[1] != "time" else found[1]
            covariates[name] = _in_years(_known(cells)) if name == "age" else _known(cells)
    return covariates


def _in_years(ages: list[str]) -> list[str]:
    """40.5 for 40Y6M. A range, such as 40Y-50Y, stays text."""

    def years(found: re.Match[str]) -> str:
        return f"{sum(float(part) * size for part, size in zip(found.groups('0'), _YEARS, strict=True)):.6g}"

    return [years(found) if age and (found := _AGE.fullmatch(age)) else age for age in ages]


def _doubts(given: Columns) -> list[str]:
    """A common slip gives each injection or fraction a source name of its own."""
    doubts = []
    for header, word in ((TECHNICAL, "technical replicate"), (FRACTION, "fraction")):
        seen = defaultdict[str, set[str]](set)
        for source, number in zip(given[SOURCE], _known(given.get(header, [])), strict=False):
            seen[source].add(number)
        if _varies(given.get(header, [])) and all(len(numbers) == 1 for numbers in seen.values()):
            doubts.append(
                f"each source has only one {word}, though their numbers differ. Different sources count as "
                f"biological replicates, so give every {word} of a sample the same source name."
            )
    return doubts
