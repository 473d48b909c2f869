title: "Henao et al. (2013), Table 4, on a SIMULATED cohort: 4,670 ions of 106 proteins in 172 runs"
note: >-
  The viral study's data are not available. This cohort has its size, batches, times and shares of missing values,
  and 3 systematic factors. A fifth of its ions are annotated with a wrong protein, so a perfect fit has a
  confusion of 0.2. The paper's figures describe its real data, and are no target here.
sizes:
  quick: {replicates: 1, chains: 2, warmup: 20, draws: 20, thin: 2, cases: [LPT]}
  paper: {replicates: 1, chains: 2, warmup: 1000, draws: 400, thin: 5}
comparisons:
  - name: Table 4
    cases: [LPT]
    measures: [factors, identity, confusion, stability, unique]
    cause: Half of the real ions left their annotation, and a simulation cannot say why.
published:
  LPT: {factors: 3, identity: 0.774, confusion: 0.511, stability: 0.958, unique: 0.783}
  default: {}
