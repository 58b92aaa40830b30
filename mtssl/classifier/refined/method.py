"""The steps of the default method, as docs/refined.md numbers them.

Its constants were chosen on development data, and serve every data set.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.special import softmax

from mtssl.classifier.assessment import Outcome
from mtssl.classifier.labels import Labels
from mtssl.classifier.recoding import Recoding, recoded
from mtssl.classifier.refined import calibration
from mtssl.classifier.refined.blending import Fit, blend
from mtssl.classifier.refined.forest import grow
from mtssl.classifier.refined.model import threshold_for
from mtssl.classifier.refined.pooling import pool_tasks
from mtssl.classifier.refined.selftraining import by_class_means
from mtssl.classifier.refined.skew import unskewed
from mtssl.classifier.refined.start import first_scores, task_correlations
from mtssl.methods.rows import Matrix
from mtssl.theory.setting import Array


def refined(
    X: Matrix,
    labels: Labels,
    threshold: str | None,
    rate: float,
    tick: Callable[[], object],
) -> tuple[list[Outcome], Array]:
    """Each task's outcome, and the correlations between tasks."""
    # 1. Columns
    recoding = unskewed(X, labels)
    unmoved = recoded(X, recoding)

    # 2. Pools. Up to the last step, each pool is one task.
    pools = pool_tasks(unmoved, labels)
    features = recoded(unmoved, Recoding(), pools.offsets)

    # 3 to 5. Geometry, sources and kernels
    start = first_scores(features, pools.labels, bool(recoding.curves), tick)

    # 6. Self-training by the class means; that along the graph runs within each task, in step 8
    by_means = by_class_means(start.linear, start.shares, start.scores, tick)

    # 7. Forest
    forests = None
    if start.sample:
        parts = [part.among(start.sampled) for part in start.linear.parts]
        forests = grow(features, parts, start.sample.space.group, start.sample.coupling)

    # 8. Blend
    fits = []
    for pool, trained in enumerate(by_means):
        fits.append(blend(features, start, pool, trained, forests[pool] if forests else None))
        tick()

    # 9. Each task's own class shares and threshold
    outcomes = []
    for task, pool in enumerate(pools.of_task):
        fit = fits[pool]
        if np.sum(pools.of_task == pool) > 1:
            fit = _share_of(fit, labels, task)
        offset = pools.offsets.values[task]
        model = replace(fit.model, recoding=recoding, task_offset=offset if offset.any() else None)
        outcomes.append(_outcome(replace(fit, model=model), labels, threshold, rate))
    if len(fits) == len(outcomes):
        return outcomes, start.related
    return outcomes, task_correlations(unmoved, labels, start.units)


def _share_of(fit: Fit, labels: Labels, task: int) -> Fit:
    """One task's part of its pool's fit, tilted towards the task's own class shares."""
    own = labels.task[fit.index] == task
    shares = labels.shares[task]
    if shares is None:
        unlabeled = own & (labels.given[fit.index] < 0)
        shares = calibration.shares_within(fit.shares, fit.scores[unlabeled])
    bias = np.log(shares / fit.shares)
    model = replace(fit.model, task_bias=bias)
    return Fit(model, fit.index[own], fit.scores[own] + bias, fit.hidden[own], shares)


def _outcome(fit: Fit, labels: Labels, threshold: str | None, rate: float) -> Outcome:
    unlabeled = labels.given[fit.index] < 0
    asked = fit.scores[unlabeled] if unlabeled.any() else fit.scores
    cut = threshold_for(asked, threshold, rate)
    chosen = fit.model.decisions(asked, cut).argmax(axis=1)
    expected = 1 - softmax(asked, axis=1)[np.arange(len(asked)), chosen].mean()
    checked = np.flatnonzero(fit.hidden)
    guesses = fit.model.decisions(fit.scores[checked], cut).argmax(axis=1)
    return Outcome(fit.model, cut, fit.scores, fit.shares, float(expected), checked, guesses)
