"""The sheet of an isobaric study has a row for each channel of each plex, and a plex is its batch."""

from collections import defaultdict
from collections.abc import Callable

from ionweave.data.channels import reporter, reporters
from ionweave.data.covariates import letters
from ionweave.data.errors import InputError
from ionweave.data.names import listing, natural_key
from ionweave.readers.layout import Columns
from ionweave.readers.sheets.replicates import grouped_replicates

ROLES = {"norm": "reference", "empty": "blank"}  # MSstatsTMT's conditions
ANNOTATION = ("run", "mixture", "techrepmixture", "channel", "condition", "bioreplicate", "fraction")
Place = Callable[[int], str]


def is_annotation(columns: Columns) -> bool:
    return {"run", "mixture", "channel"} <= set(map(letters, columns)) and "sample" not in columns


def from_annotation(given: Columns) -> Columns:
    """MSstatsTMT's, still with a row for each file and channel."""
    spelt = {letters(name): cells for name, cells in given.items()}
    files, mixtures, repeats, channels, conditions, samples, _ = (
        spelt.get(key, [""] * len(spelt["run"])) for key in ANNOTATION
    )
    repeated = len(set(zip(mixtures, repeats, strict=True))) > len(set(mixtures))
    roles = [ROLES.get(name.casefold(), "") for name in conditions]
    columns = {name: cells for name, cells in given.items() if letters(name) not in ANNOTATION} | {
        "file": files,
        "plex": [f"{a}_{b}" if repeated else a for a, b in zip(mixtures, repeats, strict=True)],
        "mixture": mixtures,
        "channel": channels,
        "role": roles,
        "condition": [name * (not role) for name, role in zip(conditions, roles, strict=True)],
    }
    named = [name * (not role) for name, role in zip(samples, roles, strict=True)]
    return columns | {"bioreplicate": named} if any(named) else columns


def pool_files(columns: Columns, place: Place) -> tuple[Columns, list[int]]:
    """From a row for each file and channel to one for each plex and channel; and the first row of each."""
    files, rows = defaultdict[str, dict[str, set[str]]](dict), dict[tuple[str, str], list[int]]()
    keys = zip(columns["plex"], columns["file"], columns["channel"], strict=True)
    for row, (plex, file, channel) in enumerate(keys):
        if channel in (named := files[plex].setdefault(file, set())):
            raise InputError(f'{place(row)}: channel {channel} of "{file}" is named twice. Give it one row.')
        named.add(channel)
        rows.setdefault((plex, channel), []).append(row)
    for (plex, channel), members in rows.items():
        if lacking := [file for file, named in files[plex].items() if channel not in named]:
            raise InputError(
                f'{place(members[0])}: channel {channel} has no row for "{lacking[0]}", which is of the same '
                "plex. Add it."
            )
        for name in {"condition", "role", "bioreplicate", "replicate_of"} & columns.keys():
            if other := [row for row in members if columns[name][row] != columns[name][members[0]]]:
                raise InputError(
                    f'{place(other[0])}: the files of plex "{plex}" differ in the {name} of channel '
                    f"{channel}. Correct it, or give each labelled mixture a name of its own."
                )
    first = [members[0] for members in rows.values()]
    pooled = {
        name: [cells[row] for row in first]
        for name, cells in columns.items()
        if name != "fraction" and all(len({cells[row] for row in each}) == 1 for each in rows.values())
    }
    pooled["sample"] = list(map("{}_{}".format, pooled["plex"], reporters(pooled["channel"])))
    pooled["file"] = [";".join(sorted(files[plex], key=natural_key)) for plex, _ in rows]
    if len(set(pooled.get("replicate_of", ()))) == len(first):
        del pooled["replicate_of"]
    if named_samples := pooled.pop("bioreplicate", None):
        subjects = [name or run for name, run in zip(named_samples, pooled["sample"], strict=True)]
        pooled |= grouped_replicates({"condition": pooled["condition"], "subject": subjects})[0]
    return pooled, first


def with_plexes(columns: Columns, place: Place) -> tuple[Columns, list[str]]:
    """The columns with the `batch` and `replicate_of` that the plexes imply, and warnings."""
    if not any(plexes := columns.get("plex", [])):
        return columns, []
    none = [""] * len(plexes)
    channels, fractions, roles = (columns.get(name, none) for name in ("channel", "fraction", "role"))
    first: dict[tuple[str, ...], int] = {}
    for row, (plex, channel, fraction) in enumerate(zip(plexes, channels, fractions, strict=True)):
        if not plex or (any(channels) and not channel):
            raise InputError(f"{place(row)}: there is no {'channel' if plex else 'plex'}. Fill it in.")
        if channel and first.setdefault((plex, fraction, reporter(channel)), row) != row:
            raise InputError(
                f'{place(row)}: channel {channel} of plex "{plex}" is named twice. Give it one row.'
            )
    warnings, added = [], {"batch": plexes}
    if any(batches := columns.get("batch", none)) and batches != plexes:
        warnings.append("each plex is a batch of its own, so the column batch is not used.")
    mixtures = [name or plex for name, plex in zip(columns.get("mixture", none), plexes, strict=True)]
    samples = [f"{mixture}_{reporter(each)}" for mixture, each in zip(mixtures, channels, strict=True)]
    if any(channels) and not any(columns.get("replicate_of", none)) and len(set(samples)) < len(samples):
        added["replicate_of"] = samples
    bridged = {plex for plex, role in zip(plexes, roles, strict=True) if role == "reference"}
    if bridged and (lacking := sorted(set(plexes) - bridged, key=natural_key)):
        warnings.append(
            f"the reference channels are not used, since these plexes have none: {listing(lacking)}."
        )
    return {name: cells for name, cells in columns.items() if name != "mixture"} | added, warnings
