"""A whole study, prepared for the sampler under one set of options."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ionweave.latent.block import Block, Calibration, make_block, make_prior
from ionweave.latent.covariance import RunLayout, run_layout
from ionweave.latent.metaproteins.options import Options, check_size
from ionweave.latent.metaproteins.seeds import loading_spread, nearest_profiles, pick_seeds
from ionweave.latent.model import NOISE, Floats, Integers, Observations, Prior
from ionweave.latent.structure import Structure
from ionweave.study.covariates import term_columns
from ionweave.study.graph import build_graph
from ionweave.study.ion_table import IonTable
from ionweave.study.samples import SampleSheet, codes

NOISE_NAME = "noise"
NEAREST = 2  # proteins that an ion lists beside those of its annotation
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


def make_problem(
    table: IonTable, batch: Integers, sheet: SampleSheet, options: Options, calibration: Calibration | None
) -> Problem:
    """`calibration` is needed for robust noise and for the detection curve."""
    check_size(options, table)
    seen = np.isfinite(table.intensity)
    rows, runs = np.flatnonzero(seen.any(axis=1)), np.flatnonzero(seen.any(axis=0))
    runs = runs[np.argsort(batch[runs], kind="stable")]
    # For the rough fit, an unidentified ion is a protein of its own.
    annotation = [names or f"{_UNIDENTIFIED}{row}" for row, names in enumerate(table.proteins)]
    graph = build_graph(replace(table, proteins=annotation))
    block = make_block(table.intensity[:, runs], np.unique(batch[runs], return_inverse=True)[1], graph)
    named = (block.graph.count_ions() > 0) & [not name.startswith(_UNIDENTIFIED) for name in graph.proteins]
    protein = np.where(named, np.cumsum(named) - 1, NOISE)[block.graph.edge_protein]
    edge_ion, edge_protein, razor = (
        block.graph.edge_ion[protein >= 0],
        protein[protein >= 0],
        protein[block.razor],
    )

    centred = block.ions.value - block.rough_offset[:, block.ions.batch]
    residual = np.where(razor[:, None] == NOISE, centred, block.ions.value - block.rough_expected())
    seeds = (
        pick_seeds(residual, extra)
        if (extra := _extra_count(options, len(rows), bool(named.any())))
        else rows[:0]
    )
    profile = np.vstack([block.rough_profile[named], np.nan_to_num(residual[seeds])])
    names = [graph.proteins[k] for k in np.flatnonzero(named)] + [f"ion {table.ions[i]}" for i in rows[seeds]]

    collapse = options.collapse and options.covariance in ("identity", "diagonal")
    collapse = collapse and options.profiles != "sphere" and options.membership != "overlapping"
    nearest = nearest_profiles(centred, profile, razor, NEAREST * (collapse and options.membership == "open"))
    prior, open_weight = _with_candidates(
        _measurement_prior(block, runs, options, calibration), edge_ion, edge_protein, nearest, options
    )
    size = np.sqrt((profile**2).sum(axis=1) / np.maximum(np.count_nonzero(profile, axis=1), 1))
    columns = {name: [sheet.column(name)[run] for run in runs] for name in options.design}
    structure = Structure(
        membership=options.membership,
        open_weight=open_weight,
        concentration=0.0 if isinstance(options.concentration, str) else float(options.concentration),
        loading_mean=options.loading_mean,
        loading_sd=options.loading_sd or max(loading_spread(centred, profile, razor), LEAST_LOADING_SD),
        profiles=options.profiles,
        profile_scale=np.hypot(size, SMALLEST_SCALE) if options.standardise else np.ones(len(names)),
        layout=_layout(sheet, runs, options.covariance),
        laplace=options.factor_prior == "laplace",
        design=np.vstack([np.empty((0, len(runs))), *(term_columns((name,), columns).T for name in columns)]),
        collapse=collapse,
        open_share=min(OPEN_PROTEINS / len(names), 1.0),
        particle_share=PARTICLE_SHARE,
        particle_lineages=PARTICLE_LINEAGES,
        particles=options.particles,
    )
    factors = min(_usual_factors(len(rows)), len(runs) // 4) if options.factors == "auto" else options.factors
    return Problem(
        names=[f"protein {name}" if name == NOISE_NAME else name for name in names],
        seeded=int(named.sum()),
        rows=rows,
        runs=runs,
        edge_ion=edge_ion,
        edge_protein=edge_protein,
        razor=razor,
        ions=block.ions,
        prior=prior,
        structure=structure,
        factors=int(factors),
        rough_offset=block.rough_offset,
        rough_profile=profile,
    )


def _usual_factors(ions: int) -> int:
    return int(2 * math.log(ions))


def _extra_count(options: Options, ions: int, annotated: bool) -> int:
    if not isinstance(options.extra, str):
        return max(options.extra, not annotated)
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


def _with_candidates(
    prior: Prior, edge_ion: Integers, edge_protein: Integers, nearest: Integers, options: Options
) -> tuple[Prior, Floats]:
    """List each ion's annotation, noise and nearest proteins. Also returns the weight that is left open."""
    ions = np.arange(len(nearest))
    edges = np.bincount(edge_ion, minlength=len(ions))
    doubt = np.where(edges > 0, 1 - options.annotation_probability, 1.0)
    stray = doubt * (options.noise_share if options.membership == "open" else 1.0)
    sure = options.annotation_probability / (1 if options.membership == "overlapping" else edges[edge_ion])

    ion = np.concatenate([edge_ion, ions, np.repeat(ions, nearest.shape[1])])
    protein = np.concatenate([edge_protein, np.full(len(ions), NOISE), nearest.ravel()])
    weight = np.concatenate([np.broadcast_to(sure, len(edge_ion)), stray, np.zeros(nearest.size)])
    order = np.unique(ion * (protein.max() + 2) + protein, return_index=True)[1]
    with np.errstate(divide="ignore"):
        listed = prior._replace(
            first_candidate=np.searchsorted(ion[order], np.arange(len(ions) + 1)),
            candidate_protein=protein[order],
            candidate_log_weight=np.log(weight[order]),
        )
    return listed, doubt - stray


def _layout(sheet: SampleSheet, runs: Integers, form: str) -> RunLayout:
    time, labels = np.zeros(len(runs)), [(sheet.units()[run],) for run in runs]
    if form == "time":  # a run with no subject, such as a QC, stands alone
        subject = sheet.column("subject")
        time = np.array([float(sheet.column("time")[run]) if subject[run] else np.nan for run in runs])
        time = np.nan_to_num(time, nan=np.nanmin(time))
        labels = [(f"subject {subject[run]}" if subject[run] else f"run {run}",) for run in runs]
    return run_layout(form, codes(labels), time)
