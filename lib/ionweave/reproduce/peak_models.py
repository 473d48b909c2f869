"""The methods that Ranjbar et al. (2015) compare, and Ionweave's default, on one set of chromatograms."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ionweave.data.arrays import Floats
from ionweave.data.raw.chromatograms import ANNOTATIONS, Areas, Chromatograms, PresentCells
from ionweave.mcmc.driver import Chain, Schedule
from ionweave.mcmc.streams import stream
from ionweave.normalize.comparators import median_offsets, quantile_shifts, total_offsets
from ionweave.raw.peaks.gprm import regress_areas
from ionweave.raw.peaks.injections import Injections
from ionweave.raw.peaks.options import PRESETS, Options
from ionweave.raw.peaks.record import example_peaks
from ionweave.raw.peaks.sampler.chain import MOST_KEPT_CELLS, kept_cells, sample_peaks
from ionweave.raw.peaks.sampler.model import COVARIATES, SHAPE_NAMES, Problem
from ionweave.raw.peaks.summary import enter_areas, problems, unfitted_areas
from ionweave.report.sections.peaks import peak_figure
from ionweave.reproduce.trial import Kept, Sampling

MODELS = {
    "BNM": replace(PRESETS["paper"], drift=False),
    "BNMD": PRESETS["paper"],
    "default": replace(PRESETS["default"], area_drift=True),
}
_SCALINGS = {"TIC": total_offsets, "MedScale": median_offsets, "Quantile": quantile_shifts}


@dataclass(frozen=True)
class Methods:
    """Their chains travel as one, whose keys start with the model and the pack."""

    cells: PresentCells
    traces: Sequence[Chromatograms]
    runs: Injections
    adapt: Callable[[Options], Options]

    @cached_property
    def _prepared(self) -> dict[str, tuple[Areas, list[Problem]]]:
        prepared = {}
        for name, options in MODELS.items():
            areas, read = unfitted_areas(self.cells), self.traces.__getitem__
            prepared[name] = areas, list(problems(self.cells, read, self.runs, self.adapt(options), areas))
        return prepared

    def sample(self, sampling: Sampling) -> Chain:
        asked, seed, joined = sampling.schedule, int(sampling.rng.integers(2**63)), Chain({}, {})
        schedule = Schedule(asked["warmup"], asked["draws"], 2 if asked["thin"] == "auto" else asked["thin"])
        for name, (_, packs) in self._prepared.items():
            for pack, problem in enumerate(packs):
                saved = sampling.checkpoint
                saved = saved and replace(saved, path=f"{saved.path}.{name}.{pack}")
                chain = sample_peaks(
                    problem, schedule, stream(seed, name, pack), sampling.ranks, checkpoint=saved
                )
                for own, whole in ((chain.draws, joined.draws), (chain.means, joined.means)):
                    whole |= {f"{name}.{pack}.{key}": values for key, values in own.items()}
        return joined

    def tables(self, chains: Sequence[Chain]) -> dict[str, Floats]:
        """Each method's log2 areas."""
        raw, read = self.cells.log2_area, self.traces.__getitem__
        tables = {"Raw": raw} | {name: raw - offsets(raw) for name, offsets in _SCALINGS.items()}
        tables["2D-GPRM-EIC"] = regress_areas(self.cells, read, self.runs, remove_drift=True).log2_area
        for name, (areas, packs) in self._prepared.items():
            for pack, problem in enumerate(packs):
                enter_areas(areas, problem, [_part(chain, name, pack) for chain in chains])
            tables[name] = areas.log2_area
        return tables

    def draws(self, chains: Sequence[Chain]) -> Kept:
        """Of each model's first pack."""
        pairs = {"annotation": ANNOTATIONS, "other_annotation": ANNOTATIONS}
        kept = Kept({"shape": SHAPE_NAMES, "covariate": COVARIATES, **pairs}, {}, {})
        for name, (_, (problem, *_)) in self._prepared.items():
            cells = kept_cells(problem, MOST_KEPT_CELLS)
            places = zip(problem.target[cells], problem.column[cells], strict=True)
            kept.labels[f"{name}_cell"] = [f"{self.cells.ions[i]} in {self.cells.runs[j]}" for i, j in places]
            axes = {"log2_area": (f"{name}_cell",), "effects": ("shape", "covariate")}
            for variable, own in (axes | {"correlation": ("shape", *pairs)}).items():
                kept.axes[f"{name}_{variable}"] = own
                kept.values[f"{name}_{variable}"] = np.stack(
                    [c.draws[f"{name}.0.{variable}"] for c in chains]
                )
        return kept

    def figure(self, chains: Sequence[Chain]) -> str:
        """BNMD's fits, once `tables` has been called."""
        areas, packs = self._prepared["BNMD"]
        return peak_figure(example_peaks(packs[0], _part(chains[0], "BNMD", 0), self.cells, areas))


def _part(chain: Chain, name: str, pack: int) -> Chain:
    def own(whole: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
        start = f"{name}.{pack}."
        return {key.removeprefix(start): values for key, values in whole.items() if key.startswith(start)}

    return Chain(own(chain.draws), own(chain.means))
