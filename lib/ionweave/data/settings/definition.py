"""Every setting, as `key: Annotated[type, description] = default`.

`make settings` writes config/config.yaml and its schema from this. A wrong value is refused with "It must be
...", which `kinds.expectation` words from the type.
"""

from typing import Annotated, Any, Literal

from msgspec import Meta, Struct

from ionweave.data.settings.kinds import NonEmpty, must_be

Auto, Learn = Literal["auto"], Literal["learn"]
Whole = Annotated[int, Meta(ge=0)]
Count = Annotated[int, Meta(ge=1)]
Draws = Annotated[int, Meta(ge=8)]
Seed = Annotated[int, Meta(ge=0, le=2**63 - 1), must_be("a whole number from 0 to 2^63 - 1")]
Share = Annotated[float, Meta(ge=0, le=1)]
Column = Annotated[NonEmpty, must_be("the name of a sheet column")]
Word = Annotated[str, Meta(pattern=r"^[\w.,:+@/-]+$")]  # safe on a command line
Account = Annotated[Word, must_be("the name of an account")]
Partition = Annotated[Word, must_be("the name of a partition")]
Contrast = Annotated[
    tuple[Annotated[NonEmpty, must_be("the name of a condition")], ...],
    Meta(min_length=2, max_length=2),
    must_be("a pair of condition and reference inside a list, as in [[treated, control]]"),
]


class Input(Struct, frozen=True):
    format: Annotated[
        NonEmpty,
        must_be("auto or the name of a format"),
        "or a format's name, where a table could be more than one",
    ] = "auto"
    level: Annotated[
        Literal["auto", "ion", "protein"], "what a row is: ion or protein; auto goes by the table's columns"
    ] = "auto"
    columns: Annotated[
        dict[str, Any] | None,
        must_be("null or a mapping from fields to column names, such as {ion: Peptide, run: File}"),
        "for any other table: which column holds what, as in {ion: Peptide, run: File}",
    ] = None
    q_value: Annotated[Share, "for tables that carry q-values; 1 keeps every row"] = 0.01
    scale: Annotated[
        Literal["auto", "linear", "log2", "log10"],
        "linear, log2 or log10; auto reads linear and stops if the values look like logs",
    ] = "auto"
    encoding: Annotated[
        NonEmpty, must_be("auto or the name of an encoding such as cp1252"), "or a name such as cp1252"
    ] = "auto"
    decimal: Annotated[Literal["auto", ".", ","], '"." or ","'] = "auto"
    contaminants: Annotated[Literal["drop", "keep"], "or keep"] = "drop"
    decoy_tags: Annotated[
        tuple[Annotated[NonEmpty, must_be("a prefix such as REV__")], ...],
        must_be("a list of prefixes, such as [REV__, rev_]"),
        "prefixes of decoys' accessions",
    ] = ("REV__", "rev_", "decoy_", "DECOY_", "XXX_")
    contaminant_tags: Annotated[
        tuple[Annotated[NonEmpty, must_be("a prefix such as CON__")], ...],
        must_be("a list of prefixes, such as [CON__, Cont_]"),
        "and of contaminants'",
    ] = ("CON__", "CONTAMINANT_", "contam_", "cRAP-", "cRAP_", "Cont_")


class Features(Struct, frozen=True):
    preset: Annotated[
        Literal["auto", "peptides", "metabolites"],
        "peptides or metabolites; auto goes by the identifications, or else by the charges",
    ] = "auto"
    mass_tolerance_ppm: Annotated[
        Annotated[float, Meta(ge=0.1, le=5000)] | None, "null estimates it for each run"
    ] = None
    peak_width: Annotated[
        Annotated[float, Meta(ge=0.1, le=600), must_be("seconds from 0.1 to 600")] | None,
        "seconds at half height; null estimates it for each run",
    ] = None
    q_value: Annotated[Share, "for identifications; 1 takes them as already filtered"] = 0.01
    transfer_rate: Annotated[
        float,
        Meta(ge=0, le=0.5),
        "the most false transfers between runs, by decoy windows; 0 transfers nothing",
    ] = 0.05


