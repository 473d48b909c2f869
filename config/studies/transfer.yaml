title: "Lucas et al. (2012): train a predictor, then carry it to another laboratory, on SIMULATED cohorts"
note: >-
  The hepatitis C data are not available, and the paper's figures are no target for a simulation. The predictor
  learns from 90 patients in three batches, of whose 250 proteins 8 differ; 30% of the ions are unidentified.
  It reads metaproteins, as in the paper, and in the default- cases proteins. Another laboratory, with its own
  response to each ion, gradient and mass error, lacks a fifth of the ions and identifies half of the rest. It
  measures 30 of the same samples, or 50 new patients; in the last case it identifies nothing.
sizes:
  quick: {replicates: 1}
  paper: {replicates: 20}
comparisons:
  - name: The predictor beats random outcomes at home
    cases: [new-patients]
    measures: ["AUC, a random outcome", "AUC, cross-validated"]
    across: measures
    rising: true
  - name: It does so in another laboratory
    cases: [same-samples, new-patients]
    measures: ["AUC, a random outcome", "AUC, transferred"]
    across: measures
    rising: true
published:
  same-samples: {}
  new-patients: {}
  unidentified: {}
  default-same-samples: {}
  default-new-patients: {}
  default-unidentified: {}
