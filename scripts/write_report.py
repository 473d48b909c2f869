"""Write report.html."""

from typing import TYPE_CHECKING

from ionweave.pipeline.job import Job
from ionweave.pipeline.reporting import page_of

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with Job(snakemake) as job:
    job.output.page.write_text(page_of(job, []), encoding="utf-8")
