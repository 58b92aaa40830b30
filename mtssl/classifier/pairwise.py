"""The paper's two-class rules on any number of classes: one against one."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from mtssl.classifier.assessment import Outcome
from mtssl.classifier.chosen_labels import as_class_means_tell
from mtssl.classifier.isotropy import anisotropy
from mtssl.classifier.labels import Labels
from mtssl.classifier.misfit import chance_of_crowd, chance_of_labels
from mtssl.methods.estimation import Problem, centre, estimate, prepare
from mtssl.methods.rows import Matrix, Rows
from mtssl.methods.rules import Rule
from mtssl.theory.setting import Array, correlations

Method = Callable[[Problem, list[int]], list[Rule]]
Pair = tuple[int, int]
Whole = list[Rows] | None  # each task's centred rows, if every fit uses just those

FOLDS = 3  # each is a whole fit
LEVEL = 0.002  # of each test of the law, for all rules of a fit together

_ANISOTROPIC = (
    "the features are too anisotropic for the theory: the error is estimated on hidden labels, "
    "and the probabilities are not calibrated, so they cannot be trusted. The likely cause is "
    "correlated columns, mixed units, or rows that lie far from the others, such as a shifted "
    "batch, a gap code or outliers. Consider the method 'refined'"
)
_REFUTED = (
    "the scores do not follow the theory: the error is estimated on hidden labels, and the "
    "probabilities cannot be trusted. The likely cause is rows that lie far from the others, such "
    "as a shifted batch, a gap code or outliers; or else mixed units, or labels that are wrong "
    "more often than stated. Mend the data, or consider the method 'refined'"
)


@dataclass(frozen=True, eq=False)
class TaskFit:
    """Pairs are positions in the task's own classes."""

    rules: dict[Pair, Rule]
    scores: Array  # of the task's rows, a column for each pair; labels are held out

    def score(self, X: Matrix, index: Array) -> Array:
        return _score(list(self.rules.values()), X, index)

    def decisions(self, scores: Array, threshold: float | None = None) -> Array:
        """More than two classes vote softly: p_j ∝ 1 / (1 + Σ_k odds of k against j)."""
        result = np.zeros((len(scores), max(self.rules)[1] + 1), order="F")
        if len(self.rules) == 1:
            rule, column = self.rules[0, 1], scores[:, 0]
            result[:, 1] = rule.log_odds(column) if threshold is None else column - threshold
            result[:, 0] = -result[:, 1]
            return result / 2
        for ((j, k), rule), column in zip(self.rules.items(), scores.T, strict=True):
            log_odds = rule.log_odds(column)
            result[:, j] = -np.logaddexp(-result[:, j], log_odds)
            result[:, k] = -np.logaddexp(-result[:, k], -log_odds)
        return result

    def threshold(self, kind: str | None, rate: float) -> float | None:
        if len(self.rules) > 1:
            return None
        rule = self.rules[0, 1]
        if kind == "equal_error":
            return rule.law.equal_error_threshold()
        if kind == "min_error":
            return rule.law.min_error_threshold(rule.share)
        return rule.law.false_negative_threshold(rate) if kind else rule.threshold


@dataclass(frozen=True, eq=False)
class PairRule:
    """One task's rule for one pair of classes."""

    rule: Rule
    scored: Array  # the rows of X that `rule.scores` are about; none if the rule is borrowed


def _score(rules: list[Rule], X: Matrix, index: Array) -> Array:
    rows, weights = Rows(X, index), np.column_stack([rule.weights for rule in rules])
    return rows.times(weights) + (rows.mean @ weights + [rule.offset for rule in rules])


