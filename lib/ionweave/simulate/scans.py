"""A simulated study of raw runs, with its truth. `spectra` turns a run of it into scans.

An ion's log2 area is its level + its protein's abundance + the run's loading + a drift over injection order;
a shared peptide sums two proteins. Its apex is at its common time + the run's smooth shift + a jitter that
the charges of a peptide share. The shifts of a fraction average to 0, so the common clock is the mean one.
"""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from ionweave.data.arrays import Floats, Integers
from ionweave.data.raw.warps import Warp
from ionweave.data.samples import SampleSheet, make_sheet
from ionweave.simulate.digest import Digest, digest_proteins


@dataclass(frozen=True)
class Recipe:
    """Times are in seconds, and amounts in log2. The SD of changes is that between two conditions."""

    proteins: int = 150
    peptides: float = 5.0  # of a protein, on average
    shared_share: float = 0.04
    unknown_share: float = 0.2  # further peptides that no search finds, for each that one can
    conditions: tuple[str, ...] = ("control", "treated")
    replicates: int = 6
    fractions: int = 1
    changed_share: float = 0.2
    change_sd: float = 1.2
    sample_sd: float = 0.15
    drift_sd: float = 0.15  # from the middle injection to the last
    absent_share: float = 0.03  # of cells, whatever their amount
    level: float = 19.0  # the median area
    gradient: float = 900.0
    scan_interval: float = 1.5
    peak_width: float = 8.0  # at half height, before tailing
    tailing: float = 0.7  # the time constant of the tail, in SDs of the peak
    warp_sd: float = 12.0
    jitter_sd: float = 0.7
    ppm_sd: float = 1.5  # of a strong centroid; twice that at the detection limit
    ppm_offset_sd: float = 1.5  # between runs
    noise_share: float = 0.05  # the CV of a strong centroid
    noise_peaks: int = 100  # in a scan
    detection_limit: float = 2000.0  # the height under which a centroid is lost
    identified_share: float = 0.5  # the chance that an ion of median area is identified in a run
    searched_share: float = 1.0  # of runs; the others have no identifications
    wrong_share: float = 0.01
    weak_run: int | None = None
    weak_loss: float = 6.0
    profile: bool = False


@dataclass(frozen=True)
class RawStudy:
    """Runs are in the order of the sheet, whose files are named relative to it."""

    recipe: Recipe
    sheet: SampleSheet
    proteins: list[str]
    effect: Floats  # proteins × conditions
    abundance: Floats  # proteins × runs, up to a constant per protein
    ions: Digest
    ion_proteins: list[str]  # "" for an ion that no search finds
    time: Floats  # of each ion's apex on the common clock
    width: Floats
    area: Floats  # ions × runs: log2 of the area of all isotopes, NaN where the ion is absent
    apex: Floats  # ions × runs, on each run's clock
    warps: list[Warp]  # with bands of no width
    ppm_offset: Floats


def simulate_raw_study(recipe: Recipe, rng: Generator) -> RawStudy:
    sheet = _sheet(recipe, rng)
    count, runs = recipe.proteins, len(sheet.runs)
    condition = np.array([recipe.conditions.index(name) for name in sheet.column("condition")])
    sample = np.unique(sheet.units(), return_inverse=True)[1]
    fraction = np.array([int(name or 1) - 1 for name in sheet.column("fraction")])

    # Each unknown peptide has a nameless protein of its own.
    unknown = round(recipe.unknown_share * recipe.peptides * count)
    peptides = np.concatenate([rng.geometric(1 / recipe.peptides, count), np.ones(unknown, np.int64)])
    ions = digest_proteins(peptides, np.repeat([recipe.shared_share, 0], [count, unknown]), rng)
    changed = rng.random((len(peptides), 1)) < recipe.changed_share
    effect = changed * rng.normal(0, recipe.change_sd / np.sqrt(2), (len(peptides), len(recipe.conditions)))
    abundance = effect[:, condition] + rng.normal(0, recipe.sample_sd, (len(peptides), runs))[:, sample]

    amount = rng.normal(recipe.level, 1.5, (len(peptides), 1)) + abundance
    summed = np.logaddexp2(amount[ions.protein], amount[ions.other_protein])
    area = np.where((ions.protein != ions.other_protein)[:, None], summed, amount[ions.protein])
    area += rng.normal(0, 1.3, (len(area), 1)) + rng.normal(0, 0.2, runs)
    area += _drift(recipe, sheet, len(area), rng) + _fractionation(recipe, ions, rng)[:, fraction]
    area[rng.random(area.shape)[ions.peptide] < recipe.absent_share] = np.nan
    if recipe.weak_run is not None:
        area[:, recipe.weak_run] -= recipe.weak_loss

    time = recipe.gradient * (0.08 + 0.84 * ions.elution)
    warps = _warps(recipe, fraction, rng)
    jitter = rng.normal(0, recipe.jitter_sd, area.shape)[ions.peptide]
    names = [f"SIM{k + 1:05}" for k in range(count)]
    return RawStudy(
        recipe=recipe,
        sheet=sheet,
        proteins=names,
        effect=effect[:count],
        abundance=abundance[:count],
        ions=ions,
        ion_proteins=[
            ";".join(names[k] for k in sorted(set(pair)) if k < count)
            for pair in zip(ions.protein, ions.other_protein, strict=True)
        ],
        time=time,
        width=recipe.peak_width * rng.lognormal(0, 0.15, len(time))[ions.peptide],
        area=area,
        apex=np.column_stack([warp.to_own(time) for warp in warps]) + jitter,
        warps=warps,
        ppm_offset=rng.normal(0, recipe.ppm_offset_sd, runs),
    )


