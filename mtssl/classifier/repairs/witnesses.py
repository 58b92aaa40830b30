"""Ask the other columns about one that may give the label away.

Such a column parts the labeled rows in two: those with its usual value, and those that differ. It
says that hardly any unlabeled row is of the second kind. If the other columns tell the kinds apart,
they show whether that is so, or whether the column was just not filled in yet.
"""

from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np
from scipy.special import chdtrc
from sklearn.preprocessing import StandardScaler

from mtssl.classifier.labels import Labels, some
from mtssl.classifier.recoding import dense
from mtssl.classifier.repairs.chance import independent_labels
from mtssl.classifier.repairs.giveaways import Giveaway
from mtssl.classifier.repairs.views import LOOK
from mtssl.methods.rows import Matrix, Rows
from mtssl.methods.shares import mixture_by_class_means
from mtssl.theory.setting import Array

LEVEL = 0.05  # of each test of a share. It acts on one side only, so it errs half as often
APART_LEVEL = 0.001  # kinds that only luck has parted would refute a sound column
HARM = 1 / 4  # of the way from the column's share to the labels', from which a column is a leak


def cross_examined(
    suspects: Mapping[int, Giveaway], other_columns: Callable[[Array], Matrix], labels: Labels
) -> tuple[dict[int, Giveaway], Array]:
    """The suspects without the cleared ones, and with the refuted ones made certain.

    Also, for each task, the share of its unlabeled rows on which the undecided ones may mislead.
    `other_columns` gives some rows without any suspect, and without gaps.
    """
    found, doubt = dict(suspects), np.zeros(len(labels.classes))
    if all(own.is_certain for own in suspects.values()):
        return found, doubt
    unlabeled = labels.given < 0
    compared = np.zeros_like(unlabeled)
    compared[independent_labels(labels)] = True
    compared &= np.isin(labels.task, labels.task[unlabeled])
    index = np.r_[some(LOOK, compared, labels.task), some(LOOK, unlabeled, labels.task)]
    points = _standardised(dense(other_columns(index)).astype(float), labels.task[index])

    for j, own in suspects.items():
        if own.is_certain:
            continue
        is_leak = _is_leak(points, own.differs[index], unlabeled[index])
        if is_leak is None:
            doubt = np.maximum(doubt, _rows_at_stake(own.differs, compared, labels))
        elif is_leak:
            found[j] = replace(own, is_certain=True)
        else:
            del found[j]
    return found, doubt


def _standardised(points: Array, task: Array) -> Array:
    """Each task is centred, so that a column that marks a site is no witness."""
    for t in np.unique(task):
        points[task == t] -= points[task == t].mean(axis=0)
    return StandardScaler().fit_transform(points) if points.size else points


def _is_leak(points: Array, differs: Array, unlabeled: Array) -> bool | None:
    """None if the points cannot tell."""
    if not _tells_apart(points[~unlabeled], differs[~unlabeled]):
        return None
    kinds, rows = np.eye(2)[differs.astype(int)], Rows(points, np.arange(len(points)))
    labeled, others = np.flatnonzero(~unlabeled), np.flatnonzero(unlabeled)
    mixture = mixture_by_class_means(rows, labeled, kinds[labeled], others)
    if mixture is None:
        return None
    if_sound, if_leak = kinds[others].mean(axis=0), kinds[labeled].mean(axis=0)
    if mixture.shares()[1] > if_sound[1] + HARM * (if_leak[1] - if_sound[1]):
        is_refuted = mixture.chance_of(if_sound) < LEVEL <= mixture.chance_of_mixture()
        return True if is_refuted else None
    return False if mixture.chance_of(if_leak) < LEVEL else None


def _tells_apart(points: Array, differs: Array) -> bool:
    """Whether the two kinds' means lie farther apart than chance would put them."""
    if differs.all() or not differs.any() or (points == points[0]).all():
        return False
    n_columns = np.count_nonzero(np.ptp(points, axis=0))
    gap = points[differs].mean(axis=0) - points[~differs].mean(axis=0)
    variance = points.var(axis=0).sum() / n_columns * (1 / differs.sum() + 1 / np.sum(~differs))
    return bool(chdtrc(n_columns, gap @ gap / variance) < APART_LEVEL)


def _rows_at_stake(differs: Array, labeled: Array, labels: Labels) -> Array:
    """If it is a leak, unlabeled rows would differ as often as labeled ones, once filled in."""
    n_tasks = len(labels.classes)

    def share(rows: Array) -> Array:
        task = labels.task[rows]
        return np.bincount(task, differs[rows], n_tasks) / np.bincount(task, None, n_tasks).clip(1)

    return np.maximum(share(labeled) - share(labels.given < 0), 0)
