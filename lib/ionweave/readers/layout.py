"""What a format has to say about a table: which columns hold what, and which rows do not count."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache, lru_cache
from typing import Any

from ionweave.data.errors import InputError
from ionweave.readers.rows.descriptions import Rule, in_step_or_shared
from ionweave.readers.sheets.run_names import stem
from ionweave.readers.text.table import TextTable, header_key

NAMING = ("ion", "sequence", "feature")  # the fields that can name an ion
ROW_NUMBERS = ("X", "...1", "Unnamed: 0")  # what R and pandas call a first column that had no name

Columns = dict[str, list[str]]


@dataclass(frozen=True)
class Head(TextTable):
    """A table without its rows."""

    above: Sequence[str] = ()  # the lines above the header


@dataclass(frozen=True)
class RunColumns:
    """The runs of a table, and for a wide one where their intensities are."""

    names: list[str]
    columns: list[int]
    warnings: list[str]
    aliases: Sequence[list[str]] = ()  # other sets of names that a sheet may use
    design: Columns = field(default_factory=dict)  # the sheet's columns that the table gives
    design_warnings: Sequence[str] = ()  # for a study that takes its design from the table
    doubtful: Sequence[int] = ()  # those that seem to be no runs, and are read only if a sheet names them
    times: Sequence[int] = ()  # columns of retention times in seconds, whose mean is the ion's
    q_values: Mapping[int, int] = field(default_factory=dict)  # intensity column -> its q-values' column
    q_name: str = ""  # of those columns
    imputed: Mapping[int, int] = field(default_factory=dict)  # intensity column -> its flags' column


@dataclass(frozen=True)
class Exclusion:
    """Rows that do not count, by what one column says of them."""

    names: tuple[str, ...]
    when: bool | tuple[str, ...]  # the state of a flag, or words in lower case
    reason: str
    below: float = 2  # it holds only while input.q_value is lower
    unless: bool = False  # the words are those of the rows that count


@dataclass(frozen=True)
class Format:
    """A format, as data. A wide table has a column per run; a long one has a row per ion and run.

    `columns` maps a field to the names that its column may have, best first. The fields are:

    - of an ion: ion (its whole name), or sequence, modifications, sites, charge, fragment and product_charge,
      or else feature; voltage, of FAIMS; peptide, proteins, more_proteins and more_genes; the flags decoy and
      contaminant;
    - genes and description, of the accessions in the field described, or if the format has none, in proteins;
    - site, in the protein, with its residue, site_kind and localisation; or peptide_site and best_sites;
    - mark, a column that is not read but tells the format from others;
    - numbers: score or error_probability, mz, rt (seconds) or rt_minutes;
    - in a long table: intensity; run, its alias and channel, and the sheet's columns;
    - of a spectrum with reporters: run, plex and spectrum; purity or interference (%), and signal_to_noise.
    """

    name: str
    columns: Mapping[str, tuple[str, ...]]
    required: tuple[str, ...]  # fields; "ion" is met by any field that names one
    runs_wanted: str = ""  # names a wide table's intensity columns in a message
    find_runs: Callable[[Head], RunColumns] | None = None  # None for a long table
    key: str = ""  # its name in input.format
    level: str = "ion"  # or "protein", if a row is a protein group, named by its proteins or else its ion
    unless: tuple[str, ...] = ()  # columns that show a table to be in another format
    q_values: tuple[str, ...] = ()  # a row has to pass in each of these columns that the table has
    lenient: Mapping[str, float] = field(default_factory=dict)  # more of them, with limits above the usual
    exclusions: tuple[Exclusion, ...] = ()
    channels: str = ""  # the pattern of columns that hold intensities only in a labelled experiment
    ion_parts: tuple[str, ...] = ()  # columns that complete the name in the field ion
    addends: tuple[str, ...] = ()  # columns that tell apart the rows whose sum is an ion's intensity
    sums_repeats: bool = False  # the addends cannot be told apart, so repeats that differ are no surprise
    keeps_largest: bool = False  # repeats are rival peaks, and not parts
    normalised: tuple[str, ...] = ()  # intensity columns that are not raw
    partial: tuple[str, ...] = ()  # protein columns that leave out some of a peptide's proteins
    plexed: bool = False  # its intensities are reporters, whose channels `find_runs` gives in its design
    titled: bool = False  # the lines above the header belong to it
    by_hand: bool = False  # no tool wrote it, so two rows of one ion may disagree on its peptide
    describe: Rule = in_step_or_shared  # which of a row's accessions its description is of
    descriptions: Mapping[str, str] = field(default_factory=dict)  # that the file gives outside the table
    # Refuses a kind of experiment, or fits the format to the columns that this table has.
    adapt: Callable[["Format", Head], "Format"] | None = None
    ragged: bool = False  # further proteins stand in further cells, beyond the header; needs `rewrite`
    # For what takes all rows at once.
    rewrite: Callable[["Format", TextTable, Mapping[str, Any]], TextTable] | None = None
    design: Callable[[Columns], tuple[Columns, list[str]]] | None = None  # the sheet's columns, and warnings

    def find(self, table: TextTable, field: str) -> int | None:
        return locate(table, *self.columns.get(field, ()))

    def has(self, table: TextTable, field: str) -> bool:
        return holds(table, *self.columns.get(field, ()))

    def fits(self, table: TextTable, field: str) -> bool:
        return any(self.has(table, each) for each in (NAMING if field == "ion" else [field]))

    def names(self) -> set[str]:
        """Every column name that it knows but the description's, which a legend may have too."""
        telling = [names for field, names in self.columns.items() if field != "description"]
        groups = [*telling, self.q_values, self.lenient, self.addends, self.ion_parts]
        return {name for names in (*groups, *(rule.names for rule in self.exclusions)) for name in names}


