"""From the posterior to the metaproteins, their ions and the measures of Henao et al. (2013)."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from scipy.sparse import coo_array, csr_array

from ionweave.data.arrays import Floats, Integers
from ionweave.data.samples import indicators
from ionweave.latent.model import NOISE
from ionweave.metaproteins.posterior import Posterior
from ionweave.metaproteins.problem import Problem
from ionweave.metaproteins.tree.bootstrap import draw_trees, over_chains, shrunken
from ionweave.metaproteins.tree.summary import TreeSummary, summarise_trees

STABLE = 0.6  # of the draws
OUTLINED = 50  # metaproteins


@dataclass(frozen=True)
class Assignments:
    """A row per ion, with its likeliest place. With overlapping membership, a row per likely place."""

    row: Integers  # of the ion table
    metaprotein: Integers  # or NOISE
    probability: Floats
    annotation: Integers  # the ion's razor protein, or NOISE if it is unidentified
    annotation_probability: Floats  # that it follows one of the proteins that it is annotated with
    as_annotated: NDArray[np.bool_]

    def left(self) -> NDArray[np.bool_]:
        """The first row of each annotated ion that is with none of its own proteins."""
        first = np.diff(self.row, prepend=-1) != 0
        return first & (self.annotation != NOISE) & ~np.isin(self.row, self.row[self.as_annotated])


@dataclass(frozen=True)
class Metaproteins:
    names: list[str]
    seeded: int  # the first ones, which a protein seeded
    runs: Integers  # of the sheet
    profile: Floats
    apart: Floats  # the same from each one's own ions alone, which owes nothing to the others
    measured: NDArray[np.bool_]  # per profile value: whether any of its ions was seen in that batch
    assignments: Assignments
    label: Integers  # per metaprotein: the commonest annotation among its ions, or NOISE
    label_share: Floats  # of its annotated ions
    measures: dict[str, float]
    tree: TreeSummary | None = None  # of those that hold ions
    outline: TreeSummary | None = None  # of the largest

    def count_ions(self, chosen: NDArray[np.bool_] | slice = slice(None)) -> Integers:
        """Per metaprotein: how many of the chosen assignments it has."""
        return np.bincount(self.assignments.metaprotein[chosen] + 1, minlength=len(self.names) + 1)[1:]

    def held(self) -> Integers:
        """Those with ions. The others' profiles are draws from the prior. If every ion is in noise, all."""
        ions = self.count_ions()
        return np.flatnonzero((ions > 0) | (not ions.any()))

    def largest(self) -> Integers:
        held = self.held()
        return np.sort(held[np.argsort(-self.count_ions()[held], kind="stable")[:OUTLINED]])

    def composition(self) -> dict[str, Integers]:
        """Per metaprotein: its ions by origin, and the ions of its protein that left."""
        assigned = self.assignments
        unidentified = assigned.annotation == NOISE
        return {
            "as_annotated": self.count_ions(assigned.as_annotated),
            "from_others": self.count_ions(~assigned.as_annotated & ~unidentified),
            "unidentified": self.count_ions(unidentified),
            "left": np.bincount(assigned.annotation[assigned.left()], minlength=len(self.names)),
        }


