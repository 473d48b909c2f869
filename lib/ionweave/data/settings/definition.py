"""Every setting with its type and default. The comment beside or above a key is its description for users.

`make settings` writes config/config.yaml and its schema from this. A wrong value is refused with "It must be
...", which `kinds.expectation` words from the type.
"""

from typing import Annotated, Any, Literal

from msgspec import Meta, Struct

from ionweave.data.settings.kinds import NonEmpty, must_be

Auto = Literal["auto"]
Learn = Literal["learn"]
Whole = Annotated[int, Meta(ge=0)]
Count = Annotated[int, Meta(ge=1)]
Draws = Annotated[int, Meta(ge=8)]
Seed = Annotated[int, Meta(ge=0, le=2**63 - 1), must_be("a whole number from 0 to 2^63 - 1")]
Share = Annotated[float, Meta(ge=0, le=1)]
Column = Annotated[NonEmpty, must_be("the name of a sheet column")]
Word = Annotated[str, Meta(pattern=r"^[\w.,:+@/-]+$")]  # safe on a command line
Account = Annotated[Word, must_be("the name of an account")]
Partition = Annotated[Word, must_be("the name of a partition")]
Modifications = Annotated[
    tuple[Annotated[NonEmpty, must_be('a modification such as "Oxidation (M)"')], ...],
    Meta(max_length=9),
    must_be('a list of up to 9 modifications, such as ["Oxidation (M)", "Acetyl (Protein N-term)"]'),
]
Contrast = Annotated[
    tuple[Annotated[NonEmpty, must_be("the name of a condition")], ...],
    Meta(min_length=2, max_length=2),
    must_be("a pair of condition and reference inside a list, as in [[treated, control]]"),
]


class Input(Struct, frozen=True):
    # or a format's name, where a table could be more than one
    format: Annotated[NonEmpty, must_be("auto or the name of a format")] = "auto"
    # what a row is: ion or protein; auto goes by the table's columns
    level: Literal["auto", "ion", "protein"] = "auto"
    # for any other table: which column holds what, as in {ion: Peptide, run: File}
    columns: Annotated[
        dict[str, Any] | None,
        must_be("null or a mapping from fields to column names, such as {ion: Peptide, run: File}"),
    ] = None
    q_value: Share = 0.01  # for tables that carry q-values; 1 keeps every row
    # limits for single columns, as in {Global.PG.Q.Value: 0.05}
    q_cuts: Annotated[
        dict[str, Share] | None,
        must_be("null or a mapping from column names to limits from 0 to 1, such as {Lib.Q.Value: 1}"),
    ] = None
    # such as Phospho: quantify its sites, from a table of peptides that localises them
    modification: Annotated[NonEmpty | None, must_be("the name of a modification, such as Phospho")] = None
    min_localisation: Share = 0.75  # a site with no better localisation probability is marked as doubtful
    min_purity: Share = 0.5  # TMT and iTRAQ: the least share of a spectrum's signal that is its precursor's
    min_signal_to_noise: Annotated[float, Meta(ge=0)] = 5.0  # and the least mean S/N of its reporters
    # or keep: a floor or a constant that seems to stand for missing values
    filled_values: Literal["drop", "keep"] = "drop"
    # linear, log2 or log10; auto reads linear and stops if the values look like logs
    scale: Literal["auto", "linear", "log2", "log10"] = "auto"
    # or a name such as cp1252
    encoding: Annotated[NonEmpty, must_be("auto or the name of an encoding such as cp1252")] = "auto"
    decimal: Literal["auto", ".", ","] = "auto"  # "." or ","
    contaminants: Literal["drop", "keep"] = "drop"  # or keep
    # prefixes of decoys' accessions
    decoy_tags: Annotated[
        tuple[Annotated[NonEmpty, must_be("a prefix such as REV__")], ...],
        must_be("a list of prefixes, such as [REV__, rev_]"),
    ] = ("REV__", "rev_", "decoy_", "DECOY_", "XXX_")
    # and of contaminants'
    contaminant_tags: Annotated[
        tuple[Annotated[NonEmpty, must_be("a prefix such as CON__")], ...],
        must_be("a list of prefixes, such as [CON__, Cont_]"),
    ] = ("CON__", "CONTAMINANT_", "Contaminant_", "contam_", "cRAP", "Cont_")


