"""Lists of protein accessions, and the tags that mark decoys and contaminants."""

import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray


def sort_out(
    lists: Sequence[str], decoy_tags: Sequence[str], contaminant_tags: Sequence[str]
) -> tuple[list[str], NDArray[np.bool_], NDArray[np.bool_]]:
    """For each list: its sorted accessions without decoys, whether all were decoys, and whether any of
    the rest is a contaminant."""
    decoy, contaminant = _tagged(decoy_tags), _tagged(contaminant_tags)
    verdicts = {}
    for written in set(lists):
        accessions = {accession.strip() for accession in written.split(";")} - {""}
        targets = sorted(accession for accession in accessions if not decoy.search(accession))
        only_decoys = bool(accessions) and not targets
        verdicts[written] = ";".join(targets), only_decoys, any(map(contaminant.search, targets))
    proteins, decoys, contaminants = zip(*(verdicts[written] for written in lists), strict=True)
    return list(proteins), np.array(decoys), np.array(contaminants)


def short_accession(name: str) -> str:
    """P02768 for sp|P02768|ALBU_HUMAN. Any other form, a tagged one too, is left as it is."""
    return found[1] if (found := re.fullmatch(r"(?:sp|tr)\|([^|;]+)(?:\|[^|;\s]*)?", name)) else name


def _tagged(tags: Sequence[str]) -> re.Pattern[str]:
    """A tag starts the accession or follows a bar. Case counts: REV_HV1H2 is a real protein."""
    return re.compile(r"(?:^|\|)(?:" + "|".join(map(re.escape, tags)) + ")" if tags else "(?!)")
