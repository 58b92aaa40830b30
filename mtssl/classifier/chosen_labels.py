"""Notice labels whose class shares are not those of the unlabeled rows, and tell the user.

People often choose what to label by class. Each method scores the rows in its own way, and
`mtssl.methods.shares` finds the mixture of the classes that the unlabeled rows' scores amount to.
"""

import warnings
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import expit

from mtssl.classifier.assessment import Outcome
from mtssl.classifier.doubt import weighed_prior
from mtssl.classifier.isotropy import anisotropy
from mtssl.classifier.labels import Labels
from mtssl.classifier.origin import Origin, with_prior
from mtssl.methods.estimation import centre
from mtssl.methods.rows import Matrix, Rows
from mtssl.methods.shares import ROUNDING, Mixture, mixture_by_class_means
from mtssl.theory.setting import Array

CHOSEN = -1.0  # the log-odds that labels were chosen by class, before the rows are seen
LEAST_CHANCE = 0.3  # of that, from which the rows' shares begin to count
LEVEL = 0.002  # of the test that the rows are a mixture of the classes
# Few labels can refute their own shares, yet be too few to prove a shift. So if a mixture leaves
# much unexplained, less proof is asked for.
MOST_UNEXPLAINED, WEAK_LEVEL = 1 / 3, 0.3
UNEVEN_NOISE = 2  # how much more than the average a class with few labels may vary
PROOF = 3  # standard deviations by which a shift's square must exceed what chance gives
NOISE_PAIRS = 48  # of rows, which tell the effective number of columns
MANY_UNLABELED, SAMPLE = 30_000, 4000  # rows of a task; and how many then stand for them

TOLD = 0.8  # the weight of the rows' shares from which the user is warned
SHOWN_TASKS, SHOWN_CLASSES = 3, 10  # in the warning
ADVICE = "If you know the shares, pass class_shares={class: share}, which overrules this"


@dataclass(frozen=True, eq=False)
class Comparison:
    """One task's labeled rows beside its unlabeled ones, both without their repeats."""

    rows: Rows
    labeled: Array  # positions in `rows`
    probabilities: Array  # that those labels give each class, (labels, classes)
    unlabeled: Array

    @staticmethod
    def of(rows: Rows, index: Array, labels: Labels, task: int) -> "Comparison":
        """`rows` stand at `index` in X."""
        is_labeled = labels.given[index] >= 0
        labeled, unlabeled = np.flatnonzero(is_labeled), np.flatnonzero(~is_labeled)
        if labels.group is not None:
            labeled = labeled[labels.without_repeats(index[labeled])]
            unlabeled = unlabeled[labels.without_repeats(index[unlabeled])]
        return Comparison(rows, labeled, labels.probabilities(task, index[labeled]), unlabeled)

    def by_class_means(self) -> Mixture | None:
        return mixture_by_class_means(self.rows, self.labeled, self.probabilities, self.unlabeled)

    def origin(self, mixture: Mixture | None, known: Array | None) -> Origin:
        """Weigh the readings of the labels, and the two sets of shares if none are `known`."""
        if mixture is None:
            return Origin()
        prior = weighed_prior(mixture, known)
        if known is not None or not len(mixture.unlabeled):
            return Origin(prior)
        mixture = replace(mixture, probabilities=with_prior(mixture.probabilities, prior))
        chance = expit(CHOSEN + mixture.evidence_of_chosen_labels())
        if chance <= LEAST_CHANCE:
            return Origin(prior)
        level = WEAK_LEVEL if mixture.unexplained() > MOST_UNEXPLAINED else LEVEL
        if mixture.chance_of_mixture() < level:
            return Origin(prior)  # the rows lie beyond a class
        members, shares = with_prior(self.probabilities, prior), mixture.shares()
        if self._is_shifted(members, shares):
            return Origin(prior)
        weight = (chance - LEAST_CHANCE) / (1 - LEAST_CHANCE)
        return Origin(prior, weight, members.mean(axis=0), shares)

    def _is_shifted(self, members: Array, shares: Array) -> bool:
        """Whether the unlabeled rows' mean is clearly off the plane through the classes' means."""
        rows, inverse = self.rows, np.linalg.pinv(members.T @ members)
        weights = np.zeros((rows.n, len(shares) + 1))
        weights[self.labeled, :-1] = members @ inverse
        weights[self.unlabeled, -1] = 1 / len(self.unlabeled)
        sums = rows.sums(weights)
        means, away = sums[:, :-1], sums[:, -1] - sums[:, 0]  # (p, classes) and (p,)
        between = np.diff(means)
        away -= between @ np.linalg.lstsq(between, away)[0]

        # Sampling alone gives this squared distance on average, as a χ² of `dimension` freedoms.
        explained = np.sum((members.T @ members) * (means.T @ means))
        noise = (rows.squared_norms[self.labeled].sum() - explained) / (len(members) - len(shares))
        chance = noise * (1 / len(self.unlabeled) + shares @ inverse @ shares)
        allowed = max(UNEVEN_NOISE * chance, ROUNDING * rows.squared_norms.mean())
        if away @ away <= allowed:  # whatever the dimension
            return False
        given = np.full(rows.n, -1)
        given[self.labeled] = self.probabilities.argmax(axis=1)
        dimension = rows.varies.sum() / (1 + max(anisotropy(rows, given, NOISE_PAIRS)[0], 0))
        return bool(away @ away > allowed * (1 + PROOF * np.sqrt(2 / dimension)))


