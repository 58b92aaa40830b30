"""Standardised scores, (classes, copies, rows), and the probabilities that they imply."""

from typing import NamedTuple

import numpy as np

from mtssl.classifier.refined.common.task import COPIES, Task
from mtssl.theory.setting import Array, divide

ROUNDING = 1e-12  # scores that spread less are all equal

# Of the soft labels:
SOFT_SEPARATION = 2.5  # is assumed for them, so that they grow over the rounds but do not harden
LEAST_LOG_ODDS = -60  # keeps every probability above 0
SHIFT_VARIANCE = 4  # the prior's, of the shift that draws a class's log-odds towards its share
LARGEST_STEP = 1  # of that shift, in one round
FREE_LABELS = 2  # for each class: what the shares are worth beyond the labels


class Standardised(NamedTuple):
    scores: Array  # (the given ones − mean) · factor
    mean: Array  # (classes, copies, 1)
    factor: Array  # (copies, 1)


def standardised(scores: Array) -> Standardised:
    """Each copy with mean 0 and a mean squared norm of 1 over the rows."""
    mean = scores.mean(axis=2, keepdims=True)
    scores = scores - mean
    size = np.sqrt(np.einsum("cfn,cfn->f", scores, scores) / scores.shape[2])[:, None]
    factor = divide(np.ones(1), size * (size > ROUNDING))
    scores *= factor
    return Standardised(scores, mean, factor)


def slope_and_bias(shares: Array, separation: float) -> tuple[float, Array]:
    """The classes' log-likelihoods are slope · scores + bias, for standardised scores.

    This takes the scores of class c for a Gaussian around a (e_c − shares), of variance σ² in
    every direction. The *separation* a²/σ² is the log-odds of a typical row's class against
    another, and the scores' norm of 1 fixes the slope a/σ².
    """
    variance = shares @ (1 - shares)  # of a one-hot class
    slope = np.sqrt(separation * (len(shares) - 1 + separation * variance))
    return slope, separation * shares


class SoftLabels:
    """For self-training: gives each row of a task a probability of each class, from its scores.

    Call it once in each round. Over the rounds, it draws the mean probabilities towards `shares`.
    """

    def __init__(self, task: Task, shares: Array) -> None:
        shares = task.shares_of_all_rows(shares)
        self.slope, bias = slope_and_bias(shares, SOFT_SEPARATION)
        self.bias = (bias + np.log(shares))[:, None, None]
        self.shift = np.zeros((len(shares), COPIES, 1))
        self.shares = shares[:, None, None]
        self.shares_worth = task.worth.sum() + FREE_LABELS * len(shares)

        # A label replaces the shares as its row's prior, in each copy that sees it.
        is_seen = task.folds != np.arange(COPIES)[:, None]
        self.labeled = task.labeled
        self.label_odds = np.where(is_seen, task.true_classes[:, None] / self.shares, 1)

    def __call__(self, scores: Array) -> Array:
        soft = self.slope * scores  # a softmax, in place since the rows can be many
        soft += self.bias + self.shift
        soft -= soft.max(axis=0)
        np.exp(np.maximum(soft, LEAST_LOG_ODDS, out=soft), out=soft)
        soft /= soft.sum(axis=0)
        self._move_shift(soft)
        known = soft[:, :, self.labeled] * self.label_odds
        soft[:, :, self.labeled] = known / known.sum(axis=0)
        return soft

    def _move_shift(self, soft: Array) -> None:
        """A Newton step towards the likeliest shift, with the shares as sure as they are worth.

        It maximises shares_worth · Σ share · log(mean probability) − Σ shift² / 2 SHIFT_VARIANCE.
        Each class steps alone, and the factor C / (C − 1) allows for the others' stepping the other
        way. Rows whose class is clear do not respond to a shift, so wrong shares cannot move them.
        """
        n_classes, mean = len(soft), soft.mean(axis=2, keepdims=True)
        # How fast a class's mean probability follows its shift: the mean of p (1 − p).
        response = mean - np.einsum("cfn,cfn->cf", soft, soft)[..., None] / soft.shape[2]
        pull = SHIFT_VARIANCE * self.shares_worth * response / mean
        gradient = pull * (self.shares - mean) - self.shift
        curvature = 1 + pull * response * n_classes / (n_classes - 1)
        self.shift += np.clip(gradient / curvature, -LARGEST_STEP, LARGEST_STEP)
