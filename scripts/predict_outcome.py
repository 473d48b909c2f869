"""Learn to predict the outcome, and cross-validate that."""

from dataclasses import replace
from typing import TYPE_CHECKING

from ionweave.data.families import Families
from ionweave.data.results.annotation import annotate
from ionweave.data.study import Study
from ionweave.mcmc.checkpoint import Checkpoint
from ionweave.normalize.blind import without_drift
from ionweave.pipeline.job import Job
from ionweave.prediction.model import MODEL_VERSION, NoPredictor
from ionweave.prediction.panel import Settings
from ionweave.prediction.stage import predict_outcome
from ionweave.report.tables import prediction as tables
from ionweave.storage import load, save

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with Job(snakemake) as job:
    out, config = job.output, job.config
    scaled, asked = config["normalization"]["scaling"] != "none", config["prediction"]
    settings = Settings(
        **{key: asked[key] for key in ("features", "max_proteins", "folds", "permutations", "sweeps")}
    )
    study = without_drift(
        job.with_sheet(load(job.input.study, Study)), scaled, config["normalization"]["drift"]
    )
    if job.input.families:
        study = replace(study, table=load(job.input.families[0], Families).by_row(study.table))
    checkpoint = Checkpoint(job.checkpoint("metaproteins.h5"), job.folder.name)
    prediction, model = predict_outcome(
        study,
        asked["outcome"],
        settings,
        config["seed"],
        scaled,
        config["proteins"]["batch_means"],
        checkpoint,
    )
    print(*prediction.warnings, sep="\n")
    save(out.prediction, prediction)
    save(
        out.model,
        model or NoPredictor(prediction.warnings),
        version=model.format_version() if model else MODEL_VERSION,
    )
    tables.write_probabilities(out.probabilities, prediction)
    tables.write_roc(out.roc, prediction)
    tables.write_predictors(out.predictors, prediction.predictors, annotation := annotate(study))
    tables.write_assay(out.assay, prediction, annotation)
