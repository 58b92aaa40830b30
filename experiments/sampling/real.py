"""Draw tasks from real data, and measure Algorithm 1 on them."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import scipy

from experiments import InputError
from experiments.declare.config import Classes, Section
from experiments.declare.experiment import Row, generator
from experiments.sampling.features import Features
from experiments.sampling.sample import Sample
from experiments.sampling.shared_products import Origin
from mtssl.methods.rows import Rows
from mtssl.methods.rules import paper
from mtssl.theory.setting import Array
from mtssl.theory.tuning import Choices

HELD_OUT, LABELED, UNLABELED = range(3)  # the kinds of rows, in the order of `Want.counts`
CENTRING_NOTES = {  # on the columns of `semi_supervised_gain`
    "centred": "the rows of opt, at an alpha so large that unlabeled rows only move the centre",
    "centring_gain, spreading_gain": "sup minus centred, and centred minus opt; gain is their sum",
}


@dataclass(frozen=True)
class Want:
    """The rows of one task. A count is a pair, or the total of two equal classes."""

    key: str  # the config key that names the classes
    classes: Sequence[str]
    n_labeled: Any
    n_unlabeled: Any = 0
    n_test: Any = 0

    @cached_property
    def counts(self) -> Array:
        """Held-out, labeled and unlabeled rows, with a column for each class."""
        given = self.n_test, self.n_labeled, self.n_unlabeled
        return np.array([n if np.ndim(n) else [n // 2] * 2 for n in given])


class TwoTasks(Section):
    target_classes: Classes
    source_classes: Classes

    def tasks(
        self, n_source: int, n_labeled: int, n_unlabeled: int = 0, n_test: int = 0
    ) -> list[Want]:
        return [
            Want("real_data.target_classes", self.target_classes, n_labeled, n_unlabeled, n_test),
            Want("real_data.source_classes", self.source_classes, n_source),
        ]

    def cosine(self, features: Features) -> float:
        """Between the two tasks' mean differences, over all rows. It is inverted if below 0."""
        differences = []
        for task, want in enumerate(self.tasks(0, 0)):
            rows = (features.rows_of(name, want.key, task) for name in want.classes)
            first, second = (features.X[own].mean(axis=0, dtype=float) for own in rows)
            differences.append(second - first)
        target, source = differences
        return float(target @ source / (np.linalg.norm(target) * np.linalg.norm(source) or 1))

    @property
    def in_words(self) -> str:
        classes = [*self.target_classes, *self.source_classes]
        return "Target {} against {}, source {} against {}".format(*classes)


def check_sizes(features: Features, wants: list[Want], section: str) -> None:
    """Refuse a sweep that needs more rows than a class has; tasks never share a row."""
    needed: Counter[int] = Counter()
    for task, want in enumerate(wants):
        for name, count in zip(want.classes, want.counts.sum(axis=0), strict=True):
            rows = features.rows_of(name, want.key, task)
            needed[rows[0]] += count
            if needed[rows[0]] > len(rows):
                raise InputError(
                    f"class {name} of {want.key} has {len(rows)} rows, "
                    f"but {section} needs {needed[rows[0]]}"
                )


def points(
    features: Features, sweep: dict[int, list[Want]], name: str, x: str, section: str
) -> list[Row]:
    """The points of a sweep, which share their draws."""
    check_sizes(features, sweep[max(sweep)], section)
    return [{"draw": name, x: value, "_wants": wants} for value, wants in sweep.items()]


def draw(features: Features, wants: list[Want], rng: np.random.Generator) -> Sample:
    """Held-out rows get task −1. They come first, so they stay the same along a sweep."""
    pools: dict[int, Array] = {}
    rows = []
    for task, want in enumerate(wants):
        for name, count in zip(want.classes, want.counts.sum(axis=0), strict=True):
            members = features.rows_of(name, want.key, task)
            pool = pools.setdefault(members[0], rng.permutation(members)[::-1])
            rows.append(pool[:count])
            pools[members[0]] = pool[count:]
    origin = Origin(features, np.concatenate(rows))
    X = whole = features.X[origin.rows]
    if isinstance(X, np.ndarray):  # blank columns, such as a digit's margin, only cost time
        X = X.compress(X.any(axis=0), axis=1)
    counts = np.array([want.counts.T for want in wants])  # (task, class, kind)
    tasks, classes, kind = np.indices(counts.shape).reshape(3, -1).repeat(counts.ravel(), axis=1)
    probability = np.where(kind == LABELED, classes, np.nan)
    return Sample(X, classes, probability, np.where(kind == HELD_OUT, -1, tasks), whole, origin)


def alignment(features: Features, classes: Sequence[str]) -> float:
    """The squared cosine between two classes' top principal axis and their mean difference.

    It is 1 in the paper's model, and 0 if the top eigenvalue belongs to a direction of noise.
    """
    first, second = (features.rows_of(name, "real_data") for name in classes)
    difference = features.X[second].mean(axis=0) - features.X[first].mean(axis=0)
    rows = Rows(features.X, np.concatenate([first, second]), with_gram=False)
    if rows.p == 1:
        return 1.0
    scatter = scipy.sparse.linalg.LinearOperator(
        (rows.p, rows.p), lambda w: rows.sums(rows.times(w.reshape(-1, 1))), dtype=float
    )
    start = generator(0).standard_normal(rows.p)
    axis = scipy.sparse.linalg.eigsh(scatter, 1, which="LA", v0=start, tol=1e-6)[1][:, 0]
    return round(float((axis @ difference) ** 2 / (difference @ difference)), 4)


def held_out_error(sample: Sample, used: np.ndarray, choices: Choices) -> float:
    """Of Algorithm 1, fitted on the rows `used`."""
    return sample.target_error(paper(sample.problem(used), [0], choices)[0])


def multi_task_gain(sample: Sample, choices: Choices) -> Row:
    single = held_out_error(sample, sample.task == 0, choices)
    multi = held_out_error(sample, sample.task >= 0, choices)
    return {"single_emp": single, "multi_emp": multi, "gain": single - multi}


def class_means_error(sample: Sample) -> float:
    """Of Algorithm 1 on one task with equal classes, at an α so large that nothing spreads.

    A centred row then goes to the class whose labeled mean it favours.
    """
    first, second = (sample.X[sample.probability == j].mean(axis=0) for j in (0, 1))
    centre, test = sample.X[sample.task == 0].mean(axis=0), sample.task == -1
    scores = sample.X[test] @ (second - first) - centre @ (second - first)
    return float(np.mean((scores >= 0) != sample.classes[test]))


def semi_supervised_gain(sample: Sample, choices: Choices) -> Row:
    """Unlabeled rows move the centre, and they spread the labels. Each has its own gain."""
    supervised = held_out_error(sample, ~np.isnan(sample.probability), choices)
    semi = held_out_error(sample, sample.task >= 0, choices)
    centred = class_means_error(sample)
    return {
        "sup_emp": supervised,
        "opt_emp": semi,
        "gain": supervised - semi,
        "centred_emp": centred,
        "centring_gain": supervised - centred,
        "spreading_gain": centred - semi,
    }
