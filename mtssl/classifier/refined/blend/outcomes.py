"""From a blended fit to each task's outcome: its own shares, its threshold and its errors."""

from dataclasses import replace

import numpy as np
from scipy.special import expit, softmax
from sklearn.preprocessing import normalize

from mtssl.classifier.assessment import Outcome
from mtssl.classifier.labels import Labels
from mtssl.classifier.origin import Origin
from mtssl.classifier.refined.blend.priors import shares_within_pool
from mtssl.classifier.refined.blend.probabilities import Fit
from mtssl.theory.setting import Array


def part_of_pool(pool: Fit, labels: Labels, task: int, shares: Array | None) -> Fit:
    """One task's part of its pool's fit. Its own shares, known or not, become the prior."""
    own = labels.task[pool.index] == task
    origin = pool.origin if shares is None else Origin(pool.origin.prior)
    if shares is None:
        is_unlabeled = labels.given[pool.index] < 0
        shares = shares_within_pool(pool.shares, pool.scores[own & is_unlabeled])
    bias = np.log(shares / pool.shares)
    model = replace(pool.model, task_bias=bias)
    return Fit(model, pool.index[own], pool.scores[own] + bias, pool.is_hidden[own], shares, origin)


def outcome(fit: Fit, is_unlabeled: Array, threshold: str | None, rate: float) -> Outcome:
    """`is_unlabeled` is a mask over X. `threshold` and `rate` are the estimator's."""
    unlabeled = is_unlabeled[fit.index]
    scores = fit.scores[unlabeled] if unlabeled.any() else fit.scores
    cut = _threshold(scores, threshold, rate)

    # Two views of the error: what the model's own probabilities imply, and its hidden labels.
    chosen = fit.model.decisions(scores, cut).argmax(axis=1)
    expected = 1 - softmax(scores, axis=1)[np.arange(len(scores)), chosen].mean()
    checked = np.flatnonzero(fit.is_hidden)
    guesses = fit.model.decisions(fit.scores[checked], cut).argmax(axis=1)
    return Outcome(
        fit.model, cut, fit.scores, fit.shares, float(expected), checked, guesses, fit.origin
    )


def _threshold(scores: Array, kind: str | None, rate: float) -> float | None:
    """On the log-odds of two classes, from the errors that the rows' probabilities foretell."""
    if kind in (None, "min_error"):
        return None
    log_odds = np.sort(scores[:, 1] - scores[:, 0])
    # Each row's part of a class. With the threshold on a row, half of that lies on either side.
    second, first = (normalize([expit(sign * log_odds) + 1e-300], "l1")[0] for sign in (1, -1))
    missed, false_alarms = np.cumsum(second) - second / 2, 1 - np.cumsum(first) + first / 2
    excess = missed - (rate if kind == "false_negative" else false_alarms)
    return float(np.interp(0, excess, log_odds))
