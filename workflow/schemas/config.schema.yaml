# A description completes the sentence "It must be ..." in an error message. Defaults are in config/config.yaml.
$schema: https://json-schema.org/draft/2020-12/schema
type: object
additionalProperties: false
properties:
  ions: {type: [string, "null"], minLength: 1, description: the path of a peptide or ion table}
  samples: {type: [string, "null"], minLength: 1, description: the path of a sample sheet}
  out: {type: string, minLength: 1, description: the path of a folder}
  seed: {type: integer, minimum: 0, maximum: 9223372036854775807, description: a whole number from 0 to 2^63 - 1}

  input:
    type: object
    additionalProperties: false
    properties:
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

  normalization:
    type: object
    additionalProperties: false
    properties:
      scaling: {enum: [auto, none]}

  proteins:
    type: object
    additionalProperties: false
    properties:
      batch_means: {type: boolean, description: true or false}
      chains: {type: integer, minimum: 1, description: "a whole number, 1 or more"}
      warmup: {type: integer, minimum: 0, description: "a whole number, 0 or more"}
      draws: {type: integer, minimum: 8, description: "a whole number, 8 or more"}
      thin:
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
      min_change: {type: number, minimum: 0, description: "a log2 change, 0 or more"}

  metaproteins:
    type: object
    additionalProperties: false
    properties:
      enabled: {enum: [auto, false, true], description: auto or false}

  prediction:
    type: object
    additionalProperties: false
    properties:
      outcome: {type: [string, "null"], description: "null"}

  report:
    type: object
    additionalProperties: false
    properties:
      q_value: {type: number, exclusiveMinimum: 0, exclusiveMaximum: 1, description: a number between 0 and 1}