class Features(Struct, frozen=True):
    # peptides or metabolites; auto goes by the identifications, or else by the charges
    preset: Literal["auto", "peptides", "metabolites"] = "auto"
    # null estimates it for each run
    mass_tolerance_ppm: Annotated[float, Meta(ge=0.1, le=5000)] | None = None
    # seconds at half height; null estimates it for each run
    peak_width: Annotated[float, Meta(ge=0.1, le=600), must_be("seconds from 0.1 to 600")] | None = None
    dia: Literal["refuse", "ms1"] = "refuse"  # or ms1: quantify the MS1 scans of DIA runs
    q_value: Share = 0.01  # for identifications; 1 takes them as already filtered
    # the most false transfers between runs, by decoy windows; 0 transfers nothing
    transfer_rate: Annotated[float, Meta(ge=0, le=0.5)] = 0.05


class Search(Struct, frozen=True):
    # comes with pyopenms; or comet or sage, if you have them; none searches nothing
    engine: Literal["prose", "comet", "sage", "none"] = "prose"
    # Comet's or Sage's, if it is not on the PATH
    program: Annotated[NonEmpty | None, must_be("the full path of a program")] = None
    # or trypsin/p, lys-c, lys-n, arg-c, asp-n, glu-c or chymotrypsin
    enzyme: Literal["trypsin", "trypsin/p", "lys-c", "lys-n", "arg-c", "asp-n", "glu-c", "chymotrypsin"] = (
        "trypsin"
    )
    missed_cleavages: Annotated[int, Meta(ge=0, le=5)] = 2
    fixed: Modifications = ("Carbamidomethyl (C)",)  # by Unimod's name and site
    variable: Modifications = ("Oxidation (M)",)  # at most two on a peptide
    precursor_ppm: Annotated[float, Meta(ge=0.1, le=5000)] | None = None  # null estimates it for each run
    # or the next, for an ion trap. With neither, it is estimated for each run.
    fragment_ppm: Annotated[float, Meta(ge=0.1, le=5000)] | None = None
    fragment_dalton: Annotated[float, Meta(ge=0.001, le=2)] | None = None


class Alignment(Struct, frozen=True):
    # or paper. Below, null takes the preset's value, and the default preset's is named first
    preset: Literal["default", "paper"] = "default"
    prior: Literal["smooth", "dirichlet"] | None = None  # smooth or dirichlet
    # learn, or a number: the paper's a
    strength: Learn | Annotated[float, Meta(ge=1, le=10**8)] | None = None
    segments: Auto | Annotated[int, Meta(ge=4, le=1000)] | None = None  # auto, or a number: the paper's M
    residuals: Literal["correlated", "independent"] | None = None  # correlated or independent
    template: Literal["pilot", "sampled"] | None = None  # pilot or sampled
    channels: bool | None = None  # true; false aligns the total ion current
    landmarks: bool | None = None  # true or false
    # 0.1: the share of the time range added at each end, for the Dirichlet prior
    padding: Share | None = None
    # a run to align each of the others to, in place of their mean
    reference: Annotated[NonEmpty, must_be("the name of a run")] | None = None
    chains: Count = 2
    warmup: Whole = 300
    draws: Draws = 300
    thin: Count = 6


class Peaks(Struct, frozen=True):
    # a fitted peak whose shape drifts over `order`; or bnm, gprm, or integrate: summed scans, with no error
    method: Literal["bnmd", "bnm", "gprm", "integrate"] = "bnmd"
    preset: Literal["default", "paper"] = "default"  # or paper
    shape: Literal["emg", "gaussian", "gamma"] = "emg"  # or gaussian or gamma
    chains: Count = 2
    warmup: Whole = 10  # draws
    draws: Draws = 150
    thin: Auto | Count = "auto"  # sweeps per draw; auto takes 2, and up to 6 in a small study


class Normalization(Struct, frozen=True):
    # none, for data with no constant background; or a comparator: tic, median or quantile
    scaling: Literal["auto", "none", "tic", "median", "quantile"] = "auto"
    # accessions or genes to scale on, where most proteins move, as in a pull-down
    reference_proteins: Annotated[
        tuple[Annotated[NonEmpty, must_be("an accession or a gene")], ...],
        must_be("a list of accessions or genes, such as [P16070, LAMP1]"),
    ] = ()
    # if the sheet has `order`. false corrects none; true also where auto would hold back
    drift: Auto | bool = "auto"
    # the ions that are internal standards, to measure the normalisation by
    standards: Annotated[
        tuple[Annotated[NonEmpty, must_be("the name of an ion")], ...],
        must_be("a list of ions, such as [IS_1, IS_2]"),
    ] = ()


