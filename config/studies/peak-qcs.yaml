title: "Ranjbar et al. (2015), Tables 4, 5 and 7: real QC runs"
note: >-
  The paper's runs are not available, so its figures are from other data: RMSE is the mean of its five internal
  standards, NISV and the correlations those of its first positive batch, and CV and MSD those of its proteomic set. Here the five
  strongest ions stand in for standards. Every second QC is hidden from the fits, and only those are judged.
  BNM and BNMD are the paper's models. default is Ionweave's, with a process on the areas too.
data: needed
folder: nist_qc   # for `reproduce all --data`
files: samples.tsv and the mzML files that it names
sizes:
  quick: {replicates: 1, chains: 1, warmup: 40, draws: 60, thin: 2, cases: [emg]}
  paper: {replicates: 1, chains: 2, warmup: 100, draws: 200, thin: 2}
comparisons:
  - name: Table 4, the standards
    measures: ["RMSE, Raw", "RMSE, BNM", "RMSE, BNMD"]
    across: measures
    stand_in: true
    cause: &no_area_drift >-
      These runs drift in intensity. A peak's shape has unit area, so the paper's process on the shape cannot take
      that out. The default's process on the areas can.
  - name: Table 5, the ions that vary among the QCs
    measures: ["NISV %, Raw", "NISV %, TIC", "NISV %, MedScale", "NISV %, Quantile", "NISV %, 2D-GPRM-EIC", "NISV %, BNM", "NISV %, BNMD"]
    across: measures
    stand_in: true
    cause: *no_area_drift
  - name: Table 6, the correlations of the random effects
    measures:
      - "centre: correlation of 1 and 2"
      - "centre: correlation of 1 and 3"
      - "centre: correlation of 1 and 4"
      - "centre: correlation of 2 and 3"
      - "centre: correlation of 2 and 4"
      - "centre: correlation of 3 and 4"
      - "width: correlation of 1 and 2"
      - "width: correlation of 1 and 3"
      - "width: correlation of 1 and 4"
      - "width: correlation of 2 and 3"
      - "width: correlation of 2 and 4"
      - "width: correlation of 3 and 4"
      - "tail: correlation of 1 and 2"
      - "tail: correlation of 1 and 3"
      - "tail: correlation of 1 and 4"
      - "tail: correlation of 2 and 3"
      - "tail: correlation of 2 and 4"
      - "tail: correlation of 3 and 4"
    cause: >-
      The paper's annotations are monoisotope, isotope, adduct and both. Ours are charge 1, 2, 3 or more, and
      isotope. A correlation rests on the prior alone unless some ions have both of its annotations.
  - name: Table 7, the QCs' CV
    measures: ["mean CV %, Raw", "mean CV %, TIC", "mean CV %, MedScale", "mean CV %, Quantile", "mean CV %, 2D-GPRM-EIC", "mean CV %, BNM", "mean CV %, BNMD"]
    across: measures
    stand_in: true
    cause: *no_area_drift
  - name: Table 7, the decrease in the QCs' median SD
    measures: ["MSD decrease %, TIC", "MSD decrease %, MedScale", "MSD decrease %, Quantile", "MSD decrease %, 2D-GPRM-EIC", "MSD decrease %, BNM", "MSD decrease %, BNMD"]
    across: measures
    stand_in: true
    cause: *no_area_drift
published:
  emg:
    "RMSE, Raw": 0.12
    "RMSE, BNM": 0.097
    "RMSE, BNMD": 0.068
    "NISV %, Raw": 5.0
    "NISV %, TIC": 6.1
    "NISV %, MedScale": 5.5
    "NISV %, Quantile": 4.0
    "NISV %, 2D-GPRM-EIC": 2.1
    "NISV %, BNM": 1.5
    "NISV %, BNMD": 1.1
    "mean CV %, Raw": 47.9
    "mean CV %, TIC": 44.6
    "mean CV %, MedScale": 39.5
    "mean CV %, Quantile": 36.3
    "mean CV %, 2D-GPRM-EIC": 33.1
    "mean CV %, BNM": 29.0
    "mean CV %, BNMD": 26.1
    "MSD decrease %, TIC": 5.71
    "MSD decrease %, MedScale": 16.4
    "MSD decrease %, Quantile": 22.7
    "MSD decrease %, 2D-GPRM-EIC": 28.9
    "MSD decrease %, BNM": 37.4
    "MSD decrease %, BNMD": 44.2
    "centre: correlation of 1 and 2": 0.462
    "centre: correlation of 1 and 3": -0.353
    "centre: correlation of 1 and 4": -0.18
    "centre: correlation of 2 and 3": 0.16
    "centre: correlation of 2 and 4": 0.084
    "centre: correlation of 3 and 4": 0.058
    "width: correlation of 1 and 2": 0.625
    "width: correlation of 1 and 3": 0.237
    "width: correlation of 1 and 4": 0.112
    "width: correlation of 2 and 3": 0.342
    "width: correlation of 2 and 4": 0.205
    "width: correlation of 3 and 4": 0.193
    "tail: correlation of 1 and 2": 0.37
    "tail: correlation of 1 and 3": -0.29
    "tail: correlation of 1 and 4": -0.101
    "tail: correlation of 2 and 3": 0.53
    "tail: correlation of 2 and 4": 0.119
    "tail: correlation of 3 and 4": 0.143
  gaussian:
    "RMSE, Raw": 0.128
    "RMSE, BNM": 0.108
    "RMSE, BNMD": 0.078
  gamma:
    "RMSE, Raw": 0.138
    "RMSE, BNM": 0.119
    "RMSE, BNMD": 0.094
