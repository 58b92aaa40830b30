"""A random forest, for tables. scikit-learn grows the trees, and only their arrays are kept."""

from dataclasses import dataclass, replace

import numpy as np
from sklearn import config_context

from mtssl.classifier.recoding import dense
from mtssl.classifier.refined.evidence import goal_of
from mtssl.classifier.refined.part import Part, stacked
from mtssl.methods.rows import Matrix
from mtssl.theory.setting import Array

TREES = 100
SHARPNESS = 1.3  # the power of the votes, which are less sure than they should be
MEASURES, COLUMNS, CLASSES = 100, 3000, 30  # the most that a table has; a measure has three values
CHUNK = 2000  # rows that go down the trees at a time


@dataclass(frozen=True, eq=False)
class Trees:
    """The nodes of all trees, end to end."""

    roots: Array
    feature: Array  # that a node splits on; negative at a leaf
    threshold: Array
    children: Array  # (nodes, 2)
    shares: Array  # of the classes, (nodes, classes)

    def leaves(self, features: Array) -> Array:
        """Where each row ends in each tree, (rows, trees)."""
        node = np.tile(self.roots, len(features))
        moving = np.flatnonzero(self.feature[node] >= 0)
        while moving.size:
            at = node[moving]
            value = features[moving // len(self.roots), self.feature[at]]
            node[moving] = at = self.children[at, (value > self.threshold[at]).astype(int)]
            moving = moving[self.feature[at] >= 0]
        return node.reshape(len(features), -1)


NO_TREES = Trees(*np.empty((5, 0)))  # before they are grown


@dataclass(frozen=True, eq=False)
class Forest:
    """The trees of all tasks, as one task uses them."""

    trees: Trees
    columns: Array  # of X, that vary
    centre: Array
    spread: Array
    task: Array  # further features, which tell the trees the task
    classes: Array  # the task's, among those of the trees
    weight: float = 0.0  # beside the other experts

    def features(self, rows: Matrix) -> Array:
        values = (dense(rows[:, self.columns]) - self.centre) / self.spread
        task = np.tile(self.task, (len(values), 1))
        return np.hstack([values.clip(-1e30, 1e30), task], dtype=np.float32)

    def mixed(self, scores: Array, votes: Array) -> Array:
        """The other experts' log-probabilities with the forest's, both (rows, classes)."""
        return (1 - self.weight) * scores + self.weight * votes

    def votes(self, rows: Matrix, voters: Array | None = None) -> Array:
        """The classes' log-probabilities, by all trees or by the mask `voters`, (rows, trees)."""
        result = np.empty((rows.shape[0], len(self.classes)))
        for start in range(0, len(result), CHUNK):
            at = slice(start, start + CHUNK)
            shares = self.trees.shares[self.trees.leaves(self.features(rows[at]))]
            if voters is not None:
                shares *= voters[at, :, None]
            result[at] = shares.sum(axis=1)[:, self.classes] + 0.5  # no class is ruled out
        return SHARPNESS * np.log(result / result.sum(axis=1, keepdims=True))


@dataclass(frozen=True, eq=False)
class Grown:
    """One task's forest, and what it says of the task's sampled rows."""

    forest: Forest
    votes: Array  # (rows, classes); on a label that has a fold, by the trees that did not see it
    promise: float  # from 0 to 1: how well the forest should do, before hidden labels say


def grow(X: Matrix, parts: list[Part], group: Array, coupling: Array) -> list[Grown] | None:
    """One forest for all tasks, or None if X is no table. Rows of one `group` share a centre."""
    index, task = stacked(parts)
    n_classes = max(part.columns.max() for part in parts) + 1
    if X.shape[1] > COLUMNS or n_classes > CLASSES:
        return None
    rows = dense(X[index]).astype(float, copy=False)
    low, high = rows.min(axis=0), rows.max(axis=0)
    n_measures = np.sum(((low < rows) & (rows < high)).any(axis=0))
    if n_measures > MEASURES:
        return None

    # A task that runs against the best-labeled one has its two classes swapped.
    worth = np.array([part.weights.sum() for part in parts])
    is_swapped = (coupling[worth.argmax()] < 0) & (n_classes == 2)
    columns = np.flatnonzero(low < high)
    forests, features, said = [], [], []
    for t, part in enumerate(parts):
        centre = rows[group == group[task == t][0]].mean(axis=0)[columns]
        classes = part.columns[::-1] if is_swapped[t] else part.columns
        code = np.eye(len(parts))[t] if len(parts) > 1 else np.empty(0)
        forests.append(Forest(NO_TREES, columns, centre, (high - low)[columns], code, classes))
        features.append(forests[t].features(rows[task == t][part.labeled]))
        said.append(part.said.T @ np.eye(n_classes)[classes])

    labeled = np.concatenate([part.index[part.labeled] for part in parts])
    draws = _bootstrap(labeled, parts[0].labels.group)  # (labels, trees)
    goal = goal_of(parts)
    weights = draws * (goal.weights * goal.trust**2 + 1e-9)[:, None]
    trees = _trees(np.vstack(features), np.vstack(said), weights)

    grown = []
    for t, part in enumerate(parts):
        forest, voters = replace(forests[t], trees=trees), np.ones((len(part.index), TREES), bool)
        voters[part.labeled[part.folds >= 0]] = draws[goal.task == t][part.folds >= 0] == 0
        # Trees suffer from the labels of unrelated tasks, and from having few for many columns.
        related = np.abs(coupling[t]) @ worth / worth.sum()
        enough = worth[t] ** 2 / (worth[t] ** 2 + (0.6 * n_measures) ** 2 + 1)
        grown.append(Grown(forest, forest.votes(rows[task == t], voters), float(related * enough)))
    return grown


def _bootstrap(labeled: Array, group: Array | None) -> Array:
    """How often each tree draws each label. A group is drawn whole."""
    names, codes = np.unique(labeled if group is None else group[labeled], return_inverse=True)
    even = np.full(len(names), 1 / len(names))
    return np.random.default_rng(0).multinomial(len(names), even, size=TREES).T[codes]


def _trees(features: Array, said: Array, weights: Array) -> Trees:
    """A tree for each column of `weights`. scikit-learn's forests cannot draw whole groups.

    Regression on the labels' probabilities, (labels, classes), splits as Gini's criterion does.
    """
    from sklearn.tree import DecisionTreeRegressor  # slow to import, and only tables need it

    found, random = [], np.random.RandomState(0)
    with config_context(skip_parameter_validation=True, assume_finite=True):
        for column in np.ascontiguousarray(weights.T):
            tree = DecisionTreeRegressor(max_features="sqrt", random_state=random)
            found.append(tree.fit(features, said, column, check_input=False).tree_)
    sizes = [tree.node_count for tree in found]
    roots = np.cumsum(sizes) - sizes
    children = np.vstack([np.c_[tree.children_left, tree.children_right] for tree in found])
    return Trees(
        roots,
        np.concatenate([tree.feature for tree in found]),
        np.concatenate([tree.threshold for tree in found]),
        children + np.repeat(roots, sizes)[:, None],
        np.vstack([tree.value[:, :, 0] for tree in found]),
    )
