# Ionweave's settings, each with its default. A study's config needs only the keys that it changes.
# Paths are relative to the config file.

ions: null              # the peptide or ion table: a search engine's, or a plain one; null reads mzML
samples: null           # the sample sheet; not needed if the table carries the design
fasta: null             # optional: map the peptides to this file's proteins, and search mzML files against them
anchors: null           # optional: proteins with known amounts, for absolute amounts
gene_sets: null         # optional: a GMT file, to test the differences and the tree against
proteome: null          # optional, for sites: the unenriched table of the same samples
impurities: null        # optional: the isotope impurities of the TMT or iTRAQ reagents
out: results            # the results folder; `ionweave run --out` replaces it
seed: 1
# The last stage: normalize, proteins, differential, prediction, scores, metaproteins, markers or report.
until: report

input:
  format: auto          # or a format's name, where a table could be more than one
  level: auto           # what a row is: ion or protein; auto goes by the table's columns
  columns: null         # for any other table: which column holds what, as in {ion: Peptide, run: File}
  q_value: 0.01         # for tables that carry q-values; 1 keeps every row
  q_cuts: null          # limits for single columns, as in {Global.PG.Q.Value: 0.05}
  modification: null    # such as Phospho: quantify its sites, from a table of peptides that localises them
  min_localisation: 0.75  # a site with no better localisation probability is marked as doubtful
  min_purity: 0.5       # TMT and iTRAQ: the least share of a spectrum's signal that is its precursor's
  min_signal_to_noise: 5.0  # and the least mean S/N of its reporters
  filled_values: drop   # or keep: a floor or a constant that seems to stand for missing values
  scale: auto           # linear, log2 or log10; auto reads linear and stops if the values look like logs
  encoding: auto        # or a name such as cp1252
  decimal: auto         # "." or ","
  contaminants: drop    # or keep
  decoy_tags: [REV__, rev_, decoy_, DECOY_, XXX_]  # prefixes of decoys' accessions
  contaminant_tags: [CON__, CONTAMINANT_, Contaminant_, contam_, cRAP, Cont_]  # and of contaminants'

features:               # for mzML files
  preset: auto          # peptides or metabolites; auto goes by the identifications, or else by the charges
  mass_tolerance_ppm: null  # null estimates it for each run
  peak_width: null      # seconds at half height; null estimates it for each run
  dia: refuse           # or ms1: quantify the MS1 scans of DIA runs
  q_value: 0.01         # for identifications; 1 takes them as already filtered
  transfer_rate: 0.05   # the most false transfers between runs, by decoy windows; 0 transfers nothing

search:                 # for mzML files with MS2 scans, given a FASTA file
  engine: prose         # comes with pyopenms; or comet or sage, if you have them; none searches nothing
  program: null         # Comet's or Sage's, if it is not on the PATH
  enzyme: trypsin       # or trypsin/p, lys-c, lys-n, arg-c, asp-n, glu-c or chymotrypsin
  missed_cleavages: 2
  fixed: [Carbamidomethyl (C)]  # by Unimod's name and site
  variable: [Oxidation (M)]  # at most two on a peptide
  precursor_ppm: null   # null estimates it for each run
  fragment_ppm: null    # or the next, for an ion trap. With neither, it is estimated for each run.
  fragment_dalton: null

alignment:              # for mzML files and `ionweave align`
  preset: default       # or paper. Below, null takes the preset's value, and the default preset's is named first
  prior: null           # smooth or dirichlet
  strength: null        # learn, or a number: the paper's a
  segments: null        # auto, or a number: the paper's M
  residuals: null       # correlated or independent
  template: null        # pilot or sampled
  channels: null        # true; false aligns the total ion current
  landmarks: null       # true or false
  padding: null         # 0.1: the share of the time range added at each end, for the Dirichlet prior
  reference: null       # a run to align each of the others to, in place of their mean
  chains: 2
  warmup: 300
  draws: 300
  thin: 6

peaks:                  # for mzML files
  # a fitted peak whose shape drifts over `order`; or bnm, gprm, or integrate: summed scans, with no error
  method: bnmd
  preset: default       # or paper
  shape: emg            # or gaussian or gamma
  chains: 2
  warmup: 10            # draws
  draws: 150
  thin: auto            # sweeps per draw; auto takes 2, and up to 6 in a small study

