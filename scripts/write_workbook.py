"""Write results.xlsx."""

from typing import TYPE_CHECKING

from ionweave.data.results.abundances import Abundances
from ionweave.data.results.annotation import Annotation
from ionweave.data.results.differences import Differences
from ionweave.data.results.quality import Quality
from ionweave.data.results.responses import SetTests
from ionweave.pipeline.job import Job
from ionweave.report.tables.differences import difference_columns, term_columns
from ionweave.report.tables.proteins import DECIMALS
from ionweave.report.tables.quality import quality_columns
from ionweave.report.tables.responses import set_test_columns
from ionweave.report.tables.tsv import Columns
from ionweave.report.tables.workbook import MOST_CELLS, write_workbook
from ionweave.storage import load, load_mapped

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with Job(snakemake) as job:
    given = job.input
    abundances, annotation = load_mapped(given.abundances, Abundances), load(given.annotation, Annotation)
    gene, description = annotation.columns(names := abundances.proteins)
    fitting = abundances.select(slice(MOST_CELLS // len(job.sheet.runs)))
    runs = zip(job.sheet.runs, fitting.matrix().round(DECIMALS).T, strict=True)
    tables: dict[str, Columns] = {
        "Abundances": [gene, ("protein", names), description, *runs],
        "Runs": quality_columns(load(given.quality, Quality), job.sheet),
    }
    if given.differences:
        found = load(given.differences[0], Differences)
        if found.pairs:
            tables["Differences"] = difference_columns(found, names, annotation)
        if found.term_names != ["condition"] or len(found.pairs) != 1:
            tables["Terms"] = term_columns(found, names, annotation)
    if given.set_tests:
        tables["Gene sets"] = set_test_columns(load(given.set_tests[0], SetTests), annotation)
    write_workbook(job.output.workbook, tables)