class Alignment(Struct, frozen=True):
    preset: Annotated[
        Literal["default", "paper"],
        "or paper. Below, null takes the preset's value, and the default preset's is named first",
    ] = "default"
    prior: Annotated[Literal["smooth", "dirichlet"] | None, "smooth or dirichlet"] = None
    strength: Annotated[
        Learn | Annotated[float, Meta(ge=1, le=10**8)] | None, "learn, or a number: the paper's a"
    ] = None
    segments: Annotated[
        Auto | Annotated[int, Meta(ge=4, le=1000)] | None, "auto, or a number: the paper's M"
    ] = None
    residuals: Annotated[Literal["correlated", "independent"] | None, "correlated or independent"] = None
    template: Annotated[Literal["pilot", "sampled"] | None, "pilot or sampled"] = None
    channels: Annotated[bool | None, "true; false aligns the total ion current"] = None
    landmarks: Annotated[bool | None, "true or false"] = None
    padding: Annotated[
        Share | None, "0.1: the share of the time range added at each end, for the Dirichlet prior"
    ] = None
    reference: Annotated[
        Annotated[NonEmpty, must_be("the name of a run")] | None,
        "a run to align each of the others to, in place of their mean",
    ] = None
    chains: Count = 2
    warmup: Whole = 300
    draws: Draws = 300
    thin: Count = 6


class Peaks(Struct, frozen=True):
    method: Annotated[
        Literal["bnmd", "bnm", "gprm", "integrate"],
        "or a fitted peak with a standard error: bnm, bnmd (its shape drifts over `order`) or gprm",
    ] = "integrate"
    preset: Annotated[Literal["default", "paper"], "or paper"] = "default"
    shape: Annotated[Literal["emg", "gaussian", "gamma"], "or gaussian or gamma"] = "emg"
    chains: Count = 2
    warmup: Annotated[Whole, "draws"] = 30
    draws: Draws = 150
    thin: Count = 2


class Normalization(Struct, frozen=True):
    scaling: Annotated[
        Literal["auto", "none", "tic", "median", "quantile"],
        "none, for data with no constant background; or a comparator: tic, median or quantile",
    ] = "auto"
    reference_proteins: Annotated[
        tuple[Annotated[NonEmpty, must_be("an accession or a gene")], ...],
        must_be("a list of accessions or genes, such as [P16070, LAMP1]"),
        "accessions or genes to scale on, where most proteins move, as in a pull-down",
    ] = ()
    drift: Annotated[
        Auto | bool, "if the sheet has `order`. false corrects none; true also where auto would hold back"
    ] = "auto"
    standards: Annotated[
        tuple[Annotated[NonEmpty, must_be("the name of an ion")], ...],
        must_be("a list of ions, such as [IS_1, IS_2]"),
        "the ions that are internal standards, to measure the normalisation by",
    ] = ()


class Proteins(Struct, frozen=True):
    batch_means: Annotated[bool, "false keeps differences between batches in the abundances"] = True
    chains: Count = 2
    warmup: Annotated[Whole, "draws thrown away at the start of each chain"] = 50
    draws: Annotated[Draws, "draws kept from each chain"] = 200
    thin: Annotated[
        Auto | Count,
        "sweeps per draw; auto takes 1 (up to 3 in a small study), and 6 for unconverged proteins",
    ] = "auto"
    stored_gb: Annotated[
        float,
        Meta(ge=0),
        must_be("a number of gigabytes"),
        "posterior/proteins.h5 keeps as many of the draws as fit, and at least 20 a chain",
    ] = 1.5


