# The whole config of commit c79cfb0, with a baseline, a study and a variant of a user's.
seed: 240213646
output_dir: runs/mine
publish_as: null
macro_prefix: Mine
trials_per_job: 100
baselines:
  ridge:
    estimator: sklearn.linear_model.RidgeClassifier
    params: {alpha: 1e2}
    sources: true
    title: Pooled ridge
variants:
  few:
    imbalance: {trials: 2}
method:
  naive_alpha: 2
  naive_coupling: ones
  alpha_range: [1.1, 1000]
  alpha_steps: 48
  top_eigenvalue: larger
scores:
  trials: 200
  p: 200
  mean_norm: 1
  beta: 0.6
  n_labeled: [100, 400]
  n_unlabeled: [250, 250]
  alpha: 2
  bins: 40
correlation:
  trials: 200
  p: 200
  mean_norm: 1
  n_labeled: [100, 1000]
  n_unlabeled: [250, 250]
  target: 1
  gram: estimated
  betas: [-1, -0.9, -0.8, -0.7, -0.6, -0.5, -0.4, -0.3, -0.2, -0.1, 0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7,
    0.8, 0.9, 1]
imbalance:
  trials: 200
  p: 200
  mean_norm: 1
  n_labeled: 1000
  n_unlabeled: [200, 200]
  gram: estimated
  class_counts: from_rows
  n_labeled_class_1: [50, 100, 150, 200, 250, 300, 350, 400, 450, 500, 550, 600, 650, 700, 750, 800, 850,
    900, 950]
uncertain_labels:
  trials: 200
  p: 200
  n_unlabeled: 400
  n_kept: 0
  n_reliable: 200
  gram_floor: 1
  count:
    mean_norm: 1
    reliabilities: [0.5, 0.6, 0.75, 0.9, 1]
    n_reliable_range: [20, 400]
    points: 20
  ratio:
    reliabilities: [0.5, 0.55, 0.6, 0.65, 0.7, 0.75, 0.8, 0.85, 0.9, 0.95, 1]
    at_difficulties: [0.25, 0.5, 0.75]
    difficulties: [0.25, 0.375, 0.5, 0.625, 0.75, 0.875, 1, 1.125, 1.25, 1.375, 1.5]
    at_reliabilities: [0.5, 0.7, 0.9]
  check:
    difficulties: [0.25, 0.5, 0.75]
    reliabilities: [0.9]
    low_reliabilities: [0.55, 0.6, 0.75]
    low_difficulty: 0.5
  moments:
    trials: 100
    p: 200
    mean_norm: 1
    beta: 0.6
    alpha: 2
    n_labeled:
    - [60, 140]
    - [200, 200]
    n_unlabeled:
    - [125, 125]
    - [50, 50]
    reliabilities:
    - [0.9, 0.9]
    - [0.75, 0.6]
real_data:
  trials: 100
  features: mnist
  encoder: null
  encoder_revision: null
  target_classes: [8, 9]
  source_classes: [7, 3]
  semi_supervised_classes: [6, 7]
  n_examples: 3
  naive:
    n_labeled: 20
    n_unlabeled: 200
    n_source: [4, 10, 20, 50, 100, 200, 400]
  multi_task:
    n_source: 100
    n_test: 200
    n_labeled: [4, 10, 20, 40, 60, 80, 100]
  semi_supervised:
    n_labeled: 10
    n_test: 190
    n_unlabeled: [0, 20, 50, 100, 200, 400, 600, 800]
  pairs: {trials: 36, max_classes: 10, min_cosine: 0.5, n_labeled: 10, n_source: 100, n_unlabeled: 400,
    n_test: 200}
  alpha_start:
    trials: 20
    starts: [1.01, 1.1, 1.5, 3, 10]
    compared: [1.1, 3]
    gaussian: {p: 200, mean_norm: 1.5, loud_variance: 10, samples: 5}
  theory: {trials: 50, margin: 1.5, small_margin: 3, small_task: 100, max_pool: 2000, max_features: 1000}
  theory_pairs: {trials: 100, max_classes: 10, n_labeled: 20, n_unlabeled: 120}
  theory_limits:
    trials: 100
    n_labeled: [4, 10, 30, 100]
    n_test: 200
    alphas: [1.1, 1.5, 3, 10]
  file: {}
  source_file: {}
  repository:
    address: https://github.com/Hui-Hwoo/Dog-Breeds-Classification-Generation
    commit: f3ae9385d0f9ea94ae91a4244b7dde81d874fe95
    folders: {appenzeller: data/*/n02107908-*, boxer: data/*/n02108089-*, doberman: data/*/n02107142-*,
      entlebucher: data/*/n02108000-*, greater swiss: data/*/n02107574-*, rottweiler: data/*/n02106550-*}
    checksums: {appenzeller: a4d0699504b5a03713096adb65ba90dee2eb77aa1aff01bb5aa30820e4b440a1, boxer: 5e6fd5dc7b59244c522ab4472e4b9cd4d290dacd321b02e85b91edd3ae0ba6e2,
      doberman: 577d16a75eff1db791d9a92f4616bcee34e0a91cde8f63134bad1ec1ea3e3bc4, entlebucher: ecb7abef661717a581691dab0ad1b22ffa4e7fad04e3a1b1330532404b47302b,
      greater swiss: f42d961afa07fe4bfa459319625b0b5d7ee8bdfc1378ff03c3f5086bae012b62, rottweiler: 64c62631a365e40875496e786f0a8c4123caded22ad9933647c261c3bbb7b641}
  biggan:
    classes: {rottweiler: 234, doberman: 236, greater swiss: 238, appenzeller: 240, entlebucher: 241,
      boxer: 242}
    n_images: 500
    truncation: 0.4
    generator: biggan-deep-256
    batch_size: 10
    normalisation: l2
    vgg: vgg16
    vgg_weights: download
    layer: fc7
    image_size: 224
