"""What the workflow must know of each experiment. The Snakefile imports this: no NumPy."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Experiment:
    """`experiments/<name>.py`, whose figure is `figures/<name>.*`."""

    name: str
    title: str
    caption: str
    keys: tuple[str, ...]  # the config that the script sees, and so what reruns it
    tables: tuple[str, ...]
    trials: str | None = None  # the config key that counts its trials, if it simulates
    theory: bool = True
    figure: bool = True
    real: bool = False  # draws its rows from `real_data.features`
    reads: tuple[str, ...] = ()  # tables of other experiments that its figure shows
    batch: int | None = None  # fewer trials than `trials_per_job`, if each is slow
    optional: bool = False  # outside the default run, in the target `compare`


def _under(section: str, names: str) -> tuple[str, ...]:
    return tuple(f"{section}.{name}" for name in names.split())


SEARCH = _under("method", "alpha_range alpha_steps top_eigenvalue")
TWO_TASKS = _under("correlation", "p mean_norm n_labeled n_unlabeled target")
SCORES = _under("scores", "p mean_norm beta n_labeled n_unlabeled alpha")
ONE_TASK = _under("uncertain_labels", "p n_unlabeled n_kept")
CLASSES = _under("real_data", "target_classes source_classes")

ALL = [
    Experiment(
        "scores",
        "Figure 1",
        "Scores of unlabeled rows against the Gaussians that the theory predicts.",
        (*SCORES, "scores.bins"),
        ("score_histogram.dat", "score_moments.dat"),
        trials="scores.trials",
    ),
    Experiment(
        "correlation",
        "Figure 2",
        "Optimal labels and error as the correlation between two tasks varies.",
        ("correlation", "method"),
        ("correlation_perf_2.dat", "correlation_labels_2.dat"),
        trials="correlation.trials",
    ),
    Experiment(
        "imbalance",
        "Figure 3",
        "Labels, threshold and each class's error when the labeled rows are imbalanced.",
        ("imbalance", "method"),
        ("class_imbalances.dat", "imbalances_labels.dat"),
        trials="imbalance.trials",
    ),
    Experiment(
        "uncertain_count",
        "Figure 4",
        "How many imprecise labels give the error of a number of reliable ones.",
        (*ONE_TASK, "uncertain_labels.count", "seed"),
        ("nb_donnees_sup.dat",),
    ),
    Experiment(
        "uncertain_ratio",
        "Figure 5",
        "The worth of an imprecise label, by reliability and by difficulty of the task.",
        (*ONE_TASK, *_under("uncertain_labels", "n_reliable ratio")),
        ("ratio_conf.dat", "ratio_diff.dat"),
    ),
    Experiment(
        "uncertain_check",
        "Check of Figure 5",
        "Simulated errors of reliable labels and of their equivalent in imprecise ones.",
        (*ONE_TASK, *_under("uncertain_labels", "n_reliable check"), *SEARCH),
        ("ratio_check.dat",),
        trials="uncertain_labels.trials",
        figure=False,
    ),
    Experiment(
        "real_naive",
        "Figure 7",
        "Naive and optimal labels on real data, with the source's classes inverted.",
        (*CLASSES, "real_data.naive", "method"),
        ("real_naive.dat",),
        trials="real_data.trials",
        theory=False,
        real=True,
    ),
    Experiment(
        "real_multi_task",
        "Figure 8",
        "One task against two on real data, fully supervised.",
        (*CLASSES, "real_data.multi_task", *SEARCH),
        ("real_multi_task.dat",),
        trials="real_data.trials",
        theory=False,
        real=True,
    ),
    Experiment(
        "real_semi_sup",
        "Figure 9",
        "Supervised against semi-supervised learning on real data.",
        (*_under("real_data", "semi_supervised_classes semi_supervised"), *SEARCH),
        ("real_semi_sup.dat",),
        trials="real_data.trials",
        theory=False,
        real=True,
    ),
    Experiment(
        "real_pairs",
        "Survey behind Figures 8 and 9",
        "The multi-task and semi-supervised gains on every pair of classes.",
        ("real_data.pairs", *SEARCH),
        ("real_pairs_multi_task.dat", "real_pairs_semi_sup.dat"),
        trials="real_data.pairs.trials",
        theory=False,
        figure=False,
        real=True,
    ),
    Experiment(
        "convergence",
        "Convergence",
        "The distance from the scores to their predicted law as p and n grow.",
        (*SCORES, "convergence"),
        ("convergence.dat",),
        trials="convergence.trials",
        theory=False,
        figure=False,
    ),
    Experiment(
        "estimator",
        "Estimator",
        "Bias and spread of the estimators of the means' inner products.",
        ("estimator",),
        ("estimator.dat",),
        trials="estimator.trials",
        theory=False,
        figure=False,
    ),
    Experiment(
        "scarce_labels",
        "Scarce labels",
        "What Algorithm 1 loses by estimating its statistics from few labels.",
        ("scarce_labels", *SEARCH),
        ("scarce_labels.dat",),
        trials="scarce_labels.trials",
        theory=False,
        figure=False,
    ),
    Experiment(
        "optimality",
        "Optimality",
        "The labels of (14) and the coupling of (10) against numerical optima.",
        (*TWO_TASKS, "optimality", *SEARCH),
        ("optimal_labels.dat", "optimal_coupling.dat"),
        figure=False,
    ),
    Experiment(
        "errata",
        "Errata",
        "The score's moments as printed, as corrected, and as simulated.",
        ("errata",),
        ("errata.dat",),
        trials="errata.trials",
    ),
    Experiment(
        "extension",
        "Extension",
        "This project's two methods beside the paper's and the Bayes bound.",
        (*TWO_TASKS, "extension"),
        ("extension.dat",),
        trials="extension.trials",
        reads=("correlation_perf_2.dat",),
    ),
    Experiment(
        "compare",
        "Comparison",
        "All methods beside their peers, on real data that packages ship.",
        ("compare", "graph_peers"),
        ("compare/problems.dat", "compare/summary.dat", "compare/ten_digits.dat"),
        trials="compare.trials",
        batch=5,
        theory=False,
        optional=True,
    ),
    Experiment(
        "calibration",
        "Calibration",
        "The classifier's error estimate and probabilities on Gaussian data.",
        ("calibration",),
        ("compare/calibration.dat",),
        trials="calibration.trials",
        theory=False,
        figure=False,
        optional=True,
    ),
]

EXPERIMENTS = {experiment.name: experiment for experiment in ALL}
IMAGES_CAPTION = "Example images of the target's and the source's classes."
