"""Write report.html."""

from typing import TYPE_CHECKING

from ionweave.data.graph import ProteinGraph
from ionweave.data.results.abundances import Abundances
from ionweave.data.results.differences import Differences
from ionweave.data.results.markers import Discordance, Enrichment, Markers
from ionweave.data.results.scores import Scores
from ionweave.latent.block import Calibration
from ionweave.mcmc.diagnostics import Convergence
from ionweave.metaproteins.summary import Metaproteins
from ionweave.normalize.record import Normalization
from ionweave.normalize.scaling import ScaledStudy
from ionweave.pipeline.logs import log_to
from ionweave.prediction.record import Prediction
from ionweave.quantify.scores.amounts import Amounts
from ionweave.raw.alignment.record import Alignment, Registered
from ionweave.raw.peaks.record import PeakFits
from ionweave.report.page import RawResults, Results, render_page
from ionweave.report.raw_account import RawAccount
from ionweave.storage import load, replacing

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

log_to(snakemake.log[0])
raw = None
if snakemake.input.account:
    raw = RawResults(
        load(snakemake.input.account[0], RawAccount),
        [load(path, Alignment) for path in snakemake.input.alignments],
        [load(path, Registered) for path in snakemake.input.registered],
        load(snakemake.input.alignment_convergence[0], Convergence),
        next((load(path, PeakFits) for path in snakemake.input.peak_fits), None),
        next((load(path, Convergence) for path in snakemake.input.peak_convergence), None),
    )
results = Results(
    raw=raw,
    scaled=load(snakemake.input.scaled, ScaledStudy),
    normalization=load(snakemake.input.normalization, Normalization),
    graph=load(snakemake.input.graph, ProteinGraph),
    calibration=next((load(path, Calibration) for path in snakemake.input.calibration), None),
    abundances=load(snakemake.input.abundances, Abundances),
    convergence=next((load(path, Convergence) for path in snakemake.input.convergence), None),
    differences=next((load(path, Differences) for path in snakemake.input.differences), None),
    scores=next((load(path, Scores) for path in snakemake.input.scores), None),
    amounts=next((load(path, Amounts) for path in snakemake.input.amounts), None),
    metaproteins=next((load(path, Metaproteins) for path in snakemake.input.metaproteins), None),
    metaprotein_convergence=next(
        (load(path, Convergence) for path in snakemake.input.metaprotein_convergence), None
    ),
    prediction=next((load(path, Prediction) for path in snakemake.input.prediction), None),
    markers=next((load(path, Markers) for path in snakemake.input.markers), None),
    discordance=next((load(path, Discordance) for path in snakemake.input.discordance), None),
    enrichment=next((load(path, Enrichment) for path in snakemake.input.enrichment), None),
)
with replacing(snakemake.output.page) as path:
    path.write_text(render_page(results, snakemake.params.config), encoding="utf-8")