class Proteins(Struct, frozen=True):
    by: Literal["protein", "gene"] = "protein"  # gene joins the accessions of each gene before any model
    batch_means: bool = True  # false keeps differences between batches in the abundances
    # auto samples only the proteins that a fit on a grid does not serve; full samples all
    sampling: Literal["auto", "full"] = "auto"
    chains: Count = 2
    warmup: Whole = 50  # draws thrown away at the start of each chain
    draws: Draws = 200  # draws kept from each chain
    thin: Auto | Count = "auto"  # sweeps per draw; auto takes 1, and up to 3 in a small study
    # Chains that have not converged run on by themselves, for at most this many times their first cost.
    budget: Annotated[float, Meta(ge=0, le=1000), must_be("a number from 0 to 1000")] = 0.4
    # posterior/proteins.h5 keeps as many of the draws as fit, and at least 20 a chain
    stored_gb: Annotated[float, Meta(ge=0), must_be("a number of gigabytes")] = 1.5


class Differential(Struct, frozen=True):
    # Any sheet columns, as in "~ genotype * drug + age + (1|subject)" or "~ ns(time, df=3)". null takes
    # condition, batch, subject and every covariate that can be used.
    formula: Annotated[NonEmpty | None, must_be('null or a formula such as "~ condition + batch"')] = None
    # Pairs of [condition, reference]. null takes every pair, or each against the first above 10 conditions.
    contrasts: Annotated[
        Annotated[tuple[Contrast, ...], Meta(min_length=1)] | None,
        must_be("null or a list of pairs, such as [[treated, control]]"),
    ] = None
    # further rows of terms.tsv, as in {pooled: "(high + low) / 2 - control"}
    named_contrasts: Annotated[
        dict[NonEmpty, Annotated[NonEmpty, must_be('an expression such as "high - control"')]] | None,
        must_be('null or names with expressions, such as {pooled: "(high + low) / 2 - control"}'),
    ] = None
    # log2; calling a smaller change counts as an error in the q-value
    min_change: Annotated[float, Meta(ge=0), must_be("a log2 change, 0 or more")] = 0.1
    # adjust for hidden factors, as far as chance dealt them unevenly to the groups
    shared_variation: bool = True
    run_weights: bool = True  # a run whose proteins scatter more counts for less
    trend: bool = True  # the prior on a protein's variance follows its intensity, precision and gaps


class Scores(Struct, frozen=True):
    enabled: bool = True  # scores that compare across proteins, if the table names any
    # a shared peptide shows its proteins' summed amounts; poster adds their logs
    form: Literal["sum", "poster"] = "sum"
    # or least_squares, for the poster's form
    estimator: Literal["likelihood", "least_squares"] = "likelihood"


class Metaproteins(Struct, frozen=True):
    enabled: Auto | bool = "auto"  # true or false; auto runs it from 12 runs, if the table names proteins
    # The default model, or a paper's: metaprotein, slpt, lpt (also called paper) or sfm. Below, null takes
    # the preset's value, and the default preset's is named first.
    preset: Literal["default", "paper", "lpt", "slpt", "metaprotein", "sfm"] = "default"
    # nearest, open, annotated or overlapping
    membership: Literal["nearest", "open", "annotated", "overlapping"] | None = None
    # 0.9: the prior probability that an ion follows its annotation
    annotation_probability: (
        Annotated[float, Meta(ge=0, lt=1), must_be("a number from 0 to just under 1")] | None
    ) = None
    # learn, or a number: the Dirichlet prior on where other ions go
    concentration: Learn | Annotated[float, Meta(ge=1e-06, le=10**6)] | None = None
    # auto, or a number of further metaproteins, seeded by ions
    extra: Auto | Annotated[int, Meta(ge=0, le=3000)] | None = None
    # low_rank, with the tree made afterwards; or a joint model: tree, independent or sphere
    profiles: Literal["low_rank", "tree", "independent", "sphere"] | None = None
    # between runs: diagonal, identity, replicates or time
    covariance: Literal["diagonal", "identity", "replicates", "time"] | None = None
    factors: Auto | Annotated[int, Meta(ge=0, le=100)] | None = None  # auto, or the most systematic factors
    factor_prior: Literal["laplace", "gaussian"] | None = None  # laplace or gaussian
    # [], or sheet columns whose effect on each ion is taken out
    design: Annotated[tuple[Column, ...] | None, must_be("a list of sheet columns, such as [age, site]")] = (
        None
    )
    noise: Literal["robust", "gaussian"] | None = None  # robust or gaussian
    missing: Literal["detection", "random"] | None = None  # detection or random
    particles: Annotated[int, Meta(ge=2)] | None = None  # 32, in the tree's particle step
    chains: Count = 2
    warmup: Whole = 50
    draws: Draws = 200
    thin: Auto | Count = "auto"  # auto takes 1, or 2 for a joint model, and up to 5 in a small study
    # Unconverged chains of low_rank profiles run on for at most this many times their first cost.
    budget: Annotated[float, Meta(ge=0, le=1000), must_be("a number from 0 to 1000")] = 0.4
    # posterior/metaproteins.h5 keeps as many of the draws as fit, and at least 20 a chain
    stored_gb: Annotated[float, Meta(ge=0), must_be("a number of gigabytes")] = 1.5


