"""Write the sites' changes, and with a proteome test them against their proteins'."""

from typing import TYPE_CHECKING

from ionweave.data.features import Features
from ionweave.data.results.annotation import Annotation
from ionweave.data.results.differences import Differences
from ionweave.data.results.responses import SiteTests
from ionweave.data.study import Study
from ionweave.differential.design.build import configured_design
from ionweave.differential.sites import adjust_sites
from ionweave.differential.stage import configured_settings
from ionweave.pipeline.job import Job
from ionweave.report.tables.sites import site_columns
from ionweave.report.tables.tsv import write_tsv
from ionweave.storage import load, save

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with Job(snakemake) as job:
    given, config = job.input, job.config
    sites, plain = load(given.features, Features), load(given.differences, Differences)
    design, adjusted = configured_design(job.sheet, config)[0], None
    if given.proteome and design:
        proteins = load(given.proteome[0], Features)
        adjusted = adjust_sites(sites, plain, proteins, design, configured_settings(config))
    save(job.output.tests, adjusted or SiteTests(plain, [""] * len(sites.names)))
    annotation, localisation = load(given.annotation, Annotation), load(given.study, Study).localisation or {}
    least = config["input"]["min_localisation"]
    write_tsv(job.output.table, site_columns(plain, adjusted, sites.names, annotation, localisation, least))
