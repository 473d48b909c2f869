"""The workflow's steps from raw files to chromatograms, in one process, for experiments and benchmarks."""

import tempfile
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

from ionweave.data.raw.chromatograms import Chromatograms
from ionweave.data.raw.scans import ScannedRun
from ionweave.data.raw.warps import Warp
from ionweave.raw.alignment.runs import align_runs
from ionweave.raw.features.run import scan_run
from ionweave.raw.features.settings import Preset, Settings
from ionweave.raw.features.store import read_scans
from ionweave.raw.linking.fraction import extract_fraction
from ionweave.raw.linking.gather import Fraction


class Extracted(NamedTuple):
    runs: list[ScannedRun]
    warps: list[Warp]
    fraction: Fraction
    chromatograms: list[Chromatograms]


def extract_files(
    names: Sequence[str], files: Iterable[tuple[Path, Path | None]], preset: Preset
) -> Extracted:
    """`files` has each run's mzML and identifications. The runs are of one fraction."""
    with tempfile.TemporaryDirectory() as scratch:
        stores = [Path(scratch, f"{k}.h5") for k in range(len(names))]
        runs = [scan_run(*pair, store, Settings(preset)) for pair, store in zip(files, stores, strict=True)]
        warps = align_runs(runs, 1)
        return Extracted(runs, warps, *extract_fraction("", names, map(read_scans, stores), runs, warps))
