"""A site's change against its protein's.

The protein is subtracted run by run. So what moves both in a sample cancels, and their errors add only as far
as they are independent. In a run that lacks the protein, its fitted value stands in, and that fit's error
goes to the tests as a doubt.
"""

from dataclasses import fields, replace

import numpy as np

from ionweave.data.arrays import Integers
from ionweave.data.features import Features, with_doubts
from ionweave.data.ion_table import row_means
from ionweave.data.results.differences import Differences, Effects
from ionweave.data.results.responses import SiteTests
from ionweave.data.sites import split_site
from ionweave.differential.design.build import Design
from ionweave.differential.model import Settings, fit_model
from ionweave.differential.stage import find_differences


def adjust_sites(
    sites: Features, plain: Differences, proteins: Features, design: Design, settings: Settings
) -> SiteTests:
    """A site whose protein was not measured keeps its `plain` test."""
    row = protein_rows(sites.names, proteins, design)
    found = find_differences(_less_proteins(sites, proteins, row, design, settings), design, settings)

    def merged(adjusted: Effects, kept: Effects) -> Effects:
        return Effects(
            *(
                np.where(row >= 0, getattr(adjusted, each.name), getattr(kept, each.name))
                for each in fields(Effects)
            )
        )

    return SiteTests(
        replace(
            found, contrasts=merged(found.contrasts, plain.contrasts), terms=merged(found.terms, plain.terms)
        ),
        [proteins.names[each] if each >= 0 else "" for each in row],
    )


def protein_rows(names: list[str], proteins: Features, design: Design) -> Integers:
    """Per site: the best-measured row that has one of its accessions, or -1."""
    runs, row_of = proteins.seen[:, design.runs].sum(axis=1), dict[str, int]()
    ranked = np.lexsort((runs, np.nan_to_num(proteins.peptides)))
    for row in ranked[runs[ranked] > 1].tolist():
        row_of |= dict.fromkeys(proteins.names[row].split(";"), row)
    accessions = (split_site(name)[0].split(";") for name in names)
    return np.array([next((row_of[each] for each in some if each in row_of), -1) for some in accessions])


def _less_proteins(
    sites: Features, proteins: Features, row: Integers, design: Design, settings: Settings
) -> Features:
    model, measured = fit_model(proteins, design, settings), np.flatnonzero(row >= 0)
    test, of_site = model.test(np.eye(design.matrix.shape[1])[model.columns]), model.row[row[measured]]
    matrix, cells = design.matrix[:, model.columns], np.ix_(measured, design.runs)
    own, error = (each[np.ix_(row[measured], design.runs)] for each in (proteins.value, proteins.error))
    fitted, lacking = test.effect[of_site] @ matrix.T, np.isnan(own)
    value, errors = sites.value.copy(), sites.error.copy()
    value[cells] -= np.where(lacking, fitted, own - row_means(own - fitted)[:, None])
    errors[cells] = np.hypot(errors[cells], np.nan_to_num(error))

    filled = (lacking & np.isfinite(value[cells])).any(axis=1)
    sizes, directions = np.linalg.eigh(test.covariance[of_site[filled]])
    shifts = np.zeros((*sizes.shape, value.shape[1]), np.float32)
    shifts[:, :, design.runs] = (
        (directions * np.sqrt(sizes.clip(0))[:, None]).mT @ matrix.T * lacking[filled, None]
    )
    doubt, doubted = shifts.reshape(-1, value.shape[1]), np.repeat(measured[filled], matrix.shape[1])
    return with_doubts(replace(sites, value=value, error=errors), doubt, doubted)
