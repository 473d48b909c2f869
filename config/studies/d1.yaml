title: "Henao et al. (2013), Tables 1 and 2: D1, 800 ions of 32 proteins in 80 runs, a fifth of the values missing"
note: >-
  As in the paper, the annotation is only where a chain starts. LPT-weighted also takes it as a prior, as does
  Ionweave's default; here it is always right, so theirs is an easier task. The oracle of confusion is told the
  truth of everything but an ion's protein and loading. That of the covariance has the complete data.
sizes:
  quick: {replicates: 2, chains: 1, warmup: 30, draws: 30, thin: 3}
  paper: {replicates: 50, chains: 1, warmup: 300, draws: 100, thin: 10}
on_request: [LPT-unweighted]   # another name for LPT
comparisons:
  - {name: "Table 1, factors and identity", cases: [LPT, sLPT], measures: [factors, identity], paired: true}
  - name: Table 1, confusion
    cases: [LPT, sLPT]
    measures: [confusion]
    paired: true
    cause: >-
      The printed generator gives some ions a loading near 0, so that the data do not say whose they are. Even the
      oracle confuses many times the paper's share.
  - name: Table 2, the covariance
    cases: [LPT, sLPT, sFM]
    measures: [covariance MSE, covariance MAE, covariance MAB]
    paired: true
    cause: >-
      The printed generator's covariance is so heavy-tailed that errors differ a thousandfold between replicates,
      where the paper's differ twofold. It also has strong negative correlations, which no tree can express.
  - name: Table 2, missing values under the latent protein models
    cases: [LPT, sLPT]
    measures: &missing [missing-value MSE, missing-value MAE, missing-value MAB]
    paired: true
  - name: Table 2, missing values under the sparse factor model
    cases: [LPT, sFM]
    measures: *missing
    paired: true
published:
  LPT:
    factors: 4
    identity: 0.97
    confusion: 0.002
    covariance MSE: 1.291
    covariance MAE: 0.883
    covariance MAB: 7.53
    missing-value MSE: 0.144
    missing-value MAE: 0.193
    missing-value MAB: 8.5
  sLPT:
    factors: 4
    identity: 0.97
    confusion: 0.005
    covariance MSE: 4.538
    covariance MAE: 1.472
    covariance MAB: 12.04
    missing-value MSE: 0.15
    missing-value MAE: 0.195
    missing-value MAB: 8.9
  sFM:
    covariance MSE: 4.776
    covariance MAE: 1.396
    covariance MAB: 14.73
    missing-value MSE: 1.935
    missing-value MAE: 0.69
    missing-value MAB: 10.96
  LPT-unweighted: {}
  LPT-weighted: {}
  default: {}
intervals:   # the paper's, over 90% of its replicates
  LPT:
    factors: [3, 7]
    identity: [0.94, 1]
    confusion: [0, 0.009]
    covariance MSE: [0.898, 1.678]
    covariance MAE: [0.748, 1.016]
    covariance MAB: [5.32, 22.87]
    missing-value MSE: [0.083, 0.352]
    missing-value MAE: [0.178, 0.215]
    missing-value MAB: [4.73, 29.08]
  sLPT:
    factors: [3, 7]
    identity: [0.91, 1]
    confusion: [0, 0.016]
    covariance MSE: [2.813, 7.738]
    covariance MAE: [1.217, 1.922]
    covariance MAB: [9.39, 24.54]
    missing-value MSE: [0.088, 0.376]
    missing-value MAE: [0.179, 0.212]
    missing-value MAB: [5.86, 29.02]
  sFM:
    covariance MSE: [3.029, 7.673]
    covariance MAE: [1.179, 1.874]
    covariance MAB: [11.76, 77.03]
    missing-value MSE: [1.221, 2.514]
    missing-value MAE: [0.536, 0.845]
    missing-value MAB: [9.39, 23.47]
