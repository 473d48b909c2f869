title: "Gerster et al. (2012): a graph of 22,040 peptides and 13,315 proteins, with 16,728 peptides shared"
note: >-
  The poster's data are not available. The graph is simulated with its counts, so Top1's reach agrees by
  construction. Each form is scored on intensities of its own kind. Coverage is that of score ± 1.96 SD. Outliers
  are 0.5% of the ions, moved by 8 noise SDs, and are called at q < 0.05.
summary: mean
sizes:
  quick: {replicates: 1}
  paper: {replicates: 20}
comparisons:
  - name: The model reaches more proteins than Top1, and Top1 more than Top3
    cases: [likelihood, least-squares]
    measures: [reached by Top3, reached by Top1, reached by Score]
    across: measures
    stand_in: true
    cause: The graph is made to have the poster's counts, so their sizes show nothing.
published:
  sum: {}
  likelihood: {reached by Score: 13315, reached by Top1: 1297, reached by Top3: 560}
  least-squares: {reached by Score: 13315, reached by Top1: 1297, reached by Top3: 560}
