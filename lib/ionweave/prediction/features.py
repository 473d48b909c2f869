"""What the search sees of a study: a standardised profile for each protein. No outcome is read here."""

from dataclasses import dataclass

import numpy as np

from ionweave.data.arrays import Booleans, Floats, Integers
from ionweave.data.graph import build_graph, razor_edges
from ionweave.data.ion_table import IonTable, row_means
from ionweave.data.study import Study
from ionweave.prediction.batches import centre_batches
from ionweave.prediction.loadings import Loadings
from ionweave.prediction.model import CLIP, Catalogue
from ionweave.prediction.profiles import Ions, learn_profiles
from ionweave.prediction.samples import Samples, gather_samples, study_runs

LEAST_OBSERVED = 0.1  # the share of the samples that must have an ion
FEWEST_VALUES = 3
MOST_IONS = 40  # of a protein; more would cost time and add nothing
LEAST_SD = 1e-3


@dataclass(frozen=True)
class Features:
    samples: Samples
    catalogue: Catalogue
    ions: Ions
    proteins: list[str]
    mean: Floats  # per protein, in log2
    sd: Floats
    x: Floats  # biological samples × proteins
    loadings: Loadings | None = None  # if the proteins are metaproteins

    def reliability(self) -> Floats:
        """Per protein: the share of its profile's variance that is not the noise of its ions."""
        information = np.bincount(self.ions.protein, self.ions.precision()) * self.sd**2
        return information / (1 + information)


def learn_features(study: Study, scaled: bool, batch_means: bool) -> Features | None:
    """A shared ion goes to its razor protein. None if no ion is seen often enough."""
    graph = build_graph(study.without_blanks())
    razor = razor_edges(graph)
    rows, protein = graph.edge_ion[razor], graph.edge_protein[razor]
    if not np.isfinite(study.table.intensity[np.ix_(rows, study_runs(study))]).any():
        return None
    values = gather_samples(study, rows, batch_means).values
    seen = np.isfinite(values).sum(axis=1)
    order = np.lexsort((-np.nan_to_num(row_means(values)), -seen, protein))
    place = np.arange(len(order)) - np.searchsorted(protein[order], protein[order])
    order = order[(place < MOST_IONS) & often_seen(values)[order]]
    if not len(order):
        return None
    named, protein = np.unique(protein[order], return_inverse=True)
    samples = gather_samples(study, rows[order], batch_means)
    profiles, ions = learn_profiles(samples.values, protein, samples.batch, scaled)
    return make_features(
        study.table, rows[order], samples, ions, [graph.proteins[k] for k in named], profiles
    )


def often_seen(values: Floats) -> Booleans:
    return np.isfinite(values).sum(axis=1) >= max(FEWEST_VALUES, LEAST_OBSERVED * values.shape[1])


def make_features(
    table: IonTable, rows: Integers, samples: Samples, ions: Ions, proteins: list[str], profiles: Floats
) -> Features:
    x = samples.by_unit(centre_batches(profiles.T, samples.batch))
    mean, sd = x.mean(axis=0), np.maximum(x.std(axis=0), LEAST_SD)
    x = np.clip((x - mean) / sd, -CLIP, CLIP)
    return Features(samples, make_catalogue(table, rows, samples.values), ions, proteins, mean, sd, x)


def make_catalogue(table: IonTable, rows: Integers, values: Floats) -> Catalogue:
    names = [table.ions[row] for row in rows], [table.peptides[row] for row in rows]
    coordinates = table.mz[rows], table.rt[rows], table.charge[rows]
    return Catalogue(*names, *coordinates, row_means(values), np.isfinite(values).mean(axis=1))
