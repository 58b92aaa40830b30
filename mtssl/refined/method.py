"""Self-training: regress on soft labels, score each row without its own vote, and repeat.

Column 0 of every array is the fit itself. Each other column hides a fold of the labels
from the loop, which gives the honest scores that calibrate the fit and estimate its error.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import expit

from mtssl.estimation import Problem, Task
from mtssl.law import ScoreLaw
from mtssl.methods import Rule
from mtssl.refined.covariance import Covariance, covariance
from mtssl.refined.mixture import fit_mixture
from mtssl.refined.ridge import Ridge
from mtssl.rows import require_memory
from mtssl.setting import Array, check_target, correlations

# Chosen on development data, and the same for every data set (docs/classifier.md).
PENALTY = 1.25  # of the ridge, in units of a row's mean squared norm
OWN_SHARE = 0.05  # of a task's weight vector, that no other task explains
CONFIDENCE = 0.25, 0.7  # limits on R² in the loop: soft labels must grow, but not harden
RANK, TOTAL_RANK = 64, 1600  # axes of covariance, for each task and for all together
FOLDS, ROUNDS = 5, 12
SETTLED = 0.015  # the loop ends early once soft labels move less than this


@dataclass(frozen=True, eq=False)
class _Part:
    """A task as the loop sees it."""

    task: Task
    covariance: Covariance
    labeled: Array  # positions among the task's rows
    unlabeled: Array
    d: Array  # the labels
    visible: Array  # which labels each column may see, (n_labeled, 1 + FOLDS)
    row_weights: Array  # (n, 1)


def refined(problem: Problem, targets: list[int]) -> list[Rule]:
    for target in targets:
        check_target(problem.setting, target)
    n_tasks, p = len(problem.tasks), problem.tasks[0].rows.p
    rank = max(min(RANK, TOTAL_RANK // n_tasks), 1)
    require_memory(40 * problem.setting.n_rows.sum() + 6 * n_tasks * (rank + 8) * p, "refined")

    parts = [_part(task, rank, problem.setting.p) for task in problem.tasks]
    coupling = (1 - OWN_SHARE) * correlations(problem.setting.gram) + OWN_SHARE * np.eye(n_tasks)
    counts = np.array([part.row_weights.sum() for part in parts])
    ridge = Ridge([part.covariance for part in parts], counts, coupling, _penalty(parts))
    votes = [_own_votes(part, *ridge.own_vote(t)) for t, part in enumerate(parts)]

    soft = [_first_labels(part) for part in parts]
    for _ in range(ROUNDS):
        goals = list(map(_goal, parts, soft))
        weights = ridge.weights(np.array(list(map(_sums, parts, goals))))
        scores = list(map(_leave_one_out, parts, weights, goals, votes))
        previous, soft = soft, list(map(_relabel, parts, scores))
        if max(map(_movement, previous, soft)) < SETTLED:
            break
    return [_rule(parts[t], weights[t, :, 0], scores[t]) for t in targets]


def _part(task: Task, rank: int, p: float) -> _Part:
    known = ~np.isnan(task.probability)
    labeled, unlabeled, d = np.flatnonzero(known), np.flatnonzero(~known), task.probability[known]
    visible = np.ones((len(labeled), 1 + FOLDS), dtype=bool)
    for side in (d < 0.5, d > 0.5, d == 0.5):
        if (count := side.sum()) > 1:  # a class's only label is never hidden
            visible[side, 1 + np.arange(count) % FOLDS] = False
    # However many unlabeled rows there are, they must not drown the labels and the penalty.
    own = covariance(task.rows, rank, p)
    weight = min(1, (max(300, 10 * own.dimension) + 5 * len(labeled)) / max(len(unlabeled), 1))
    row_weights = np.where(known, 1.0, weight)[:, None]
    return _Part(task, own, labeled, unlabeled, d, visible, row_weights)


def _penalty(parts: list[_Part]) -> float:
    """On nearly white data, a light ridge would flatten the one large axis: that of the classes."""
    white = [part.row_weights[part.unlabeled].sum() * part.covariance.white for part in parts]
    return max(PENALTY, float(np.mean(white)))


def _own_votes(part: _Part, flat: float, root: Array) -> Array:
    rows = part.task.rows
    votes = flat * rows.squared_norms - rows.projected_norms(root.T)
    return part.covariance.scale**2 * votes[:, None]


def _first_labels(part: _Part) -> Array:
    """A row starts at the mean of the visible labels, where it says nothing."""
    soft = np.empty((part.task.rows.n, 1 + FOLDS), order="F")
    soft[:] = part.d @ part.visible / part.visible.sum(axis=0)
    return _with_labels(part, soft)


def _with_labels(part: _Part, soft: Array) -> Array:
    soft[part.labeled] = np.where(part.visible, part.d[:, None], soft[part.labeled])
    return soft


def _goal(part: _Part, soft: Array) -> Array:
    """What the regression aims at: the soft labels, standardised as hard ones would be."""
    share = part.row_weights.T @ soft / part.row_weights.sum()
    goal = soft - share
    goal *= 1 / np.sqrt(share * (1 - share))
    goal *= part.row_weights
    return goal


def _sums(part: _Part, goal: Array) -> Array:
    return part.covariance.scale * part.task.rows.sums(goal)


def _leave_one_out(part: _Part, weights: Array, goal: Array, votes: Array) -> Array:
    """The score that each row would have had from a regression without it."""
    scores = part.task.rows.times(part.covariance.scale * weights)
    scores -= votes * goal
    scores *= 1 / (1 - part.covariance.sample_share * part.row_weights.mean() * votes)
    return scores


def _standardised(scores: Array) -> tuple[Array, Array, Array]:
    mean = scores.mean(axis=0)
    centred = scores - mean
    std = np.sqrt(np.einsum("ij,ij->j", centred, centred) / len(scores))
    std[std == 0] = 1  # the visible labels say nothing
    centred *= 1 / std
    return centred, mean, std


def _relabel(part: _Part, scores: Array) -> Array:
    scores = _standardised(scores)[0]
    labels = scores[part.labeled], part.d, part.visible
    mixture = fit_mixture(*labels, scores, part.unlabeled, part.task.given_share)
    tempered = replace(mixture, separation=np.clip(mixture.separation, *CONFIDENCE))
    return _with_labels(part, expit(tempered.log_odds(scores)))


def _movement(old: Array, new: Array) -> float:
    step = 1 + len(old) // 4000
    return float(np.sqrt(np.mean((new[::step] - old[::step]) ** 2, axis=0)).max())


def _rule(part: _Part, weights: Array, scores: Array) -> Rule:
    """Calibrate on the unlabeled rows, and on each label as scored while it was hidden."""
    scores, mean, std = _standardised(scores)
    own = scores[:, :1].copy()
    own[part.labeled, 0] = scores[part.labeled, part.visible.argmin(axis=1)]
    labels = own[part.labeled], part.d, part.visible[:, :1]
    mixture = fit_mixture(*labels, own, part.unlabeled, part.task.given_share)

    means, share = (np.arange(2) - mixture.overall) * mixture.gap, float(mixture.share[0])
    law = ScoreLaw(means, float(np.sqrt(1 - mixture.separation[0])))
    weights = weights * part.covariance.scale / std[0]
    offset = -part.task.rows.mean @ weights - mean[0] / std[0]
    threshold = law.min_error_threshold(share)
    return Rule(own[:, 0], weights, offset, law, threshold, share, law_is_fitted=True)
