"""Amino acid sequences."""

import re

OBSERVABLE = range(7, 31)  # the lengths that iBAQ counts
_INNERMOST = re.compile(r"\([^()]*\)|\[[^\[\]]*\]|\{[^{}]*\}")
_FLANKED = re.compile(r"[A-Z_-]\.(.+)\.[A-Z_-]")
_CLEAVAGE = re.compile(r"(?<=[KR])(?!P)")


def bare_sequence(peptide: str) -> str:
    """The residues alone, from forms such as _(ac)PEPM(Oxidation (M))K_, K.n[42]PEPM[147]K.A or PEPmK."""
    if peptide.isalpha() or not peptide:
        return peptide.upper()
    peptide, found = re.sub(r"(?:^|(?<=\.))n(?=\[)|c(?=\[[^\]]*\](?:\.|$))", "", peptide), 1
    while found:
        peptide, found = _INNERMOST.subn("", peptide)
    flanked = _FLANKED.fullmatch(peptide)
    return re.sub("[^A-Z]", "", (flanked[1] if flanked else peptide).upper())


def observable_peptides(sequence: str) -> int:
    return sum(len(peptide) in OBSERVABLE for peptide in _CLEAVAGE.split(sequence))
