title: "Gerster et al. (2012): absolute amounts from anchor proteins, beside Top1 and Top3"
note: >-
  The poster's human data are not available, and it prints no errors: it finds its model's performance similar
  to that of other methods. An error is the mean absolute log2 error of an anchor's amount, predicted from the
  other anchors. sum is Ionweave's default form; the other cases are the poster's, by its two estimators.
data: needed
folder: lepto_srm   # for `reproduce all --data`
sizes:
  quick: {replicates: 1}
  paper: {replicates: 1}
comparisons:
  - name: The poster's model errs about as much as Top3
    cases: [likelihood, least-squares]
    measures: [Score's error over Top3's]
    expected: 1
    cause: These are other data, with few anchors.
  - name: It reaches more proteins
    cases: [likelihood, least-squares]
    measures: ["Top3: proteins", "Score: proteins"]
    across: measures
    rising: true
published:
  sum: {}
  likelihood: {}
  least-squares: {}
