# Every parameter of every experiment; config/README.md explains the common keys.
# "paper" marks a value that the paper states. All others are this project's choices.
# Counts of rows are for both classes together, and even, unless a comment says otherwise.

seed: 240213646
output_dir: .          # holds results/, figures/ and data/; a variant should name its own
publish_as: null       # `snakemake publish` copies the real-data results to results/<this name>/
macro_prefix: null     # letters; Wide gives \mtsslWideSourceHarm, so that runs can share a paper
trials_per_job: 100    # splits Monte-Carlo runs into jobs; results do not depend on it
baselines: {}          # your own classifiers on Figures 2, 3 and 7 to 9; config/baselines.yaml has two
variants: {}           # name: overlay of keys, for `snakemake variants`; config/variants.yaml has ours

method:                    # α is given in multiples of the top eigenvalue of αK
  naive_alpha: 2
  naive_coupling: ones     # the naive method's Λ: all `ones`, or the `paper`'s equation (10)
  alpha_range: [1.1, 1000] # the grid of Algorithm 1; theory curves refine it around its best point
  alpha_steps: 48
  top_eigenvalue: larger   # on data: the `larger` of the sample's and the theory's, or `sample`

scores:                    # Figure 1
  trials: 200
  p: 200
  mean_norm: 1             # ‖μ‖: classes are N(±μ, I)
  beta: 0.6
  n_labeled: [100, 400]    # target, source
  n_unlabeled: [250, 250]
  alpha: 2                 # in top eigenvalues
  bins: 40

correlation:               # Figure 2
  trials: 200              # 0 draws it from theory alone
  p: 200                   # paper
  mean_norm: 1
  n_labeled: [100, 1000]   # paper: task 1, task 2
  n_unlabeled: [250, 250]  # paper
  target: 1                # paper; or 2. `optimality` and `extension` use these sizes too
  gram: estimated          # in each trial, or `known`
  betas: [-1, -0.9, -0.8, -0.7, -0.6, -0.5, -0.4, -0.3, -0.2, -0.1,
          0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1]

imbalance:                 # Figure 3
  trials: 200              # 0 draws it from theory alone
  p: 200                   # paper
  mean_norm: 1
  n_labeled: 1000          # paper; counts in this section can be odd
  n_unlabeled: [200, 200]  # paper: class 1, class 2
  gram: estimated
  class_counts: known      # the unlabeled rows' shares; or estimated `from_rows`; or the labels' own,
                           # `from_labels`, which is wrong here away from balance
  n_labeled_class_1: [50, 100, 150, 200, 250, 300, 350, 400, 450, 500,
                      550, 600, 650, 700, 750, 800, 850, 900, 950]

uncertain_labels:
  trials: 200              # for `check`; the two figures are theory
  p: 200                   # paper
  n_unlabeled: 400         # paper
  n_kept: 0                # reliable labels beside the imprecise ones; 0 replaces them all
  n_reliable: 200          # for `ratio` and `check`
  gram_floor: 1            # for `check`: the least estimate of G, in its standard errors
  count:                   # Figure 4
    mean_norm: 1
    reliabilities: [0.5, 0.6, 0.75, 0.9, 1]  # paper; 0.5 is the limit from above
    n_reliable_range: [20, 400]              # paper
    points: 20                               # random values in that range
  ratio:                   # Figure 5
    reliabilities: [0.5, 0.55, 0.6, 0.65, 0.7, 0.75, 0.8, 0.85, 0.9, 0.95, 1]
    at_difficulties: [0.25, 0.5, 0.75]       # paper
    difficulties: [0.25, 0.375, 0.5, 0.625, 0.75, 0.875, 1, 1.125, 1.25, 1.375, 1.5]
    at_reliabilities: [0.5, 0.7, 0.9]        # paper
  check:                   # points of Figure 5 to confirm by simulation
    difficulties: [0.25, 0.5, 0.75]
    reliabilities: [0.9]
    low_reliabilities: [0.55, 0.6, 0.75]  # at one difficulty, with the causes of a gap told apart
    low_difficulty: 0.5
  moments:                 # Theorem 8, on two tasks; counts are for each task and class
    trials: 100
    p: 200
    mean_norm: 1
    beta: 0.6
    alpha: 2               # in top eigenvalues
    n_labeled: [[60, 140], [200, 200]]
    n_unlabeled: [[125, 125], [50, 50]]
    reliabilities: [[0.9, 0.9], [0.75, 0.6]]  # a pair for each case: target, source

