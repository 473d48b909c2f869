"""From chromatograms to problems, and from their chains to each cell's area and standard error."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ionweave.data.raw.chromatograms import Areas, Chromatograms, PresentCells
from ionweave.mcmc.driver import Chain, Schedule, plan_schedule
from ionweave.mcmc.streams import stream
from ionweave.raw.peaks.injections import Injections
from ionweave.raw.peaks.misfit import variance_factors
from ionweave.raw.peaks.options import Options
from ionweave.raw.peaks.problem import CELLS_PER_BLOCK, UNFITTED_ERROR, make_problem, screen, split_targets
from ionweave.raw.peaks.sampler.chain import sample_peaks
from ionweave.raw.peaks.sampler.model import Problem
from ionweave.raw.peaks.tuning import tuned
from ionweave.raw.peaks.windows import Windows, cut_windows, join_windows

SCHEDULE = Schedule(warmup=10, draws=150, thin=2)
_SMALL_STUDY, _MOST_THIN = 120_000, 6  # cells × sweeps per draw


@dataclass(frozen=True)
class Prepared:
    """A fraction before any chain has run."""

    cells: PresentCells
    areas: Areas
    packs: int
    kept: int  # the most cells of a pack whose draws are kept


def choose_schedule(section: Mapping[str, Any], cells: PresentCells) -> Schedule:
    """From the config's `peaks` section."""
    count = max(int(np.isfinite(cells.log2_area).sum()), 1)
    thin = plan_schedule(
        0, section["draws"], section["thin"], _SMALL_STUDY // count, SCHEDULE.thin, _MOST_THIN
    ).thin
    return Schedule(section["warmup"], section["draws"], thin)  # this chain's warm-up counts draws


def unfitted_areas(cells: PresentCells) -> Areas:
    """The integrated areas, with a wide error. They stay where there is too little signal to fit."""
    return Areas(cells.log2_area.copy(), np.where(np.isnan(cells.log2_area), np.nan, UNFITTED_ERROR))


def packed_windows(cells: PresentCells, read: Callable[[int], Chromatograms]) -> Iterator[Windows]:
    """`read` gives a run's chromatograms. One run and one pack are in memory at a time."""
    for targets in split_targets(cells):
        windows = join_windows([cut_windows(read(k), cells, k, targets) for k in range(len(cells.runs))])
        if len(windows.target):
            yield windows


def problems(
    cells: PresentCells,
    read: Callable[[int], Chromatograms],
    runs: Injections,
    options: Options,
    areas: Areas,
) -> Iterator[Problem]:
    """A problem for each pack. Cells that are screened out get their standard error in `areas`."""
    for windows in packed_windows(cells, read):
        if len((peaks := screen(windows, cells, options, areas)).target):
            yield tuned(make_problem(peaks, cells, runs, options), CELLS_PER_BLOCK)


def enter_areas(areas: Areas, problem: Problem, chains: Sequence[Chain]) -> None:
    """Write the posterior means and SDs of a problem's cells. Misfit and unlike chains widen the SD."""
    mean, square = (
        np.mean([chain.means[name] for chain in chains], axis=0) for name in ("log2_area", "square")
    )
    areas.log2_area[problem.target, problem.column] = mean
    variance = np.maximum(square - mean**2, 0) * variance_factors(problem, chains[0].means["value"])
    areas.standard_error[problem.target, problem.column] = np.minimum(np.sqrt(variance), UNFITTED_ERROR)


def fit_areas(
    cells: PresentCells,
    chromatograms: Sequence[Chromatograms],
    runs: Injections,
    options: Options,
    seed: int,
    schedule: Schedule = SCHEDULE,
    chains: int = 2,
) -> tuple[Areas, list[tuple[Problem, list[Chain]]]]:
    """In this process. The workflow runs the same steps as jobs."""
    areas, fits = unfitted_areas(cells), []
    for pack, problem in enumerate(problems(cells, chromatograms.__getitem__, runs, options, areas)):
        sampled = [sample_peaks(problem, schedule, stream(seed, "peaks", pack, k)) for k in range(chains)]
        enter_areas(areas, problem, sampled)
        fits.append((problem, sampled))
    return areas, fits
