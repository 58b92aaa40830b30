# Four questions: snakemake studies --cores 2 --configfile config/studies.yaml
# config/README.md has the keys, and results/studies/README.md the answers.
studies:
  more_sources:
    question: How much would more source tasks help?
    p: 200
    trials: 200
    methods: [paper, matched]
    target: {n_labeled: 100, n_unlabeled: 200}
    sources: {near: {n_labeled: 200, beta: 0.7}}
    sweep: {sources.near.copies: [0, 1, 2, 4, 8]}
    goal: 0.22

  label_budget:
    question: How many labels does the target need?
    p: 200
    trials: 200
    methods: [paper, matched, refined]
    target: {n_unlabeled: 400}
    sources: {related: {n_labeled: 400, beta: 0.6}}
    sweep: {target.n_labeled: {from: 25, to: 800, points: 6, scale: log}}
    goal: 0.2

  doubtful_labels:
    question: Are 200 doubtful labels worth 50 sure ones?
    p: 200
    trials: 200
    methods: [paper]
    target: {n_unlabeled: 100}
    sweep: {target.n_labeled: [50, 100, 200, 400, 800]}
    curves: {target.reliability: [0.7, 0.8, 1]}
    worth: {at: 200, against: 50, against_curve: 1}
    goal: 0.31                 # about the error of 50 sure labels

  imbalance:
    question: What do unlabeled rows bring when one class is rare?
    p: 200
    trials: 200
    methods: [paper, matched]
    target: {n_labeled: [160, 40], n_unlabeled: [4, 1], mean_norm: 1.25}
    sweep: {target.n_unlabeled: [0, 100, 200, 400, 800, 1600, 3200]}
