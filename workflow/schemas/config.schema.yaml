# Written by `make settings` from lib/ionweave/data/settings/definition.py.
$schema: https://json-schema.org/draft/2020-12/schema
type: object
additionalProperties: false
properties:
  ions:
    description: 'the peptide or ion table: a search engine''s, or a plain one; null reads mzML'
    title: the path of a peptide or ion table
    anyOf:
    - {type: string, minLength: 1}
    - {type: 'null'}
    default: null
  samples:
    description: the sample sheet; not needed if the table carries the design
    title: the path of a sample sheet
    anyOf:
    - {type: string, minLength: 1}
    - {type: 'null'}
    default: null
  fasta:
    description: 'optional: map the peptides to this file''s proteins, and search mzML files against them'
    title: the path of a FASTA file
    anyOf:
    - {type: string, minLength: 1}
    - {type: 'null'}
    default: null
  anchors:
    description: 'optional: proteins with known amounts, for absolute amounts'
    title: the path of a table of known amounts
    anyOf:
    - {type: string, minLength: 1}
    - {type: 'null'}
    default: null
  gene_sets:
    description: 'optional: a GMT file, to test the differences and the tree against'
    title: the path of a GMT file
    anyOf:
    - {type: string, minLength: 1}
    - {type: 'null'}
    default: null
  proteome:
    description: 'optional, for sites: the unenriched table of the same samples'
    title: the path of a table of peptides or proteins
    anyOf:
    - {type: string, minLength: 1}
    - {type: 'null'}
    default: null
  impurities:
    description: 'optional: the isotope impurities of the TMT or iTRAQ reagents'
    title: the path of a table of impurities
    anyOf:
    - {type: string, minLength: 1}
    - {type: 'null'}
    default: null
  out: {description: the results folder; `ionweave run --out` replaces it, title: the path of a folder, type: string, minLength: 1,
    default: results}
  seed: {title: a whole number from 0 to 2^63 - 1, type: integer, minimum: 0, maximum: 9223372036854775807, default: 1}
  until:
    description: 'The last stage: normalize, proteins, differential, prediction, scores, metaproteins, markers or report.'
    enum: [differential, markers, metaproteins, normalize, prediction, proteins, report, scores]
    default: report
  input:
    type: object
    additionalProperties: false
    properties:
      format: {description: 'or a format''s name, where a table could be more than one', title: auto or the name of a format,
        type: string, minLength: 1, default: auto}
      level:
        description: 'what a row is: ion or protein; auto goes by the table''s columns'
        enum: [auto, ion, protein]
        default: auto
      columns:
        description: 'for any other table: which column holds what, as in {ion: Peptide, run: File}'
        title: 'null or a mapping from fields to column names, such as {ion: Peptide, run: File}'
        anyOf:
        - {type: object}
        - {type: 'null'}
        default: null
      q_value: {description: for tables that carry q-values; 1 keeps every row, type: number, minimum: 0, maximum: 1, default: 0.01}
      q_cuts:
        description: 'limits for single columns, as in {Global.PG.Q.Value: 0.05}'
        title: 'null or a mapping from column names to limits from 0 to 1, such as {Lib.Q.Value: 1}'
        anyOf:
        - type: object
          additionalProperties: {type: number, minimum: 0, maximum: 1}
        - {type: 'null'}
        default: null
      modification:
        description: 'such as Phospho: quantify its sites, from a table of peptides that localises them'
        title: the name of a modification, such as Phospho
        anyOf:
        - {type: string, minLength: 1}
        - {type: 'null'}
        default: null
      min_localisation: {description: a site with no better localisation probability is marked as doubtful, type: number,
        minimum: 0, maximum: 1, default: 0.75}
      min_purity: {description: 'TMT and iTRAQ: the least share of a spectrum''s signal that is its precursor''s', type: number,
        minimum: 0, maximum: 1, default: 0.5}
      min_signal_to_noise: {description: and the least mean S/N of its reporters, type: number, minimum: 0, default: 5.0}
      filled_values:
        description: 'or keep: a floor or a constant that seems to stand for missing values'
        enum: [drop, keep]
        default: drop
      scale:
        description: linear, log2 or log10; auto reads linear and stops if the values look like logs
        enum: [auto, linear, log10, log2]
        default: auto
      encoding: {description: or a name such as cp1252, title: auto or the name of an encoding such as cp1252, type: string,
        minLength: 1, default: auto}
      decimal:
        description: '"." or ","'
        enum: [',', ., auto]
        default: auto
      contaminants:
        description: or keep
        enum: [drop, keep]
        default: drop
      decoy_tags:
        description: prefixes of decoys' accessions
        title: a list of prefixes, such as [REV__, rev_]
        type: array
        items: {title: a prefix such as REV__, type: string, minLength: 1}
        default: [REV__, rev_, decoy_, DECOY_, XXX_]
      contaminant_tags:
        description: and of contaminants'
        title: a list of prefixes, such as [CON__, Cont_]
        type: array
        items: {title: a prefix such as CON__, type: string, minLength: 1}
        default: [CON__, CONTAMINANT_, Contaminant_, contam_, cRAP, Cont_]
  features:
    description: for mzML files
    type: object
    additionalProperties: false
    properties:
      preset:
        description: peptides or metabolites; auto goes by the identifications, or else by the charges
        enum: [auto, metabolites, peptides]
        default: auto
      mass_tolerance_ppm:
        description: null estimates it for each run
        anyOf:
        - {type: number, minimum: 0.1, maximum: 5000}
        - {type: 'null'}
        default: null
      peak_width:
        description: seconds at half height; null estimates it for each run
        anyOf:
        - {title: seconds from 0.1 to 600, type: number, minimum: 0.1, maximum: 600}
        - {type: 'null'}
        default: null
      dia:
        description: 'or ms1: quantify the MS1 scans of DIA runs'
        enum: [ms1, refuse]
        default: refuse
      q_value: {description: for identifications; 1 takes them as already filtered, type: number, minimum: 0, maximum: 1,
        default: 0.01}
      transfer_rate: {description: 'the most false transfers between runs, by decoy windows; 0 transfers nothing', type: number,
        minimum: 0, maximum: 0.5, default: 0.05}
  search:
    description: for mzML files with MS2 scans, given a FASTA file
    type: object
    additionalProperties: false
    properties:
      engine:
        description: comes with pyopenms; or comet or sage, if you have them; none searches nothing
        enum: [comet, none, prose, sage]
        default: prose
      program:
        description: Comet's or Sage's, if it is not on the PATH
        title: the full path of a program
        anyOf:
        - {type: string, minLength: 1}
        - {type: 'null'}
        default: null
      enzyme:
        description: or trypsin/p, lys-c, lys-n, arg-c, asp-n, glu-c or chymotrypsin
        enum: [arg-c, asp-n, chymotrypsin, glu-c, lys-c, lys-n, trypsin, trypsin/p]
        default: trypsin
      missed_cleavages: {type: integer, minimum: 0, maximum: 5, default: 2}
      fixed:
        description: by Unimod's name and site
        title: a list of up to 9 modifications, such as ["Oxidation (M)", "Acetyl (Protein N-term)"]
        type: array
        items: {title: a modification such as "Oxidation (M)", type: string, minLength: 1}
        maxItems: 9
        default: [Carbamidomethyl (C)]
      variable:
        description: at most two on a peptide
        title: a list of up to 9 modifications, such as ["Oxidation (M)", "Acetyl (Protein N-term)"]
        type: array
        items: {title: a modification such as "Oxidation (M)", type: string, minLength: 1}
        maxItems: 9
        default: [Oxidation (M)]
      precursor_ppm:
        description: null estimates it for each run
        anyOf:
        - {type: number, minimum: 0.1, maximum: 5000}
        - {type: 'null'}
        default: null
      fragment_ppm:
        description: or the next, for an ion trap. With neither, it is estimated for each run.
        anyOf:
        - {type: number, minimum: 0.1, maximum: 5000}
        - {type: 'null'}
        default: null
      fragment_dalton:
        anyOf:
        - {type: number, minimum: 0.001, maximum: 2}
        - {type: 'null'}
        default: null
  alignment:
    description: for mzML files and `ionweave align`
    type: object
    additionalProperties: false
    properties:
      preset:
        description: or paper. Below, null takes the preset's value, and the default preset's is named first
        enum: [default, paper]
        default: default
      prior:
        description: smooth or dirichlet
        anyOf:
        - enum: [dirichlet, smooth]
        - {type: 'null'}
        default: null
      strength:
        description: 'learn, or a number: the paper''s a'
        anyOf:
        - enum: [learn]
        - {type: number, minimum: 1, maximum: 100000000}
        - {type: 'null'}
        default: null
      segments:
        description: 'auto, or a number: the paper''s M'
        anyOf:
        - enum: [auto]
        - {type: integer, minimum: 4, maximum: 1000}
        - {type: 'null'}
        default: null
      residuals:
        description: correlated or independent
        anyOf:
        - enum: [correlated, independent]
        - {type: 'null'}
        default: null
      template:
        description: pilot or sampled
        anyOf:
        - enum: [pilot, sampled]
        - {type: 'null'}
        default: null
      channels:
        description: true; false aligns the total ion current
        anyOf:
        - {type: boolean}
        - {type: 'null'}
        default: null
      landmarks:
        description: true or false
        anyOf:
        - {type: boolean}
        - {type: 'null'}
        default: null
      padding:
        description: '0.1: the share of the time range added at each end, for the Dirichlet prior'
        anyOf:
        - {type: number, minimum: 0, maximum: 1}
        - {type: 'null'}
        default: null
      reference:
        description: a run to align each of the others to, in place of their mean
        anyOf:
        - {title: the name of a run, type: string, minLength: 1}
        - {type: 'null'}
        default: null
      chains: {type: integer, minimum: 1, default: 2}
      warmup: {type: integer, minimum: 0, default: 300}
      draws: {type: integer, minimum: 8, default: 300}
      thin: {type: integer, minimum: 1, default: 6}
  peaks:
    description: for mzML files
    type: object
    additionalProperties: false
    properties:
      method:
        description: 'a fitted peak whose shape drifts over `order`; or bnm, gprm, or integrate: summed scans, with no error'
        enum: [bnm, bnmd, gprm, integrate]
        default: bnmd
      preset:
        description: or paper
        enum: [default, paper]
        default: default
      shape:
        description: or gaussian or gamma
        enum: [emg, gamma, gaussian]
        default: emg
      chains: {type: integer, minimum: 1, default: 2}
      warmup: {description: draws, type: integer, minimum: 0, default: 10}
      draws: {type: integer, minimum: 8, default: 150}
      thin:
        description: sweeps per draw; auto takes 2, and up to 6 in a small study
        anyOf:
        - enum: [auto]
        - {type: integer, minimum: 1}
        default: auto
  normalization:
    type: object
    additionalProperties: false
    properties:
      scaling:
        description: 'none, for data with no constant background; or a comparator: tic, median or quantile'
        enum: [auto, median, none, quantile, tic]
        default: auto
      reference_proteins:
        description: accessions or genes to scale on, where most proteins move, as in a pull-down
        title: a list of accessions or genes, such as [P16070, LAMP1]
        type: array
        items: {title: an accession or a gene, type: string, minLength: 1}
        default: []
      drift:
        description: if the sheet has `order`. false corrects none; true also where auto would hold back
        anyOf:
        - enum: [auto]
        - {type: boolean}
        default: auto
      standards:
        description: the ions that are internal standards, to measure the normalisation by
        title: a list of ions, such as [IS_1, IS_2]
        type: array
        items: {title: the name of an ion, type: string, minLength: 1}
        default: []
  proteins:
    type: object
    additionalProperties: false
    properties:
      by:
        description: gene joins the accessions of each gene before any model
        enum: [gene, protein]
        default: protein
      batch_means: {description: false keeps differences between batches in the abundances, type: boolean, default: true}
      sampling:
        description: auto samples only the proteins that a fit on a grid does not serve; full samples all
        enum: [auto, full]
        default: auto
      chains: {type: integer, minimum: 1, default: 2}
      warmup: {description: draws thrown away at the start of each chain, type: integer, minimum: 0, default: 50}
      draws: {description: draws kept from each chain, type: integer, minimum: 8, default: 200}
      thin:
        description: sweeps per draw; auto takes 1, and up to 3 in a small study
        anyOf:
        - enum: [auto]
        - {type: integer, minimum: 1}
        default: auto
      budget: {description: 'Chains that have not converged run on by themselves, for at most this many times their first
          cost.', title: a number from 0 to 1000, type: number, minimum: 0, maximum: 1000, default: 0.4}
      stored_gb: {description: 'posterior/proteins.h5 keeps as many of the draws as fit, and at least 20 a chain', title: a
          number of gigabytes, type: number, minimum: 0, default: 1.5}
  differential:
    type: object
    additionalProperties: false
    properties:
      formula:
        description: Any sheet columns, as in "~ genotype * drug + age + (1|subject)" or "~ ns(time, df=3)". null takes condition,
          batch, subject and every covariate that can be used.
        title: null or a formula such as "~ condition + batch"
        anyOf:
        - {type: string, minLength: 1}
        - {type: 'null'}
        default: null
      contrasts:
        description: Pairs of [condition, reference]. null takes every pair, or each against the first above 10 conditions.
        title: null or a list of pairs, such as [[treated, control]]
        anyOf:
        - type: array
          items:
            title: a pair of condition and reference inside a list, as in [[treated, control]]
            type: array
            items: {title: the name of a condition, type: string, minLength: 1}
            maxItems: 2
            minItems: 2
          minItems: 1
        - {type: 'null'}
        default: null
      named_contrasts:
        description: 'further rows of terms.tsv, as in {pooled: "(high + low) / 2 - control"}'
        title: 'null or names with expressions, such as {pooled: "(high + low) / 2 - control"}'
        anyOf:
        - type: object
          propertyNames: {minLength: 1}
          additionalProperties: {title: an expression such as "high - control", type: string, minLength: 1}
        - {type: 'null'}
        default: null
      min_change: {description: log2; calling a smaller change counts as an error in the q-value, title: 'a log2 change, 0
          or more', type: number, minimum: 0, default: 0.1}
      shared_variation: {description: 'adjust for hidden factors, as far as chance dealt them unevenly to the groups', type: boolean,
        default: true}
      run_weights: {description: a run whose proteins scatter more counts for less, type: boolean, default: true}
      trend: {description: 'the prior on a protein''s variance follows its intensity, precision and gaps', type: boolean,
        default: true}
  scores:
    type: object
    additionalProperties: false
    properties:
      enabled: {description: 'scores that compare across proteins, if the table names any', type: boolean, default: true}
      form:
        description: a shared peptide shows its proteins' summed amounts; poster adds their logs
        enum: [poster, sum]
        default: sum
      estimator:
        description: or least_squares, for the poster's form
        enum: [least_squares, likelihood]
        default: likelihood
  metaproteins:
    type: object
    additionalProperties: false
    properties:
      enabled:
        description: true or false; auto runs it from 12 runs, if the table names proteins
        anyOf:
        - enum: [auto]
        - {type: boolean}
        default: auto
      preset:
        description: 'The default model, or a paper''s: metaprotein, slpt, lpt (also called paper) or sfm. Below, null takes
          the preset''s value, and the default preset''s is named first.'
        enum: [default, lpt, metaprotein, paper, sfm, slpt]
        default: default
      membership:
        description: nearest, open, annotated or overlapping
        anyOf:
        - enum: [annotated, nearest, open, overlapping]
        - {type: 'null'}
        default: null
      annotation_probability:
        description: '0.9: the prior probability that an ion follows its annotation'
        anyOf:
        - {title: a number from 0 to just under 1, type: number, minimum: 0, exclusiveMaximum: 1}
        - {type: 'null'}
        default: null
      concentration:
        description: 'learn, or a number: the Dirichlet prior on where other ions go'
        anyOf:
        - enum: [learn]
        - {type: number, minimum: 1.0e-06, maximum: 1000000}
        - {type: 'null'}
        default: null
      extra:
        description: auto, or a number of further metaproteins, seeded by ions
        anyOf:
        - enum: [auto]
        - {type: integer, minimum: 0, maximum: 3000}
        - {type: 'null'}
        default: null
      profiles:
        description: 'low_rank, with the tree made afterwards; or a joint model: tree, independent or sphere'
        anyOf:
        - enum: [independent, low_rank, sphere, tree]
        - {type: 'null'}
        default: null
      covariance:
        description: 'between runs: diagonal, identity, replicates or time'
        anyOf:
        - enum: [diagonal, identity, replicates, time]
        - {type: 'null'}
        default: null
      factors:
        description: auto, or the most systematic factors
        anyOf:
        - enum: [auto]
        - {type: integer, minimum: 0, maximum: 100}
        - {type: 'null'}
        default: null
      factor_prior:
        description: laplace or gaussian
        anyOf:
        - enum: [gaussian, laplace]
        - {type: 'null'}
        default: null
      design:
        description: '[], or sheet columns whose effect on each ion is taken out'
        title: a list of sheet columns, such as [age, site]
        anyOf:
        - type: array
          items: {title: the name of a sheet column, type: string, minLength: 1}
        - {type: 'null'}
        default: null
      noise:
        description: robust or gaussian
        anyOf:
        - enum: [gaussian, robust]
        - {type: 'null'}
        default: null
      missing:
        description: detection or random
        anyOf:
        - enum: [detection, random]
        - {type: 'null'}
        default: null
      particles:
        description: 32, in the tree's particle step
        anyOf:
        - {type: integer, minimum: 2}
        - {type: 'null'}
        default: null
      chains: {type: integer, minimum: 1, default: 2}
      warmup: {type: integer, minimum: 0, default: 50}
      draws: {type: integer, minimum: 8, default: 200}
      thin:
        description: auto takes 1, or 2 for a joint model, and up to 5 in a small study
        anyOf:
        - enum: [auto]
        - {type: integer, minimum: 1}
        default: auto
      budget: {description: Unconverged chains of low_rank profiles run on for at most this many times their first cost.,
        title: a number from 0 to 1000, type: number, minimum: 0, maximum: 1000, default: 0.4}
      stored_gb: {description: 'posterior/metaproteins.h5 keeps as many of the draws as fit, and at least 20 a chain', title: a
          number of gigabytes, type: number, minimum: 0, default: 1.5}
  prediction:
    type: object
    additionalProperties: false
    properties:
      outcome:
        description: a sheet column of classes or numbers, to predict
        anyOf:
        - {title: the name of a sheet column, type: string, minLength: 1}
        - {type: 'null'}
        default: null
      features:
        description: or metaproteins, which unidentified ions join too, as in Lucas et al. (2012)
        enum: [metaproteins, proteins]
        default: proteins
      max_proteins: {description: the most that the predictor may read, type: integer, minimum: 1, default: 75}
      folds: {description: of the cross-validation; fewer if a class has fewer subjects, type: integer, minimum: 2, default: 10}
      permutations: {description: 'random outcomes, each with a cross-validation of its own', type: integer, minimum: 0, default: 39}
      sweeps: {description: of the search in each fold; the last search has ten times as many, type: integer, minimum: 10,
        default: 400}
      min_matched: {description: '`ionweave predict` refuses a study that has less of the predictor', title: a number above
          0 and up to 1, type: number, exclusiveMinimum: 0, maximum: 1, default: 0.4}
  mpi:
    type: object
    additionalProperties: false
    properties:
      ranks: {description: 'processes that share drift correction, and each chain''s peaks or particles; `--ranks` replaces
          it', type: integer, minimum: 1, default: 1}
      launcher: {description: 'auto is the bundled MPICH, or "srun --mpi=pmi2" with `--profile slurm`; or any command', title: auto
          or a command such as mpiexec, type: string, pattern: \S, default: auto}
      library:
        description: the whole path of the site's libmpi.so, to use in place of the bundled one
        anyOf:
        - {title: the path of libmpi.so, type: string, minLength: 1}
        - {type: 'null'}
        default: null
  cluster:
    description: for `--profile slurm`
    type: object
    additionalProperties: false
    properties:
      account:
        description: null takes your default account
        anyOf:
        - {title: the name of an account, type: string, pattern: '^[\w.,:+@/-]+$'}
        - {type: 'null'}
        default: null
      partition:
        description: and the default partition
        anyOf:
        - {title: the name of a partition, type: string, pattern: '^[\w.,:+@/-]+$'}
        - {type: 'null'}
        default: null
      nodes:
        description: how many nodes the ranks of one chain are spread over; null leaves it to SLURM
        anyOf:
        - {type: integer, minimum: 1}
        - {type: 'null'}
        default: null
      modules:
        description: environment modules for every job, such as [mpich/4.2]
        title: a list of modules, such as [mpich/4.2]
        type: array
        items: {title: the name of a module such as mpich/4.2, type: string, pattern: '^[\w.,:+@/-]+$'}
        default: []
  report:
    type: object
    additionalProperties: false
    properties:
      q_value: {description: the threshold at which the report counts and colours calls, title: a number between 0 and 1,
        type: number, exclusiveMinimum: 0, exclusiveMaximum: 1, default: 0.05}