def one_against_one(
    X: Matrix,
    labels: Labels,
    rule: Method,
    threshold: str | None,
    rate: float,
    tick: Callable[[], object],
) -> tuple[list[Outcome], Array]:
    """Each task's outcome, and the correlations between tasks.

    The theory gives the error of two classes in white noise, with independent rows, unless the
    scores refute it. Otherwise, labels are hidden.
    """
    counts, is_lacking = labels.counts(), labels.lacking().any()
    whole = centre(X, _indices(labels)) if counts.shape[1] == 2 and not is_lacking else None
    labels, origins = as_class_means_tell(X, labels, whole)
    labels = _with_own_shares(labels)
    anisotropic: list[bool] = []

    def method(problem: Problem, targets: list[int]) -> list[Rule]:
        tick()
        return rule(problem, targets)

    def inspected(problem: Problem, targets: list[int]) -> list[Rule]:
        for task in problem.tasks:
            given = np.nan_to_num(task.probability.round(), nan=-1)
            excess, error = anisotropy(task.rows, given, n_pairs=48)
            anisotropic.append(excess > 0.25 + 6 * error)
        return method(problem, targets)

    fits, related = _fit(X, whole, labels, inspected, method)
    is_trusted = not (any(anisotropic) or _is_refuted(fits, labels, threshold, rate))
    if not is_trusted:
        warnings.warn(_ANISOTROPIC if any(anisotropic) else _REFUTED, stacklevel=4)
    is_plain = labels.group is None and not is_lacking
    by_theory = counts.shape[1] == 2 and is_plain and is_trusted
    folds = labels.folds(FOLDS, counts > 1)
    guesses = None if by_theory else _guesses(X, whole, labels, folds, method, threshold, rate)

    outcomes = []
    for t, fit in enumerate(fits):
        rows, cut = np.flatnonzero(labels.task == t), fit.threshold(threshold, rate)
        shares, expected = labels.shares[t], None
        if cut is not None:
            shares = np.array([1 - fit.rules[0, 1].share, fit.rules[0, 1].share])
        elif shares is None:
            own = np.maximum(counts[t, labels.classes[t]], 0.5)
            shares = own / own.sum()
        if guesses is None:
            expected = float(fit.rules[0, 1].law.errors(cut) @ shares)
            checked = np.flatnonzero((labels.given[rows] >= 0) & (counts.max() > 1))
        else:
            checked = np.flatnonzero(folds[rows] >= 0)
        guessed = None if guesses is None else guesses[rows[checked]]
        outcomes.append(
            Outcome(fit, cut, fit.scores, shares, expected, checked, guessed, origins[t])
        )
    return outcomes, related


def _is_refuted(fits: list[TaskFit], labels: Labels, threshold: str | None, rate: float) -> bool:
    """One rule's failure counts for all, since others may have too few labels to show theirs."""
    chances = []
    for t, fit in enumerate(fits):
        rows, cut = np.flatnonzero(labels.task == t), fit.threshold(threshold, rate)
        given, classes = labels.given[rows], labels.classes[t]
        labeled = np.flatnonzero(given >= 0)
        weights = labels.weights(rows[labeled])
        probabilities = labels.probabilities(t, rows[labeled])
        for ((j, k), rule), scores in zip(fit.rules.items(), fit.scores.T, strict=True):
            own = np.isin(given[labeled], classes[[j, k]])
            second = probabilities[own, k] / (probabilities[own, j] + probabilities[own, k])
            chance = chance_of_labels(rule.law, cut, scores[labeled[own]], second, weights[own])
            chances.append(min(chance, chance_of_crowd(rule.law, scores)))
    return min(chances) < LEVEL / len(chances)


def _with_own_shares(labels: Labels) -> Labels:
    """Where counting the labels would mislead: some are copies, or many are another class's."""
    if labels.group is None and not labels.priors:
        return labels
    shares = list(labels.shares)
    for t in np.flatnonzero(~labels.lacking()).tolist():
        if shares[t] is None:
            shares[t] = labels.own_shares(t)
    return replace(labels, shares=shares)


def _guesses(
    X: Matrix,
    whole: Whole,
    labels: Labels,
    folds: Array,
    method: Method,
    threshold: str | None,
    rate: float,
) -> Array:
    """The class that each label's row gets from a fit without its fold."""
    guesses = np.full(len(folds), -1)
    for fold in range(folds.max() + 1):
        hidden = folds == fold
        fewer = replace(labels, given=np.where(hidden, -1, labels.given))
        # A group can hold all of a class's labels in some task, which then has to borrow.
        rows = None if fewer.given.max() < 1 or fewer.lacking().any() else whole
        try:
            fits = _fit(X, rows, fewer, method, method)[0]
        except ValueError:  # the other labels tell no classes apart, so these count as wrong
            continue
        for t, fit in enumerate(fits):
            values = fit.decisions(
                fit.scores[hidden[labels.task == t]], fit.threshold(threshold, rate)
            )
            guesses[hidden & (labels.task == t)] = values.argmax(axis=1)
    return guesses


