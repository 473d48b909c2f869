title: "Ranjbar et al. (2015), Tables 2 and 3: synthetic chromatograms"
note: >-
  A case is shape-SNR1-SNR2-scans. As in the paper, the shapes drift and the areas do not. Its appendix on the
  simulation is not available, so it is our choice that the scans cover 4 SDs of a peak, and that none is lost.
  BNM and BNMD are the paper's models, and default is Ionweave's. RMSE is the root of equation 63. NISV tests QCs
  that the fits took for study runs, at p < 0.05. Table 3 names no shape or rate, and stands beside emg at 20 scans.
summary: mean
sizes:
  quick: {replicates: 1, chains: 1, warmup: 40, draws: 60, thin: 2, cases: [emg-45-20-20, emg-45-25-20]}
  paper: {replicates: 2, chains: 1, warmup: 40, draws: 60, thin: 2}
comparisons:
  - name: Table 2, the fits against the sum of counts
    measures: ["RMSE, Raw", "RMSE, BNM"]
    across: measures
    cause: The sizes depend on how far the scans cut the peaks off.
  - name: Table 2, the drift model against none
    measures: ["RMSE, BNM", "RMSE, BNMD"]
    across: measures
  - name: Table 3
    measures: ["NISV %, Raw", "NISV %, TIC", "NISV %, MedScale", "NISV %, Quantile", "NISV %, 2D-GPRM-EIC", "NISV %, BNM", "NISV %, BNMD"]
    across: measures
