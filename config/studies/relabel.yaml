title: "Lucas et al. (2012): a tenth of the well-observed ions are given a wrong protein"
note: >-
  An ion is well observed if it has one protein and a value in 80% of the runs. Its protein varies if the mean of
  that protein's other ions explains half of its variance. The case metaprotein is the paper's model, which there ran on the
  Latin square. In the case unlabelled, a third of all ions with one protein lose their annotation instead.
data: optional
summary: mean
sizes:
  quick: {replicates: 2, chains: 1, warmup: 25, draws: 25, thin: 2}
  paper: {replicates: 10, chains: 2, warmup: 50, draws: 200, thin: auto}
published:
  metaprotein: {left the wrong protein: 1}
  default: {}
  unlabelled: {}
