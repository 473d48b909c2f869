"""Write report.html as soon as the differences are there. It stays an output of `write_report` alone."""

from pathlib import Path
from typing import TYPE_CHECKING

from ionweave.pipeline.job import Job
from ionweave.pipeline.ownership import write_receipt
from ionweave.pipeline.reporting import page_of
from ionweave.storage import replacing

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

NOTICE = (
    "This is a first report, and its differences are final. The scores, and the tree and the predictor if "
    "the study has them, are still to come. The full report will then take this page's place."
)

with Job(snakemake) as job, replacing(job.params.page) as page:
    page.write_text(page_of(job, [NOTICE]), encoding="utf-8")
    write_receipt(Path(), str(job.folder), {job.params.page: page}, None)
    job.output.written.touch()