normalization:
  scaling: auto         # none, for data with no constant background; or a comparator: tic, median or quantile
  reference_proteins: []  # accessions or genes to scale on, where most proteins move, as in a pull-down
  drift: auto           # if the sheet has `order`. false corrects none; true also where auto would hold back
  standards: []         # the ions that are internal standards, to measure the normalisation by

proteins:
  by: protein           # gene joins the accessions of each gene before any model
  batch_means: true     # false keeps differences between batches in the abundances
  sampling: auto        # auto samples only the proteins that a fit on a grid does not serve; full samples all
  chains: 2
  warmup: 50            # draws thrown away at the start of each chain
  draws: 200            # draws kept from each chain
  thin: auto            # sweeps per draw; auto takes 1, and up to 3 in a small study
  # Chains that have not converged run on by themselves, for at most this many times their first cost.
  budget: 0.4
  stored_gb: 1.5        # posterior/proteins.h5 keeps as many of the draws as fit, and at least 20 a chain

differential:
  # Any sheet columns, as in "~ genotype * drug + age + (1|subject)" or "~ ns(time, df=3)". null takes condition, batch,
  # subject and every covariate that can be used.
  formula: null
  # Pairs of [condition, reference]. null takes every pair, or each against the first above 10 conditions.
  contrasts: null
  named_contrasts: null  # further rows of terms.tsv, as in {pooled: "(high + low) / 2 - control"}
  min_change: 0.1       # log2; calling a smaller change counts as an error in the q-value
  shared_variation: true  # adjust for hidden factors, as far as chance dealt them unevenly to the groups
  run_weights: true     # a run whose proteins scatter more counts for less
  trend: true           # the prior on a protein's variance follows its intensity, precision and gaps

scores:
  enabled: true         # scores that compare across proteins, if the table names any
  form: sum             # a shared peptide shows its proteins' summed amounts; poster adds their logs
  estimator: likelihood  # or least_squares, for the poster's form

metaproteins:
  enabled: auto         # true or false; auto runs it from 12 runs, if the table names proteins
  # The default model, or a paper's: metaprotein, slpt, lpt (also called paper) or sfm. Below, null takes the preset's
  # value, and the default preset's is named first.
  preset: default
  membership: null      # nearest, open, annotated or overlapping
  annotation_probability: null  # 0.9: the prior probability that an ion follows its annotation
  concentration: null   # learn, or a number: the Dirichlet prior on where other ions go
  extra: null           # auto, or a number of further metaproteins, seeded by ions
  profiles: null        # low_rank, with the tree made afterwards; or a joint model: tree, independent or sphere
  covariance: null      # between runs: diagonal, identity, replicates or time
  factors: null         # auto, or the most systematic factors
  factor_prior: null    # laplace or gaussian
  design: null          # [], or sheet columns whose effect on each ion is taken out
  noise: null           # robust or gaussian
  missing: null         # detection or random
  particles: null       # 32, in the tree's particle step
  chains: 2
  warmup: 50
  draws: 200
  thin: auto            # auto takes 1, or 2 for a joint model, and up to 5 in a small study
  budget: 0.4           # Unconverged chains of low_rank profiles run on for at most this many times their first cost.
  stored_gb: 1.5        # posterior/metaproteins.h5 keeps as many of the draws as fit, and at least 20 a chain

prediction:
  outcome: null         # a sheet column of classes or numbers, to predict
  features: proteins    # or metaproteins, which unidentified ions join too, as in Lucas et al. (2012)
  max_proteins: 75      # the most that the predictor may read
  folds: 10             # of the cross-validation; fewer if a class has fewer subjects
  permutations: 39      # random outcomes, each with a cross-validation of its own
  sweeps: 400           # of the search in each fold; the last search has ten times as many
  min_matched: 0.4      # `ionweave predict` refuses a study that has less of the predictor

mpi:
  # processes that share drift correction, and each chain's peaks or particles; `--ranks` replaces it
  ranks: 1
  launcher: auto        # auto is the bundled MPICH, or "srun --mpi=pmi2" with `--profile slurm`; or any command
  library: null         # the whole path of the site's libmpi.so, to use in place of the bundled one

cluster:                # for `--profile slurm`
  account: null         # null takes your default account
  partition: null       # and the default partition
  nodes: null           # how many nodes the ranks of one chain are spread over; null leaves it to SLURM
  modules: []           # environment modules for every job, such as [mpich/4.2]

report:
  q_value: 0.05         # the threshold at which the report counts and colours calls