def _fit(
    X: Matrix, whole: Whole, labels: Labels, first: Method, second: Method
) -> tuple[list[TaskFit], Array]:
    if whole:
        indices, shares = _indices(labels), [_share(labels, t, (0, 1)) for t in range(len(whole))]
        problem = estimate(whole, indices, _probability(labels, (0, 1)), shares)
        rules, related = first(problem, list(range(len(whole)))), correlations(problem.setting.gram)
        np.fill_diagonal(related, 1)
        return [TaskFit({(0, 1): rule}, rule.scores[:, None]) for rule in rules], related
    if labels.given.max() == 1:
        return _round(X, labels, first, np.maximum(labels.given, 0))
    # A pair must not learn from unlabeled rows of other classes. So start from the labels
    # alone, and then give each pair the rows that this first round voted into it.
    fits, related = _round(X, labels, first, labels.given)
    if (labels.given >= 0).all():
        return fits, related
    voted = labels.given.copy()
    for t, fit in enumerate(fits):
        rows, votes = labels.task == t, fit.decisions(fit.scores).argmax(axis=1)
        voted[rows] = np.where(voted[rows] < 0, labels.classes[t][votes], voted[rows])
    return _round(X, labels, second, voted)[0], related


def _round(X: Matrix, labels: Labels, method: Method, voted: Array) -> tuple[list[TaskFit], Array]:
    """Fit every pair of classes on the rows that `voted` puts in it.

    Returns each task's fit, and the correlations between tasks as a mean over the pairs.
    """
    n_tasks, has_labels = len(labels.classes), labels.counts() > 0
    found: list[dict[Pair, PairRule]] = [{} for _ in range(n_tasks)]
    total, n_pairs = np.zeros((n_tasks, n_tasks)), np.zeros((n_tasks, n_tasks))
    for pair in sorted({pair for own in labels.classes for pair in combinations(own, 2)}):
        tasks = [t for t, own in enumerate(labels.classes) if set(pair) <= set(own)]
        complete = [t for t in tasks if has_labels[t, pair].all()]
        used = np.isin(voted, pair) & np.isin(labels.task, tasks)

        rules: dict[int, PairRule] = {}  # by task
        if complete:
            rules, cosines = _joint_rules(X, labels, method, pair, used, complete)
            total[np.ix_(complete, complete)] += cosines
            n_pairs[np.ix_(complete, complete)] += 1
        if borrowers := [t for t in tasks if t not in complete]:
            rules |= _borrowed_rules(X, labels, method, pair, used, complete, borrowers)
        for t, rule in rules.items():
            j, k = np.searchsorted(labels.classes[t], pair)
            found[t][int(j), int(k)] = rule

    fits = [_task_fit(X, np.flatnonzero(labels.task == t), own) for t, own in enumerate(found)]
    related = total / np.maximum(n_pairs, 1)
    np.fill_diagonal(related, 1)
    return fits, related


def _joint_rules(
    X: Matrix, labels: Labels, method: Method, pair: Pair, used: Array, tasks: list[int]
) -> tuple[dict[int, PairRule], Array]:
    """The rules of `tasks`, which have labels of both classes, and their correlations."""
    # The core numbers its tasks from 0, and leaves out the rows of task −1.
    position = np.where(used & np.isin(labels.task, tasks), np.searchsorted(tasks, labels.task), -1)
    shares = [_share(labels, t, pair) for t in tasks]
    problem = prepare(X, _probability(labels, pair), position, shares)
    rules = method(problem, list(range(len(tasks))))
    fitted = [PairRule(rule, task.index) for rule, task in zip(rules, problem.tasks, strict=True)]
    return dict(zip(tasks, fitted, strict=True)), correlations(problem.setting.gram)


