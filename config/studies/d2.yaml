title: "Henao et al. (2013), Tables 1 and 2: D2, 1,600 ions of 64 proteins in 80 runs, a fifth of the values missing"
note: >-
  As in the paper, the annotation is only where a chain starts. LPT-weighted also takes it as a prior, as does
  Ionweave's default; here it is always right, so theirs is an easier task. The oracle of confusion is told the
  truth of everything but an ion's protein and loading. That of the covariance has the complete data.
sizes:
  quick: {replicates: 2, chains: 1, warmup: 150, draws: 30, thin: 3}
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
    factors: 6
    identity: 0.98
    confusion: 0.003
    covariance MSE: 1.143
    covariance MAE: 0.84
    covariance MAB: 8.48
    missing-value MSE: 0.146
    missing-value MAE: 0.193
    missing-value MAB: 11.02
  sLPT:
    factors: 6
    identity: 0.97
    confusion: 0.007
    covariance MSE: 2.439
    covariance MAE: 1.079
    covariance MAB: 11.61
    missing-value MSE: 0.148
    missing-value MAE: 0.194
    missing-value MAB: 10.18
  sFM:
    covariance MSE: 2.434
    covariance MAE: 1.001
    covariance MAB: 16.58
    missing-value MSE: 2.345
    missing-value MAE: 0.784
    missing-value MAB: 12.0
  LPT-unweighted: {}
  LPT-weighted: {}
  default: {}
intervals:   # the paper's, over 90% of its replicates
  LPT:
    factors: [5, 10]
    identity: [0.97, 1]
    confusion: [0, 0.008]
    covariance MSE: [0.978, 1.525]
    covariance MAE: [0.787, 0.946]
    covariance MAB: [6.36, 48.44]
    missing-value MSE: [0.11, 0.367]
    missing-value MAE: [0.184, 0.211]
    missing-value MAB: [7.24, 29.36]
  sLPT:
    factors: [5, 10]
    identity: [0.93, 1]
    confusion: [0.001, 0.014]
    covariance MSE: [1.922, 3.381]
    covariance MAE: [0.974, 1.286]
    covariance MAB: [9.96, 49.58]
    missing-value MSE: [0.105, 0.341]
    missing-value MAE: [0.184, 0.213]
    missing-value MAB: [7.27, 24.26]
  sFM:
    covariance MSE: [2.018, 3.683]
    covariance MAE: [0.865, 1.182]
    covariance MAB: [11.63, 88.71]
    missing-value MSE: [1.894, 2.933]
    missing-value MAE: [0.679, 0.913]
    missing-value MAB: [10.4, 25.37]