class Differential(Struct, frozen=True):
    formula: Annotated[
        NonEmpty | None,
        must_be('null or a formula such as "~ condition + batch"'),
        'Any sheet columns, as in "~ genotype * drug + age + (1|subject)" or "~ ns(time, df=3)". '
        "null takes condition, batch, subject and every covariate that can be used.",
    ] = None
    contrasts: Annotated[
        Annotated[tuple[Contrast, ...], Meta(min_length=1)] | None,
        must_be("null or a list of pairs, such as [[treated, control]]"),
        "Pairs of [condition, reference]. null takes every pair, or each against the first above 10 "
        "conditions.",
    ] = None
    named_contrasts: Annotated[
        dict[NonEmpty, Annotated[NonEmpty, must_be('an expression such as "high - control"')]] | None,
        must_be('null or names with expressions, such as {pooled: "(high + low) / 2 - control"}'),
        'further rows of terms.tsv, as in {pooled: "(high + low) / 2 - control"}',
    ] = None
    min_change: Annotated[
        float,
        Meta(ge=0),
        must_be("a log2 change, 0 or more"),
        "log2; calling a smaller change counts as an error in the q-value",
    ] = 0.1
    shared_variation: Annotated[
        bool, "adjust for hidden factors, as far as chance dealt them unevenly to the groups"
    ] = True
    run_weights: Annotated[bool, "a run whose proteins scatter more counts for less"] = True
    trend: Annotated[bool, "the prior on a protein's variance follows its intensity, precision and gaps"] = (
        True
    )


class Scores(Struct, frozen=True):
    enabled: Annotated[bool, "scores that compare across proteins, if the table names any"] = True
    form: Annotated[
        Literal["sum", "poster"],
        "a shared peptide shows its proteins' summed amounts; poster adds their logs",
    ] = "sum"
    estimator: Annotated[
        Literal["likelihood", "least_squares"], "or least_squares, for the poster's form"
    ] = "likelihood"


class Metaproteins(Struct, frozen=True):
    enabled: Annotated[
        Auto | bool, "true or false; auto runs it from 12 runs, if the table names proteins"
    ] = "auto"
    preset: Annotated[
        Literal["default", "paper", "lpt", "slpt", "metaprotein", "sfm"],
        "The default model, or a paper's: metaprotein, slpt, lpt (also called paper) or sfm. "
        "Below, null takes the preset's value, and the default preset's is named first.",
    ] = "default"
    membership: Annotated[
        Literal["open", "annotated", "overlapping"] | None, "open, annotated or overlapping"
    ] = None
    annotation_probability: Annotated[
        Annotated[float, Meta(ge=0, lt=1), must_be("a number from 0 to just under 1")] | None,
        "0.7: the prior probability that an ion follows its annotation",
    ] = None
    concentration: Annotated[
        Learn | Annotated[float, Meta(ge=1e-6, le=10**6)] | None,
        "learn, or a number: the Dirichlet prior on where other ions go",
    ] = None
    extra: Annotated[
        Auto | Annotated[int, Meta(ge=0, le=3000)] | None,
        "auto, or a number of further metaproteins, seeded by ions",
    ] = None
    profiles: Annotated[Literal["tree", "independent", "sphere"] | None, "tree, independent or sphere"] = None
    covariance: Annotated[
        Literal["diagonal", "identity", "replicates", "time"] | None,
        "between runs: diagonal, identity, replicates or time",
    ] = None
    factors: Annotated[
        Auto | Annotated[int, Meta(ge=0, le=100)] | None, "auto, or the most systematic factors"
    ] = None
    factor_prior: Annotated[Literal["laplace", "gaussian"] | None, "laplace or gaussian"] = None
    design: Annotated[
        tuple[Column, ...] | None,
        must_be("a list of sheet columns, such as [age, site]"),
        "[], or sheet columns whose effect on each ion is taken out",
    ] = None
    noise: Annotated[Literal["robust", "gaussian"] | None, "robust or gaussian"] = None
    missing: Annotated[Literal["detection", "random"] | None, "detection or random"] = None
    particles: Annotated[Annotated[int, Meta(ge=2)] | None, "32, in the tree's particle step"] = None
    chains: Count = 2
    warmup: Whole = 50
    draws: Draws = 200
    thin: Annotated[Auto | Count, "auto takes 2, and up to 5 in a small study"] = "auto"


