"""The alignment on real curves under known warps, beside fdasrsf and pose clustering, and its speed."""

import subprocess
import tempfile
import time
from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations
from pathlib import Path

import numpy as np
import pandas as pd
import psutil

from harness import DATA, OUT, PEER_PYTHON
from ionweave.data.raw.curves import Curve
from ionweave.mcmc.diagnostics import convergence
from ionweave.mcmc.driver import Schedule
from ionweave.mcmc.streams import stream
from ionweave.raw.alignment.options import PRESETS, Options
from ionweave.raw.alignment.problem import make_problem
from ionweave.raw.alignment.runs import align_curves, align_runs, as_curves
from ionweave.raw.alignment.sampler.chain import sample_warps
from ionweave.raw.features.run import scan_run
from ionweave.raw.features.settings import Settings
from ionweave.raw.features.writing import write_idxml, write_mzml
from ionweave.readers.curves import read_curves
from ionweave.simulate.scans import Recipe, simulate_raw_study
from ionweave.simulate.spectra import simulate_identifications, simulate_scans
from ionweave.simulate.warps import Distortion, distort, warp_errors
from linking import aligned_maps

# fdasrsf takes 20 s for one pair of 2,001 points, so it is compared on a stretch of each curve.
STRETCHES = {"koch_tic": slice(400, 1100), "gaschrom": slice(1800, 4200, 3)}
REPLICATES = 10
PAPER_LENGTH = Schedule(25_000, 1000, 25)
PEER_PATIENCE = 1.5  # times Ionweave's CPU time


def _real(name: str) -> list[Curve]:
    return list(
        read_curves(DATA / name / "curves.tsv.gz", {"encoding": "auto", "decimal": "auto"})[0].values()
    )


def known_warps() -> pd.DataFrame:
    """Each replicate takes another of the set's curves, and another noise level."""
    table = {}
    for name in STRETCHES:
        rows = []
        for number, real in enumerate(_real(name)[:REPLICATES]):
            how = Distortion(runs=8, noise=(0.02, 0.05, 0.1)[number % 3], free_ends=bool(number % 2))
            curves, truth = distort(real.time, real.values[:, 0], how, stream(1, name, number))
            rows.append(warp_errors(align_curves(curves, 1).warps, truth))
        table[name] = pd.DataFrame(rows).agg(["mean", "min", "max"]).T.stack()
    return pd.DataFrame(table).T


def simulated_raw_warps() -> pd.DataFrame:
    """Six simulated mzML runs with identifications, through the detector, for each of five studies."""
    rows = []
    for number in range(5):
        study, runs = simulate_raw_study(Recipe(replicates=3), stream(1, "raw", number)), []
        with tempfile.TemporaryDirectory() as scratch:
            mzml, idxml, store = (Path(scratch, name) for name in ("run.mzML", "run.idXML", "peaks.h5"))
            for run in range(len(study.warps)):
                write_mzml(mzml, simulate_scans(study, run, rng := stream(1, number, run)))
                write_idxml(idxml, simulate_identifications(study, run, rng))
                runs.append(scan_run(mzml, idxml, store, Settings()))
        warps = align_runs(runs, 1)
        events = [true.to_aligned(found.time) for true, found in zip(study.warps, warps, strict=True)]
        truth = np.mean([true.to_own(np.array(events)) for true in study.warps], axis=0)
        rows.append(warp_errors(warps, truth))
    return pd.DataFrame(rows).agg(["mean", "min", "max"])


def beside_fdasrsf() -> pd.DataFrame:
    """With fixed ends, which fdasrsf needs."""
    table = {}
    for name, part in STRETCHES.items():
        real, how = _real(name)[0], Distortion(runs=5, noise=0.05, free_ends=False)
        curves, truth = distort(real.time[part], real.values[part, 0], how, stream(1, name))
        ours, axis = warp_errors(align_curves(curves, 1).warps, truth), curves[0].time
        for form in ("plain", "smoothed"):
            subprocess.run(_peer(curves, form), check=True)
            own = np.load(OUT / "fdasrsf.npy")
            error = np.median(np.abs([np.interp(axis, each, own.mean(axis=0)) for each in own] - truth))
            ours[f"error over fdasrsf's, {form}"] = ours["median error"] / error
        table[name] = ours
    return pd.DataFrame(table).T


