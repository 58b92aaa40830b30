"""The error that no method can beat (Nguyen & Couillet, arXiv 2303.02048; docs/theory.md)."""

from functools import cache

import numpy as np
import scipy

from mtssl.theory.setting import Array, Setting, check_task, divide


@cache
def _normal_quadrature() -> tuple[Array, Array]:
    """The nodes and weights of a mean over a standard normal Z."""
    return scipy.special.roots_hermitenorm(150)


def overlap(snr: Array, probability: Array) -> Array:
    """F_d(φ): the worth of a row that is of class 2 with probability d. A sure label's is 1."""
    nodes, weights = _normal_quadrature()
    field = snr[..., None] + np.sqrt(snr)[..., None] * nodes
    d, h = probability[..., None], scipy.special.logit(probability)[..., None] / 2
    return (d * np.tanh(field + h) + (1 - d) * np.tanh(field - h)) @ weights / weights.sum()


def _groups(setting: Setting) -> Array:
    """The rows labeled 1, labeled 2 and unlabeled, by true class: shape (T, 3, 2)."""
    margin = np.sqrt(np.maximum(1 - 4 * setting.label_products[:, 0, 1], 0))  # 2 r − 1
    says_2 = 0.5 + divide(setting.label_confusion[:, :, 1] - 0.5, margin[:, None])
    if (np.abs(says_2 - 0.5) > 0.5 + 1e-4)[setting.n_labeled > 0].any():
        raise ValueError("the Bayes bound needs the labels of each task to have one reliability")
    second = setting.n_labeled * np.clip(says_2, 0, 1)
    return np.stack([setting.n_labeled - second, second, setting.n_unlabeled], axis=1)


def bayes_snr(setting: Setting) -> Array:
    """φ of each task: the best score errs Q(√φ) on each class, at the threshold between them."""
    groups, signal = _groups(setting), setting.gram / 4
    counts = groups.sum(axis=2)  # (T, 3)
    probability = divide(groups[..., 1], counts)
    unknown_centre = setting.n_rows * (1 - 4 * setting.class_variance)  # n (π_2 − π_1)²
    snr = np.diag(signal)
    for _ in range(100_000):
        worth = (counts * overlap(snr[:, None], probability)).sum(axis=1)
        evidence = (worth - unknown_centre) / setting.p  # J, (T,)
        unknown = signal @ np.linalg.inv(np.eye(setting.n_tasks) + evidence[:, None] * signal)
        previous, snr = snr, np.maximum(np.diag(signal - unknown), 0)
        if (np.abs(snr - previous) <= 1e-13 + 1e-12 * previous).all():
            return snr
    raise ValueError("the Bayes bound did not converge: the setting is at a phase transition")


def bayes_error(setting: Setting, target: int = 0) -> float:
    """The least share of the target's unlabeled rows that a method gets wrong, for large n and p.

    A target without unlabeled rows is taken to meet new ones in the shares of its labeled rows.
    Uncertain labels are assumed to have one reliability within a task: a `Setting` holds too
    little to tell that from a mix of sure and doubtful labels, for which this is no bound.
    """
    check_task(setting.n_tasks, target)
    unlabeled, snr = setting.n_unlabeled[target], bayes_snr(setting)[target]
    shares = unlabeled / unlabeled.sum() if unlabeled.any() else setting.class_shares[target]
    if not (snr and shares.all()):
        return float(shares.min())
    margins = (snr + scipy.special.logit(shares) / 2) / np.sqrt(snr)
    return float(shares @ scipy.special.ndtr(-margins))
