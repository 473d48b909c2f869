title: "Lucas et al. (2012): a tenth of the ions are given a wrong protein"
note: >-
  They are drawn from all ions with one protein. A protein varies if the mean of its other ions explains half of the
  ion's variance. The case metaprotein is the paper's model, with its 500-fold weight on the annotation; there it
  ran on the Latin square. In the case unlabelled, a third of the ions lose their annotation instead.
data: optional
folder: mueller_latin   # for `reproduce all --data`, which then sets these:
folder_settings: [normalization.scaling=none]
summary: mean
sizes:
  quick: {replicates: 2, chains: 1, warmup: 25, draws: 25, thin: 2}
  paper: {replicates: 10, chains: 2, warmup: 50, draws: 200, thin: auto}
comparisons:
  - name: No ion stays with its wrong protein
    cases: [metaprotein]
    measures: [left the wrong protein]
    tolerance: 0.01
    cause: An ion with few values, or of a protein that hardly varies, cannot outweigh its annotation.
published:
  metaprotein: {left the wrong protein: 1}
  default: {}
  unlabelled: {}
