"""A whole study, prepared for the sampler under one set of options."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ionweave.data.arrays import Floats, Integers
from ionweave.data.covariates import covariate_columns
from ionweave.data.graph import ProteinGraph, build_graph
from ionweave.data.ion_table import IonTable
from ionweave.data.samples import SampleSheet, codes, indicators
from ionweave.latent.block import Block, Calibration, make_block, make_prior
from ionweave.latent.model import NOISE, Observations, Prior
from ionweave.metaproteins.candidates import Edges, with_candidates
from ionweave.metaproteins.options import Options, check_size
from ionweave.metaproteins.sampler.covariance import RunLayout, run_layout
from ionweave.metaproteins.sampler.structure import Structure
from ionweave.metaproteins.seeds import loading_spread, nearest_profiles, pick_seeds
from ionweave.metaproteins.separable import separate

NOISE_NAME = "noise"
NEAREST = 3  # proteins that an ion lists beside those of its annotation
SMALLEST_SCALE = 0.1  # log2
LEAST_LOADING_SD = 0.15
OPEN_PROTEINS = 250  # with more proteins than this, a sweep weighs only a share of the ions against them all
PARTICLE_LINEAGES = 64
PARTICLE_SHARE = 0.03
# Henao et al. (2013): 1/ψ ~ Gamma(1.1, rate 0.001), and batch means of precision 0.01.
PAPER_NOISE_SHAPE, PAPER_NOISE_RATE, PAPER_OFFSET_VARIANCE = 1.1, 0.001, 100.0
_UNIDENTIFIED = "\0"


@dataclass(frozen=True)
class Problem:
    names: list[str]  # per metaprotein: the protein that seeded it, or else the ion
    seeded: int  # the first ones, which a protein seeded
    rows: Integers  # the table's rows that have a value
    runs: Integers  # and its runs that have one, batch by batch
    edge_ion: Integers  # the annotation
    edge_protein: Integers
    razor: Integers  # per ion: the protein that parsimony gives it, or NOISE
    ions: Observations
    prior: Prior
    structure: Structure
    factors: int  # beside the design
    rough_offset: Floats
    rough_profile: Floats
    subject: Integers  # per run: runs with the same code are not independent
    # The state has the `sampled` profiles, and after them the stand-ins of `separable.py`.
    stands_for: Integers  # per profile: its metaprotein
    sampled: int
    home: Integers | None = None  # per ion: the profile that it informs. None in a joint model.


def make_problem(
    table: IonTable, batch: Integers, sheet: SampleSheet, options: Options, calibration: Calibration | None
) -> Problem:
    """`calibration` is needed for robust noise and for the detection curve."""
    check_size(options, table)
    seen = np.isfinite(table.intensity)
    rows, runs = np.flatnonzero(seen.any(axis=1)), np.flatnonzero(seen.any(axis=0))
    runs = runs[np.argsort(batch[runs], kind="stable")]
    block, graph, seeded = _rough_fit(table, runs, batch)
    proteins, razor = np.flatnonzero(seeded != NOISE), seeded[block.graph.edge_protein]
    annotated = seeded[graph.edge_protein] != NOISE
    edge_ion, edge_protein = (
        np.searchsorted(rows, graph.edge_ion[annotated]),
        seeded[graph.edge_protein[annotated]],
    )

    centred = block.ions.value - block.rough_offset[:, block.ions.batch]
    residual = np.where(razor[:, None] == NOISE, centred, block.ions.value - block.rough_expected())
    extra = _extra_count(options, len(rows), annotated=len(proteins) > 0)
    seeds = pick_seeds(residual, extra) if extra else rows[:0]
    options = options.with_seeds() if extra else options
    profile = np.vstack([block.rough_profile[proteins], np.nan_to_num(residual[seeds])])
    names = [block.graph.proteins[k] for k in proteins] + [f"ion {table.ions[i]}" for i in rows[seeds]]
    base = np.ones(len(names))
    if options.by_size and len(proteins):
        owned = np.maximum(np.bincount(razor[razor != NOISE], minlength=len(proteins)), 1)
        base[: len(proteins)] = owned / owned.mean()

    collapse = options.collapse and options.covariance in ("identity", "diagonal")
    collapse = collapse and options.profiles != "sphere" and options.membership != "overlapping"
    listing = options.membership == "nearest" or (collapse and options.membership == "open")
    others = _others(centred, razor, len(names))
    nearest = nearest_profiles(centred, profile, razor, others, NEAREST * listing)
    del residual, others
    measurement = _measurement_prior(block, runs, options, calibration)
    prior, open_weight = with_candidates(
        measurement, Edges(edge_ion, edge_protein), nearest.edges, base, options
    )
    size = np.sqrt((profile**2).sum(axis=1) / np.maximum(np.count_nonzero(profile, axis=1), 1))
    structure = Structure(
        membership=options.membership,
        open_weight=open_weight,
        concentration=0.0 if isinstance(options.concentration, str) else float(options.concentration),
        base=base,
        loading_mean=options.loading_mean,
        loading_sd=options.loading_sd or max(loading_spread(centred, profile, razor), LEAST_LOADING_SD),
        profiles="independent" if options.profiles == "low_rank" else options.profiles,
        profile_scale=np.hypot(size, SMALLEST_SCALE) if options.standardise else np.ones(len(names)),
        layout=_layout(sheet, runs, options.covariance),
        laplace=options.factor_prior == "laplace",
        design=_design(sheet, runs, block.ions.batch, options.design),
        collapse=collapse,
        open_share=min(OPEN_PROTEINS / len(names), 1.0),
        particle_share=PARTICLE_SHARE,
        particle_lineages=PARTICLE_LINEAGES,
        particles=options.particles,
    )
    factors = min(_usual_factors(len(rows)), len(runs) // 4) if options.factors == "auto" else options.factors
    problem = Problem(
        names=[f"protein {name}" if name == NOISE_NAME else name for name in names],
        seeded=len(proteins),
        rows=rows,
        runs=runs,
        edge_ion=edge_ion,
        edge_protein=edge_protein,
        razor=razor,
        ions=block.ions,
        prior=prior,
        structure=structure,
        factors=min(int(factors), len(runs) - 1),
        rough_offset=block.rough_offset,
        rough_profile=profile,
        subject=codes([(sheet.column("subject")[run] or sheet.units()[run],) for run in runs]),
        stands_for=np.arange(len(names)),
        sampled=len(names),
    )
    if options.profiles != "low_rank":
        return problem
    separated = separate(problem.ions, prior, structure, razor, nearest, problem.factors)
    return replace(problem, **separated._asdict(), stands_for=np.tile(problem.stands_for, 2))


def _others(centred: Floats, razor: Integers, count: int) -> Floats:
    """Per ion: the sum of its protein's other ions."""
    values, total = np.nan_to_num(centred), np.zeros((count + 1, centred.shape[1]))
    np.add.at(total, razor, values)
    return (total[razor] - values) * (razor != NOISE)[:, None]


