# `ionweave run --profile slurm`, or `snakemake --profile workflow/profiles/slurm`. docs/reference/cluster.md explains it.
executor: slurm
jobs: 200
cores: 1          # of a group, whose steps take turns; MPI ranks are tasks, and are not limited by it
local-cores: 1
retries: 2        # each with twice the memory and time
latency-wait: 60
rerun-incomplete: true
slurm-logdir: logs/slurm
slurm-init-seconds-before-status-checks: 10
slurm-pass-command-as-script: true   # or a second shell would expand a path's $

# Steps that take seconds share a job with their neighbours, and so wait in the queue only once. So do small raw files.
groups:
  gather_warps: warps
  link_features: warps
  gather_proteins: summaries
  export_proteins: summaries
  test_differences: summaries
  judge_runs: summaries
  test_gene_sets: summaries
  score_pack: scores
  gather_scores: scores
  compare_scores: scores
  calibrate_amounts: scores
group-components:
  bundle: 6   # of small raw files
