# A description completes the sentence "It must be ..." in an error message. Defaults are in config/config.yaml.
$schema: https://json-schema.org/draft/2020-12/schema
type: object
additionalProperties: false
properties:
  ions: {type: [string, "null"], minLength: 1, description: the path of a peptide or ion table}
  samples: {type: [string, "null"], minLength: 1, description: the path of a sample sheet}
  fasta: {type: [string, "null"], minLength: 1, description: the path of a FASTA file}
  anchors: {type: [string, "null"], minLength: 1, description: the path of a table of known amounts}
  gene_sets: {type: [string, "null"], minLength: 1, description: the path of a GMT file}
  out: {type: string, minLength: 1, description: the path of a folder}
  seed: {type: integer, minimum: 0, maximum: 9223372036854775807, description: a whole number from 0 to 2^63 - 1}
  until: {enum: [normalize, proteins, differential, prediction, scores, metaproteins, markers, report]}

  input:
    type: object
    additionalProperties: false
    properties:
      format: {type: string, minLength: 1, description: auto or the name of a format}
      level: {enum: [auto, ion, protein]}
      columns:
        type: [object, "null"]
        description: "null or a mapping from fields to column names, such as {ion: Peptide, run: File}"
      q_value: {type: number, minimum: 0, maximum: 1, description: a number from 0 to 1}
      scale: {enum: [auto, linear, log2, log10]}
      encoding: {type: string, minLength: 1, description: auto or the name of an encoding such as cp1252}
      decimal: {enum: [auto, ".", ","]}
      contaminants: {enum: [drop, keep]}
      decoy_tags:
        type: array
        description: a list of prefixes, such as [REV__, rev_]
        items: {type: string, minLength: 1, description: "a prefix such as REV__"}
      contaminant_tags:
        type: array
        description: a list of prefixes, such as [CON__, Cont_]
        items: {type: string, minLength: 1, description: "a prefix such as CON__"}

  features:
    type: object
    additionalProperties: false
    properties:
      preset: {enum: [auto, peptides, metabolites]}
      mass_tolerance_ppm: {type: [number, "null"], minimum: 0.1, maximum: 5000, description: null or a number from 0.1 to 5000}
      peak_width: {type: [number, "null"], minimum: 0.1, maximum: 600, description: null or seconds from 0.1 to 600}
      q_value: {type: number, minimum: 0, maximum: 1, description: a number from 0 to 1}
      transfer_rate: {type: number, minimum: 0, maximum: 0.5, description: a number from 0 to 0.5}

  alignment:
    type: object
    additionalProperties: false
    properties:
      preset: {enum: [default, paper]}
      prior: {enum: [smooth, dirichlet, null], description: smooth or dirichlet}
      strength:
        anyOf: [{type: number, minimum: 1, maximum: 1.0e+8}, {enum: [learn, null]}]
        description: learn or a number from 1 to 100000000
      segments:
        anyOf: [{type: integer, minimum: 4, maximum: 1000}, {enum: [auto, null]}]
        description: auto or a whole number from 4 to 1000
      residuals: {enum: [correlated, independent, null], description: correlated or independent}
      template: {enum: [pilot, sampled, null], description: pilot or sampled}
      channels: {type: [boolean, "null"], description: true or false}
      landmarks: {type: [boolean, "null"], description: true or false}
      padding: {type: [number, "null"], minimum: 0, maximum: 1, description: a number from 0 to 1}
      reference: {type: [string, "null"], minLength: 1, description: null or the name of a run}
      chains: &count {type: integer, minimum: 1, description: "a whole number, 1 or more"}
      warmup: &warmup {type: integer, minimum: 0, description: "a whole number, 0 or more"}
      draws: &draws {type: integer, minimum: 8, description: "a whole number, 8 or more"}
      thin: *count

  peaks:
    type: object
    additionalProperties: false
    properties:
      method: {enum: [bnmd, bnm, gprm, integrate]}
      preset: {enum: [default, paper]}
      shape: {enum: [emg, gaussian, gamma]}
      chains: *count
      warmup: *warmup
      draws: *draws
      thin: *count

  normalization:
    type: object
    additionalProperties: false
    properties:
      scaling: {enum: [auto, none, tic, median, quantile]}
      reference_proteins:
        type: array
        description: a list of accessions or genes, such as [P16070, LAMP1]
        items: {type: string, minLength: 1, description: an accession or a gene}
      drift: {enum: [auto, true, false], description: "auto, true or false"}
      standards:
        type: array
        description: a list of ions, such as [IS_1, IS_2]
        items: {type: string, minLength: 1, description: the name of an ion}

  proteins:
    type: object
    additionalProperties: false
    properties:
      batch_means: {type: boolean, description: true or false}
      chains: *count
      warmup: *warmup
      draws: *draws
      stored_gb: {type: number, minimum: 0, description: a number of gigabytes}
      thin: &thin
        anyOf: [{type: integer, minimum: 1}, {const: auto}]
        description: "auto or a whole number, 1 or more"

  differential:
    type: object
    additionalProperties: false
    properties:
      formula:
        type: [string, "null"]
        minLength: 1
        description: null or a formula such as "~ condition + batch"
      contrasts:
        type: [array, "null"]
        minItems: 1
        description: null or a list of pairs, such as [[treated, control]]
        items:
          type: array
          minItems: 2
          maxItems: 2
          description: a pair of condition and reference inside a list, as in [[treated, control]]
          items: {type: string, minLength: 1, description: the name of a condition}
      named_contrasts:
        type: [object, "null"]
        description: 'null or names with expressions, such as {pooled: "(high + low) / 2 - control"}'
        propertyNames: {type: string, minLength: 1, description: 'names with expressions, such as {late: "t24 - t0"}'}
        additionalProperties: {type: string, minLength: 1, description: 'an expression such as "high - control"'}
      min_change: {type: number, minimum: 0, description: "a log2 change, 0 or more"}
      shared_variation: {type: boolean, description: true or false}
      run_weights: {type: boolean, description: true or false}
      trend: {type: boolean, description: true or false}

  scores:
    type: object
    additionalProperties: false
    properties:
      enabled: {type: boolean, description: true or false}
      form: {enum: [sum, poster]}
      estimator: {enum: [likelihood, least_squares]}

  metaproteins:
    type: object
    additionalProperties: false
    properties:
      enabled: {enum: [auto, false, true], description: "auto, true or false"}
      preset: {enum: [default, paper, lpt, slpt, metaprotein, sfm]}
      membership: {enum: [open, annotated, overlapping, null], description: "open, annotated or overlapping"}
      annotation_probability:
        type: [number, "null"]
        minimum: 0
        exclusiveMaximum: 1
        description: a number from 0 to just under 1
      concentration:
        anyOf: [{type: number, minimum: 1.0e-6, maximum: 1.0e+6}, {enum: [learn, null]}]
        description: learn or a number from 0.000001 to 1000000
      extra:
        anyOf: [{type: integer, minimum: 0, maximum: 3000}, {enum: [auto, null]}]
        description: auto or a whole number from 0 to 3000
      profiles: {enum: [tree, independent, sphere, null], description: "tree, independent or sphere"}
      covariance:
        enum: [diagonal, identity, replicates, time, null]
        description: diagonal, identity, replicates or time
      factors:
        anyOf: [{type: integer, minimum: 0, maximum: 100}, {enum: [auto, null]}]
        description: auto or a whole number from 0 to 100
      factor_prior: {enum: [laplace, gaussian, null], description: laplace or gaussian}
      design:
        type: [array, "null"]
        description: a list of sheet columns, such as [age, site]
        items: {type: string, minLength: 1, description: the name of a sheet column}
      noise: {enum: [robust, gaussian, null], description: robust or gaussian}
      missing: {enum: [detection, random, null], description: detection or random}
      particles: {type: [integer, "null"], minimum: 2, description: "a whole number, 2 or more"}
      chains: *count
      warmup: *warmup
      draws: *draws
      thin: *thin

  mpi:
    type: object
    additionalProperties: false
    properties:
      ranks: *count
      launcher: {type: string, pattern: '\S', description: auto or a command such as mpiexec}
      library: {type: [string, "null"], minLength: 1, description: null or the path of libmpi.so}

  prediction:
    type: object
    additionalProperties: false
    properties:
      outcome: {type: [string, "null"], minLength: 1, description: null or the name of a sheet column}
      max_proteins: *count
      folds: {type: integer, minimum: 2, description: "a whole number, 2 or more"}
      permutations: {type: integer, minimum: 0, description: "a whole number, 0 or more"}
      sweeps: {type: integer, minimum: 10, description: "a whole number, 10 or more"}
      min_matched: {type: number, exclusiveMinimum: 0, maximum: 1, description: a number above 0 and up to 1}

  cluster:
    type: object
    additionalProperties: false
    properties:
      account: {type: [string, "null"], pattern: &word '^[\w.,:+@/-]+$', description: null or the name of an account}
      partition: {type: [string, "null"], pattern: *word, description: null or the name of a partition}
      nodes: {type: [integer, "null"], minimum: 1, description: "null or a whole number, 1 or more"}
      modules:
        type: array
        description: a list of modules, such as [mpich/4.2]
        items: {type: string, pattern: *word, description: the name of a module such as mpich/4.2}

  report:
    type: object
    additionalProperties: false
    properties:
      q_value: {type: number, exclusiveMinimum: 0, exclusiveMaximum: 1, description: a number between 0 and 1}
