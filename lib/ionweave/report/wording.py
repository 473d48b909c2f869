"""Sentences that the terminal and the report share."""

from typing import Any

from ionweave.mcmc.diagnostics import RHAT_LIMIT, unconverged

# Per stage: its chains, what they draw, and the remedy.
_WORDS = {
    "proteins": (
        "The chains",
        "protein abundances",
        "Try longer chains (proteins.thin=10). protein_support.tsv has each protein's worst R-hat.",
    ),
    "metaproteins": (
        "The metaprotein chains",
        "their profile values",
        "Proteins and differences do not depend on them. Those with few ions mix slowly: check each one's "
        "R-hat in metaprotein_support.tsv, or try longer chains (metaproteins.thin=20).",
    ),
}


def convergence_verdict(row: dict[str, Any]) -> tuple[bool, str]:
    """Whether the chains converged, and a sentence that says so, from a row of the diagnostics."""
    share, (chains, drawn, remedy) = row["share_unconverged"], _WORDS[row["stage"]]
    if not unconverged(row):
        return True, f"{chains} converged: R-hat is under {RHAT_LIMIT} for {1 - share:.1%} of {drawn}."
    return (
        False,
        f"{chains} have not converged: R-hat is {RHAT_LIMIT} or more for {share:.1%} of {drawn}. {remedy}",
    )