def _rough_fit(table: IonTable, runs: Integers, batch: Integers) -> tuple[Block, ProteinGraph, Integers]:
    """The fit, the table's graph, and for each of its proteins the metaprotein that it seeds, or NOISE.

    In the fit an unidentified ion is a protein of its own, under a name that no real one can have.
    """
    annotation = [names or f"{_UNIDENTIFIED}{row}" for row, names in enumerate(table.proteins)]
    graph = build_graph(replace(table, proteins=annotation))
    block = make_block(table.intensity[:, runs], np.unique(batch[runs], return_inverse=True)[1], graph)
    seeds = (block.graph.count_ions() > 0) & [not name.startswith(_UNIDENTIFIED) for name in graph.proteins]
    return block, graph, np.where(seeds, np.cumsum(seeds) - 1, NOISE)


def _design(sheet: SampleSheet, runs: Integers, batch: Integers, names: tuple[str, ...]) -> Floats:
    """Orthogonal rows that span what the columns add to the batches. A QC stands at the study's mean."""
    study, rows = np.array(sheet.role)[runs] == "study", np.empty((0, len(runs)))
    for name in names:
        term = covariate_columns(name, [sheet.column(name)[run] for run in runs[study]])
        filled = np.zeros((term.shape[1], len(runs)))
        filled[:, study] = (term - term.mean(axis=0)).T
        rows = np.vstack([rows, filled])
    rows -= rows @ indicators(batch) / np.bincount(batch) @ indicators(batch).T
    _, size, axes = np.linalg.svd(rows, full_matrices=False)
    return np.sqrt(len(runs)) * axes[size > 1e-8]


def _usual_factors(ions: int) -> int:
    return int(2 * math.log(ions))


def _extra_count(options: Options, ions: int, annotated: bool) -> int:
    if not isinstance(options.extra, str):
        return max(options.extra, 0 if annotated else 1)
    if not annotated:
        return math.isqrt(ions)
    # With no systematic factors, sparse ones have to stand in for them.
    return _usual_factors(ions) if options.membership == "overlapping" and options.factors == 0 else 0


def _measurement_prior(
    block: Block, runs: Integers, options: Options, calibration: Calibration | None
) -> Prior:
    flat = np.zeros(len(runs))
    plain = Calibration(np.zeros(1), np.log([PAPER_NOISE_RATE / PAPER_NOISE_SHAPE]), flat + 1, flat, 0.0, 1.0)
    if options.noise == "robust":
        assert calibration
        plain = replace(plain, levels=calibration.levels, log_variances=calibration.log_variances)
        plain = replace(plain, run_variance=calibration.run_variance[runs])
    if options.missing == "detection":
        assert calibration
        plain = replace(
            plain,
            levels=calibration.levels,
            log_variances=np.resize(plain.log_variances, len(calibration.levels)),
            run_detection=calibration.run_detection[runs],
            detection_slope=calibration.detection_slope,
            detectability_variance=calibration.detectability_variance,
        )
    prior = make_prior(block, plain)
    if options.noise == "gaussian":
        prior = prior._replace(tail_df=0, ion_df=2 * PAPER_NOISE_SHAPE, offset_variance=PAPER_OFFSET_VARIANCE)
    # An ion in noise has no profile here: its noise variance takes all that it does.
    return prior._replace(profile_variances=np.ones(1), profile_log_weights=np.zeros(1), stray_variance=1e-12)


def _layout(sheet: SampleSheet, runs: Integers, form: str) -> RunLayout:
    time, labels = np.zeros(len(runs)), [(sheet.units()[run],) for run in runs]
    if form == "time":  # a run with no subject, such as a QC, stands alone
        subject = sheet.column("subject")
        time = np.array([float(sheet.column("time")[run]) if subject[run] else np.nan for run in runs])
        time = np.nan_to_num(time, nan=np.nanmin(time))
        labels = [(f"subject {subject[run]}" if subject[run] else f"run {run}",) for run in runs]
    return run_layout(form, codes(labels), time)
