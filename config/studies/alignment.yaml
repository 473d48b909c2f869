title: "Cheng et al. (2014): the strength of the Dirichlet prior on warps, a = 1, 100, 150 and 200"
note: >-
  The paper prints no figures. It finds that a = 1 leaves warps more variable than a = 100, most of all at
  the ends, and that stronger priors align its spiked proteins better. The spikes' times are not published, so
  errors are measured only on simulated curves. Times are in the curves' unit; the ends are the outer tenths.
  As in the paper, the right-hand end of given curves is smoothed first: their last 30%, or as --set smoothed_end
  says. default is Ionweave's own model, on the curves as they are.
data: optional
folder: koch_tic   # for `reproduce all --data`
smoothed_end: 0.3
sizes:
  quick: {replicates: 1, chains: 1, warmup: 200, draws: 100, thin: 3}
  paper: {replicates: 1, chains: 2, warmup: 25000, draws: 250, thin: 100}
comparisons:
  - name: Figure 2, where warps vary more at the ends under a = 1 than under a = 100
    cases: [a=100, a=1]
    measures: ["band width, ends"]
    rising: true
    needs: &converged {share of R-hat under 1.05: 0.95}
    cause: Under a = 1 a warp can give a lone small peak any of several partners, and seldom changes them.
  - name: Figure 4, where under the strong priors they vary more at the ends than in the middle
    cases: [a=100, a=150, a=200]
    measures: ["band width, middle", "band width, ends"]
    across: measures
    rising: true
    needs: *converged
    cause: Before their first large peaks, groups of warps fit in several ways, and seldom change between them.
published:
  a=1: {}
  a=100: {}
  a=150: {}
  a=200: {}
  default: {}
