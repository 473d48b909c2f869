"""What responds to the design beside single proteins: clades of the tree, and groups of peptides."""

from dataclasses import dataclass
from typing import NamedTuple

from ionweave.data.arrays import Booleans, Floats, Integers
from ionweave.data.results.differences import Differences


class Tests(NamedTuple):
    """Questions × features. A question is a pair of conditions, a term or a named contrast."""

    questions: list[str]
    estimate: Floats  # NaN for a question of several degrees of freedom
    se: Floats
    p_value: Floats


@dataclass(frozen=True)
class CladeTests:
    """A row for each question and each clade that stands for its part of the tree."""

    question: list[str]
    node: list[str]
    members: list[list[str]]  # metaproteins
    support: Floats
    estimate: Floats
    se: Floats
    p_value: Floats
    q_value: Floats
    tested: int  # nodes, for each question


@dataclass(frozen=True)
class Splits:
    """Ways to divide a protein's peptides in two, sorted by protein."""

    protein: Integers
    peptides: list[list[str]]  # the smaller side
    is_single: Booleans  # one peptide against the rest; else the split that the runs suggest
    gap: Floats  # splits × runs: that side less the other; NaN where either was not seen


@dataclass(frozen=True)
class Proteoforms:
    """A row for each question and each protein that can be split."""

    question: list[str]
    protein: list[str]
    peptides: list[list[str]]  # those that respond apart from the rest
    tested_peptides: Integers
    estimate: Floats  # their effect, less that of the rest
    p_value: Floats
    q_value: Floats
    places: list[list[str]]  # of the peptides in the sequence, as "12-25"; empty without a FASTA file


class SetTest(NamedTuple):
    gene_set: str
    question: str
    size: int  # its proteins that were tested
    leaders: list[str]  # those that go most clearly its way
    t: float
    estimate: float  # its proteins' mean change
    correlation: float  # between them, as estimated
    p_value: float
    q_value: float


@dataclass(frozen=True)
class SetTests:
    tests: list[SetTest]  # by question, and then by p-value
    matching: str  # a sentence on how much of the file matched
    warnings: list[str]


@dataclass(frozen=True)
class SiteTests:
    differences: Differences  # of each site less its protein
    proteins: list[str]  # per site: the proteome's row, or "" if it has none and keeps its plain test