def _sheet(recipe: Recipe, rng: Generator) -> SampleSheet:
    cells = [
        (name, f"simulated_{name}_{number + 1}", fraction + 1, number)
        for name in recipe.conditions
        for number in range(recipe.replicates)
        for fraction in range(recipe.fractions)
    ]
    fractionated = recipe.fractions > 1
    runs = [f"{sample}_f{fraction}" if fractionated else sample for _, sample, fraction, _ in cells]
    searched = [number < recipe.searched_share * recipe.replicates for *_, number in cells]
    # Each block of injections holds one replicate of every condition, so drift is not confounded.
    order = np.argsort([number + rng.random() for *_, number in cells]).argsort() + 1
    columns = {
        "sample": runs,
        "condition": [name for name, *_ in cells],
        "order": [str(place) for place in order],
        "file": [f"{run}.mzML.gz" for run in runs],
        "identifications": [f"{run}.idXML" if yes else "" for run, yes in zip(runs, searched, strict=True)],
    }
    if fractionated:
        columns["replicate_of"] = [sample for _, sample, *_ in cells]
        columns["fraction"] = [str(fraction) for *_, fraction, _ in cells]
    return make_sheet(columns)


def _drift(recipe: Recipe, sheet: SampleSheet, ions: int, rng: Generator) -> Floats:
    """A loss of signal and a wave, which each ion follows to its own degree."""
    place = np.array(sheet.column("order"), float) / len(sheet.runs)
    shapes = np.array([1 - 2 * place, np.sin(2 * np.pi * place) / 2])
    return recipe.drift_sd * rng.normal([1, 0], 1, (ions, 2)) @ shapes


def _fractionation(recipe: Recipe, ions: Digest, rng: Generator) -> Floats:
    """Ions × fractions of log2 shares. One peptide in five leaves a quarter in the next fraction."""
    home = rng.integers(recipe.fractions, size=len(ions.mz))[ions.peptide]
    split = (rng.random(len(home))[ions.peptide] < 0.2) & (home + 1 < recipe.fractions)
    share = np.full((len(home), recipe.fractions), np.nan)
    share[np.arange(len(home)), home] = np.where(split, 0.75, 1)
    share[split, home[split] + 1] = 0.25
    return np.log2(share)


def _warps(recipe: Recipe, fraction: Integers, rng: Generator) -> list[Warp]:
    common = np.linspace(0, recipe.gradient, 201)
    waves = np.arange(5)[:, None]
    shapes = np.cos(np.pi * waves * common / recipe.gradient) / np.maximum(waves, 1) ** 1.5
    shift = rng.normal(0, recipe.warp_sd * 0.8, (len(fraction), len(waves))) @ shapes
    for each in range(recipe.fractions):
        shift[fraction == each] -= shift[fraction == each].mean(axis=0)
    if (np.diff(common + shift) <= 0).any():
        raise ValueError("warp_sd is so large for this gradient that time would run backwards")
    return [Warp(common + each, common, common, common) for each in shift]
