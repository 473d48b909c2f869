"""The test of gene sets, in the patients of covid_plasma, on sets of proteins that vary together."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.stats import ttest_ind

from fits import quick_features, relabelled
from harness import DATA
from ionweave.data.ion_table import row_means
from ionweave.data.results.grouping import GeneSets
from ionweave.data.significance import q_values
from ionweave.differential.design.build import build_design
from ionweave.differential.gene_sets import compare_gene_sets
from ionweave.differential.stage import Settings, find_differences
from ionweave.mcmc.streams import stream

SETS, SIZE, LABELLINGS, CHANGE = 50, 20, 40, 0.5


def changed_gene_sets() -> pd.DataFrame:
    """Half of the sets are a protein's nearest relatives, and half are random. One of each is then raised."""
    (features, sheet), rng, rows = quick_features(DATA / "covid_plasma"), stream(22), {}
    patients = np.flatnonzero(np.array(sheet.column("condition")) == "covid")
    common = np.flatnonzero(features.seen[:, patients].mean(axis=1) > 0.7)
    value = features.value[np.ix_(common, patients)]
    likeness = np.corrcoef(np.nan_to_num(value - row_means(value)[:, None]))
    members = [common[np.argsort(-row)[:SIZE]] for row in rng.choice(likeness, SETS // 2, replace=False)]
    members += [rng.choice(common, SIZE, replace=False) for _ in range(SETS // 2)]
    genes = {name.split(";")[0]: [name] for name in features.names}
    sets = GeneSets(
        {str(at): [features.names[k] for k in each] for at, each in enumerate(members)}, genes, ""
    )
    for size in (4, 8, 20):
        counts = np.zeros(4)
        for turn in range(LABELLINGS):
            labels, chosen = (
                np.full(len(sheet.runs), "", object),
                rng.choice(patients, 2 * size, replace=False),
            )
            labels[chosen] = ["a", "b"] * size
            design = build_design(relabelled(replace(sheet, columns={}), labels))[0]
            assert design
            found = find_differences(features, design, Settings())
            counts[0] += any(
                each.q_value < 0.05 for each in compare_gene_sets(features, design, found, sets).tests
            )
            z = np.nan_to_num(found.contrasts.plain_estimate[0] / found.contrasts.plain_se[0])
            plain = [ttest_ind(z[each], np.delete(z, each)).pvalue for each in members]
            counts[1] += (q_values(np.array(plain)) < 0.05).any()
            for column, at in ((2, turn % (SETS // 2)), (3, -1 - turn % (SETS // 2))):
                raised = features.value.copy()
                raised[np.ix_(members[at], labels == "b")] += CHANGE
                planted = replace(features, value=raised)
                tests = compare_gene_sets(
                    planted, design, find_differences(planted, design, Settings()), sets
                ).tests
                counts[column] += any(
                    each.gene_set == str(at % SETS) and each.q_value < 0.05 for each in tests
                )
        names = ("random labels with a call", "the same by a t-test", "relatives found", "random sets found")
        rows[f"{size} v {size}"] = dict(zip(names, counts, strict=True))
    return pd.DataFrame(rows).T.assign(of=LABELLINGS)