real_data:
  trials: 100
  # `mnist`, `biggan_vgg`, `git_repository`, a file or a folder of images, or [target's, source's]
  features: mnist
  encoder: null            # for images: a Hugging Face model's name or folder; null means VGG
  encoder_revision: null   # a commit, tag or branch of that model; null means its newest
  # These digits were chosen because they show the paper's effects; `pairs` surveys all others.
  target_classes: [8, 9]
  source_classes: [7, 3]   # inverted: 7 resembles 9, and 3 resembles 8
  semi_supervised_classes: [6, 7]
  n_examples: 3            # Figure 6, paper: images of each class
  naive:                   # Figure 7
    n_labeled: 20          # paper
    n_unlabeled: 200       # paper
    n_source: [4, 10, 20, 50, 100, 200, 400]
  multi_task:              # Figure 8
    n_source: 100          # paper
    n_test: 200            # paper
    n_labeled: [4, 10, 20, 40, 60, 80, 100]
  semi_supervised:         # Figure 9
    n_labeled: 10          # paper
    n_test: 190
    n_unlabeled: [0, 20, 50, 100, 200, 400, 600, 800]
  pairs:                   # the gains of Figures 8 and 9 on every pair of classes
    trials: 36
    max_classes: 10        # the first ones
    min_cosine: 0.5        # in size, between two tasks' mean differences
    n_labeled: 10
    n_source: 100
    n_unlabeled: 400
    n_test: 200
  alpha_start:             # where the search for α starts, on the pairs and sizes of `pairs`
    trials: 20
    starts: [1.01, 1.1, 1.5, 3, 10]  # in top eigenvalues
    compared: [1.1, 3]     # the near and the far start of the verdicts
    gaussian:              # the same on white noise, and on noise with one loud direction
      p: 200
      mean_norm: 1.5
      loud_variance: 10    # the direction between the classes has 1 + ‖μ‖²
      samples: 5           # in each trial
  theory:                  # the law for any covariance, on the sweeps above and the two below
    trials: 50             # for those sweeps, and for tuning on the law
    margin: 1.5            # the least α, in top eigenvalues
    small_margin: 3        # the same if a task has fewer rows than
    small_task: 100
    max_pool: 2000         # rows of a class that the law sees
    max_features: 1000     # past it, law and simulation both use this many principal axes
  theory_pairs:            # on every pair of the first `max_classes` classes
    trials: 100
    max_classes: 10
    n_labeled: 20
    n_unlabeled: 120
  theory_limits:           # where it fails, on the target's classes
    trials: 100
    n_labeled: [4, 10, 30, 100]
    n_test: 200
    alphas: [1.1, 1.5, 3, 10]  # in top eigenvalues of the pools
  file: {}                 # how to read a file of features, where that is ambiguous
  source_file: {}          # the same for the second of two files
  repository:              # for `git_repository`: photographs of the paper's six breeds
    address: https://github.com/Hui-Hwoo/Dog-Breeds-Classification-Generation
    commit: f3ae9385d0f9ea94ae91a4244b7dde81d874fe95
    folders:               # of each class; only the classes in use are fetched
      appenzeller: data/*/n02107908-*
      boxer: data/*/n02108089-*
      doberman: data/*/n02107142-*
      entlebucher: data/*/n02108000-*
      greater swiss: data/*/n02107574-*
      rottweiler: data/*/n02106550-*
    checksums:             # of each class's images (docs/data.md); null checks nothing
      appenzeller: a4d0699504b5a03713096adb65ba90dee2eb77aa1aff01bb5aa30820e4b440a1
      boxer: 5e6fd5dc7b59244c522ab4472e4b9cd4d290dacd321b02e85b91edd3ae0ba6e2
      doberman: 577d16a75eff1db791d9a92f4616bcee34e0a91cde8f63134bad1ec1ea3e3bc4
      entlebucher: ecb7abef661717a581691dab0ad1b22ffa4e7fad04e3a1b1330532404b47302b
      greater swiss: f42d961afa07fe4bfa459319625b0b5d7ee8bdfc1378ff03c3f5086bae012b62
      rottweiler: 64c62631a365e40875496e786f0a8c4123caded22ad9933647c261c3bbb7b641
  biggan:                  # the networks; the paper names only the breeds
    classes: {rottweiler: 234, doberman: 236, greater swiss: 238,  # ImageNet's numbers
              appenzeller: 240, entlebucher: 241, boxer: 242}
    n_images: 500          # for each class
    truncation: 0.4        # of the noise
    generator: biggan-deep-256  # -128, -256 or -512 to download, or a local folder
    # The rest serve photographs too. An `encoder` takes the place of the last four.
    batch_size: 10
    normalisation: l2      # or none
    vgg: vgg16             # vgg11, vgg13, vgg16 or vgg19
    vgg_weights: download       # or a local file
    layer: fc7             # fc6, fc7, or pool5: the last pooling layer, averaged over positions
    image_size: 224        # the side of what VGG sees, in pixels

