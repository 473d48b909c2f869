title: "Henao et al. (2013), Table 3: six proteins in a Latin square (data of Mueller et al. 2007)"
note: >-
  Errors are over runs, with each protein scaled so that its condition means span 0 to 1. Karp09 is told the
  conditions and gives all runs of one the same value; Karp09-blind is not. The paper had 88 annotated and 1,753
  unidentified ions, and the public table has only annotated ones. The prefixes each change one thing: filled- puts
  values that follow the true amounts into the gaps, censored- models the gaps by a detection curve,
  unidentified- adds 1,753 SIMULATED ions, and default- has Ionweave's noise, gaps and loadings.
data: needed
folder: mueller_latin   # for `reproduce all --data`
scaling: none   # no protein is constant
sizes:
  quick: {replicates: 1, chains: 2, warmup: 50, draws: 100, thin: 2, cases: [Karp09, no-tree, tree-gamma, tree-wishart, Karp09-blind, unidentified-no-tree, unidentified-tree-gamma, unidentified-tree-wishart, default]}
  paper: {replicates: 10, chains: 2, warmup: 1000, draws: 1000, thin: 2}
comparisons:
  - name: Table 3, on the public table
    cases: [Karp09, no-tree, tree-gamma, tree-wishart]
    measures: &errors [MSE × 1000, MAE × 100, MAB × 10]
    cause: >-
      At the lowest amounts a run has one ion of a protein, or none. The paper's unidentified ions made up for that,
      and Karp09 does so by knowing the conditions.
  - name: Its latent models against Karp09, with simulated unidentified ions and the conditions hidden from both
    cases: [unidentified-tree-wishart, Karp09-blind]
    measures: *errors
    rising: true
  - name: Its order of the three priors, with simulated unidentified ions
    cases: [unidentified-tree-wishart, unidentified-tree-gamma, unidentified-no-tree]
    measures: [MSE × 1000]
    rising: true
    cause: With some 200 ions to a protein, the prior on the profiles hardly counts.
published:
  Karp09: {MSE × 1000: 12.370, MAE × 100: 6.915, MAB × 10: 3.094}
  no-tree: {MSE × 1000: 2.524, MAE × 100: 3.172, MAB × 10: 1.443}
  tree-gamma: {MSE × 1000: 1.899, MAE × 100: 2.983, MAB × 10: 1.252}
  tree-wishart: {MSE × 1000: 1.661, MAE × 100: 2.494, MAB × 10: 1.213}
  Karp09-blind: {}
  filled-Karp09: {}
  filled-Karp09-blind: {}
  filled-no-tree: {}
  filled-tree-gamma: {}
  filled-tree-wishart: {}
  censored-no-tree: {}
  censored-tree-gamma: {}
  censored-tree-wishart: {}
  unidentified-no-tree: {}
  unidentified-tree-gamma: {}
  unidentified-tree-wishart: {}
  default-no-tree: {}
  default-tree-gamma: {}
  default-tree-wishart: {}
  default: {}
