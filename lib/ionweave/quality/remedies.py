"""How the calls would change if the doubtful runs were left out, or relabelled."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from ionweave.data.errors import InputError
from ionweave.data.features import Features
from ionweave.data.names import listing
from ionweave.data.results.differences import Differences
from ionweave.data.results.quality import Outcome, Quality
from ionweave.data.samples import SampleSheet
from ionweave.differential.design.build import configured_design
from ionweave.differential.stage import configured_settings, find_differences


def with_outcomes(
    quality: Quality, features: Features, sheet: SampleSheet, found: Differences, config: dict[str, Any]
) -> Quality:
    """The abundances see no labels, so only the tests are repeated."""
    before, outcomes = _calls(found, threshold := config["report"]["q_value"]), []
    for remedy, mended in _remedies(quality, sheet):
        try:
            design = configured_design(mended, config)[0]
        except InputError:  # too little is left for the formula or a contrast
            design = None
        if design:
            after = _calls(find_differences(features, design, configured_settings(config)), threshold)
            outcomes.append(Outcome(remedy, len(after), len(before - after), len(after - before)))
    return replace(quality, calls=len(before), outcomes=outcomes)


def _remedies(quality: Quality, sheet: SampleSheet) -> Iterator[tuple[str, SampleSheet]]:
    findings = [each for each in quality.findings if sheet.role[each.run] == "study"]
    gone = {each.run for each in findings if each.flag != "duplicate"}
    for each in reversed(findings):  # one of a pair of duplicates stays
        if each.flag == "duplicate" and sheet.runs.index(each.looks_like) not in gone:
            gone.add(each.run)
    if gone:
        roles = ["qc" if run in gone else role for run, role in enumerate(sheet.role)]
        left = {name for name, role in zip(sheet.column("condition"), roles, strict=True) if role == "study"}
        order = [name for name in sheet.condition_order if name in left]
        names = listing(sheet.runs[run] for run in sorted(gone))
        yield f"Without {names}", replace(sheet, role=roles, condition_order=order)
    copies = {each.run for each in findings if each.flag == "duplicate"}
    if wrong := [each for each in findings if each.flag == "label" and each.run not in copies]:
        columns = {name: list(cells) for name, cells in sheet.columns.items()}
        for each in wrong:
            if "replicate_of" in columns and columns["replicate_of"][each.run] == sheet.units()[each.run]:
                columns["replicate_of"][each.run] = ""
            columns[each.column][each.run] = each.looks_like
        changes = listing(f"{sheet.runs[each.run]} as {each.looks_like}" for each in wrong)
        yield f"With {changes}", replace(sheet, columns=columns)


def _calls(found: Differences, threshold: float) -> set[tuple[str, int]]:
    """Of the pairs of conditions, or with none of the terms."""
    names = [" vs ".join(pair) for pair in found.pairs] or found.term_names
    q_value = (found.contrasts if found.pairs else found.terms).q_value
    return {(names[question], feature) for question, feature in np.argwhere(q_value < threshold).tolist()}
