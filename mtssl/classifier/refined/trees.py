"""What is kept of the forest: plain arrays, so that a pickle outlives scikit-learn's versions.

These classes are pickled with a fitted classifier, so their names and fields must stay.
"""

from dataclasses import dataclass

import numpy as np

from mtssl.classifier.recoding import dense
from mtssl.methods.rows import Matrix
from mtssl.theory.setting import Array

CHUNK = 2000  # rows that go down the trees at a time
LEVELS = 4  # that they go down between two looks at which have reached a leaf
LARGEST = 1e30  # of a feature, which the trees read in single precision
FREE_VOTES = 0.5  # for every class, so that none is ruled out
SHARPNESS = 1.3  # the power of the votes, which are less sure than they should be


@dataclass(frozen=True, eq=False)
class Trees:
    """The nodes of all trees, end to end."""

    roots: Array
    feature: Array  # that a node splits on; negative at a leaf
    threshold: Array
    children: Array  # (nodes, 2)
    shares: Array  # of the classes, (nodes, classes)

    def leaves(self, features: Array) -> Array:
        """Where each row ends in each tree, (trees, rows). It uses `take`, which is quickest."""
        is_leaf, (n_rows, n_features) = self.feature < 0, features.shape
        # A leaf is its own child, so that rows can wait there for the next look.
        children = np.where(is_leaf[:, None], np.arange(len(is_leaf))[:, None], self.children)
        feature, values = np.maximum(self.feature, 0), features.ravel()

        # One entry for each tree and row that is still on its way.
        at = self.roots.repeat(n_rows)
        row_start = np.tile(n_features * np.arange(n_rows), len(self.roots))  # in `values`
        moving, ends = np.arange(len(at)), np.empty_like(at)
        while moving.size:
            for _ in range(LEVELS):
                goes_right = values.take(row_start + feature.take(at)) > self.threshold.take(at)
                at = children.take(2 * at + goes_right)
            ends[moving] = at
            left_over = np.flatnonzero(~is_leaf.take(at))
            moving, at, row_start = moving[left_over], at[left_over], row_start[left_over]
        return ends.reshape(len(self.roots), n_rows)


@dataclass(frozen=True, eq=False)
class Forest:
    """The trees of all tasks, as one task uses them."""

    trees: Trees
    columns: Array  # those of X that vary
    centre: Array  # of those columns
    spread: Array
    task: Array  # further features, which tell the trees the task
    classes: Array  # the task's, among those of the trees
    weight: float = 0.0  # beside the other experts; the blend sets it
    # Where the classes' shares are known, the blend also moves the scores to those.
    factor: float = 1.0
    bias: Array | float = 0.0

    def score(self, X: Matrix, index: Array, voters: Array | None = None) -> Array:
        """The log-probabilities of X[index], by all trees or by the mask `voters` (rows, trees)."""
        votes = np.empty((len(index), len(self.classes)))
        for start in range(0, len(index), CHUNK):
            at = slice(start, start + CHUNK)
            features = tree_features(
                X[index[at]][:, self.columns], self.centre, self.spread, self.task
            )
            shares = self.trees.shares.take(self.trees.leaves(features), axis=0)
            if voters is not None:
                shares *= voters[at].T[:, :, None]  # (trees, rows, classes)
            votes[at] = shares.sum(axis=0)[:, self.classes] + FREE_VOTES
        return SHARPNESS * np.log(votes / votes.sum(axis=1, keepdims=True))

    def mixed(self, others: Array, own: Array) -> Array:
        """The other experts' log-probabilities with the forest's, both (rows, classes)."""
        return (1 - self.weight) * others + self.weight * (self.factor * own + self.bias)


def tree_features(rows: Matrix, centre: Array, spread: Array, task: Array) -> Array:
    """What the trees split on: the rows near unit size, and then the features of their task."""
    values = ((dense(rows) - centre) / spread).clip(-LARGEST, LARGEST)
    return np.hstack([values, np.tile(task, (len(values), 1))], dtype=np.float32)
