"""The paper's mixtures: their settings, their samples, and the methods' theory on them."""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import accumulate, pairwise

import numpy as np

from experiments.declare.config import Even, EvenOrZero, Pair, Positive, Section, Several
from experiments.declare.experiment import generator
from experiments.sampling.sample import Sample
from experiments.sampling.shared_noise import Noise, NoisePlusMeans
from mtssl.methods.estimation import Problem, estimate
from mtssl.methods.rules import Rule, rules
from mtssl.methods.solver import Solver
from mtssl.theory.law import Design, ScoreLaw, score_law
from mtssl.theory.setting import Array, Setting
from mtssl.theory.tuning import Choices, naive_coupling, smallest_alpha


def two_tasks(
    p: int, mean_norm: float, beta: float, n_labeled: Sequence[int], n_unlabeled: Sequence[int]
) -> Setting:
    """Balanced classes N(±μ^t, I), where β is the cosine between μ^1 and μ^2."""
    gram = 4 * mean_norm**2 * np.array([[1, beta], [beta, 1]])
    return Setting(p, gram, np.outer(n_labeled, [0.5, 0.5]), np.outer(n_unlabeled, [0.5, 0.5]))


class TwoTasks(Section):
    p: Several
    mean_norm: Positive
    n_labeled: Pair[Even]
    n_unlabeled: Pair[EvenOrZero]

    def setting(self, beta: float) -> Setting:
        return two_tasks(self.p, self.mean_norm, beta, self.n_labeled, self.n_unlabeled)

    def sizes(self, target: int) -> str:
        """For a plot's footnote."""
        own, other = ((self.n_labeled[t], self.n_unlabeled[t]) for t in (target, 1 - target))
        return (
            f"p = {self.p}, and μ has norm {self.mean_norm:g}. The target has {own[0]} labeled and "
            f"{own[1]} unlabeled rows, the source {other[0]} and {other[1]}."
        )


def one_task_of(setting: Setting, t: int) -> Setting:
    """Task t without the others."""
    return Setting(
        setting.p, [[setting.gram[t, t]]], setting.n_labeled[[t]], setting.n_unlabeled[[t]]
    )


def with_doubt(sample: Sample, reliability: Array | float, rng: np.random.Generator) -> Sample:
    """Each label is right with its row's probability, and says so."""
    is_right = rng.random(len(sample.task)) < reliability
    says_2 = np.where(is_right, sample.classes, 1 - sample.classes)
    probability = np.where(says_2, reliability, 1 - reliability)
    return replace(sample, probability=np.where(np.isnan(sample.probability), np.nan, probability))


@lru_cache(maxsize=1)  # the points of a sweep share a trial's noise
def _noise(seed: int, kind: str, n: int, p: int) -> Array:
    """Each kind has identity covariance."""
    rng = generator(seed)
    if kind == "uniform":
        return rng.uniform(-(3**0.5), 3**0.5, (n, p))
    X = rng.standard_normal((n, p))
    if kind == "sphere":
        return X * np.sqrt(p) / np.linalg.norm(X, axis=1, keepdims=True)
    return X


def draw(setting: Setting, rng: np.random.Generator, noise: str = "gaussian") -> Sample:
    """Rows with certain labels."""
    sample = _mixture(setting, rng, noise)[0]
    return replace(sample, rows=sample.X)


def _mixture(setting: Setting, rng: np.random.Generator, kind: str) -> tuple[Sample, Array, int]:
    """The sample, whose X is yet to be added up; each task's Δ; and the seed of the noise."""
    # Rows come by task, then labeled before unlabeled, then by class.
    counts = np.stack([setting.n_labeled, setting.n_unlabeled], axis=1).round().astype(int)
    groups, p = np.indices(counts.shape).reshape(3, -1), int(setting.p)
    task, is_unlabeled, classes = groups.repeat(counts.ravel(), axis=1)
    # Means point in random directions: along one axis, a score would keep that axis's own law.
    directions = np.linalg.qr(rng.standard_normal((p, setting.n_tasks)))[0]
    values, vectors = np.linalg.eigh(setting.gram)
    differences = (
        (vectors * np.sqrt(np.where(values > 1e-12, values, 0))) @ vectors.T @ directions.T
    )
    seed = int(rng.integers(2**63))

    def added_up() -> Array:
        X, noise = np.empty((len(task), p)), _noise(seed, kind, len(task), p)
        for (t, _, j), (first, stop) in zip(groups.T, pairwise([0, *counts.cumsum()]), strict=True):
            np.add(noise[first:stop], (j - 0.5) * differences[t], out=X[first:stop])
        return X

    probability = np.where(is_unlabeled, np.nan, classes)
    return Sample(added_up, classes, probability, task), differences, seed


@lru_cache(maxsize=1)
def _noise_of_tasks(seed: int, p: int, edges: tuple[int, ...]) -> list[Noise]:
    whole = _noise(seed, "gaussian", edges[-1], p)
    return [Noise(whole[first:stop]) for first, stop in pairwise(edges)]


def draw_problem(
    truth: Setting,
    rng: np.random.Generator,
    gram: str = "estimated",
    shares: Sequence[float] | None = None,
) -> tuple[Sample, Problem]:
    """The same as `draw` and then `problem_of`, but faster along a sweep."""
    sample, differences, seed = _mixture(truth, rng, "gaussian")
    indices = [np.flatnonzero(sample.task == t) for t in range(truth.n_tasks)]
    noises = _noise_of_tasks(seed, int(truth.p), (0, *accumulate(map(len, indices))))
    all_rows = [
        NoisePlusMeans(noise, sample.classes[index], difference)
        for noise, index, difference in zip(noises, indices, differences, strict=True)
    ]
    return sample, as_told(estimate(all_rows, indices, sample.probability, shares), truth, gram)


def problem_of(
    sample: Sample,
    truth: Setting | None,
    gram: str = "estimated",
    shares: Sequence[float | None] | None = None,
) -> Problem:
    """What a method sees: estimates, or with a `known` gram the true setting and scale."""
    return as_told(sample.problem(shares=shares), truth, gram)


def target_alone(sample: Sample, problem: Problem, target: int) -> Problem:
    """What a method estimates without the other tasks' rows. The target is its task 0."""
    task = problem.tasks[target]
    return estimate([task.rows], [task.index], sample.probability, None)


def as_told(problem: Problem, truth: Setting | None, gram: str) -> Problem:
    if gram == "estimated" or truth is None:
        return problem
    tasks = [replace(t, scale=1.0, class_sums=t.class_sums / t.scale) for t in problem.tasks]
    return replace(problem, tasks=tasks, setting=truth)


def solve(problem: Problem, design: Design) -> Rule:
    """Solve (7) for the first task, with everything fixed beforehand."""
    return rules(problem, Solver(problem, design.coupling), [0], [design])[0]


def naive_law(setting: Setting, choices: Choices, target: int = 0) -> ScoreLaw:
    coupling = naive_coupling(setting, choices)
    alpha = choices.naive_alpha * smallest_alpha(setting, coupling)
    return score_law(setting, coupling, alpha, [-1, 1] * setting.n_tasks, target)
