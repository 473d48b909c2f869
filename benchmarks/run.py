"""Run the benchmarks named on the command line, or all. Tables go to the terminal and results/benchmarks."""

import shutil
import sys

from ablation import ablation, sampler_ablation
from alignment import (
    alignment_scaling,
    alignment_speed,
    beside_fdasrsf,
    known_warps,
    simulated_raw_warps,
    withheld_peptides,
)
from drift import drift_accuracy, drift_free, drift_nulls, drift_slopes, drift_speed, drift_variants
from factorial import factorial
from families import isoforms, overlapping_fragments, plasma_families
from fits import CACHE
from gene_sets import changed_gene_sets
from grids import grids, kernel_limits
from hard_cases import hard_cases
from harness import OUT, SHARED
from interruption import killed_runs, planning, resumed_chain
from knockouts import knockouts
from labels import dia_fragments, null_channels, planted_plexes, planted_sites, small_plexes
from linking import linking
from markers import marker_intervals, marker_nulls, planted_markers
from metaproteins import metaprotein_speed, tree_scaling, tree_speed
from min_change import min_change
from null_splits import null_splits, permuted_labels
from peak_shapes import peak_grid, peak_proteins, peak_speed
from planted_patients import planted_patients
from prediction import (
    prediction_accuracy,
    prediction_calibration,
    prediction_features,
    prediction_nulls,
    prediction_simulations,
    prediction_transfer,
)
from protein_tables import protein_tables
from quality import planted_faults, swapped_labels, untouched_runs
from reading import reading
from real_peaks import real_peaks
from real_size import real_size
from real_studies import absent_proteins, dose_response, reference_proteins, whole_cohort
from replication import replication
from report import large_report, report_speed
from responses import changed_clades, misidentified_peptides, proteoforms
from scores import absolute_amounts, score_speed
from search import entrapment, searched_ions
from shared_variation import shared_variation
from simulations import simulations
from speed import beside_release, large_study, new_question, scaling, speed
from spike_ins import accuracy
from trees import planted_trees, tree_convergence, two_seeds

BENCHMARKS = {
    run.__name__: run
    for run in (
        accuracy,
        speed,
        beside_release,
        grids,
        kernel_limits,
        new_question,
        scaling,
        large_study,
        replication,
        whole_cohort,
        planted_patients,
        permuted_labels,
        factorial,
        protein_tables,
        dose_response,
        absent_proteins,
        reference_proteins,
        min_change,
        ablation,
        sampler_ablation,
        hard_cases,
        null_splits,
        shared_variation,
        simulations,
        tree_convergence,
        two_seeds,
        planted_trees,
        misidentified_peptides,
        changed_clades,
        proteoforms,
        metaprotein_speed,
        tree_speed,
        tree_scaling,
        swapped_labels,
        planted_faults,
        untouched_runs,
        changed_gene_sets,
        planted_plexes,
        null_channels,
        small_plexes,
        planted_sites,
        dia_fragments,
        marker_nulls,
        marker_intervals,
        planted_markers,
        prediction_accuracy,
        prediction_calibration,
        prediction_features,
        prediction_nulls,
        prediction_transfer,
        prediction_simulations,
        absolute_amounts,
        score_speed,
        knockouts,
        isoforms,
        overlapping_fragments,
        plasma_families,
        known_warps,
        simulated_raw_warps,
        beside_fdasrsf,
        withheld_peptides,
        alignment_speed,
        alignment_scaling,
        linking,
        real_size,
        real_peaks,
        searched_ions,
        entrapment,
        peak_grid,
        peak_proteins,
        peak_speed,
        drift_accuracy,
        drift_slopes,
        drift_nulls,
        drift_free,
        drift_speed,
        drift_variants,
        killed_runs,
        resumed_chain,
        planning,
        report_speed,
        large_report,
        reading,
    )
}

if __name__ == "__main__":
    if not (SHARED / "score.py").exists():
        sys.exit(f"{SHARED} has no score.py. Set IONWEAVE_SHARED to the folder with the benchmark data.")
    if unknown := set(sys.argv[1:]) - set(BENCHMARKS):
        sys.exit(f"No benchmark {', '.join(sorted(unknown))}. Choose from: {', '.join(BENCHMARKS)}.")
    shutil.rmtree(CACHE, ignore_errors=True)
    OUT.mkdir(parents=True, exist_ok=True)
    for name in sys.argv[1:] or BENCHMARKS:
        table = BENCHMARKS[name]().round(3)
        table.to_csv(OUT / f"{name}.tsv", sep="\t")
        print(f"\n{name}\n{table.T.to_string(na_rep='')}", flush=True)
