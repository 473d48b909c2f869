title: "Lucas et al. (2012): metaproteins beside the sum of a protein's peptides, and beside Top3"
note: >-
  The hepatitis C data are not available. With no --data, 88 patients are SIMULATED, of whose 130 proteins 20 differ;
  30% of the ions are unidentified, and a tenth of the peptides have a wrong protein. All methods are judged on the
  proteins that Top3 reaches, by t-tests at 0.05 with Bonferroni's correction. Correlations are medians over
  proteins, and many ions are ten or more. default is Ionweave's metaprotein model.
data: optional
folder: covid_plasma   # for `reproduce all --data`
summary: mean
sizes:
  quick: {replicates: 1, chains: 1, warmup: 25, draws: 25, thin: 2}
  paper: {replicates: 10, chains: 2, warmup: 100, draws: 200, thin: 2}
comparisons:
  - name: More metaproteins go with the outcome than sums, and more sums than Top3's
    cases: [top3, sum, metaprotein]
    measures: [associated with the outcome]
    rising: true
  - name: A metaprotein is closer to the sum where the protein has many ions
    cases: [metaprotein]
    measures: ["correlation with the sum, few ions", "correlation with the sum, many ions"]
    across: measures
    rising: true
published:
  metaprotein: {}
  sum: {}
  top3: {}
  default: {}
