# One row of the sample sheet. Every cell is text, and "" is missing. Other columns are covariates.
# A description completes the sentence "It must be ..." in an error message.
$schema: https://json-schema.org/draft/2020-12/schema
type: object
required: [sample]
additionalProperties: {type: string}
properties:
  sample: {type: string, minLength: 1, description: the name of a run}
  condition: {type: string, description: the group that the run is compared in}
  batch: {type: string, description: the name of a batch}
  order:
    type: string
    pattern: '^([0-9]+(\.[0-9]+)?)?$'
    description: the run's place in the injection order, as a number
  role: {enum: [study, qc, blank, reference, ""], description: "study, qc, blank or reference (empty means study)"}
  subject: {type: string, description: the individual that the sample came from}
  time: {type: string, description: a time or the name of a time point}
  replicate_of: {type: string, description: a name that the runs of one biological sample share}
  fraction: {type: string, description: the name of a fraction}
  plex: {type: string, description: the name of a TMT or iTRAQ plex}
  channel: {type: string, description: a reporter such as 127N}
  file: {type: string, description: the path of the run's file}
  identifications: {type: string, description: the path of the run's identifications}