ingredients:               # each part of Algorithm 1 alone; the sizes are those of Figures 2, 3 and 7
  betas: [-1, 0, 0.5]

source_harm:               # an unrelated source (β = 0), on the tasks of Figure 2
  trials: 50
  n_source: [10, 30, 100, 300, 1000, 3000, 10000]  # its labels
  mean_norms: [0.25, 0.5, 0.75, 1, 1.25, 1.5, 2]
  simulated_n_source: [100, 10000]  # the theory covers all of the above
  simulated_mean_norms: [0.5]
  least_beta_mean_norms: [0.5, 1, 1.5]  # the least |β| that helps, at each of n_source

harm_causes:               # why that source harms Figure 2's first task
  trials: 300
  sources:                 # in theory
    - {n_labeled: 100, n_unlabeled: 250, mean_norm: 1}
    - {n_labeled: 100, n_unlabeled: 250, mean_norm: 2}
    - {n_labeled: 100, n_unlabeled: 1150, mean_norm: 1}
    - {n_labeled: 1000, n_unlabeled: 250, mean_norm: 1}
  weak_mean_norm: 0.5      # of both of Figure 2's tasks, in simulation

thresholds:                # the paper's two other thresholds, and its choice of α, on one task
  trials: 100
  p: 100
  mean_norm: 1
  n_labeled: 200
  n_unlabeled: [[200, 200], [320, 80]]  # a pair for each case: class 1, class 2
  miss_rates: [0.01, 0.05, 0.2]         # the share of class 2 that may be missed
  alphas: [1.1, 1.5, 3, 10, 1000]       # in top eigenvalues, to compare with Algorithm 1's choice

third_class:               # one against one, with a third class among the unlabeled rows
  trials: 100
  p: 100
  mean_norm: 1
  n_labeled: 100           # of the two classes
  n_unlabeled: 150         # of each of the three
  # Its mean, in multiples of ‖μ‖: along μ, and at a right angle to it. The two classes are at ±1.
  positions: [[0, 1.73], [1, 2], [3, 0]]

convergence:               # the law of Figure 1 at other sizes, with n in proportion to p
  trials: 200
  dimensions: [20, 40, 80, 160]
  noises: [gaussian, uniform, sphere]

spread_means:              # uniform noise, with μ along one axis or spread over all; one task
  trials: 50
  dimensions: [100, 200]
  labeled_per_feature: 5
  unlabeled_per_feature: 2
  alpha: 35                # α itself

estimator:                 # of 𝓜, on two fully labeled tasks
  trials: 200
  mean_norm: 1
  beta: 0.6
  features_per_row: 1
  n_labeled: [20, 40, 80, 160, 320]

