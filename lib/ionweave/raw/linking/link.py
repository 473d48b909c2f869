"""The ions of one fraction, from the features and identifications of its runs.

Calibrate the runs against each other, group their features, merge groups that are one peak, name them, and
drop isotopes. An unidentified ion must be found in one run of every 50, or the ions of a large study would
grow with its runs, and the cells with their square.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ionweave.data.raw.scans import ScannedRun
from ionweave.data.raw.warps import Warp
from ionweave.raw.linking.calibration import calibrate
from ionweave.raw.linking.centres import find_isotopes, merge_duplicates, summarise
from ionweave.raw.linking.drifting_ions import find_anchors, steadied
from ionweave.raw.linking.naming import Name, name_centres
from ionweave.raw.linking.pool import group_features, pool_features
from ionweave.raw.linking.records import Targets
from ionweave.raw.linking.tolerances import reach_of

_RUNS_PER_DETECTION = 50
_NAMELESS = Name("", 0, "", np.nan)


def link_features(runs: Sequence[ScannedRun], warps: Sequence[Warp]) -> Targets:
    """The targets, in order of m/z."""
    fit = calibrate(runs, warps)
    fit = replace(fit, anchors=find_anchors(runs, warps, fit))
    runs = [steadied(run, warp, fit, k) for k, (run, warp) in enumerate(zip(runs, warps, strict=True))]
    pool = pool_features(runs, warps, fit)
    group = group_features(pool, reach_of(pool.sd, fit.peak_width), fit.tolerance)
    merged = merge_duplicates(summarise(pool, group, len(runs)), fit)
    centres = summarise(pool, merged[group], len(runs))
    duplicates = len(merged) - len(centres.mz)
    centres, names, overruled = name_centres(centres, runs, warps, fit)

    named = np.isin(np.arange(len(centres.mz)), list(names))
    centres.charge[list(names)] = [name.charge for name in names.values()]
    support = centres.support()
    rare = ~named & (support * _RUNS_PER_DETECTION < len(runs))
    isotope = find_isotopes(centres, ~rare, named, fit)
    kept = np.flatnonzero(~isotope & ~rare)
    kept = kept[np.argsort(centres.mz[kept], kind="stable")]
    found = [names.get(k, _NAMELESS) for k in kept.tolist()]
    mz, time, charge = centres.mz[kept], centres.time[kept], centres.charge[kept]
    return Targets(
        ions=_unique([_ion_name(*each) for each in zip(found, mz, time, charge, strict=True)]),
        peptides=[name.peptide for name in found],
        proteins=[name.proteins for name in found],
        q_value=np.array([name.q_value for name in found], float),
        mz=mz,
        charge=charge,
        time=time,
        time_sd=centres.time_sd[kept],
        width=centres.width[kept],
        calibration=fit,
        counts={
            "features too unsure in time to link": sum(len(run.features.mz) for run in runs) - len(group),
            "groups of features merged into another at the same peak": duplicates,
            "unidentified ions dropped as isotopes of another": int(isotope.sum()),
            "unidentified ions dropped as found in too few runs": int(np.sum(rare & (support > 0))),
            **overruled,
        },
    )


def _ion_name(name: Name, mz: float, time: float, charge: int) -> str:
    return (name.peptide or f"mz{mz:.4f}_rt{time:.0f}") + (f"/{charge}" if charge else "")


def _unique(names: list[str]) -> list[str]:
    seen: Counter[str] = Counter()
    unique = []
    for name in names:
        seen[name] += 1
        unique.append(name if seen[name] == 1 else f"{name}_{seen[name]}")
    return unique
