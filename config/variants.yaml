# The values that the paper leaves open, each set otherwise (docs/replication.md).
#   ./run snakemake variants --cores 2 --configfile config/variants.yaml
# This writes results/variants/, in 12 to 25 minutes.
variants:
  other_seed: {seed: 1}  # no choice of substance: what moves here is sampling error
  alpha_from_1_01: {method: {alpha_range: [1.01, 1000]}}
  alpha_from_3: {method: {alpha_range: [3, 1000]}}
  naive_alpha_1_1: {method: {naive_alpha: 1.1}}
  naive_alpha_10: {method: {naive_alpha: 10}}
  naive_coupling_paper: {method: {naive_coupling: paper}}
  sample_eigenvalue: {method: {top_eigenvalue: sample}}
  mean_norm_0_5: {correlation: {mean_norm: 0.5}, imbalance: {mean_norm: 0.5}}
  mean_norm_1_5: {correlation: {mean_norm: 1.5}, imbalance: {mean_norm: 1.5}}
  known_gram: {correlation: {gram: known}, imbalance: {gram: known}}
  shares_from_rows: {imbalance: {class_counts: from_rows}}
  counts_from_labels: {imbalance: {class_counts: from_labels}}
  sure_labels_kept: {uncertain_labels: {n_kept: 20}}
  n_reliable_20: {uncertain_labels: {n_reliable: 20}}
  n_reliable_400: {uncertain_labels: {n_reliable: 400}}
  count_mean_norm_0_5: {uncertain_labels: {count: {mean_norm: 0.5}}}
  gram_floor_0_2: {uncertain_labels: {gram_floor: 0.2}}
