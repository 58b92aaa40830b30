"""Notice labels whose class shares are not those of the unlabeled rows, and tell the user.

People often choose what to label by class. Each method scores the rows in its own way, and
`mtssl.methods.shares` finds the mixture of the classes that the unlabeled rows' scores amount to.
"""

import warnings
from dataclasses import replace

import numpy as np

from mtssl.classifier.assessment import Outcome
from mtssl.classifier.doubt import likelier_prior, with_prior
from mtssl.classifier.labels import Labels
from mtssl.classifier.refined.prepare.offsets import is_shifted
from mtssl.methods.rows import Matrix, Rows
from mtssl.methods.shares import Mixture, mixture_by_class_means
from mtssl.theory.setting import Array

LEVEL = 0.002  # of each test, in each task
SHOWN_TASKS, SHOWN_CLASSES = 3, 10  # in the warning
ADVICE = "If you know the shares, pass class_shares={class: share}, which overrules this"


def proven_shares(mixture: Mixture | None, X: Matrix, labels: Labels, task: int) -> Array | None:
    """The rows' own shares, if they refute the labels' and are not just a shifted batch."""
    if mixture is None or mixture.chance_of_random_labels() >= LEVEL:
        return None
    prior = likelier_prior(mixture)
    mixture = replace(mixture, probabilities=with_prior(mixture.probabilities, prior))
    if mixture.chance_of_mixture() < LEVEL or is_shifted(X, labels, task, prior):
        return None
    return mixture.shares()


def plain_mixture(rows: Rows, index: Array, labels: Labels, task: int) -> Mixture | None:
    """By the classes' means alone. `rows` are some of the task's, and stand at `index` in X."""
    is_labeled = labels.given[index] >= 0
    if is_labeled.all() or not is_labeled.any():
        return None
    labeled, unlabeled = np.flatnonzero(is_labeled), np.flatnonzero(~is_labeled)
    labeled = labeled[labels.without_repeats(index[labeled])]
    unlabeled = unlabeled[labels.without_repeats(index[unlabeled])]
    probabilities = labels.probabilities(task, index[labeled])
    return mixture_by_class_means(rows, labeled, probabilities, unlabeled)


def shares_by_class_means(X: Matrix, labels: Labels, task: int) -> Array | None:
    """`proven_shares`, for the methods that have no scores before they need the shares."""
    index = np.flatnonzero(labels.task == task)
    if (labels.given[index] >= 0).all():
        return None
    mixture = plain_mixture(Rows(X, index, with_gram=False), index, labels, task)
    return proven_shares(mixture, X, labels, task)


def warn_of_shares(outcomes: list[Outcome], tasks: list, classes: list[Array], advice: str) -> None:
    """Once for all tasks. `classes` has the names of each task's."""
    found = []
    for task, names, outcome in zip(tasks, classes, outcomes, strict=True):
        if outcome.refuted_shares is not None:
            where = f"in task {task!r}, " if len(tasks) > 1 else ""
            found.append(where + _compared(names, outcome.refuted_shares, outcome.shares))
    if not found:
        return
    more = f"; and so on for {len(found)} tasks" if len(found) > SHOWN_TASKS else ""
    warnings.warn(
        "the classes' shares among the labels do not fit the unlabeled rows, so they are estimated "
        f"from those rows: {'; '.join(found[:SHOWN_TASKS])}{more}. {advice}",
        stacklevel=3,
    )


def _compared(names: Array, of_labels: Array, of_rows: Array) -> str:
    """Both sets of shares; of many classes, those that differ most."""
    shown = np.sort(np.argsort(-abs(of_labels - of_rows))[:SHOWN_CLASSES])

    def in_words(shares: Array) -> str:
        pairs = zip(names[shown].tolist(), shares[shown], strict=True)
        listed = ", ".join(f"{name!r}: {share:.2g}" for name, share in pairs)
        return f"{{{listed}{', ...' if len(shown) < len(names) else ''}}}"

    return f"the labels have {in_words(of_labels)} and the rows {in_words(of_rows)}"