class Prediction(Struct, frozen=True):
    outcome: Annotated[Column | None, "a sheet column with two values, to predict from the proteins"] = None
    max_proteins: Annotated[Count, "the most that the predictor may read"] = 75
    folds: Annotated[int, Meta(ge=2), "of the cross-validation; fewer if a class has fewer subjects"] = 10
    permutations: Annotated[Whole, "random outcomes, each with a cross-validation of its own"] = 39
    sweeps: Annotated[
        int, Meta(ge=10), "of the search in each fold; the last search has ten times as many"
    ] = 400
    min_matched: Annotated[
        float,
        Meta(gt=0, le=1),
        must_be("a number above 0 and up to 1"),
        "`ionweave predict` refuses a study that has less of the predictor",
    ] = 0.4


class Mpi(Struct, frozen=True):
    ranks: Annotated[Count, "processes that share each chain's peaks or particles; `--ranks` replaces it"] = 1
    launcher: Annotated[
        str,
        Meta(pattern=r"\S"),
        must_be("auto or a command such as mpiexec"),
        'auto is the bundled MPICH, or "srun --mpi=pmi2" with `--profile slurm`; or any command',
    ] = "auto"
    library: Annotated[
        Annotated[NonEmpty, must_be("the path of libmpi.so")] | None,
        "the whole path of the site's libmpi.so, to use in place of the bundled one",
    ] = None


class Cluster(Struct, frozen=True):
    account: Annotated[Account | None, "null takes your default account"] = None
    partition: Annotated[Partition | None, "and the default partition"] = None
    nodes: Annotated[
        Count | None, "how many nodes the ranks of one chain are spread over; null leaves it to SLURM"
    ] = None
    modules: Annotated[
        tuple[Annotated[Word, must_be("the name of a module such as mpich/4.2")], ...],
        must_be("a list of modules, such as [mpich/4.2]"),
        "environment modules for every job, such as [mpich/4.2]",
    ] = ()


class Report(Struct, frozen=True):
    q_value: Annotated[
        float,
        Meta(gt=0, lt=1),
        must_be("a number between 0 and 1"),
        "the threshold at which the report counts and colours calls",
    ] = 0.05


class Settings(Struct, frozen=True):
    ions: Annotated[
        NonEmpty | None,
        must_be("the path of a peptide or ion table"),
        "the peptide or ion table: a search engine's, or a plain one; null reads mzML",
    ] = None
    samples: Annotated[
        NonEmpty | None,
        must_be("the path of a sample sheet"),
        "the sample sheet; not needed if the table carries the design",
    ] = None
    fasta: Annotated[
        NonEmpty | None,
        must_be("the path of a FASTA file"),
        "optional: map the peptides to this file's proteins, in place of the table's",
    ] = None
    anchors: Annotated[
        NonEmpty | None,
        must_be("the path of a table of known amounts"),
        "optional: proteins with known amounts, for absolute amounts",
    ] = None
    gene_sets: Annotated[
        NonEmpty | None,
        must_be("the path of a GMT file"),
        "optional: a GMT file, to test the metaproteins and the tree against",
    ] = None
    out: Annotated[
        NonEmpty, must_be("the path of a folder"), "the results folder; `ionweave run --out` replaces it"
    ] = "results"
    seed: Seed = 1
    until: Annotated[
        Literal[
            "normalize",
            "proteins",
            "differential",
            "prediction",
            "scores",
            "metaproteins",
            "markers",
            "report",
        ],
        "The last stage: normalize, proteins, differential, prediction, scores, metaproteins, markers or "
        "report.",
    ] = "report"
    input: Input = Input()
    features: Annotated[Features, "for mzML files"] = Features()
    alignment: Annotated[Alignment, "for mzML files and `ionweave align`"] = Alignment()
    peaks: Annotated[Peaks, "for mzML files"] = Peaks()
    normalization: Normalization = Normalization()
    proteins: Proteins = Proteins()
    differential: Differential = Differential()
    scores: Scores = Scores()
    metaproteins: Metaproteins = Metaproteins()
    prediction: Prediction = Prediction()
    mpi: Mpi = Mpi()
    cluster: Annotated[Cluster, "for `--profile slurm`"] = Cluster()
    report: Report = Report()