def holds(table: TextTable, *names: str) -> bool:
    return _spelling(table, names) is not None


def locate(table: TextTable, *names: str) -> int | None:
    """As `TextTable.find`, and also under the names that R makes of these."""
    return None if (name := _spelling(table, names)) is None else table.find(name)


def locate_all(table: TextTable, names: Sequence[str]) -> list[int]:
    return sorted({column for name in names if (column := locate(table, name)) is not None})


def matching(table: TextTable, pattern: str) -> dict[int, str]:
    """The columns whose whole name fits, in any case, each with what the first group caught."""
    fits = re.compile(pattern, re.IGNORECASE).fullmatch
    return {column: found[1] for column, name in enumerate(table.header) if (found := fits(name))}


def raw_or_normalised(table: TextTable, raw: str, normalised: str, tool: str) -> RunColumns:
    """The runs that one pattern finds, or failing that the other, with a warning."""
    runs, warnings = matching(table, raw), []
    if not runs and (runs := matching(table, normalised)):
        warnings.append(
            f'{table.path.name} has no raw intensities, so columns such as "{table.header[min(runs)]}" were '
            f"read. {tool} has already normalised these values."
        )
    return RunColumns(list(runs.values()), list(runs), warnings)


def other_columns(table: TextTable, known: Sequence[str], files: bool = False) -> RunColumns:
    """Every named column but the `known` ones is a run. With `files`, the tool names runs by their files."""
    taken = locate_all(table, known)
    columns = [column for column, name in enumerate(table.header) if name and column not in taken]
    names = [table.header[column] for column in columns]
    doubtful = [0] if columns[:1] == [0] and names[0] in ROW_NUMBERS and names[1:] else []
    if files and any(map(is_file, names)):
        doubtful = [run for run, name in enumerate(names) if not is_file(name)]
    return RunColumns(names, columns, [], doubtful=doubtful)


def is_file(run: str) -> bool:
    """Whether the name has a raw file's suffix. A slash alone may belong to a name, as in WT/1."""
    return not run.endswith(stem(run))


def labelled(table: TextTable, column: str, kind: str) -> InputError:
    return InputError(
        f'{table.path}, column "{column}": this is a labelled ({kind}) experiment. Ionweave needs a '
        "label-free one, or the PSMs or peptides of TMT or iTRAQ."
    )


def _spelling(table: TextTable, names: Sequence[str]) -> str | None:
    keys = _keys(tuple(table.header))
    return next((key for name in names for key in _spellings(name) if key in keys), None)


@lru_cache(maxsize=4)
def _keys(header: tuple[str, ...]) -> frozenset[str]:
    return frozenset(map(header_key, header)) - {""}


@cache
def _spellings(name: str) -> tuple[str, str]:
    return header_key(name), header_key(re.sub(r"\W", ".", name))