def _peer(curves: Sequence[Curve], form: str) -> list[str]:
    np.savez(OUT / "curves.npz", time=curves[0].time, values=[curve.values[:, 0] for curve in curves])
    script = Path(__file__).with_name("fdasrsf_peer.py")
    return list(map(str, [PEER_PYTHON, script, OUT / "curves.npz", form, OUT / "fdasrsf.npy"]))


def withheld_peptides() -> pd.DataFrame:
    """Between pairs of bsa's runs: the difference in the median time of an ion's identified spectra."""
    with tempfile.TemporaryDirectory() as scratch:
        files = [(DATA / "bsa" / f"BSA{k}.mzML.gz", DATA / "bsa" / f"BSA{k}.idXML") for k in (1, 2, 3)]
        runs = [scan_run(*pair, Path(scratch) / "peaks.h5", Settings(q_value=1)) for pair in files]
    times = [
        pd.Series(found.time).groupby([found.peptides, found.charge]).median()
        for found in (run.identifications for run in runs)
    ]
    warps, lines = align_curves(as_curves(runs, identified=False), 1).warps, []
    for run, features in zip(runs, aligned_maps(runs, runs[0].tolerance), strict=True):
        lines.append(np.poly1d(np.polyfit(run.features.time, [each.getRT() for each in features], 1)))
    table, clocks = {}, dict[str, list]({"unaligned": [np.array] * 3, "pose clustering": lines})
    for label, maps in (clocks | {"ionweave": [warp.to_aligned for warp in warps]}).items():
        moved = [pd.Series(to(own.to_numpy()), own.index) for to, own in zip(maps, times, strict=True)]
        apart = pd.concat([(a - b).dropna().abs() for a, b in combinations(moved, 2)])
        table[label] = {"pairs": len(apart), "median seconds": apart.median(), "mean seconds": apart.mean()}
    return pd.DataFrame(table).T


def alignment_speed() -> pd.DataFrame:
    """In CPU seconds. fdasrsf is stopped once it has taken half as long again as the slower preset."""
    curves, table = _real("koch_tic"), {}
    for preset, options in PRESETS.items():
        start = time.process_time()
        problem = make_problem(curves, replace(options, segments=40), None, stream(1))
        chains = [sample_warps(problem, PAPER_LENGTH, stream(1, 0))]
        seconds = time.process_time() - start
        chains.append(sample_warps(problem, PAPER_LENGTH, stream(1, 1)))
        draws = np.array([chain.draws["aligned_time"][:, :, 1:-1] for chain in chains])
        rhat = convergence(draws).rhat
        table[preset] = {"seconds": seconds, "R-hat, median": np.median(rhat), "R-hat, largest": rhat.max()}
        table[preset]["share of R-hat under 1.05"] = np.mean(rhat < 1.05)
    limit, peer = (
        PEER_PATIENCE * max(row["seconds"] for row in table.values()),
        psutil.Popen(_peer(curves, "plain")),
    )
    seconds = 0.0
    while peer.poll() is None and (seconds := sum(peer.cpu_times()[:2])) < limit:
        time.sleep(0.5)
    table["fdasrsf"] = {"seconds": seconds, "finished": float(peer.poll() == 0)}
    if peer.poll() is None:
        peer.kill()
    return pd.DataFrame(table).T


def alignment_scaling() -> pd.DataFrame:
    real, table = _real("koch_tic")[0], {}
    for runs in (10, 100):
        curves = distort(real.time, real.values[:, 0], Distortion(runs=runs), stream(1))[0]
        start = time.process_time()
        align_curves(curves, 1, Options())
        table[runs] = {"seconds": time.process_time() - start}
    return pd.DataFrame(table).T.assign(ratio=lambda rows: rows["seconds"] / rows["seconds"].iloc[0])
