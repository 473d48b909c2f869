"""Which runs are one biological sample, from what other tools write about them."""

from collections import defaultdict

from ionweave.data.names import listing
from ionweave.readers.layout import Columns


def grouped_files(given: Columns) -> tuple[Columns, list[str]]:
    """Of `replicate_of` and `fraction`, those that mean something.

    MaxQuant's users also number fractions only to steer matching, so a sample has to have several.
    """
    samples, fractions = given.get("replicate_of", []), defaultdict[str, list[str]](list)
    for sample, fraction in zip(samples, given.get("fraction", [""] * len(samples)), strict=False):
        fractions[sample] += [fraction] * bool(sample)
    design = {"replicate_of": samples} if any(len(each) > 1 for each in fractions.values()) else {}
    if any(len(set(each)) > 1 for each in fractions.values()):
        design["fraction"] = given["fraction"]
    return design, []


def grouped_replicates(given: Columns) -> tuple[Columns, list[str]]:
    """`subject` is MSstats' BioReplicate: one sample in a condition, and one subject across them."""
    design = {name: cells for name, cells in given.items() if name not in ("subject", "fraction")}
    if "subject" not in given:
        return given, []
    pairs = list(zip(given.get("condition", [""] * len(given["subject"])), given["subject"], strict=True))
    samples = [subject and f"{condition}: {subject}".removeprefix(": ") for condition, subject in pairs]
    files, warnings = grouped_files(given | {"replicate_of": samples})
    conditions = defaultdict(set)
    for condition, subject in pairs:
        conditions[subject].add(condition)
    if reused := sorted(subject for subject in conditions if subject and len(conditions[subject]) > 1):
        design["subject"] = given["subject"]
        warnings.append(
            f"BioReplicate {listing(reused, 3)} is in several conditions, which means repeated measures of "
            "one subject. If the numbers only count within each condition, give a sample sheet in which they "
            "differ."
        )
    return design | files, warnings
