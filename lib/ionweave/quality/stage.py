"""The quality stage: which runs are doubtful, and why. It changes no run and no label."""

from collections.abc import Callable, Iterator

import numpy as np

from ionweave.chunks import spaced, take
from ionweave.data.arrays import Floats, Integers
from ionweave.data.features import Features, plain_features
from ionweave.data.ion_table import row_means, seen_by_run
from ionweave.data.results.quality import FLAGS, Finding, Quality
from ionweave.data.samples import SampleSheet, codes, indicators
from ionweave.data.study import Study
from ionweave.differential.design.build import Design
from ionweave.quality import identity
from ionweave.quality.labels import misfits
from ionweave.quality.peers import over_peers, scatter, stands_out
from ionweave.quality.structure import describe_structure, structure_warnings

# The least factors by which a run is off its peers.
WEAK, NOISY, SCATTERED = 1.2, 1.4, 1.6
MOST_CELLS = 20_000_000  # features × runs. The runs of a larger study are judged by a part of its features.


def judge_runs(
    study: Study,
    features: Features,
    design: Design | None,
    run_variance: Floats | None = None,
    removed: Callable[[Integers], Floats] | None = None,
    drift_corrected: bool = False,
) -> Quality:
    """`run_variance` is the protein model's, and `removed` gives what correction took from features."""
    sheet, ions = study.sheet, study.without_blanks().intensity
    rows, roles = spaced(np.arange(len(features.names)), MOST_CELLS // len(sheet.runs)), np.array(sheet.role)
    features = plain_features(
        [features.names[k] for k in rows],
        *(take(each, rows) for each in (features.value, features.error, features.seen)),
    )
    value = np.where(features.seen & ~sheet.blanks(), features.value, np.nan)
    fraction = codes([(name,) for name in sheet.column("fraction")])
    kind = codes(list(zip(sheet.column("fraction"), sheet.column("condition"), sheet.role, strict=True)))
    peers = [fraction, sheet.batches(), kind]

    count = np.where(sheet.blanks(), np.nan, seen_by_run(ions))
    replicates = kind * len(kind) + sheet.batches()
    beside_replicates, sparseness = (
        over_peers(1 / np.maximum(count, 0.5), each) for each in ([replicates], peers)
    )
    sparseness = np.where(np.isfinite(beside_replicates), beside_replicates, sparseness)
    measured = np.isfinite(value).any(axis=0)
    noise = over_peers(
        np.where(measured, np.sqrt(np.nan if run_variance is None else run_variance), np.nan), peers
    )
    spread = np.full(len(roles), np.nan)
    for runs in (np.flatnonzero(measured & (fraction == each)) for each in np.unique(fraction)):
        spread[runs] = scatter(value[:, runs], _fitted(sheet, design, kind)[runs]) if len(runs) else []
    spread = over_peers(spread, peers)
    row = "ions" if study.level == "ion" else "proteins"
    findings = [
        Finding(run, flag, words.format(shown[run], row))
        for flag, ratio, least, shown, words in (
            ("weak", sparseness, WEAK, 1 / sparseness, "It has {:.0%} as many {} as runs like it."),
            ("noisy", noise, NOISY, noise, "Its {1} are {0:.1f} times as noisy as in runs like it."),
            (
                "noisy",
                spread,
                SCATTERED,
                spread,
                "It lies {:.1f} times as far off its group as other runs do.",
            ),
        )
        for run in np.flatnonzero(stands_out(ratio, least)).tolist()
    ]
    distances = [identity.distances(each, fraction) for each in (value, ions)]
    findings += _mistaken_identities(sheet, distances)
    findings += _wrong_labels(features, sheet, design) if design else []
    nearest = np.where(
        np.isfinite(distances[0]).any(axis=1), np.array(sheet.runs)[distances[0].argmin(axis=1)], ""
    )
    return Quality(
        sorted(
            {each[:2]: each for each in reversed(findings)}.values(),
            key=lambda each: (each.run, FLAGS.index(each.flag)),
        ),
        1 / sparseness,
        noise,
        spread,
        nearest.tolist(),
        describe_structure(value + removed(rows) if removed else value, value, sheet),
        structure_warnings(value, sheet, design, drift_corrected) if design else [],
    )


def _fitted(sheet: SampleSheet, design: Design | None, kind: Integers) -> Floats:
    """The design's matrix, with a mean for each kind of run that it leaves out."""
    if design is None:
        return indicators(kind)
    matrix, others = np.zeros((len(kind), design.matrix.shape[1])), indicators(kind)
    matrix[design.runs], others[design.runs] = design.matrix, 0
    return np.hstack([matrix, others])


def _mistaken_identities(sheet: SampleSheet, distances: list[Floats]) -> Iterator[Finding]:
    """Pooled QCs are meant to be alike, and are not judged."""
    study = np.flatnonzero(np.array(sheet.role) == "study")
    units, subjects = np.array(sheet.units())[study], np.array(sheet.column("subject"))[study]
    distances = [take(each, study, study) for each in distances]
    unit = codes([(name,) for name in units])
    for run, other, ratio in (pair for each in distances for pair in identity.duplicates(each, unit)):
        name = sheet.runs[study[other]]
        if ratio < identity.COPY or not subjects[run] or subjects[run] != subjects[other]:
            words = f"It varies as {name} does. What tells them apart is {ratio:.0%} of the usual."
            yield Finding(int(study[run]), "duplicate", words, name)
    for column, names in (("replicate_of", units), ("subject", np.where(subjects == "", units, subjects))):
        if column in sheet.columns:
            for run, other, ratio in identity.strangers(distances[0], codes([(name,) for name in names])):
                words = f"It is {ratio:.0%} as far from {sheet.runs[study[other]]} as from its own {column}."
                yield Finding(int(study[run]), "label", words, str(names[other]), column)


def _wrong_labels(features: Features, sheet: SampleSheet, design: Design) -> Iterator[Finding]:
    rows = features.seen[:, design.runs].sum(axis=1) >= 2
    value, error = (each[np.ix_(rows, design.runs)] for each in (features.value, features.error))
    for column in design.factors if rows.any() else []:
        names, level = np.unique(np.array(sheet.column(column))[design.runs], return_inverse=True)
        unit = np.unique(design.unit * len(names) + level, return_inverse=True)[1]
        for each in misfits(_adjusted(value, design, indicators(level)), error, level, unit):
            own, other = names[level[each.run]], str(names[each.level])
            words = (
                f"On the {each.telling} proteins that best tell {own} from {other}, it lies at "
                f"{each.position:.2f}, where {own} is 0 and {other} is 1. Other runs lie within about "
                f"{each.spread:.2f} of their own."
            )
            yield Finding(int(design.runs[each.run]), "label", words, other, column)


def _adjusted(value: Floats, design: Design, levels: Floats) -> Floats:
    """Less what the design's other terms and its subjects explain, as far as that differs from the levels."""
    subjects = [indicators(group) for name, group in design.random.items() if name != "sample"]
    centred = np.nan_to_num(value - row_means(value)[:, None])
    others = np.hstack([design.matrix, *(each for each in subjects if _is_paired(each, levels))])
    others -= levels @ np.linalg.lstsq(levels, others)[0]
    basis, sizes, _ = np.linalg.svd(others, full_matrices=False)
    basis = basis[:, sizes > 1e-6]
    return np.asarray(value - centred @ basis @ basis.T)


def _is_paired(subjects: Floats, levels: Floats) -> bool:
    return bool((((subjects.T @ levels) > 0).sum(axis=1) > 1).all())
