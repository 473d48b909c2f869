"""What a run makes, as far as the settings and the sample sheet decide it."""

from dataclasses import dataclass, replace

# What `--until` can name, in order. Each covers one or more of the stages in `stages.py`.
STOPS = ("normalize", "proteins", "differential", "prediction", "scores", "metaproteins", "markers", "report")


@dataclass(frozen=True)
class Plan:
    last: str = "report"
    peptides: bool = True  # False for a table of proteins, which no sampler is run on
    tested: bool = True
    paired: bool = True  # whether pairs of conditions are among the tests
    metaproteins: bool | str = True  # "auto" while it depends on whether the table names proteins
    tree: bool = True
    sampled_tree: bool = False  # only its chains have a step that ranks can share
    scores: bool | str = True  # "auto" in the same way
    compared: bool = True  # scores need no replicates, so this may hold where `tested` does not
    anchored: bool = True
    markers: bool = False
    gene_sets: bool = False
    sites: bool = False
    proteome: bool = False
    raw: bool = False
    searched: bool = False
    peak_errors: bool = False
    peak_draws: bool = False
    drift: bool = False
    predicted: bool = False

    def is_open(self) -> bool:
        return "auto" in (self.scores, self.metaproteins)

    def for_table(self, annotated: bool) -> "Plan":
        scores, metaproteins = (
            annotated if each == "auto" else each for each in (self.scores, self.metaproteins)
        )
        return replace(self, scores=scores, metaproteins=metaproteins)

    def reaches(self, stop: str) -> bool:
        return STOPS.index(stop) <= STOPS.index(self.last)
