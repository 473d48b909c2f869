"""What is kept of a pack's chains, and the packs joined."""

from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np
from scipy.sparse import coo_array, csr_array

from ionweave.data.arrays import Floats, Integers
from ionweave.latent.model import NOISE
from ionweave.mcmc.diagnostics import Convergence, convergence
from ionweave.mcmc.driver import Chain
from ionweave.metaproteins.matching import membership
from ionweave.metaproteins.problem import Problem
from ionweave.metaproteins.tree.summary import TreeDraws


@dataclass(frozen=True)
class Posterior:
    """Every array can be stacked along its first axis."""

    profile: Floats  # metaproteins × runs
    # Metaproteins × chains × runs: what the observed ions say of the profile, with no prior.
    reading: Floats
    precision: Floats
    # The pairs of an ion and a metaprotein that some draw has:
    row: Integers  # of the ion table
    place: Integers
    share: Floats
    factors: Integers  # per draw
    concentration: Floats  # per draw; empty unless the membership is open
    place_rhat: Floats  # per ion: of whether it is in its likeliest place; empty with overlapping membership
    place_ess: Floats
    trees: TreeDraws | None = None  # if the chains drew them

    def shares(self, problem: Problem) -> csr_array:
        """The whole problem's ions × metaproteins."""
        pairs = np.searchsorted(problem.rows, self.row), self.place
        return coo_array((self.share, pairs), (len(problem.rows), len(problem.names))).tocsr()


@dataclass(frozen=True)
class PooledPack:
    posterior: Posterior
    convergence: Convergence  # of the profiles
    rows: Integers  # of the ion table
    draws: dict[str, np.ndarray]  # chains × stored draws × the rest


def pool_chains(problem: Problem, chains: Sequence[Chain]) -> Posterior:
    """The chains must be matched."""

    def pooled(name: str) -> np.ndarray:
        return np.concatenate([chain.draws.get(name, np.empty(0)) for chain in chains])

    each = [membership(chain, len(problem.names)) for chain in chains]
    share = sum(each[1:], each[0]) / len(chains)
    checks = Convergence(np.empty(0), np.empty(0))
    if "protein" in chains[0].draws:
        in_noise = 1 - share.sum(axis=1) > share.max(axis=1).toarray().ravel()
        likeliest = np.where(in_noise, NOISE, share.argmax(axis=1))
        checks = convergence(
            np.stack([chain.draws["protein"] == likeliest for chain in chains]).astype(np.float32)
        )
    precision, pull = (np.stack([chain.means[name] for chain in chains], 1) for name in ("precision", "pull"))
    pairs = share.tocoo()
    return Posterior(
        profile=np.mean([chain.draws["profile"].mean(axis=0, dtype=float) for chain in chains], axis=0),
        reading=pull / np.maximum(precision, np.finfo(float).tiny),
        precision=precision,
        row=problem.rows[pairs.row],
        place=pairs.col.astype(np.int64),
        share=pairs.data,
        factors=pooled("factors"),
        concentration=pooled("concentration"),
        place_rhat=checks.rhat,
        place_ess=checks.ess,
        trees=TreeDraws(*map(pooled, ("children", "merge_time", "tree_fit")))
        if "children" in chains[0].draws
        else None,
    )


def join_posteriors(parts: Sequence[Posterior]) -> Posterior:
    """The packs' metaproteins follow each other. Only a model in one pack draws trees."""
    names = [each.name for each in fields(Posterior) if each.name != "trees"]
    stacked = {name: np.concatenate([getattr(part, name) for part in parts]) for name in names}
    return Posterior(**stacked, trees=parts[0].trees)