scarce_labels:             # Algorithm 1 with G estimated, against G known
  trials: 200
  p: 100
  mean_norm: 1
  beta: 0.8
  n_source: 200
  n_unlabeled: 200
  n_labeled: [4, 10, 30, 100]

optimality:                # numerical optima of the theory, on the setting of Figure 2
  betas: [0, 0.2, 0.5, 0.8, 1]
  threshold_positions: [0.1, 0.3, 0.5, 0.7, 0.9]  # from m_1 (0) to m_2 (1)

errata:                    # the printed formulas; one task, G as `gram`, α itself, and counts for each class
  trials: 200
  cases:
    - {name: balanced, p: 200, gram: 4, alpha: 12, labels: [-1, 1],
       n_labeled: [100, 100], n_unlabeled: [200, 200]}
    - {name: imbalanced, p: 200, gram: 4, alpha: 18.5, labels: [-1, 1],
       n_labeled: [100, 900], n_unlabeled: [200, 200]}
    - {name: one_sign, p: 500, gram: 1, alpha: 5, labels: [0.5, 1],
       n_labeled: [60, 240], n_unlabeled: [100, 100]}
    # Figure 3's worst imbalance, with Algorithm 1's α and the labels of (14) as printed.
    - {name: figure_3, p: 200, gram: 4, alpha: best, labels: printed,
       n_labeled: [50, 950], n_unlabeled: [200, 200]}

extension:                 # `matched` and `refined` on the setting and the draws of Figure 2
  trials: 200
  betas: [-1, -0.8, -0.6, -0.3, 0, 0.3, 0.6, 0.8, 1]

studies: {}                # your own questions; config/studies.yaml has four

compare:                   # `snakemake compare`; docs/classifier.md gives the rule for its problems
  trials: 30
  n_labeled: [10, 20, 40]  # the problems take these in turn
  n_target: 500            # at most, labeled or not
  n_source: 200
  ten_digits: {n_labeled: 50, n_rows: 1000}
  labels_per_class: 4      # in the problems with more classes or more sources
  min_alpha: 3             # Algorithm 1 runs a second time, with its search for α started here

calibration:               # also `snakemake compare`, on two Gaussian tasks
  trials: 200
  p: 100
  n_source: 400
  n_unlabeled: 400
  cases:                   # share: of class 2
    - {beta: 0.8, mean_norm: 1, n_labeled: 100, share: 0.5}
    - {beta: 0, mean_norm: 1, n_labeled: 100, share: 0.5}
    - {beta: -0.8, mean_norm: 1.5, n_labeled: 40, share: 0.5}
    - {beta: 0.5, mean_norm: 1.5, n_labeled: 100, share: 0.2}
    - {beta: 0.8, mean_norm: 1, n_labeled: 10, share: 0.5}

benchmark:                 # `snakemake benchmark`
  repeats: 5               # the least time counts
  scale: 1                 # multiplies the large sizes; the targets are for 1

verdicts:                  # the tolerances in the rules of results/README.md
  standard_errors: 3       # for a measured difference to count
  close: 0.01              # between two error rates
  simulation: 0.015        # between a simulated error rate and its theory
  moments: 0.05            # for a score's moments, in standard deviations
  bias: 0.25               # of an estimator, in its standard deviations
  slope: 0.1               # around the exponent −1/2
  linearity: 0.99          # least R²
  faded: 0.1               # source labels, relative to the target's
  real_mean_gap: 0.01      # between predicted and simulated errors on real data: on average,
  real_worst_gap: 0.03     # and at worst

verify:                    # `snakemake verify` accepts |new − old| ≤ tolerance (1 + |old|)
  tolerance: 0.001

method_pictures:           # for docs/method.md; theory only
  p: 200
  mean_norm: 1
  n_labeled: [100, 400]    # target, source
  n_unlabeled: [250, 250]
  points: 30               # on each curve
  alpha:                   # the target alone
    multiples: [1.02, 30]  # of the smallest α
    n_unlabeled: [0, 250, 1000]
  coupling: {betas: [0, 0.5, 0.9], multiple: 1.2}
  labels: {betas: [-0.5, 0.5, 0.9]}
