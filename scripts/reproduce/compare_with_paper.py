"""Sum up the replicates beside the published figures."""

from pathlib import Path
from typing import TYPE_CHECKING

from ionweave.pipeline.job import log_to
from ionweave.reproduce.comparison import Row, as_text, compare, verdicts, write_replicates, write_rows
from ionweave.reproduce.jobs import gather_files, read_scores
from ionweave.reproduce.settings import describe
from ionweave.reproduce.verdicts import PairedTest, Verdict, paired_tests
from ionweave.storage import remove, replacing

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

log_to(snakemake.log[0])
settings, out, trials = (
    snakemake.params.settings,
    snakemake.output,
    Path(f"{snakemake.wildcards.at}work/trials"),
)
replicates = read_scores(settings, trials)
rows = compare(settings["name"], replicates)
write_replicates(out.replicates, replicates)
write_rows(out.table, Row._fields, rows)
write_rows(out.verdicts, Verdict._fields, verdicts(settings["name"], rows))
write_rows(out.paired, PairedTest._fields, paired_tests(describe(settings["name"]), replicates))
with replacing(out.text) as path:
    path.write_text(as_text(settings, rows, replicates), encoding="utf-8")
for folder in (out.posterior, out.figures):
    remove(Path(folder))
with replacing(out.posterior) as posterior, replacing(out.figures) as figures:
    gather_files(settings, trials, replicates, posterior, figures)
