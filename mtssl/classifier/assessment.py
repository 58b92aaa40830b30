"""What a fit says of a task's own rows: their classes, and how many of those are wrong."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy.special import softmax

from mtssl.classifier.labels import Labels
from mtssl.classifier.origin import Origin, with_prior
from mtssl.methods.rows import Matrix
from mtssl.theory.setting import Array

LEAST_ERRORS = 0.2  # hidden labels that are all right count as this many errors
OPTIMISM = 6  # labels × classes at which the true error is twice that on the hidden labels
UNKNOWN = np.nan, 0.0, 1.0  # an estimate and its interval


class Model(Protocol):
    """One task's classifier."""

    def score(self, X: Matrix, index: Array) -> Array: ...

    def decisions(self, scores: Array, threshold: float | None = None) -> Array:
        """A value for each class; without a threshold, its log-probability up to a constant."""


@dataclass(frozen=True, eq=False)
class Outcome:
    """What every method gives for a task. Rows and classes are positions in the task's own."""

    model: Model
    threshold: float | None
    scores: Array  # of each row, without its label
    shares: Array  # of the classes among unlabeled rows
    expected: float | None  # the error, if the model's own probabilities can be trusted
    checked: Array  # the labeled rows that vouch for the estimate
    guesses: Array | None  # their classes as predicted while they were hidden, if they were
    origin: Origin


def classes_of_rows(outcome: Outcome, labels: Labels, task: int) -> tuple[Array, Array]:
    """Each row's class and probabilities. A label takes the place of the shares as the prior."""
    rows = np.flatnonzero(labels.task == task)
    labeled = labels.given[rows] >= 0
    predicted = outcome.model.decisions(outcome.scores, outcome.threshold).argmax(axis=1)
    evidence = outcome.model.decisions(outcome.scores)
    said = with_prior(labels.probabilities(task, rows[labeled]), outcome.origin.prior)
    with np.errstate(divide="ignore"):
        evidence[labeled] += np.log(said / outcome.shares)
    predicted[labeled] = evidence[labeled].argmax(axis=1)
    return predicted, softmax(evidence, axis=1)


def estimate(outcome: Outcome, labels: Labels, task: int) -> tuple[float, float, float]:
    """The error on the task's unlabeled rows, and the ends of its 95% interval."""
    if not outcome.checked.size:
        return UNKNOWN
    rows = np.flatnonzero(labels.task == task)
    seen = np.isin(labels.classes[task], labels.given[rows[outcome.checked]])
    stated = labels.probabilities(task, rows[outcome.checked])
    probabilities = with_prior(stated, outcome.origin.prior)[:, seen]
    weights = labels.weights(rows[outcome.checked])
    weighted = probabilities * np.sqrt(weights)[:, None]  # (checked labels, classes)
    shares = outcome.shares[seen] / outcome.shares[seen].sum()

    # Regressing the guesses on the labels' probabilities undoes wrong labels on average.
    guessed = _guesses(outcome)[:, None] == np.flatnonzero(seen)
    recall = np.diag(np.linalg.lstsq(weighted, guessed * np.sqrt(weights)[:, None])[0])

    error = least = most = outcome.expected or 0.0
    if outcome.guesses is not None:
        counted = float(np.clip(1 - recall @ shares, 0, 1))
        least = most = counted
        if outcome.expected is not None:
            corrected = min(
                counted * optimism(weights.sum(), probabilities.shape[1]), 1 - 1 / len(seen)
            )
            counted = (error + max(counted, corrected)) / 2
            # Labels often favour a rare class. Then the predicted classes tell the shares better.
            predicted = _predicted_shares(outcome, labels.given[rows] < 0)[seen]
            least = min(least, max(predicted @ (1 - recall), 0))
        error = max(counted, LEAST_ERRORS / weights.sum())

    least, most = min(least, error), max(most, error)
    if (of_rows := outcome.origin.of_rows) is not None:  # either set of shares may be the true one
        change = (shares - of_rows[seen] / of_rows[seen].sum()) @ recall.clip(0, 1)
        least, most = max(least + min(change, 0), 0), min(most + max(change, 0), 1)

    inverse_count = shares**2 @ np.diag(np.linalg.pinv(weighted.T @ weighted))
    n_unlabeled = np.sum(labels.given[rows] < 0)  # the error on few rows is itself a matter of luck
    count = 1 / (inverse_count + (1 / n_unlabeled if n_unlabeled else 0))
    # Wrong labels blur a count, and the more so the better the guesses are.
    luck = 0.0
    leans_on_labels = outcome.guesses is not None or outcome.origin.prior is not None
    if leans_on_labels and stated.max(axis=1).min() < 1:
        luck = 1.96 * max(1 - 2 * error, 0) * _noise_of_labels(probabilities, weights, shares)
    low = max(least - np.hypot(least - wilson(least, count)[0], luck), 0)
    high = min(most + np.hypot(wilson(most, count)[1] - most, luck), 1)
    # A class that no label checks could be all wrong.
    return error, low, min(high + (1 - high) * outcome.shares[~seen].sum(), 1.0)


def _noise_of_labels(probabilities: Array, weights: Array, shares: Array) -> float:
    """The deviation of a flawless model's counted error, as nobody knows which labels are wrong."""
    weighted = probabilities * weights[:, None]
    effects = probabilities @ np.linalg.pinv(probabilities.T @ weighted) * shares  # of each guess
    means = np.sum(probabilities * effects, axis=1, keepdims=True)
    return float(np.sqrt(np.sum(weighted * (effects - means) ** 2)))


def _guesses(outcome: Outcome) -> Array:
    """Where no label was hidden, the scores still lack each row's own."""
    if outcome.guesses is not None:
        return outcome.guesses
    return outcome.model.decisions(outcome.scores[outcome.checked], outcome.threshold).argmax(
        axis=1
    )


def _predicted_shares(outcome: Outcome, unlabeled: Array) -> Array:
    if not unlabeled.any():
        return outcome.shares
    chosen = outcome.scores[unlabeled].argmax(axis=1)
    return np.bincount(chosen, minlength=len(outcome.shares)) / len(chosen)


def optimism(n_labels: float, n_classes: int) -> float:
    """How much better a model looks on the hidden labels that also chose its settings."""
    return 1 + OPTIMISM / (n_labels * n_classes) if n_labels else 1


def wilson(error: float, count: float) -> tuple[float, float]:
    """Wilson's 95% interval for an error measured on `count` rows."""
    weight = 1.96**2 / count
    half = np.sqrt(weight * error * (1 - error) + weight**2 / 4)
    low, high = (error + weight / 2 + np.array([-half, half])) / (1 + weight)
    # Rounded down, since a bound of 0.0001 would rule out making no error at all.
    return float(np.clip(np.floor(100 * low) / 100, 0, error)), float(np.clip(high, error, 1))
