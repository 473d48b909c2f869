"""The default model's proteins in packs that are sampled apart. `separable.py` says why they can be."""

import math
from dataclasses import replace

import numpy as np

from ionweave.data.arrays import Booleans, Integers
from ionweave.latent.extension import Part
from ionweave.latent.model import NOISE
from ionweave.metaproteins.problem import Problem
from ionweave.metaproteins.sampler.shares import candidate_ions

CELLS_PER_PACK = 350_000
FEWEST_IONS = 2000  # to a pack; in a smaller one the stand-ins would be most of the work


def split_problem(problem: Problem) -> list[Problem]:
    """Consecutive proteins, in packs with about equal numbers of ions. A joint model stays whole."""
    if problem.home is None:
        return [problem]
    ions = count_ions(problem)
    packs = max(min(math.ceil(problem.ions.value.size / CELLS_PER_PACK), ions.sum() // FEWEST_IONS), 1)
    pack = np.minimum(packs * (np.cumsum(ions) - ions / 2) // ions.sum(), packs - 1)
    return [select(problem, pack == number).model for number in np.unique(pack)]


def count_ions(problem: Problem) -> Integers:
    """Per protein that is sampled: the ions whose home it is."""
    assert problem.home is not None
    return np.bincount(problem.home, minlength=problem.sampled)


def select(problem: Problem, proteins: Booleans) -> Part[Problem]:
    assert problem.home is not None
    prior, structure, ions = problem.prior, problem.structure, proteins[problem.home]
    listed = ions[candidate_ions(prior)]
    profiles = np.union1d(np.flatnonzero(proteins), prior.candidate_protein[listed])
    profiles = profiles[profiles != NOISE]
    place = np.full(len(problem.stands_for) + 1, NOISE)
    place[profiles] = np.arange(len(profiles))
    part = replace(
        problem,
        rows=problem.rows[ions],
        razor=problem.razor[ions],
        edge_ion=problem.edge_ion[:0],  # only the summary of the whole reads the annotation
        edge_protein=problem.edge_protein[:0],
        ions=problem.ions._replace(value=problem.ions.value[ions], modelled=problem.ions.modelled[ions]),
        prior=prior._replace(
            first_candidate=np.append(0, np.cumsum(np.diff(prior.first_candidate)[ions])),
            candidate_protein=place[prior.candidate_protein[listed]],
            candidate_log_weight=prior.candidate_log_weight[listed],
            review_share=prior.review_share[ions],
            cell_variance=prior.cell_variance[ions],
            ion_detection=prior.ion_detection[ions],
        ),
        structure=replace(
            structure,
            open_weight=structure.open_weight[ions],
            base=structure.base[profiles],
            profile_scale=structure.profile_scale[profiles],
            profile_centre=structure.centre()[profiles],
        ),
        rough_offset=problem.rough_offset[ions],
        rough_profile=problem.rough_profile[profiles],
        stands_for=problem.stands_for[profiles],
        sampled=int(proteins.sum()),
        home=place[problem.home[ions]],
    )
    return Part(part, ions, profiles)
