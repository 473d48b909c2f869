"""Real studies that have no table of truth, each asked for what is known of it."""

import pandas as pd

from cohorts import COVID
from fits import DEFAULTS, SCHEDULE, pair_table, quick_features, read_study, term_table
from harness import DATA
from ionweave.differential.stage import Settings
from ionweave.normalize.scaling import scale_study
from ionweave.quantify.protein_table import take_proteins
from ionweave.quantify.proteins import quantify_proteins
from scoring import scorer

STUDIES = DATA / "studies"
FKBP1A = "P62942"
GLYCOPROTEINS = {"CD44": "P16070", "LAMP1": "P11279", "SLC3A2": "P08195"}  # RNase should not move them


def whole_cohort(settings: Settings = DEFAULTS) -> pd.DataFrame:
    """Calls among all subjects of covid_plasma."""
    found, rows = pair_table(*quick_features(COVID), settings), {}
    for limit in (0.001, 0.05):
        calls = found[found["q_value"] < limit]
        reaching = (calls["lower"] <= 0) & (calls["upper"] >= 0)
        rows[f"q < {limit}"] = {"calls": len(calls), "intervals_with_0": reaching.sum()}
    return pd.DataFrame(rows).T


def dose_response() -> pd.DataFrame:
    """The leaders of the F-test of the doses of rapamycin_dose, and the drug's target wherever it ranks."""
    found = term_table(*quick_features(STUDIES / "rapamycin_dose")).query("term == 'condition'")
    found = found.set_index("protein").sort_values("p_value")
    table = pd.DataFrame({"rank": found["p_value"].rank(), "of": found["p_value"].count()})
    table = table.assign(p=found["p_value"].map("{:.1e}".format), calls=(found["q_value"] < 0.05).sum())
    return table[(table["rank"] <= 3) | (table.index == FKBP1A)]


def absent_proteins() -> pd.DataFrame:
    """Comparisons in ubilength_protein with no value on one side, by the samples seen on the other."""
    study = scale_study(read_study(STUDIES / "ubilength_protein", level="protein"), "auto").study
    features = take_proteins(study, batch_means=True)[2]
    found = pair_table(features, study.sheet).assign(called=lambda rows: rows["q_value"] < 0.05)
    seen = found[["samples_condition", "samples_reference"]]
    one_sided = found.assign(seen=seen.max(axis=1))[(seen == 0).sum(axis=1) == 1]
    table = one_sided.groupby("seen")["called"].agg(cases="size", called="sum")
    ever_called = found.groupby("protein")["called"].any()[features.names][features.seen.sum(axis=1) == 1]
    table.loc["proteins seen in one run of all"] = len(ever_called), ever_called.sum()
    return table


def reference_proteins() -> pd.DataFrame:
    """The GLYCOPROTEINS in oops_rnase: scaled by default, and then on each two of them."""
    study, rows = read_study(STUDIES / "oops_rnase"), {}
    choices: dict[str, list[str]] = {"all proteins": []}
    for gene in GLYCOPROTEINS:
        others = {name: accession for name, accession in GLYCOPROTEINS.items() if name != gene}
        choices[" and ".join(others)] = list(others.values())
    for scaled_on, references in choices.items():
        features = quantify_proteins(scale_study(study, "auto", references).study, SCHEDULE)[1]
        found = pair_table(features, study.sheet, Settings(recentre=not references))
        calls = found["log2fc"][found["q_value"] < 0.05]
        counts = {"calls_up": (calls > 0).sum(), "calls_down": (calls < 0).sum()}
        columns = scorer().by_accession(found)[["log2fc", "lower", "upper", "q_value"]]
        for gene, accession in GLYCOPROTEINS.items():
            rows[scaled_on, gene] = columns.loc[accession].to_dict() | counts
    return pd.DataFrame(rows).T