ingredients:
  betas: [-1, 0, 0.5]
source_harm:
  trials: 50
  n_source: [10, 30, 100, 300, 1000, 3000, 10000]
  mean_norms: [0.25, 0.5, 0.75, 1, 1.25, 1.5, 2]
  simulated_n_source: [100, 10000]
  simulated_mean_norms: [0.5]
  least_beta_mean_norms: [0.5, 1, 1.5]
harm_causes:
  trials: 300
  sources:
  - {n_labeled: 100, n_unlabeled: 250, mean_norm: 1}
  - {n_labeled: 100, n_unlabeled: 250, mean_norm: 2}
  - {n_labeled: 100, n_unlabeled: 1150, mean_norm: 1}
  - {n_labeled: 1000, n_unlabeled: 250, mean_norm: 1}
  weak_mean_norm: 0.5
thresholds:
  trials: 100
  p: 100
  mean_norm: 1
  n_labeled: 200
  n_unlabeled:
  - [200, 200]
  - [320, 80]
  miss_rates: [0.01, 0.05, 0.2]
  alphas: [1.1, 1.5, 3, 10, 1000]
third_class:
  trials: 100
  p: 100
  mean_norm: 1
  n_labeled: 100
  n_unlabeled: 150
  positions:
  - [0, 1.73]
  - [1, 2]
  - [3, 0]
convergence:
  trials: 200
  dimensions: [20, 40, 80, 160]
  noises: [gaussian, uniform, sphere]
spread_means:
  trials: 50
  dimensions: [100, 200]
  labeled_per_feature: 5
  unlabeled_per_feature: 2
  alpha: 35
estimator:
  trials: 200
  mean_norm: 1
  beta: 0.6
  features_per_row: 1
  n_labeled: [20, 40, 80, 160, 320]
scarce_labels:
  trials: 200
  p: 100
  mean_norm: 1
  beta: 0.8
  n_source: 200
  n_unlabeled: 200
  n_labeled: [4, 10, 30, 100]
optimality:
  betas: [0, 0.2, 0.5, 0.8, 1]
  threshold_positions: [0.1, 0.3, 0.5, 0.7, 0.9]
errata:
  trials: 200
  cases:
  - name: balanced
    p: 200
    gram: 4
    alpha: 12
    labels: [-1, 1]
    n_labeled: [100, 100]
    n_unlabeled: [200, 200]
  - name: imbalanced
    p: 200
    gram: 4
    alpha: 18.5
    labels: [-1, 1]
    n_labeled: [100, 900]
    n_unlabeled: [200, 200]
  - name: one_sign
    p: 500
    gram: 1
    alpha: 5
    labels: [0.5, 1]
    n_labeled: [60, 240]
    n_unlabeled: [100, 100]
  - name: figure_3
    p: 200
    gram: 4
    alpha: best
    labels: printed
    n_labeled: [50, 950]
    n_unlabeled: [200, 200]
extension:
  trials: 200
  betas: [-1, -0.8, -0.6, -0.3, 0, 0.3, 0.6, 0.8, 1]
studies:
  mine:
    question: Does ridge keep up?
    p: 50
    trials: 10
    methods: [paper, ridge]
    target: {n_unlabeled: 100}
    sweep:
      target.n_labeled: [20, 80]
    goal: 0.25
compare:
  trials: 30
  n_labeled: [10, 20, 40]
  n_target: 500
  n_source: 200
  ten_digits: {n_labeled: 50, n_rows: 1000}
  labels_per_class: 4
  min_alpha: 3
calibration:
  trials: 200
  p: 100
  n_source: 400
  n_unlabeled: 400
  cases:
  - {beta: 0.8, mean_norm: 1, n_labeled: 100, share: 0.5}
  - {beta: 0, mean_norm: 1, n_labeled: 100, share: 0.5}
  - {beta: -0.8, mean_norm: 1.5, n_labeled: 40, share: 0.5}
  - {beta: 0.5, mean_norm: 1.5, n_labeled: 100, share: 0.2}
  - {beta: 0.8, mean_norm: 1, n_labeled: 10, share: 0.5}
benchmark: {repeats: 5, scale: 1}
verdicts: {standard_errors: 3, close: 0.01, simulation: 0.015, moments: 0.05, bias: 0.25, slope: 0.1,
  linearity: 0.99, faded: 0.1, real_mean_gap: 0.01, real_worst_gap: 0.03}
verify: {tolerance: 0.001}
method_pictures:
  p: 200
  mean_norm: 1
  n_labeled: [100, 400]
  n_unlabeled: [250, 250]
  points: 30
  alpha:
    multiples: [1.02, 30]
    n_unlabeled: [0, 250, 1000]
  coupling:
    betas: [0, 0.5, 0.9]
    multiple: 1.2
  labels:
    betas: [-0.5, 0.5, 0.9]
