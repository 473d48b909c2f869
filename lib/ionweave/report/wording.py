"""Sentences that the terminal and the report share."""

from collections.abc import Mapping, Sequence
from typing import Any

from ionweave.data.names import counted, listing
from ionweave.data.results.quality import Quality
from ionweave.mcmc.diagnostics import RHAT_LIMIT, unconverged

PARAMETERS = {
    "alignment": "aligned_time",
    "peaks": "log2_area",
    "proteins": "abundance",
    "metaproteins": "profile",
}
ALIGNMENT_FLAGS = {
    "no_match": "the signal is too weak, or too unlike that of the other runs, to align by",
    "wide_bands": "the warp is uncertain by more than a peak's width",
    "poor_match": "the curve matches the others far less than is usual",
}
RUN_FLAGS = {
    "label": "These runs may be mislabelled",
    "duplicate": "These runs seem to be the same sample",
    "weak": "These runs have far fewer values than others like them",
    "noisy": "These runs are far noisier than others like them",
}
# Per stage: its chains, what they draw, and the remedy.
_WORDS = {
    "alignment": (
        "The alignment's chains",
        "the warps' knots",
        "Where chains differ, the bands span them all. Try longer chains (alignment.thin=20).",
    ),
    "peaks": (
        "The peaks' chains",
        "the areas",
        "Where chains differ, the standard error spans them all. Try longer chains (peaks.thin=15).",
    ),
    "proteins": (
        "The chains",
        "protein abundances",
        "Let them run on for longer (proteins.budget=5). protein_support.tsv has each protein's worst R-hat.",
    ),
    "metaproteins": (
        "The metaprotein chains",
        "their profile values",
        "Proteins and differences do not depend on them. Check each one's R-hat in "
        "metaprotein_support.tsv, or run longer: metaproteins.budget=5, or for a joint model "
        "metaproteins.thin=20.",
    ),
}


def alignment_warnings(flags: Mapping[str, str]) -> list[str]:
    """From each run's flag."""
    flagged = {flag: [run for run in flags if flags[run] == flag] for flag in ALIGNMENT_FLAGS}
    return [
        f"Aligned badly, as {ALIGNMENT_FLAGS[flag]}: {listing(runs)}."
        for flag, runs in flagged.items()
        if runs
    ]


def quality_warnings(quality: Quality, runs: Sequence[str]) -> list[str]:
    """The doubtful runs, what their remedy would do, and what is amiss with the design."""
    warnings, first = [], quality.first_findings()
    for flag, words in RUN_FLAGS.items():
        named = (
            runs[run] + (f" (like {each.looks_like})" if each.looks_like else "")
            for run, each in sorted(first.items())
            if each.flag == flag
        )
        warnings += [f"{words}: {names}." for names in [listing(named)] if names]
    if warnings:
        tried = "".join(
            f" {each.remedy}, the {counted(quality.calls, 'call')} would be {each.calls:,}."
            for each in quality.outcomes
        )
        warnings[-1] += f" No run was dropped or relabelled, and run_quality.tsv has the evidence.{tried}"
    return warnings + quality.warnings


def class_names(column: str, classes: list[str]) -> list[str]:
    """As a sentence needs them: "1" or "yes" means nothing without its column."""
    return classes if column == "condition" else [f"{column} {name}" for name in classes]


def convergence_verdict(row: dict[str, Any]) -> tuple[bool, str]:
    """Whether the chains converged, and a sentence that says so, from a row of the diagnostics."""
    share, (chains, drawn, remedy) = row["share_unconverged"], _WORDS[row["stage"]]
    if not unconverged(row):
        return True, f"{chains} converged: R-hat is under {RHAT_LIMIT} for {1 - share:.1%} of {drawn}."
    return (
        False,
        f"{chains} have not converged: R-hat is {RHAT_LIMIT} or more for {share:.1%} of {drawn}. {remedy}",
    )
