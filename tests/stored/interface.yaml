# What a release has promised, beside the stored results. Add to it; never remove or rename.

flags:
  run: --ions --samples --fasta --anchors --gene-sets --out --set --cores --profile --jobs
    --software-deployment-method --until --ranks --proteome
  check: --ions --samples --fasta --anchors --gene-sets --out --set --proteome
  align: --cores --curves --out --set
  predict: --model --ions --samples --out --set
  reproduce: --cores --profile --jobs --software-deployment-method --out --data --set --ranks
  init: --ions --set
  compile: ""

api:   # a function's arguments in their order, or a class's members
  read_table: ions samples settings
  fit: ions samples out until config settings cores
  open_results: folder
  Table: intensity ions samples format dropped warnings genes descriptions level
  Results: folder provenance tables table draws
  Draws: values labels

columns:   # but those named after runs; by the kind of run whose test checks them
  study:
    assay_peptides.tsv: ion peptide protein role inclusion share observed mz rt charge
    assignments.tsv: ion annotation metaprotein probability annotation_probability
    clades.tsv: node term estimate se p_value q_value support size genes members
    diagnostics.tsv: stage parameter rhat_max rhat_p99 ess_min ess_median share_unconverged
    differential.tsv: protein condition reference log2fc lower upper q_value error_probability plain_log2fc
      plain_se flag p_value gene description peptides samples_condition samples_reference
    terms.tsv: protein term estimate lower upper plain_estimate plain_se p_value q_value error_probability flag
      gene description peptides meaning
    discordance_tests.tsv: feature stands_for peptides discordant risk_ratio plain_p_value excess p_value
      q_value
    discordant_peptides.tsv: ion peptide protein dominant_metaprotein metaprotein probability scatter
      intensity runs motifs
    dominant_metaproteins.tsv: protein metaprotein share ions discordant_ions intensity_p_value
      intensity_q_value
    drift.tsv: fraction runs qcs ions labelled p_value protein_share in_samples steps curves shapes
      injection_sd from_all_runs from_batch_means from_qcs
    gene_set_controls.tsv: kind control lists score control_score lower upper p_value
    gene_sets.tsv: kind name gene_set log_bayes_factor scaled permuted_upper p_value familywise_p_value
      prior_p_value support list_size set_size overlap genes
    gene_set_tests.tsv: gene_set term size direction estimate correlation p_value q_value leading_genes
    run_quality.tsv: sample flag looks_like evidence all_flags depth noise scatter nearest
    ions.tsv: ion peptide proteins mz rt
    ions_raw.tsv: ion peptide proteins mz rt
    marker_comparison.tsv: method proteins called common_proteins common_called common_auc
    marker_methods.tsv: protein protein_auc metaprotein_auc sum_auc top3_auc protein_q_value
      metaprotein_q_value sum_q_value top3_q_value
    markers.tsv: kind name auc lower upper permuted_auc permuted_lower permuted_upper higher_in plain_auc
      plain_lower plain_upper p_value q_value
    metaprotein_measures.tsv: measure value
    metaprotein_support.tsv: metaprotein ions ions_as_annotated ions_from_others ions_unidentified ions_left
      label label_share rhat_max placed_in_tree
    metaproteins.tsv: metaprotein
    normalization.tsv: fraction measure of ion raw scaled corrected
    peptide_outliers.tsv: ion sample residual q_value
    prediction.tsv: sample probability outcome fold
    prediction_roc.tsv: false_positive true_positive null_lower null_median null_upper
    predictors.tsv: protein inclusion weight fold_share log2fc ions
    protein_support.tsv: protein ions own_ions explained_by rhat_max rests_on
    proteins.tsv: protein
    proteins_long.tsv: protein sample mean sd lower upper ions_observed ions_used
    proteins_msstats.tsv: RUN Protein LogIntensities originalRUN GROUP SUBJECT TotalGroupMeasurements
      NumMeasuredFeature MissingPercentage more50missing NumImputedFeature
    proteoforms.tsv: protein term estimate p_value q_value tested_peptides peptides positions gene description
    score_differences.tsv: protein condition reference difference sd condition_samples reference_samples
    scores.tsv: protein sample score sd rests_on ions_observed own_ions_observed top1 top3
    suspect_peptides.tsv: peptide protein resembles probability correlation at_stake resembles_gene gene
      description
    tree_nodes.tsv: node left right leaves height support
    tree_profiles.tsv: node
  anchors:
    amounts.tsv: protein sample amount lower upper rests_on known top1 top3
  raw:
    alignment.tsv: sample shift half_width match landmarks flag
    ion_errors.tsv: ion
    raw_runs.tsv: sample scans tolerance_ppm tolerance_dalton peak_width features identifications detected
      transferred decoys missing
    transferred.tsv: ion
    warps.tsv: sample time aligned_time lower upper map_time
  search:
    psms.tsv: sample spectrum rt mz charge peptide score q_value peptide_q_value
  align:
    aligned_curves.tsv: time
    alignment.tsv: sample shift half_width match landmarks flag
    mean_curve.tsv: time mean median karcher_mean lower upper
    warps.tsv: sample time aligned_time lower upper map_time
  predict:
    matched_ions.tsv: ion protein in_panel match matched_by mz match_mz rt match_rt
    matched_predictors.tsv: protein weight matched ions by_identification by_name by_mz_rt
    prediction.tsv: sample probability observed
  reproduce:
    comparison.tsv: case measure ours q05 q95 paper
    paired_tests.tsv: measure case other median_difference p_value replicates
    replicates.tsv: replicate case measure value
    verdicts.tsv: comparison verdict evidence cause