def describe(problem: Problem, posterior: Posterior, rng: Generator) -> Metaproteins:
    """`rng` is for the bootstrap of a model whose chains draw no tree."""
    count, share, profile = len(problem.names), posterior.shares(problem), posterior.profile
    annotated = coo_array(
        (np.ones(len(problem.edge_ion)), (problem.edge_ion, problem.edge_protein)), share.shape
    ).tocsr()
    ion, place, probability = _likeliest(share, problem.structure.membership == "overlapping")
    assignments = Assignments(
        row=problem.rows[ion],
        metaprotein=place,
        probability=probability,
        annotation=problem.razor[ion],
        annotation_probability=np.where(
            problem.razor == NOISE, np.nan, np.minimum(share.multiply(annotated).sum(axis=1), 1)
        )[ion],
        as_annotated=_has(annotated, ion, place),
    )

    label, label_share = _consensus(annotated, ion, place)
    known = problem.razor[ion] != NOISE
    agreeing = np.unique(ion[_has(annotated, ion, np.append(label, NOISE)[place])])
    measures = {
        "identity": np.mean(label[: problem.seeded] == np.arange(problem.seeded)) if known.any() else np.nan,
        "confusion": 1 - len(agreeing) / len(np.unique(ion[known])) if known.any() else np.nan,
        "stability": np.mean(probability >= STABLE),
        "unique": len(set(label) - {NOISE}) / count if known.any() else np.nan,
        "factors": np.median(posterior.factors),
        "concentration": posterior.concentration.mean() if len(posterior.concentration) else np.nan,
    }

    measured = np.zeros((count + 1, len(problem.runs)), bool)  # the last row is for NOISE
    np.logical_or.at(measured, place, problem.ions.modelled[ion])
    found = Metaproteins(
        names=problem.names,
        seeded=problem.seeded,
        runs=problem.runs,
        profile=profile,
        apart=shrunken(*over_chains(posterior.reading, posterior.precision), indicators(problem.ions.batch))[
            0
        ],
        measured=measured[:-1],
        assignments=assignments,
        label=label,
        label_share=label_share,
        measures={name: float(value) for name, value in measures.items()},
    )
    trees, drawn = posterior.trees, np.arange(count)
    if problem.home is not None:
        held, design = found.held(), problem.structure.design
        reading = posterior.reading[held] - posterior.reading[held] @ design.T @ design / len(problem.runs)
        trees, leaves = draw_trees(
            reading, posterior.precision[held], problem.ions.batch, problem.subject, rng
        )
        drawn = held[leaves]
    if trees is None:
        return found
    tree, outline = (
        summarise_trees(trees, drawn, profile, leaves) for leaves in (found.held(), found.largest())
    )
    return replace(found, tree=tree, outline=outline)


def _likeliest(share: csr_array, overlapping: bool) -> tuple[Integers, Integers, Floats]:
    """Ions, their places, and the probabilities of those."""
    best, highest = share.argmax(axis=1), share.max(axis=1).toarray().ravel()
    ions = np.arange(len(best))
    if not overlapping:
        stray = np.maximum(1 - share.sum(axis=1), 0)
        return ions, np.where(stray > highest, NOISE, best), np.maximum(stray, highest)
    # Noise is then the want of any loading, which is at most as likely as the want of the likeliest.
    likely, nowhere = (share > 0.5).tocoo(), highest <= 0.5
    ion, place = np.append(likely.row, ions[nowhere]), np.append(likely.col, np.full(nowhere.sum(), NOISE))
    order = np.lexsort((place, ion))
    probability = np.append(share.toarray()[likely.row, likely.col], 1 - highest[nowhere])
    return ion[order], place[order], probability[order]


def _has(annotated: csr_array, ion: Integers, protein: Integers) -> NDArray[np.bool_]:
    return (protein != NOISE) & (annotated[ion, np.maximum(protein, 0)] > 0)


def _consensus(annotated: csr_array, ion: Integers, place: Integers) -> tuple[Integers, Floats]:
    """Each metaprotein's commonest annotation, and its share. A tie goes to the protein that seeded it."""
    placed, count = place != NOISE, annotated.shape[1]
    members = coo_array((np.ones(placed.sum()), (place[placed], ion[placed])), annotated.shape[::-1]).tocsr()
    votes = (members @ annotated).tocsr()
    most = votes.max(axis=1).toarray().ravel()
    label = np.where(votes.diagonal() == most, np.arange(count), votes.argmax(axis=1))
    return np.where(most > 0, label, NOISE), most / np.maximum(members @ (annotated.sum(axis=1) > 0), 1)
