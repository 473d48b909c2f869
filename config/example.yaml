# A simulated study: 600 proteins, two conditions, two batches. `make example` generates its files and runs it.
ions: ../results/example-input/simulated_ions.tsv
samples: ../results/example-input/simulated_samples.tsv
out: ../results/example
