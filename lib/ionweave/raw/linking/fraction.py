"""One fraction linked and extracted in one call, where the workflow has a job for each run."""

from collections.abc import Iterable, Sequence

from ionweave.data.raw.chromatograms import Chromatograms
from ionweave.data.raw.scans import ScannedRun, Scans
from ionweave.data.raw.warps import Warp
from ionweave.raw.linking.extract import extract_run
from ionweave.raw.linking.gather import Fraction
from ionweave.raw.linking.link import link_features


def extract_fraction(
    name: str,
    names: Sequence[str],
    scans: Iterable[Iterable[Scans]],
    runs: Sequence[ScannedRun],
    warps: Sequence[Warp],
) -> tuple[Fraction, list[Chromatograms]]:
    """All but `name` have an entry for each run."""
    targets = link_features(runs, warps)
    found = [extract_run(each, runs[k], warps[k], targets, k) for k, each in enumerate(scans)]
    return Fraction(name, names, targets, [peaks for _, peaks in found]), [traces for traces, _ in found]