def is_settled(labels: Labels, task: int) -> bool:
    """Whether the rows have nothing to tell: the labels are certain, and no shares are sought."""
    own = labels.task == task
    needs_shares = labels.shares[task] is None and (labels.given[own] < 0).any()
    return not needs_shares and bool((labels.reliability[own] == 1).all())


def as_class_means_tell(
    X: Matrix, labels: Labels, whole: list[Rows] | None
) -> tuple[Labels, list[Origin]]:
    """The labels with the priors and shares that each task's origin implies; and those origins.

    `whole` are the tasks' centred rows, if they are at hand and no task lacks a class.
    """
    shares, origins = list(labels.shares), [Origin()] * len(labels.classes)
    for t in range(len(origins)):
        if is_settled(labels, t):
            continue
        teaching = labels if whole or not labels.lacking()[t] else _with_borrowed_labels(labels, t)
        index = _enough_rows(teaching, t)
        if whole and whole[t].n == len(index):
            rows = whole[t]
        else:
            (rows,) = centre(X, [index], with_gram=False)
        comparison = Comparison.of(rows, index, teaching, t)
        origins[t] = found = comparison.origin(comparison.by_class_means(), shares[t])
        if found.of_labels is not None:
            shares[t] = found.shares(found.of_labels)
    priors = {t: origin.prior for t, origin in enumerate(origins) if origin.prior is not None}
    return replace(labels, shares=shares, priors=priors), origins


def _enough_rows(labels: Labels, task: int) -> Array:
    """All of a task's rows, unless its unlabeled ones are so many that a sample is quicker."""
    own = labels.task == task
    unlabeled = np.flatnonzero(own & (labels.given < 0))
    if len(unlabeled) > MANY_UNLABELED:
        own[unlabeled] = False
        own[np.random.default_rng(0).choice(unlabeled, SAMPLE, replace=False)] = True
    return np.flatnonzero(own)


def _with_borrowed_labels(labels: Labels, task: int) -> Labels:
    """As if the labels of all tasks with the same classes were this one's."""
    is_alike = np.array([np.array_equal(own, labels.classes[task]) for own in labels.classes])
    is_borrowed = is_alike[labels.task] & (labels.given >= 0)
    return replace(labels, task=np.where(is_borrowed, task, labels.task))


def warn_of_shares(outcomes: list[Outcome], tasks: list, classes: list[Array], advice: str) -> None:
    """Once for all tasks. `classes` has the names of each task's."""
    found = []
    for task, names, outcome in zip(tasks, classes, outcomes, strict=True):
        if outcome.origin.of_labels is not None and outcome.origin.weight > TOLD:
            where = f"in task {task!r}, " if len(tasks) > 1 else ""
            found.append(where + _compared(names, outcome.origin.of_labels, outcome.shares))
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
