"""Cut a fraction's present cells out of its chromatograms, and fit the curves that the chains start from."""

from typing import TYPE_CHECKING

from ionweave.data.raw.chromatograms import Chromatograms
from ionweave.pipeline.job import Job
from ionweave.raw.alignment.record import Alignment
from ionweave.raw.linking.gather import Fraction, present_cells
from ionweave.raw.linking.records import Peaks, Targets
from ionweave.raw.peaks.gprm import regress_areas
from ionweave.raw.peaks.injections import injections
from ionweave.raw.peaks.options import choose_options
from ionweave.raw.peaks.sampler.chain import MOST_KEPT_CELLS
from ionweave.raw.peaks.summary import Prepared, problems, unfitted_areas
from ionweave.storage import load, save

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake


def read(run: int) -> Chromatograms:
    return load(snakemake.input.chromatograms[run], Chromatograms)


with Job(snakemake) as job:
    params, files, folder = job.params, job.input, job.output.packs
    aligned, peaks = load(files.alignment, Alignment), [load(path, Peaks) for path in files.peaks]
    fraction = Fraction(aligned.fraction, aligned.runs, load(files.targets, Targets), peaks)
    cells = present_cells(fraction, aligned.warps, job.config["features"]["transfer_rate"])
    runs, packs = injections(job.sheet, params.samples), 0
    folder.mkdir(parents=True, exist_ok=True)
    if job.config["peaks"]["method"] == "gprm":
        areas = regress_areas(cells, read, runs)
    else:
        areas = unfitted_areas(cells)
        for problem in problems(cells, read, runs, choose_options(job.config["peaks"]), areas):
            save(folder / f"{packs}.h5", problem)
            packs += 1
    save(
        job.output.prepared,
        Prepared(cells, areas, packs, MOST_KEPT_CELLS // (params.fractions * max(packs, 1))),
    )
