"""Small studies cut from a table of proteins, beside a moderated t-test on the same scaled matrix."""

from functools import partial
from pathlib import Path

import pandas as pd

from cohorts import froehlich_subset
from fits import DEFAULTS, cut, pair_table, read_study
from ionweave.differential.stage import Settings
from ionweave.normalize.scaling import scale_study
from ionweave.quantify.protein_table import take_proteins
from scoring import scorer

SIZES = (4, 12)
SEEDS = range(1, 11)


def protein_tables(settings: Settings = DEFAULTS) -> pd.DataFrame:
    """Means over the subsets of froehlich_proteins. The false share is that of all their calls."""
    rows = []
    for size in SIZES:
        for seed in SEEDS:
            dataset = cut(f"froehlich_{size}_{seed}", partial(froehlich_subset, size=size, seed=seed))
            for tool, calls in _tests(dataset, settings).items():
                rows.append({"size": size, "tool": tool} | scorer().figures(dataset, calls))
    table = pd.DataFrame(rows).groupby(["size", "tool"]).mean()
    return table.assign(false_share=table["false"] / (table["true"] + table["false"]))


def _tests(dataset: Path, settings: Settings) -> dict[str, pd.DataFrame]:
    study = scale_study(read_study(dataset, level="protein"), "auto").study
    matrix = pd.DataFrame(study.table.intensity, columns=study.table.runs).assign(protein=study.table.ions)
    return {
        "Ionweave": pair_table(take_proteins(study, batch_means=True)[2], study.sheet, settings),
        "moderated t": scorer().moderated_t(matrix, scorer().read(dataset / "samples.tsv")),
    }
