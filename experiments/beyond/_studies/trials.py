"""Draw a study's tasks at one point, and measure its methods on them."""

import warnings
from dataclasses import replace

import numpy as np

import mtssl
from experiments.baselines.told import shares_by_task
from experiments.beyond._studies.config import Scenario, Study
from experiments.beyond._studies.theory import threshold
from experiments.declare.config import METHODS
from experiments.declare.experiment import Row
from experiments.sampling import gaussian, real
from experiments.sampling.features import Features
from experiments.sampling.sample import Sample
from mtssl.methods.estimation import Problem
from mtssl.methods.rules import Rule, matched, naive, paper
from mtssl.theory.setting import Array, Setting
from mtssl.theory.tuning import Choices


def _whole(counts: Array) -> Array:
    """Rounded, with each task's total kept."""
    first = counts[:, 0].round()
    return np.column_stack([first, counts.sum(axis=1).round() - first]).astype(int)


def _labels(scenario: Scenario, luck: Array | float) -> tuple[Array, Array]:
    """The right and the wrong labels of each task and true class; `luck` rounds their numbers."""
    given = _whole(scenario.labeled)
    expected = given * (1 - scenario.reliability[:, None])
    wrong = np.minimum(expected + luck, np.ceil(expected)).astype(int)
    return given - wrong, wrong[:, ::-1]


def _wants(name: str, study: Study, scenario: Scenario, n_labeled: Array) -> list[real.Want]:
    """A target without unlabeled rows of both classes is scored on held-out ones."""
    unlabeled = _whole(scenario.unlabeled)
    test = np.zeros_like(unlabeled)
    if not unlabeled[0].all():
        test[0] = np.ceil(study.n_test * scenario.shares)
    return [
        real.Want(
            f"studies.{name}.{key}.classes", task.classes or (), n_labeled[t], unlabeled[t], test[t]
        )
        for t, (key, task) in enumerate(scenario.tasks)
    ]


def check_sizes(name: str, study: Study, scenario: Scenario, features: Features) -> None:
    """At the most rows that any rounding of the wrong labels can ask for."""
    most_right, most_wrong = _labels(scenario, 0)[0], _labels(scenario, 1)[1]
    wants = _wants(name, study, scenario, most_right + most_wrong)
    real.check_sizes(features, wants, f"studies.{name}")


def draw(
    name: str, study: Study, scenario: Scenario, features: Features | None, rng: np.random.Generator
) -> Sample:
    right, wrong = _labels(scenario, rng.spawn(1)[0].random(scenario.labeled.shape))
    wants = _wants(name, study, scenario, right + wrong)
    if features:
        sample = real.draw(features, wants, rng)
    else:
        test, labeled, unlabeled = np.swapaxes([want.counts for want in wants], 0, 1)
        truth = scenario.setting
        sample = gaussian.draw(Setting(truth.p, truth.gram, labeled, unlabeled + test), rng)
        for j, count in enumerate(test[0]):
            candidates = np.flatnonzero(np.isnan(sample.probability) & (sample.classes == j))
            sample.task[candidates[:count]] = -1

    said = sample.probability.copy()
    for (t, j), count in np.ndenumerate(wrong):
        candidates = np.flatnonzero((sample.task == t) & (sample.probability == j))
        said[candidates[:count]] = 1 - j
    r = scenario.reliability[sample.task]
    return replace(sample, probability=said * r + (1 - said) * (1 - r))


def measure(study: Study, scenario: Scenario, sample: Sample, choices: Choices) -> Row:
    """The methods are told the shares of the unlabeled rows, and estimate the rest."""
    shares = scenario.told_shares
    known = scenario.setting if study.gram == "known" else None
    problem = gaussian.problem_of(sample, known, study.gram, shares)
    held_out = sample.task < 0
    scored = held_out if held_out.any() else np.isnan(sample.probability) & (sample.task == 0)

    row = {}
    for method in (own for own in study.methods if own in METHODS):
        if method == "refined":
            says_2 = _refined(sample, scored, shares)
        else:
            rule = _rule(method, problem, scenario.with_alpha(choices))
            if held_out.any():
                scores = rule.score(sample.X[scored])
            else:
                scores = rule.scores[scored[sample.task == 0]]
            says_2 = scores >= threshold(rule.law, scenario.shares)
        errors = [np.mean(says_2[sample.classes[scored] == j] != j) for j in (0, 1)]
        row[f"{method}_emp"] = scenario.shares @ errors
    return row


def _rule(method: str, problem: Problem, choices: Choices) -> Rule:
    if method == "matched":
        return matched(problem, [0])[0]
    return (paper if method == "paper" else naive)(problem, [0], choices)[0]


def _refined(sample: Sample, scored: Array, shares: list[float | None]) -> Array:
    """The classes that it gives the rows `scored`."""
    X, d, fitted = sample.X, sample.probability, sample.task >= 0
    model = mtssl.MTSSLClassifier(class_shares=shares_by_task(shares))
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        model.fit(X[fitted], d[fitted].round(), sample.task[fitted], np.maximum(d, 1 - d)[fitted])
    return model.transduction_[scored] if fitted.all() else model.predict(X[scored], 0)
