"""The records that the page is written from."""

from dataclasses import dataclass

from ionweave.data.families import Families
from ionweave.data.graph import ProteinGraph
from ionweave.data.results.abundances import Abundances
from ionweave.data.results.annotation import annotate
from ionweave.data.results.differences import Differences
from ionweave.data.results.markers import Discordance, Enrichment, Markers
from ionweave.data.results.quality import Quality
from ionweave.data.results.responses import CladeTests, Proteoforms, SetTests, SiteTests
from ionweave.data.results.scores import Scores
from ionweave.data.results.suspects import Suspects
from ionweave.latent.block import Calibration
from ionweave.mcmc.diagnostics import Convergence
from ionweave.metaproteins.summary import Metaproteins
from ionweave.normalize.record import Normalization
from ionweave.normalize.scaling import ScaledStudy
from ionweave.prediction.record import Prediction
from ionweave.quantify.scores.amounts import Amounts
from ionweave.raw.alignment.record import Alignment, Registered
from ionweave.raw.peaks.record import PeakFits
from ionweave.report.raw_account import RawAccount


@dataclass(frozen=True)
class RawResults:
    account: RawAccount
    alignments: list[Alignment]
    curves: list[Registered]
    convergence: Convergence
    peaks: PeakFits | None = None
    peak_convergence: Convergence | None = None


@dataclass(frozen=True)
class Results:
    scaled: ScaledStudy
    graph: ProteinGraph
    calibration: Calibration | None  # None for a table of proteins, as is `convergence`
    abundances: Abundances
    convergence: Convergence | None
    differences: Differences | None
    scores: Scores | None
    amounts: Amounts | None
    metaproteins: Metaproteins | None
    metaprotein_convergence: Convergence | None
    normalization: Normalization | None = None
    raw: RawResults | None = None
    prediction: Prediction | None = None
    markers: Markers | None = None
    discordance: Discordance | None = None
    enrichment: Enrichment | None = None
    families: Families | None = None  # None for a table of proteins
    score_graph: ProteinGraph | None = None
    membership_convergence: Convergence | None = None
    suspects: Suspects | None = None
    clades: CladeTests | None = None
    proteoforms: Proteoforms | None = None
    quality: Quality | None = None
    set_tests: SetTests | None = None
    sites: SiteTests | None = None

    def groups(self) -> list[str]:
        """Per run: its condition, or with none in the sheet its levels in the design, or else its role."""
        sheet = self.scaled.study.sheet
        factors = (
            self.differences.factors if self.differences and not sheet.condition_order else ["condition"]
        )
        columns = [sheet.column(name) for name in factors]
        levels = (
            ", ".join(filter(None, (cells[run] for cells in columns))) for run in range(len(sheet.runs))
        )
        return [name or role for name, role in zip(levels, sheet.role, strict=True)]

    def genes(self) -> dict[str, str]:
        """By protein or group, where the gene says more than the name."""
        known = annotate(self.scaled.study, self.graph)
        pairs = ((name, known.gene(name)) for name in self.graph.proteins)
        return {name: gene for name, gene in pairs if gene and set(gene.split(";")) - set(name.split(";"))}

    def samplers(self) -> dict[str, Convergence]:
        """The stages that sampled, in the order in which they ran."""
        stages = {
            "alignment": self.raw.convergence if self.raw else None,
            "peaks": self.raw.peak_convergence if self.raw else None,
            "proteins": self.convergence,
            "metaproteins": self.metaprotein_convergence,
        }
        return {stage: each for stage, each in stages.items() if each}
