"""The forest expert: one random forest on the labels of all tasks (Breiman 2001).

It suits tables, whose classes often hang on thresholds of a few columns. It needs no copies to
hide labels, since each label is scored by the trees that did not draw it.
"""

from collections.abc import Sequence

import numpy as np
from sklearn import config_context

from mtssl.classifier.recoding import dense
from mtssl.classifier.refined.common.evidence import targets_of
from mtssl.classifier.refined.common.task import Task, count_classes, stacked
from mtssl.classifier.refined.opinion import ForestOpinion
from mtssl.classifier.refined.trees import SHARPNESS, Forest, Trees, tree_features
from mtssl.methods.rows import Matrix
from mtssl.theory.setting import Array

TREES, JOINED_TREES = 100, 60  # the fit of joined tasks only adds to the first
# X is a table if it stays within these. A measurement is a column of more than two values.
MAX_MEASUREMENTS, MAX_COLUMNS, MAX_CLASSES = 100, 3000, 30
LEAST_LABEL_WEIGHT = 1e-9  # so that a tree has a label even if it draws none that counts
OTHERS_LABELS = 50  # what all tasks' shares weigh in the votes for one task, beside its own labels
FREE_LABELS = 0.5  # for every class, so that no share is 0
BEST_WEIGHT = 0.6  # is expected in the blend, given many labels and no unrelated task
LABELS_PER_MEASUREMENT = 0.6  # with so few, half of that is expected


def opinions(
    X: Matrix,
    tasks: list[Task],
    centring: Array,
    coupling: Array,
    group: Array | None,
    n_trees: int = TREES,
) -> Sequence[ForestOpinion | None]:
    """For each task; all None if X is no table.

    `centring` says which of the tasks' stacked rows share a centre. `group` has a number for each
    row of X, if some are repeats.
    """
    (index, task_of), n_classes = stacked(tasks), count_classes(tasks)
    if X.shape[1] > MAX_COLUMNS or n_classes > MAX_CLASSES:
        return [None] * len(tasks)
    rows = dense(X[index]).astype(float, copy=False)
    low, high = rows.min(axis=0), rows.max(axis=0)
    n_measurements = int(np.sum(((low < rows) & (rows < high)).any(axis=0)))
    if n_measurements > MAX_MEASUREMENTS:
        return [None] * len(tasks)

    # How each task's rows and classes are shown to the trees.
    n_labels = np.array([task.worth.sum() for task in tasks])
    columns, spread = np.flatnonzero(low < high), (high - low)[low < high]
    own_centring = centring[np.searchsorted(task_of, range(len(tasks)))]
    centres = [rows[centring == own].mean(axis=0)[columns] for own in own_centring]
    codes = np.eye(len(tasks)) if len(tasks) > 1 else np.empty((1, 0))
    classes = _classes_in_the_trees(tasks, coupling[n_labels.argmax()])

    targets, features, probabilities = targets_of(tasks), [], []
    for t, task in enumerate(tasks):
        labeled = rows[task_of == t][task.labeled]
        features.append(tree_features(labeled[:, columns], centres[t], spread, codes[t]))
        probabilities.append(task.probabilities.T @ np.eye(n_classes)[classes[t]])
    draws = _bootstrap(index[targets.rows], group, n_trees)  # (labels, trees)
    weights = draws * (targets.worth * targets.trust**2 + LEAST_LABEL_WEIGHT)[:, None]
    trees = _grow(np.vstack(features), np.vstack(probabilities), weights)

    overall = np.average(np.vstack(probabilities), axis=0, weights=targets.worth)
    result, expected = [], _expected_weights(n_labels, coupling, n_measurements)
    for t, task in enumerate(tasks):
        forest = Forest(trees, columns, centres[t], spread, codes[t], classes[t])
        voters = np.ones((len(task.index), n_trees), dtype=bool)
        voters[task.hidden_rows] = draws[targets.task == t][task.is_hidden] == 0
        scores = forest.score(rows, np.flatnonzero(task_of == t), voters)
        # Trees vote with all tasks' shares, until a task has enough labels to be split off.
        prior = SHARPNESS * np.log(task.counts + OTHERS_LABELS * overall[classes[t]] + FREE_LABELS)
        result.append(ForestOpinion(scores, forest, float(expected[t]), prior))
    return result


def _classes_in_the_trees(tasks: list[Task], coupling_to_leader: Array) -> list[Array]:
    """A task that runs against the best-labeled one has its two classes swapped."""
    is_swapped = (coupling_to_leader < 0) & (count_classes(tasks) == 2)
    return [task.classes[::-1] if is_swapped[t] else task.classes for t, task in enumerate(tasks)]


def _expected_weights(n_labels: Array, coupling: Array, n_measurements: int) -> Array:
    """Trees suffer from the labels of unrelated tasks, and from having few for many columns."""
    related = np.abs(coupling) @ n_labels / n_labels.sum()
    enough = n_labels**2 / (n_labels**2 + (LABELS_PER_MEASUREMENT * n_measurements) ** 2 + 1)
    return BEST_WEIGHT * related * enough


def _bootstrap(labeled: Array, group: Array | None, n_trees: int) -> Array:
    """How often each tree draws each of these rows of X. A group is drawn whole."""
    names, codes = np.unique(labeled if group is None else group[labeled], return_inverse=True)
    even = np.full(len(names), 1 / len(names))
    return np.random.default_rng(0).multinomial(len(names), even, size=n_trees).T[codes]


def _grow(features: Array, probabilities: Array, weights: Array) -> Trees:
    """A tree for each column of `weights`. scikit-learn's forests cannot draw whole groups.

    Regression on the labels' probabilities, (labels, classes), splits as Gini's criterion does.
    """
    from sklearn.tree import DecisionTreeRegressor  # slow to import, and only tables need it

    grown, random = [], np.random.RandomState(0)
    with config_context(skip_parameter_validation=True, assume_finite=True):
        for column in np.ascontiguousarray(weights.T):
            tree = DecisionTreeRegressor(max_features="sqrt", random_state=random)
            grown.append(tree.fit(features, probabilities, column, check_input=False).tree_)
    sizes = [tree.node_count for tree in grown]
    roots = np.cumsum(sizes) - sizes
    children = np.vstack([np.c_[tree.children_left, tree.children_right] for tree in grown])
    return Trees(
        roots,
        np.concatenate([tree.feature for tree in grown]),
        np.concatenate([tree.threshold for tree in grown]),
        children + np.repeat(roots, sizes)[:, None],
        np.vstack([tree.value[:, :, 0] for tree in grown]),
    )