class Prediction(Struct, frozen=True):
    outcome: Column | None = None  # a sheet column of classes or numbers, to predict
    # or metaproteins, which unidentified ions join too, as in Lucas et al. (2012)
    features: Literal["proteins", "metaproteins"] = "proteins"
    max_proteins: Count = 75  # the most that the predictor may read
    folds: Annotated[int, Meta(ge=2)] = 10  # of the cross-validation; fewer if a class has fewer subjects
    permutations: Whole = 39  # random outcomes, each with a cross-validation of its own
    # of the search in each fold; the last search has ten times as many
    sweeps: Annotated[int, Meta(ge=10)] = 400
    # `ionweave predict` refuses a study that has less of the predictor
    min_matched: Annotated[float, Meta(gt=0, le=1), must_be("a number above 0 and up to 1")] = 0.4


class Mpi(Struct, frozen=True):
    # processes that share drift correction, and each chain's peaks or particles; `--ranks` replaces it
    ranks: Count = 1
    # auto is the bundled MPICH, or "srun --mpi=pmi2" with `--profile slurm`; or any command
    launcher: Annotated[str, Meta(pattern="\\S"), must_be("auto or a command such as mpiexec")] = "auto"
    # the whole path of the site's libmpi.so, to use in place of the bundled one
    library: Annotated[NonEmpty, must_be("the path of libmpi.so")] | None = None


class Cluster(Struct, frozen=True):
    account: Account | None = None  # null takes your default account
    partition: Partition | None = None  # and the default partition
    # how many nodes the ranks of one chain are spread over; null leaves it to SLURM
    nodes: Count | None = None
    # environment modules for every job, such as [mpich/4.2]
    modules: Annotated[
        tuple[Annotated[Word, must_be("the name of a module such as mpich/4.2")], ...],
        must_be("a list of modules, such as [mpich/4.2]"),
    ] = ()


class Report(Struct, frozen=True):
    # the threshold at which the report counts and colours calls
    q_value: Annotated[float, Meta(gt=0, lt=1), must_be("a number between 0 and 1")] = 0.05


class Settings(Struct, frozen=True):
    # the peptide or ion table: a search engine's, or a plain one; null reads mzML
    ions: Annotated[NonEmpty | None, must_be("the path of a peptide or ion table")] = None
    # the sample sheet; not needed if the table carries the design
    samples: Annotated[NonEmpty | None, must_be("the path of a sample sheet")] = None
    # optional: map the peptides to this file's proteins, and search mzML files against them
    fasta: Annotated[NonEmpty | None, must_be("the path of a FASTA file")] = None
    # optional: proteins with known amounts, for absolute amounts
    anchors: Annotated[NonEmpty | None, must_be("the path of a table of known amounts")] = None
    # optional: a GMT file, to test the differences and the tree against
    gene_sets: Annotated[NonEmpty | None, must_be("the path of a GMT file")] = None
    # optional, for sites: the unenriched table of the same samples
    proteome: Annotated[NonEmpty | None, must_be("the path of a table of peptides or proteins")] = None
    # optional: the isotope impurities of the TMT or iTRAQ reagents
    impurities: Annotated[NonEmpty | None, must_be("the path of a table of impurities")] = None
    # the results folder; `ionweave run --out` replaces it
    out: Annotated[NonEmpty, must_be("the path of a folder")] = "results"
    seed: Seed = 1
    # The last stage: normalize, proteins, differential, prediction, scores, metaproteins, markers or report.
    until: Literal[
        "normalize", "proteins", "differential", "prediction", "scores", "metaproteins", "markers", "report"
    ] = "report"
    input: Input = Input()
    features: Features = Features()  # for mzML files
    search: Search = Search()  # for mzML files with MS2 scans, given a FASTA file
    alignment: Alignment = Alignment()  # for mzML files and `ionweave align`
    peaks: Peaks = Peaks()  # for mzML files
    normalization: Normalization = Normalization()
    proteins: Proteins = Proteins()
    differential: Differential = Differential()
    scores: Scores = Scores()
    metaproteins: Metaproteins = Metaproteins()
    prediction: Prediction = Prediction()
    mpi: Mpi = Mpi()
    cluster: Cluster = Cluster()  # for `--profile slurm`
    report: Report = Report()
