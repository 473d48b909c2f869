title: "Henao et al. (2013), Figure 2: two proteins differ by a condition that overlaps with the batch"
note: >-
  A case is a data set and the share of the runs in which the condition is the batch. At 0.5 the two are
  independent, and at 1 no method can tell them apart. Each protein gets a t-test at 0.01, Bonferroni-corrected.
  The published figures are those that the paper's text gives.
summary: mean
sizes:
  quick: {replicates: 2, chains: 1, warmup: 20, draws: 20, thin: 3, cases: [D1-0.5, D1-1]}
  paper: {replicates: 50, chains: 1, warmup: 300, draws: 100, thin: 10}
comparisons:
  - name: Figure 2, with no overlap and with a whole one
    cases: [D1-0.5, D1-1]
    measures: [found both, found one, found neither, any false call]
published:
  D1-0.5: {found both: 0.9}
  D1-0.7: {}
  D1-0.8: {}
  D1-0.9: {}
  D1-1: {found both: 0, found one: 0, found neither: 1, any false call: 0}
  D2-0.5: {}
  D2-0.7: {}
  D2-0.8: {}
  D2-0.9: {}
  D2-1: {}
