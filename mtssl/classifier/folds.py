"""Cross-validation that knows unlabeled rows."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from sklearn.model_selection import BaseCrossValidator
from sklearn.utils import check_random_state

from mtssl.classifier.labels import deal_groups
from mtssl.classifier.numbering import as_column, number, number_groups
from mtssl.classifier.unlabeled import unlabeled_rows
from mtssl.theory.setting import Array


class LabeledFolds(BaseCrossValidator):
    """A splitter whose test folds hold labeled rows only, stratified by class.

    Every training fold has all unlabeled rows, and any label that is its class's only one.
    The other labels are dealt in turn, so rows sorted by task need no shuffle. If `split` is
    given `groups`, the labels of a group stay in one fold and count as one.

    Parameters
    ----------
    n_splits : int
    unlabeled : "auto" or a value
        What marks an unlabeled row in y, as in `MTSSLClassifier`.
    shuffle : bool
        Deal the labels in a random order. Without it, rows whose tasks alternate can put all
        the labels of a task in one fold.
    random_state : int or RandomState, optional
        The seed of that order.
    """

    # With metadata routing on, groups arrive without a call to set_split_request.
    __metadata_request__split = {"groups": True}  # noqa: RUF012

    shuffle, random_state = False, None  # for splitters that were pickled before these existed

    def __init__(
        self,
        n_splits: int = 5,
        unlabeled: Any = "auto",
        shuffle: bool = False,
        random_state: Any = None,
    ) -> None:
        if not isinstance(n_splits, int | np.integer) or n_splits < 2:
            raise ValueError(f"n_splits must be a whole number from 2 up, not {n_splits!r}")
        if not isinstance(shuffle, bool | np.bool_):
            raise ValueError(f"shuffle must be True or False, not {shuffle!r}")
        if random_state is not None and not shuffle:
            raise ValueError("random_state has no effect unless shuffle=True")
        self.n_splits = n_splits
        self.unlabeled = unlabeled
        self.shuffle = shuffle
        self.random_state = random_state

    def get_n_splits(self, X: Any = None, y: Any = None, groups: Any = None) -> int:
        return self.n_splits

    def split(self, X: Any, y: Any = None, groups: Any = None) -> Iterator[tuple[Array, Array]]:
        """The positions of the training and test rows of each fold."""
        if y is None:
            raise ValueError("LabeledFolds needs y, to tell labeled rows from unlabeled ones")
        y = as_column(y, "y", X.shape[0] if hasattr(X, "shape") else len(X))
        labeled = np.flatnonzero(~unlabeled_rows(y, self.unlabeled))
        if self.shuffle:
            labeled = check_random_state(self.random_state).permutation(labeled)
        classes = number(y[labeled], "y")[1]
        group = labeled if groups is None else number_groups(groups, len(y))[labeled]

        n_groups = np.bincount(np.unique([classes, group], axis=1)[0])  # of each class
        spare = ~np.isin(group, group[n_groups[classes] == 1])
        if (count := len(np.unique(group[spare]))) < self.n_splits:
            what = "labels" if groups is None else "groups"
            raise ValueError(
                f"n_splits={self.n_splits} is more than the {count} {what} that can be "
                f"tested: those of classes with two {what} or more"
            )
        folds = np.full(len(y), -1)
        folds[labeled[spare]] = deal_groups(classes[spare], group[spare], self.n_splits)
        for fold in range(self.n_splits):
            yield np.flatnonzero(folds != fold), np.flatnonzero(folds == fold)