published:
  gaussian-40-20-15: {"RMSE, Raw": 0.321, "RMSE, BNM": 0.281, "RMSE, BNMD": 0.262, "RMSE, BNMD over Raw": 0.82}
  gaussian-40-25-15: {"RMSE, Raw": 0.237, "RMSE, BNM": 0.183, "RMSE, BNMD": 0.147, "RMSE, BNMD over Raw": 0.62}
  gaussian-40-30-15: {"RMSE, Raw": 0.153, "RMSE, BNM": 0.129, "RMSE, BNMD": 0.106, "RMSE, BNMD over Raw": 0.69}
  gaussian-40-20-20: {"RMSE, Raw": 0.298, "RMSE, BNM": 0.272, "RMSE, BNMD": 0.25, "RMSE, BNMD over Raw": 0.84}
  gaussian-40-25-20: {"RMSE, Raw": 0.224, "RMSE, BNM": 0.175, "RMSE, BNMD": 0.139, "RMSE, BNMD over Raw": 0.62}
  gaussian-40-30-20: {"RMSE, Raw": 0.146, "RMSE, BNM": 0.118, "RMSE, BNMD": 0.096, "RMSE, BNMD over Raw": 0.66}
  gaussian-40-20-30: {"RMSE, Raw": 0.31, "RMSE, BNM": 0.283, "RMSE, BNMD": 0.259, "RMSE, BNMD over Raw": 0.84}
  gaussian-40-25-30: {"RMSE, Raw": 0.235, "RMSE, BNM": 0.182, "RMSE, BNMD": 0.144, "RMSE, BNMD over Raw": 0.61}
  gaussian-40-30-30: {"RMSE, Raw": 0.149, "RMSE, BNM": 0.131, "RMSE, BNMD": 0.101, "RMSE, BNMD over Raw": 0.68}
  gamma-40-20-15: {"RMSE, Raw": 0.349, "RMSE, BNM": 0.293, "RMSE, BNMD": 0.267, "RMSE, BNMD over Raw": 0.77}
  gamma-40-25-15: {"RMSE, Raw": 0.245, "RMSE, BNM": 0.195, "RMSE, BNMD": 0.15, "RMSE, BNMD over Raw": 0.61}
  gamma-40-30-15: {"RMSE, Raw": 0.168, "RMSE, BNM": 0.138, "RMSE, BNMD": 0.11, "RMSE, BNMD over Raw": 0.65}
  gamma-40-20-20: {"RMSE, Raw": 0.345, "RMSE, BNM": 0.285, "RMSE, BNMD": 0.264, "RMSE, BNMD over Raw": 0.77}
  gamma-40-25-20: {"RMSE, Raw": 0.24, "RMSE, BNM": 0.187, "RMSE, BNMD": 0.142, "RMSE, BNMD over Raw": 0.59}
  gamma-40-30-20: {"RMSE, Raw": 0.152, "RMSE, BNM": 0.131, "RMSE, BNMD": 0.103, "RMSE, BNMD over Raw": 0.68}
  gamma-40-20-30: {"RMSE, Raw": 0.352, "RMSE, BNM": 0.286, "RMSE, BNMD": 0.27, "RMSE, BNMD over Raw": 0.77}
  gamma-40-25-30: {"RMSE, Raw": 0.246, "RMSE, BNM": 0.191, "RMSE, BNMD": 0.149, "RMSE, BNMD over Raw": 0.61}
  gamma-40-30-30: {"RMSE, Raw": 0.17, "RMSE, BNM": 0.142, "RMSE, BNMD": 0.111, "RMSE, BNMD over Raw": 0.65}
  emg-40-20-15: {"RMSE, Raw": 0.294, "RMSE, BNM": 0.26, "RMSE, BNMD": 0.239, "RMSE, BNMD over Raw": 0.81}
  emg-40-25-15: {"RMSE, Raw": 0.223, "RMSE, BNM": 0.176, "RMSE, BNMD": 0.131, "RMSE, BNMD over Raw": 0.59}
  emg-40-30-15: {"RMSE, Raw": 0.134, "RMSE, BNM": 0.122, "RMSE, BNMD": 0.098, "RMSE, BNMD over Raw": 0.73}
  emg-40-20-20: {"RMSE, Raw": 0.281, "RMSE, BNM": 0.258, "RMSE, BNMD": 0.231, "RMSE, BNMD over Raw": 0.82, "NISV %, Raw": 17.1, "NISV %, TIC": 15.7, "NISV %, MedScale": 14.5, "NISV %, Quantile": 13.2, "NISV %, 2D-GPRM-EIC": 12.1, "NISV %, BNM": 10.8, "NISV %, BNMD": 9.9}
  emg-40-25-20: {"RMSE, Raw": 0.216, "RMSE, BNM": 0.153, "RMSE, BNMD": 0.125, "RMSE, BNMD over Raw": 0.58, "NISV %, Raw": 12.2, "NISV %, TIC": 11.0, "NISV %, MedScale": 10.1, "NISV %, Quantile": 9.3, "NISV %, 2D-GPRM-EIC": 8.7, "NISV %, BNM": 7.6, "NISV %, BNMD": 7.0}
  emg-40-30-20: {"RMSE, Raw": 0.126, "RMSE, BNM": 0.109, "RMSE, BNMD": 0.082, "RMSE, BNMD over Raw": 0.65, "NISV %, Raw": 8.9, "NISV %, TIC": 8.2, "NISV %, MedScale": 7.5, "NISV %, Quantile": 7.0, "NISV %, 2D-GPRM-EIC": 6.4, "NISV %, BNM": 5.9, "NISV %, BNMD": 5.3}
  emg-40-20-30: {"RMSE, Raw": 0.307, "RMSE, BNM": 0.256, "RMSE, BNMD": 0.238, "RMSE, BNMD over Raw": 0.78}
  emg-40-25-30: {"RMSE, Raw": 0.224, "RMSE, BNM": 0.178, "RMSE, BNMD": 0.129, "RMSE, BNMD over Raw": 0.58}
  emg-40-30-30: {"RMSE, Raw": 0.137, "RMSE, BNM": 0.12, "RMSE, BNMD": 0.094, "RMSE, BNMD over Raw": 0.69}
  gaussian-45-20-15: {"RMSE, Raw": 0.267, "RMSE, BNM": 0.252, "RMSE, BNMD": 0.246, "RMSE, BNMD over Raw": 0.92}
  gaussian-45-25-15: {"RMSE, Raw": 0.192, "RMSE, BNM": 0.156, "RMSE, BNMD": 0.132, "RMSE, BNMD over Raw": 0.69}
  gaussian-45-30-15: {"RMSE, Raw": 0.114, "RMSE, BNM": 0.111, "RMSE, BNMD": 0.092, "RMSE, BNMD over Raw": 0.81}
  gaussian-45-20-20: {"RMSE, Raw": 0.241, "RMSE, BNM": 0.239, "RMSE, BNMD": 0.232, "RMSE, BNMD over Raw": 0.96}
  gaussian-45-25-20: {"RMSE, Raw": 0.172, "RMSE, BNM": 0.151, "RMSE, BNMD": 0.122, "RMSE, BNMD over Raw": 0.71}
  gaussian-45-30-20: {"RMSE, Raw": 0.115, "RMSE, BNM": 0.094, "RMSE, BNMD": 0.085, "RMSE, BNMD over Raw": 0.74}
  gaussian-45-20-30: {"RMSE, Raw": 0.253, "RMSE, BNM": 0.253, "RMSE, BNMD": 0.236, "RMSE, BNMD over Raw": 0.93}
  gaussian-45-25-30: {"RMSE, Raw": 0.184, "RMSE, BNM": 0.154, "RMSE, BNMD": 0.125, "RMSE, BNMD over Raw": 0.68}
  gaussian-45-30-30: {"RMSE, Raw": 0.118, "RMSE, BNM": 0.116, "RMSE, BNMD": 0.091, "RMSE, BNMD over Raw": 0.77}
  gamma-45-20-15: {"RMSE, Raw": 0.302, "RMSE, BNM": 0.268, "RMSE, BNMD": 0.255, "RMSE, BNMD over Raw": 0.84}
  gamma-45-25-15: {"RMSE, Raw": 0.201, "RMSE, BNM": 0.173, "RMSE, BNMD": 0.144, "RMSE, BNMD over Raw": 0.72}
  gamma-45-30-15: {"RMSE, Raw": 0.131, "RMSE, BNM": 0.119, "RMSE, BNMD": 0.103, "RMSE, BNMD over Raw": 0.79}
  gamma-45-20-20: {"RMSE, Raw": 0.298, "RMSE, BNM": 0.257, "RMSE, BNMD": 0.254, "RMSE, BNMD over Raw": 0.85}
  gamma-45-25-20: {"RMSE, Raw": 0.203, "RMSE, BNM": 0.162, "RMSE, BNMD": 0.131, "RMSE, BNMD over Raw": 0.65}
  gamma-45-30-20: {"RMSE, Raw": 0.113, "RMSE, BNM": 0.112, "RMSE, BNMD": 0.097, "RMSE, BNMD over Raw": 0.86}
  gamma-45-20-30: {"RMSE, Raw": 0.301, "RMSE, BNM": 0.261, "RMSE, BNMD": 0.257, "RMSE, BNMD over Raw": 0.85}
  gamma-45-25-30: {"RMSE, Raw": 0.208, "RMSE, BNM": 0.161, "RMSE, BNMD": 0.139, "RMSE, BNMD over Raw": 0.67}
  gamma-45-30-30: {"RMSE, Raw": 0.135, "RMSE, BNM": 0.121, "RMSE, BNMD": 0.105, "RMSE, BNMD over Raw": 0.78}
  emg-45-20-15: {"RMSE, Raw": 0.241, "RMSE, BNM": 0.224, "RMSE, BNMD": 0.221, "RMSE, BNMD over Raw": 0.92}
  emg-45-25-15: {"RMSE, Raw": 0.182, "RMSE, BNM": 0.14, "RMSE, BNMD": 0.118, "RMSE, BNMD over Raw": 0.65}
  emg-45-30-15: {"RMSE, Raw": 0.098, "RMSE, BNM": 0.098, "RMSE, BNMD": 0.09, "RMSE, BNMD over Raw": 0.92}
  emg-45-20-20: {"RMSE, Raw": 0.226, "RMSE, BNM": 0.223, "RMSE, BNMD": 0.209, "RMSE, BNMD over Raw": 0.92, "NISV %, Raw": 14.3, "NISV %, TIC": 12.8, "NISV %, MedScale": 11.9, "NISV %, Quantile": 10.2, "NISV %, 2D-GPRM-EIC": 9.2, "NISV %, BNM": 8.0, "NISV %, BNMD": 6.8}
  emg-45-25-20: {"RMSE, Raw": 0.172, "RMSE, BNM": 0.119, "RMSE, BNMD": 0.102, "RMSE, BNMD over Raw": 0.59, "NISV %, Raw": 10.3, "NISV %, TIC": 9.6, "NISV %, MedScale": 9.4, "NISV %, Quantile": 8.6, "NISV %, 2D-GPRM-EIC": 7.3, "NISV %, BNM": 5.7, "NISV %, BNMD": 4.7}
  emg-45-30-20: {"RMSE, Raw": 0.088, "RMSE, BNM": 0.082, "RMSE, BNMD": 0.078, "RMSE, BNMD over Raw": 0.89, "NISV %, Raw": 8.5, "NISV %, TIC": 7.9, "NISV %, MedScale": 6.8, "NISV %, Quantile": 6.0, "NISV %, 2D-GPRM-EIC": 5.4, "NISV %, BNM": 4.4, "NISV %, BNMD": 4.0}
  emg-45-20-30: {"RMSE, Raw": 0.256, "RMSE, BNM": 0.216, "RMSE, BNMD": 0.221, "RMSE, BNMD over Raw": 0.86}
  emg-45-25-30: {"RMSE, Raw": 0.183, "RMSE, BNM": 0.145, "RMSE, BNMD": 0.122, "RMSE, BNMD over Raw": 0.67}
  emg-45-30-30: {"RMSE, Raw": 0.101, "RMSE, BNM": 0.092, "RMSE, BNMD": 0.089, "RMSE, BNMD over Raw": 0.88}
  gaussian-50-20-15: {"RMSE, Raw": 0.222, "RMSE, BNM": 0.216, "RMSE, BNMD": 0.211, "RMSE, BNMD over Raw": 0.95}
  gaussian-50-25-15: {"RMSE, Raw": 0.154, "RMSE, BNM": 0.112, "RMSE, BNMD": 0.098, "RMSE, BNMD over Raw": 0.64}
  gaussian-50-30-15: {"RMSE, Raw": 0.069, "RMSE, BNM": 0.066, "RMSE, BNMD": 0.064, "RMSE, BNMD over Raw": 0.93}
  gaussian-50-20-20: {"RMSE, Raw": 0.197, "RMSE, BNM": 0.193, "RMSE, BNMD": 0.189, "RMSE, BNMD over Raw": 0.96}
  gaussian-50-25-20: {"RMSE, Raw": 0.131, "RMSE, BNM": 0.116, "RMSE, BNMD": 0.095, "RMSE, BNMD over Raw": 0.73}
  gaussian-50-30-20: {"RMSE, Raw": 0.056, "RMSE, BNM": 0.067, "RMSE, BNMD": 0.053, "RMSE, BNMD over Raw": 0.95}
  gaussian-50-20-30: {"RMSE, Raw": 0.206, "RMSE, BNM": 0.205, "RMSE, BNMD": 0.192, "RMSE, BNMD over Raw": 0.93}
  gaussian-50-25-30: {"RMSE, Raw": 0.145, "RMSE, BNM": 0.116, "RMSE, BNMD": 0.098, "RMSE, BNMD over Raw": 0.68}
  gaussian-50-30-30: {"RMSE, Raw": 0.065, "RMSE, BNM": 0.071, "RMSE, BNMD": 0.056, "RMSE, BNMD over Raw": 0.86}
  gamma-50-20-15: {"RMSE, Raw": 0.255, "RMSE, BNM": 0.218, "RMSE, BNMD": 0.21, "RMSE, BNMD over Raw": 0.82}
  gamma-50-25-15: {"RMSE, Raw": 0.152, "RMSE, BNM": 0.124, "RMSE, BNMD": 0.112, "RMSE, BNMD over Raw": 0.74}
  gamma-50-30-15: {"RMSE, Raw": 0.087, "RMSE, BNM": 0.079, "RMSE, BNMD": 0.072, "RMSE, BNMD over Raw": 0.83}
  gamma-50-20-20: {"RMSE, Raw": 0.251, "RMSE, BNM": 0.211, "RMSE, BNMD": 0.213, "RMSE, BNMD over Raw": 0.85}
  gamma-50-25-20: {"RMSE, Raw": 0.158, "RMSE, BNM": 0.121, "RMSE, BNMD": 0.105, "RMSE, BNMD over Raw": 0.66}
  gamma-50-30-20: {"RMSE, Raw": 0.078, "RMSE, BNM": 0.069, "RMSE, BNMD": 0.07, "RMSE, BNMD over Raw": 0.9}
  gamma-50-20-30: {"RMSE, Raw": 0.256, "RMSE, BNM": 0.215, "RMSE, BNMD": 0.214, "RMSE, BNMD over Raw": 0.84}
  gamma-50-25-30: {"RMSE, Raw": 0.164, "RMSE, BNM": 0.128, "RMSE, BNMD": 0.102, "RMSE, BNMD over Raw": 0.62}
  gamma-50-30-30: {"RMSE, Raw": 0.09, "RMSE, BNM": 0.083, "RMSE, BNMD": 0.072, "RMSE, BNMD over Raw": 0.8}
  emg-50-20-15: {"RMSE, Raw": 0.184, "RMSE, BNM": 0.178, "RMSE, BNMD": 0.172, "RMSE, BNMD over Raw": 0.93}
  emg-50-25-15: {"RMSE, Raw": 0.128, "RMSE, BNM": 0.107, "RMSE, BNMD": 0.08, "RMSE, BNMD over Raw": 0.62}
  emg-50-30-15: {"RMSE, Raw": 0.062, "RMSE, BNM": 0.059, "RMSE, BNMD": 0.057, "RMSE, BNMD over Raw": 0.92}
  emg-50-20-20: {"RMSE, Raw": 0.177, "RMSE, BNM": 0.172, "RMSE, BNMD": 0.158, "RMSE, BNMD over Raw": 0.89, "NISV %, Raw": 12.2, "NISV %, TIC": 11.4, "NISV %, MedScale": 10.2, "NISV %, Quantile": 9.1, "NISV %, 2D-GPRM-EIC": 8.9, "NISV %, BNM": 7.8, "NISV %, BNMD": 6.5}
  emg-50-25-20: {"RMSE, Raw": 0.116, "RMSE, BNM": 0.083, "RMSE, BNMD": 0.077, "RMSE, BNMD over Raw": 0.66, "NISV %, Raw": 9.7, "NISV %, TIC": 9.3, "NISV %, MedScale": 9.0, "NISV %, Quantile": 8.2, "NISV %, 2D-GPRM-EIC": 6.7, "NISV %, BNM": 5.0, "NISV %, BNMD": 4.3}
  emg-50-30-20: {"RMSE, Raw": 0.066, "RMSE, BNM": 0.055, "RMSE, BNMD": 0.037, "RMSE, BNMD over Raw": 0.56, "NISV %, Raw": 8.0, "NISV %, TIC": 7.4, "NISV %, MedScale": 6.9, "NISV %, Quantile": 5.8, "NISV %, 2D-GPRM-EIC": 5.1, "NISV %, BNM": 4.1, "NISV %, BNMD": 3.8}
  emg-50-20-30: {"RMSE, Raw": 0.197, "RMSE, BNM": 0.177, "RMSE, BNMD": 0.169, "RMSE, BNMD over Raw": 0.86}
  emg-50-25-30: {"RMSE, Raw": 0.127, "RMSE, BNM": 0.103, "RMSE, BNMD": 0.081, "RMSE, BNMD over Raw": 0.64}
  emg-50-30-30: {"RMSE, Raw": 0.068, "RMSE, BNM": 0.055, "RMSE, BNMD": 0.051, "RMSE, BNMD over Raw": 0.75}
