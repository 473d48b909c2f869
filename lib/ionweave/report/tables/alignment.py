"""The files that the alignment writes."""

from collections.abc import Sequence
from pathlib import Path
from xml.etree import ElementTree

import numpy as np

from ionweave.data.arrays import Floats
from ionweave.data.raw.warps import Warp
from ionweave.mcmc.draws import create_draws
from ionweave.mcmc.driver import Chain
from ionweave.raw.alignment.record import Alignment, Registered
from ionweave.report.tables.tsv import write_tsv
from ionweave.storage import replacing

DIGITS = 9


def write_warps(path: str | Path, alignments: Sequence[Alignment]) -> None:
    runs = [run for each in alignments for run in each.runs]
    warps = [warp for each in alignments for warp in each.warps]
    columns = {
        "aligned_time": [warp.aligned for warp in warps],
        "lower": [warp.lower for warp in warps],
        "upper": [warp.upper for warp in warps],
        "map_time": [best for each in alignments for best in each.best],
    }
    write_tsv(
        path,
        [
            ("sample", [run for run, warp in zip(runs, warps, strict=True) for _ in warp.time]),
            ("time", np.concatenate([warp.time for warp in warps])),
            *((name, _rounded(np.concatenate(values))) for name, values in columns.items()),
        ],
    )


def write_warp_draws(
    path: str | Path,
    alignments: Sequence[Alignment],
    chains: Sequence[Sequence[Chain]],
    shape: tuple[int, int],
) -> None:
    """Each fraction has knots of its own, so with several the names end in the fraction's number, from 1."""
    ends = [f"_{number + 1}" * (len(alignments) > 1) for number in range(len(alignments))]
    sampled = [each for each in zip(ends, alignments, chains, strict=True) if len(each[1].knots)]
    coords, variables = dict[str, list[str]](), dict[str, tuple[str, ...]]()
    for end, alignment, _ in sampled:
        coords |= {f"sample{end}": alignment.runs, f"time{end}": list(map(str, _rounded(alignment.knots)))}
        variables |= {f"aligned_time{end}": (f"sample{end}", f"time{end}"), f"strength{end}": ()}
    with create_draws(path, "alignment", *shape, coords, variables) as stored:
        for end, _, its in sampled:
            for name in ("aligned_time", "strength"):
                stored[name + end][...] = [chain.draws[name] for chain in its]


def run_measures(alignments: Sequence[Alignment]) -> dict[str, list]:
    """The columns of alignment.tsv."""
    warps = [warp for each in alignments for warp in each.warps]
    return {
        "sample": [run for each in alignments for run in each.runs],
        "shift": [np.median(warp.aligned - warp.time) for warp in warps],
        "half_width": [np.median(warp.upper - warp.lower) / 2 for warp in warps],
        "match": [match for each in alignments for match in each.match],
        "landmarks": [count for each in alignments for count in each.landmarks],
        "flag": [flag for each in alignments for flag in each.flags],
    }


def write_run_measures(path: str | Path, measures: dict[str, list]) -> None:
    write_tsv(
        path,
        [
            (name, cells if isinstance(cells[0], str) else np.array([float(f"{cell:.6g}") for cell in cells]))
            for name, cells in measures.items()
        ],
    )


def write_registered(
    curves: str | Path, mean: str | Path, runs: Sequence[str], registered: Registered
) -> None:
    time = ("time", registered.time)
    write_tsv(curves, [time, *zip(runs, _rounded(registered.after), strict=True)])
    summaries = ("mean", "median", "karcher_mean", "lower", "upper")
    write_tsv(mean, [time, *((name, _rounded(getattr(registered, name))) for name in summaries)])


def write_trafoxml(path: str | Path, warp: Warp) -> None:
    """For OpenMS' MapRTTransformer: linear between the pairs, and the line through the ends beyond them."""
    root = ElementTree.Element("TrafoXML", version="1.0")
    transformation = ElementTree.SubElement(root, "Transformation", name="interpolated")
    for name, value in (("interpolation_type", "linear"), ("extrapolation_type", "two-point-linear")):
        ElementTree.SubElement(transformation, "Param", type="string", name=name, value=value)
    pairs = ElementTree.SubElement(transformation, "Pairs", count=str(len(warp.time)))
    for own, aligned in zip(warp.time.tolist(), _rounded(warp.aligned).tolist(), strict=True):
        ElementTree.SubElement(pairs, "Pair", {"from": repr(own), "to": repr(aligned)})
    ElementTree.indent(root)
    with replacing(path) as temporary:
        ElementTree.ElementTree(root).write(temporary, "UTF-8", xml_declaration=True)


def _rounded(values: Floats) -> Floats:
    """To digits of the largest, as the unit is the user's."""
    largest = np.max(np.abs(values), initial=1e-100, where=np.isfinite(values))
    return values.round(DIGITS - int(np.ceil(np.log10(largest))))
