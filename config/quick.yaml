# Every experiment, small: snakemake --cores 2 --configfile config/quick.yaml
output_dir: runs/quick

scores: {trials: 4, p: 40, n_labeled: [20, 80], n_unlabeled: [50, 50], bins: 15}
correlation:
  trials: 4
  p: 40
  n_labeled: [20, 200]
  n_unlabeled: [50, 50]
  betas: [-1, -0.5, 0, 0.5, 1]
imbalance: {trials: 4, p: 40, n_labeled: 200, n_unlabeled: [40, 40], n_labeled_class_1: [20, 100, 180]}
uncertain_labels:
  trials: 4
  p: 40
  n_unlabeled: 80
  n_reliable: 40
  count: {points: 4}
  moments: {trials: 4}
real_data:
  trials: 3
  naive: {n_unlabeled: 40, n_source: [4, 20, 100]}
  multi_task: {n_test: 40, n_labeled: [4, 20]}
  semi_supervised: {n_test: 40, n_unlabeled: [0, 40, 100]}
  pairs: {trials: 2, max_classes: 4, min_cosine: 0.2, n_source: 20, n_unlabeled: 40, n_test: 40}
  alpha_start: {trials: 2, starts: [1.1, 3, 10], gaussian: {p: 40, samples: 1}}
  theory: {trials: 3}
  theory_pairs: {trials: 3, max_classes: 3}
  theory_limits: {trials: 3, n_labeled: [4, 30], alphas: [1.1, 10]}
source_harm:
  trials: 4
  n_source: [20, 200]
  mean_norms: [0.5, 1]
  simulated_n_source: [20]
  least_beta_mean_norms: [1]
harm_causes: {trials: 4}
spread_means: {trials: 4, dimensions: [20, 40]}
thresholds: {trials: 4, p: 40}
third_class: {trials: 4, p: 40}
convergence: {trials: 4, dimensions: [20, 40]}
estimator: {trials: 10, n_labeled: [20, 40]}
scarce_labels: {trials: 4, p: 40, n_source: 80, n_unlabeled: 50, n_labeled: [4, 20]}
optimality: {betas: [0, 0.5], threshold_positions: [0.2, 0.8]}
errata: {trials: 3}
extension: {trials: 4, betas: [-1, 0, 1]}
