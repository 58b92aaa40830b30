"""Test a rule's scores against their law.

The law takes any excess variance of the scores for signal, though a few far rows can cause it.
A labeled row is scored without its label, so the labels are a fair check.
"""

import numpy as np
from scipy.special import betainc, ndtr

from mtssl.theory.law import ScoreLaw
from mtssl.theory.setting import Array

NEAR_CHANCE = 1 / 6  # a law whose error is so near to 1/2 claims too little to mislead
TOLERATED_GAP = 0.85  # of the law's; many labels would also prove a shortfall that does no harm
TOLERATED_CROWD = 0.55  # the law allows 0.38, but its deviation is only an estimate


def chance_of_labels(
    law: ScoreLaw, threshold: float | None, scores: Array, probability: Array, weights: Array
) -> float:
    """The chance of so many mistakes, or if it is less, of so small a gap between the classes.

    `probability` is that of class 2, and `weights` is what each label is worth.
    """
    if np.unique(probability).size < 2 or abs(law.errors().mean() - 0.5) < NEAR_CHANCE:
        return 1.0
    cut = law.equal_error_threshold() if threshold is None else threshold
    (first, second), is_second = law.errors(cut), probability > 0.5
    above = (1 - probability) * first + probability * (1 - second)
    allowed = np.average(np.where(is_second, 1 - above, above), weights=weights)
    of_mistakes = _at_least(weights @ ((scores >= cut) != is_second), weights.sum(), allowed)

    # Uncertain labels allow many mistakes, and then only the mean scores show a fault.
    centred = probability - np.average(probability, weights=weights)
    spread = weights @ centred**2
    seen, promised = (weights * centred) @ scores / spread, law.means[1] - law.means[0]
    if seen / promised >= TOLERATED_GAP:  # a misleading source can make both negative
        return of_mistakes
    variances = law.std**2 + seen**2 * probability * (1 - probability)
    error = np.sqrt((weights * centred**2) @ variances) / spread
    return min(of_mistakes, float(ndtr(-abs(promised - seen) / error)))


def chance_of_crowd(law: ScoreLaw, scores: Array) -> float:
    """The chance that so many scores lie within half a deviation of their median.

    Far rows that carry labels inflate the law's deviation, and so can pass the labels' check.
    """
    scores = np.unique(scores)  # equal rows, as rare flags make them, are no fault
    crowd = np.sum(abs(scores - np.median(scores)) < law.std / 2)
    return _at_least(crowd - 1, len(scores) - 1, TOLERATED_CROWD)  # the median is always there


def _at_least(count: float, trials: float, rate: float) -> float:
    """The binomial tail, for counts that need not be whole."""
    return float(betainc(count, trials - count + 1, rate)) if count > 0 else 1.0