def _borrowed_rules(
    X: Matrix,
    labels: Labels,
    method: Method,
    pair: Pair,
    used: Array,
    lenders: list[int],
    borrowers: list[int],
) -> dict[int, PairRule]:
    """Tasks whose labels lack one of the classes take the rule of all tasks as one.

    A borrower that is shifted would blur that rule, so it is left out, and the rule is moved to it.
    """
    shifts = {t: _shift(X, labels, t, np.isin(labels.task, lenders)) for t in borrowers}
    used = used & ~np.isin(labels.task, [t for t in borrowers if shifts[t].any()])
    is_known = any(labels.shares[t] is not None for t in borrowers)
    shares = [_pooled_share(labels, pair, used) if is_known else None]
    (pooled,) = method(prepare(X, _probability(labels, pair), np.where(used, 0, -1), shares), [0])
    rules = {}
    for t, shift in shifts.items():
        offset = pooled.offset - shift @ pooled.weights
        share = _share(labels, t, pair) or pooled.share
        rules[t] = PairRule(replace(pooled, offset=offset, share=share), np.empty(0, dtype=int))
    return rules


def _shift(X: Matrix, labels: Labels, task: int, others: Array) -> Array:
    """A task's offset from other rows, as far as the classes that both label prove it."""
    own, total, noise, count = labels.task == task, np.zeros(X.shape[1]), 0.0, 0
    for j in np.intersect1d(labels.given[own & (labels.given >= 0)], labels.given[others]):
        here, there = (
            Rows(X, np.flatnonzero((labels.given == j) & rows)) for rows in (own, others)
        )
        total += here.n * (here.mean - there.mean)
        noise += here.n * (1 + here.n / there.n) * there.squared_norms.mean()
        count += here.n
    return total / count if total @ total > 4 * noise else 0 * total  # two standard errors


def _task_fit(X: Matrix, index: Array, own: dict[Pair, PairRule]) -> TaskFit:
    """A rule keeps the scores of the rows that it was fitted on; the others are new to it."""
    rules = {pair: found.rule for pair, found in own.items()}
    if len(own) == 1 and len(own[0, 1].scored) == len(index):
        return TaskFit(rules, rules[0, 1].scores[:, None])
    scores = _score(list(rules.values()), X, index)
    for column, found in enumerate(own.values()):
        if found.scored.size:
            scores[np.searchsorted(index, found.scored), column] = found.rule.scores
    return TaskFit(rules, scores)


def _indices(labels: Labels) -> list[Array]:
    return [np.flatnonzero(labels.task == t) for t in range(len(labels.classes))]


def _probability(labels: Labels, pair: Pair) -> Array:
    """Of the pair's second class, given that a row is of one of the two."""
    others = np.array([len(own) - 1 for own in labels.classes])[labels.task]
    sure = labels.reliability / (labels.reliability + (1 - labels.reliability) / others)
    found = np.select([labels.given == pair[0], labels.given == pair[1]], [1 - sure, sure], np.nan)
    for t in labels.priors:
        if np.isin(pair, labels.classes[t]).all():
            rows = np.flatnonzero((labels.task == t) & ~np.isnan(found))
            both = labels.probabilities(t, rows)[:, np.searchsorted(labels.classes[t], pair)]
            found[rows] = both[:, 1] / both.sum(axis=1)
    return found


def _share(labels: Labels, task: int, pair: Pair) -> float | None:
    known, at = labels.shares[task], np.searchsorted(labels.classes[task], pair)
    return None if known is None else known[at[1]] / known[at].sum()


def _pooled_share(labels: Labels, pair: Pair, used: Array) -> float | None:
    """Among the unlabeled rows in use. A task whose share is unknown takes that of all labels."""
    tasks, counts = np.unique(labels.task[used & (labels.given < 0)], return_counts=True)
    if not tasks.size:
        return None
    of_labels = np.nanmean(_probability(labels, pair)[used])
    return float(np.average([_share(labels, t, pair) or of_labels for t in tasks], weights=counts))
