"""Sentences that the terminal and the report share."""

from typing import Any

from ionweave.mcmc.diagnostics import RHAT_LIMIT, unconverged


def convergence_verdict(row: dict[str, Any]) -> tuple[bool, str]:
    """Whether the chains converged, and a sentence that says so, from a row of the diagnostics."""
    share = row["share_unconverged"]
    if not unconverged(row):
        return (
            True,
            f"The chains converged: R-hat is under {RHAT_LIMIT} for {1 - share:.1%} of protein abundances.",
        )
    return False, (
        f"The chains have not converged: R-hat is {RHAT_LIMIT} or more for {share:.1%} of protein "
        "abundances. "
        "Try longer chains (proteins.thin=10). protein_support.tsv has each protein's worst R-hat."
    )
