"""Known warps are found, with bands that hold."""

from dataclasses import replace

import numpy as np
import pytest

from ionweave.data.raw.curves import Curve
from ionweave.mcmc.checkpoint import Checkpoint
from ionweave.mcmc.driver import Schedule
from ionweave.mcmc.streams import stream
from ionweave.raw.alignment.landmarks import ion_scatter
from ionweave.raw.alignment.options import PRESETS, Options
from ionweave.raw.alignment.problem import prepare
from ionweave.raw.alignment.runs import align_curves
from ionweave.raw.alignment.sampler.chain import sample_warps
from ionweave.raw.alignment.summary import pool_warps, register_curves
from ionweave.readers.curves import read_curves
from ionweave.simulate.warps import Distortion, distort, peak_curve, warp_errors
from studies import SHARED, needs_shared

SHORT = Schedule(40, 80, 2)
READING = {"encoding": "auto", "decimal": "auto"}


def copies(runs=5, seed=0, **how):
    return distort(*peak_curve(stream(seed), 1000, 50), Distortion(runs=runs, **how), stream(seed, "warps"))


def aligned(curves, options=PRESETS["default"]):
    return align_curves(curves, 1, options, SHORT)


@needs_shared
@pytest.mark.parametrize("name", ["koch_tic", "gaschrom"])
def test_real_curves_under_known_warps(name):
    real = next(iter(read_curves(SHARED / "data" / name / "curves.tsv.gz", READING)[0].values()))
    curves, truth = distort(real.time, real.values[:, 0], Distortion(runs=6, noise=0.05), stream(0))
    found = aligned(curves)
    errors = warp_errors(found.warps, truth)
    assert errors["error over that before"] < 0.02 and 0.88 < errors["coverage"] < 0.99
    assert not any(found.flags)


@pytest.mark.parametrize(
    "options", [PRESETS["paper"], Options(prior="dirichlet"), Options(template="sampled")]
)
def test_each_form_of_the_model_finds_the_warps(options):
    curves, truth = copies(free_ends=options.padding > 0)
    assert warp_errors(aligned(curves, options).warps, truth)["error over that before"] < 0.05


def test_pairwise_alignment_keeps_the_references_clock():
    curves, truth = copies(runs=2)
    moved, reference = aligned(curves, Options(reference="1")).warps
    np.testing.assert_allclose([reference.lower, reference.upper], [reference.time] * 2)
    true = np.interp(truth[0], truth[1], reference.time)[None]
    assert warp_errors([moved], true)["error over that before"] < 0.05


@pytest.mark.parametrize("noise", [0.0, 1.0], ids=["flat", "noise"])
def test_a_weak_run_gets_wide_bands_and_a_flag_and_harms_no_other(noise):
    curves, truth = copies(runs=6)
    weak = Curve(curves[0].time, stream(3).normal(5, noise, curves[0].values.shape))
    found = aligned([*curves, weak])
    widths = [np.median(warp.upper - warp.lower) for warp in found.warps]
    assert found.flags == [""] * 6 + ["no_match"] and widths[-1] > 20 * max(widths[:-1])
    assert warp_errors(found.warps[:-1], truth)["error over that before"] < 0.02


def test_a_weak_runs_band_spans_the_shifts_of_runs_whose_warps_are_stiff():
    time = np.linspace(0, 10, 300)
    peaks = [
        sum(np.exp(-((time - apex - shift) ** 2) / 0.03) for apex in (2, 4, 7)) for shift in (-0.3, 0, 0.3)
    ]
    weak = aligned([Curve(time, values[:, None]) for values in (*peaks, 0 * time)]).warps[-1]
    assert (weak.lower < time - 0.2).all() and (weak.upper > time + 0.2).all()


def test_curves_with_nothing_in_common_keep_their_clocks_with_wide_bands():
    time = np.arange(300.0)
    found = aligned([Curve(time, np.full((300, 1), level)) for level in (0.0, 2.0)])
    assert found.flags == ["no_match"] * 2
    assert all(((w.lower < time - 1) & (time + 1 < w.upper)).all() for w in found.warps)


def test_uneven_times_gaps_and_a_short_run_are_aligned():
    curves, truth = copies()
    kept = [np.flatnonzero(stream(run).random(1000) < 0.8) for run in range(5)]
    kept[1], kept[2] = kept[1][(kept[1] < 400) | (kept[1] > 470)], kept[2][kept[2] < 700]
    found = aligned([Curve(c.time[k], c.values[k]) for c, k in zip(curves, kept, strict=True)])
    for warp, true, k in zip(found.warps, truth, kept, strict=True):
        assert np.median(np.abs(warp.aligned - true[k])) < 0.05


def test_channels_align_what_their_flat_total_cannot():
    curves, truth = copies()
    pairs = [Curve(curve.time, np.hstack([curve.values, 50 - curve.values]).round(3)) for curve in curves]
    assert warp_errors(aligned(pairs).warps, truth[:, _given(pairs)])["error over that before"] < 0.02
    assert set(aligned(pairs, Options(channels=False)).flags) == {"no_match"}


def _given(curves):
    return np.unique(np.linspace(0, len(curves[0].time) - 1, 500).round().astype(int))


def test_landmarks_align_flat_curves_though_a_fifth_are_wrong():
    curves, truth = copies(runs=4)
    rng, time, flat = stream(5), curves[0].time, []
    position = rng.uniform(25, 215, 300)
    for true in truth:
        own = np.where(rng.random(300) < 0.2, rng.uniform(25, 215, 300), np.interp(position, true, time))
        own += rng.normal(0, 0.1, 300)
        flat.append(Curve(time, np.zeros((len(time), 1)), {str(k): at for k, at in enumerate(own)}))
    assert 0.1 < ion_scatter(flat, list(flat[0].landmarks)) < 0.4
    found = aligned(flat)
    errors = warp_errors(found.warps, truth)
    assert errors["median error"] < 0.04 and errors["coverage"] > 0.85 and not any(found.flags)


def test_registered_curves_agree_and_a_chain_resumes_from_its_checkpoint(tmp_path):
    curves, _ = copies(runs=3, height_sd=0.0)
    prepared = prepare("", dict(zip("abc", curves, strict=True)), PRESETS["default"], [], stream(1))
    checkpoint = Checkpoint(tmp_path / "saved.h5", "x", seconds=0)

    def interrupt(snapshot, save=checkpoint.save):
        if snapshot.sweeps_done == 60:
            save(snapshot)

    whole = sample_warps(prepared.problem, SHORT, stream(2), _saving(checkpoint, interrupt))
    resumed = sample_warps(prepared.problem, SHORT, stream(99), replace(checkpoint, seconds=1e9))
    np.testing.assert_array_equal(resumed.draws["aligned_time"], whole.draws["aligned_time"])

    drawn, found = register_curves(prepared, [whole]), pool_warps(prepared, [whole])
    assert np.nanmean(drawn.after.std(axis=0)) < 0.1 * np.nanmean(drawn.before.std(axis=0))
    inside = np.isfinite(drawn.lower + drawn.karcher_mean)
    assert np.corrcoef(drawn.karcher_mean[inside], drawn.median[inside])[0, 1] > 0.95
    assert np.mean((drawn.lower - 0.01 < drawn.mean) & (drawn.mean < drawn.upper + 0.01), where=inside) > 0.95
    assert np.median(np.abs(found.best[0] - found.warps[0].aligned)) < 0.05


def _saving(checkpoint, save):
    copy = replace(checkpoint)
    object.__setattr__(copy, "save", save)
    return copy
