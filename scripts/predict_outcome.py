"""Learn to predict the outcome, and cross-validate that."""

from typing import TYPE_CHECKING

from ionweave.data.study import Study
from ionweave.normalize.blind import without_drift
from ionweave.pipeline.logs import log_to
from ionweave.prediction.model import MODEL_VERSION, NoPredictor
from ionweave.prediction.panel import Settings
from ionweave.prediction.stage import predict_outcome
from ionweave.report.tables import prediction as tables
from ionweave.storage import load, save

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

log_to(snakemake.log[0])
out, params = snakemake.output, snakemake.params
study = without_drift(load(snakemake.input.study, Study), params.scaled, params.drift)
prediction, model = predict_outcome(
    study, params.outcome, Settings(**params.settings), params.seed, params.scaled, params.batch_means
)
print(*prediction.warnings, sep="\n")
save(out.prediction, prediction)
save(out.model, model or NoPredictor(prediction.warnings), version=MODEL_VERSION)
tables.write_probabilities(out.probabilities, prediction)
tables.write_roc(out.roc, prediction.roc)
tables.write_predictors(out.predictors, prediction.predictors)
tables.write_assay(out.assay, prediction)
