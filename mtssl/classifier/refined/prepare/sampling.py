"""Which rows the experts get, where there are too many for all to be worth their time."""

import numpy as np
from scipy import sparse

from mtssl.classifier.labels import Labels, at_most
from mtssl.classifier.refined.common.task import COPIES, Task, count_classes, stacked, tasks_of
from mtssl.classifier.refined.prepare.geometry import AXES
from mtssl.methods.memory import require_memory
from mtssl.methods.rows import Matrix, Rows
from mtssl.theory.setting import Array

# The larger of these bounds the unlabeled rows, since more teach next to nothing.
UNLABELED_ROWS, ROWS_PER_FEATURE = 50_000, 200
SAMPLE_ROWS = 2500  # for the steps whose cost is cubic in the rows
KERNEL_LABELS = 1000  # for those whose cost is cubic in the labels
SQUARE_LIMIT = 1e280  # squared norms must lie between it and its inverse

# About how many arrays are held at a time, to check the memory first.
SCORE_ARRAYS, MEAN_ARRAYS = 6, 3  # by self-training, for each class and copy
SQUARE_MATRICES, SAMPLE_COPIES = 8, 4  # by the kernels


def tasks_to_learn_from(labels: Labels, n_features: int) -> list[Task]:
    """With every label, and enough unlabeled rows."""
    labeled, enough = labels.given >= 0, max(UNLABELED_ROWS, ROWS_PER_FEATURE * n_features)
    used = labeled | at_most(enough, ~labeled, labels)
    return [task.among(used) for task in tasks_of(labels)]


def centred_rows(X: Matrix, tasks: list[Task]) -> list[Rows]:
    """Of each task, once it is clear that they can be learnt from."""
    n_rows, n_means = sum(len(task.index) for task in tasks), len(tasks) * X.shape[1]
    n_entries = SCORE_ARRAYS * n_rows + MEAN_ARRAYS * n_means
    require_memory(count_classes(tasks) * COPIES * n_entries, "refined")
    rows = [Rows(X, task.index, with_gram=False) for task in tasks]
    if not any(own.varies.any() for own in rows):
        raise ValueError("all rows of each task are equal: every feature is constant")
    if not 1 / SQUARE_LIMIT < max(own.squared_norms.max() for own in rows) < SQUARE_LIMIT:
        raise ValueError("the features are too large or small to square")
    return rows


def kernel_labels(labels: Labels) -> Array:
    """A mask over X of the labels that kernels are fitted to."""
    return at_most(KERNEL_LABELS, labels.given >= 0, labels)


def sample_of(X: Matrix, tasks: list[Task], labels: Labels) -> list[Task]:
    """The tasks with fewer rows: the kernels' labels, and any others that there is room for."""
    first, others = kernel_labels(labels), np.zeros(len(labels.task), dtype=bool)
    others[stacked(tasks)[0]] = True
    sampled = first | at_most(SAMPLE_ROWS - first.sum(), others & ~first, labels)

    n_rows = int(sampled.sum())
    n_dense = AXES if sparse.issparse(X) else n_rows
    require_memory(
        SQUARE_MATRICES * n_rows**2 + SAMPLE_COPIES * n_dense * X.shape[1], "the kernels"
    )
    return [task.among(sampled) for task in tasks]
