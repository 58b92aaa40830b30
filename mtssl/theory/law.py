"""The law of an unlabeled row's score: Theorems 3 and 8, corrected (docs/theory.md).

Centred class means are multiples of their task's mean difference, so every 2T x 2T
matrix of the paper reduces to a T x T one. Arrays carry a leading axis, with one entry
for each of k values of α, so that a whole grid costs little more than one point.
"""

from dataclasses import dataclass

import numpy as np
import scipy
from numpy.typing import ArrayLike

from mtssl.theory import fixed_point
from mtssl.theory.fixed_point import Equivalent, admissible_equivalent
from mtssl.theory.setting import Array, Setting, check_target, checked_design, checked_symmetric


@dataclass(frozen=True, eq=False)
class ScoreLaw:
    """An unlabeled row of class j scores N(means[j], std²); from a threshold up is class 2."""

    means: Array
    std: float

    def errors(self, threshold: float | None = None) -> Array:
        """(ε_1, ε_2) of Remark 5, by default at the threshold that makes them equal."""
        if threshold is None:
            threshold = self.equal_error_threshold()
        above = (self.means - threshold) / self.std
        return scipy.special.ndtr([above[0], -above[1]])

    def equal_error_threshold(self) -> float:
        """The threshold of Algorithm 1: both classes err equally often."""
        return float(self.means.mean())

    def min_error_threshold(self, share: float) -> float:
        """The threshold with the fewest errors when `share` of the rows are of class 2."""
        _check_rate("share", share)
        gap = self.means[1] - self.means[0]
        if gap == 0:
            raise ValueError("both classes have the same mean score, so no threshold is best")
        return float(self.means.mean() + self.std**2 / gap * np.log((1 - share) / share))

    def false_negative_threshold(self, rate: float) -> float:
        """The highest threshold that misses at most `rate` of class 2."""
        _check_rate("rate", rate)
        return float(self.means[1] + self.std * scipy.special.ndtri(rate))


def _check_rate(name: str, value: float) -> None:
    if not 0 < value < 1:
        raise ValueError(f"{name} must lie strictly between 0 and 1, not {value}")


@dataclass(frozen=True, eq=False)
class Response:
    """How the target's weight vector w depends on the tasks' label contrasts b.

    ⟨Δ, w⟩ = gain · b, and ‖w‖² = bᵀ noise b + label_noise · (variance of each task's labels).
    """

    delta: Array  # δ of the target, (k,)
    gain: Array  # (k, T)
    noise: Array  # (k, T, T)
    label_noise: Array  # (k, T)


def responses(setting: Setting, state: Equivalent, targets: list[int]) -> list[Response]:
    """The paper's a^t and B^t for each target, in reduced form; α must be admissible."""
    identity = np.eye(setting.n_tasks)
    # Two linear maps, each of shape (k, T, T): from b to the contrast of the scores,
    # z = b + ⟨Δ, w⟩, and from b to the weight of each task's Δ in w, γ = δ̄ v z.
    to_z = np.linalg.inv(identity - state.signal * state.signal_weight[:, None])
    to_gamma = state.signal_weight[:, :, None] * to_z
    result = []
    for target in targets:
        # ‖w‖² is the target's entry of (I − R)⁻¹ (H + R V), with V = U + v (z² − b²).
        echo = state.echo[:, target]  # the target's row of (I − R)⁻¹, (k, T)
        label_noise = echo - identity[target]  # and of (I − R)⁻¹ R
        along_means = ((state.coupling * echo[:, None]) @ state.coupling) * setting.gram
        between = (label_noise * setting.class_variance)[:, :, None]  # (k, T, 1)
        noise = (
            to_gamma.mT @ along_means @ to_gamma  # from H
            + to_z.mT @ (between * to_z)  # from v z²
            - between * identity  # from v b²
        )
        gain = (state.signal[:, target, None] @ to_gamma)[:, 0]
        result.append(Response(state.delta[:, target], gain, noise, label_noise))
    return result


@dataclass(frozen=True, eq=False)
class Design:
    """One choice of Λ, α and labels for a target, and what the theory says of it."""

    coupling: Array  # Λ, (T, T)
    alpha: float
    labels: Array  # ỹ, (T, 2)
    law: ScoreLaw
    delta: float  # δ and ȳ of the target, which a new point's score needs
    mean_label: float


def design(
    setting: Setting,
    response: Response,
    at: int,
    coupling: Array,
    alpha: float,
    labels: Array,
    target: int,
) -> Design:
    """Evaluate the law for `labels`, at entry `at` of the response's grid."""
    contrast = (setting.label_contrast * labels).sum(axis=1)  # b, (T,)
    # U, (T,): each task's 2 x 2 form, taken at its two labels.
    variance = np.einsum("tj,tjk,tk->t", labels, setting.label_covariance, labels)
    squared_norm = contrast @ response.noise[at] @ contrast + response.label_noise[at] @ variance
    if not squared_norm > 0:
        raise ValueError(f"these labels and coupling give every row of task {target} one score")
    delta, mean_label = response.delta[at], setting.label_mean[target] @ labels[target]
    gap = response.gain[at] @ contrast  # g = ⟨Δ, w⟩
    means = (setting.centred_means[target] * gap - delta * mean_label) / (1 - delta)
    law = ScoreLaw(means, float(np.sqrt(squared_norm) / (1 - delta)))
    return Design(coupling, float(alpha), labels, law, float(delta), float(mean_label))


def fixed_designs(
    setting: Setting, coupling: Array, alpha: float, labels: Array, targets: list[int]
) -> list[Design]:
    """The law of each target under given labels."""
    for target in targets:
        check_target(setting, target)
    state = admissible_equivalent(setting, coupling, np.array([alpha]))
    return [
        design(setting, response, 0, coupling, alpha, labels, target)
        for target, response in zip(targets, responses(setting, state, targets), strict=True)
    ]


def score_law(
    setting: Setting, coupling: ArrayLike, alpha: float, labels: ArrayLike, target: int = 0
) -> ScoreLaw:
    """The Gaussian law of an unlabeled row's score (Theorems 3 and 8, corrected).

    Parameters
    ----------
    setting : Setting
    coupling : array of shape (T, T)
        Λ. It must be symmetric, but may be singular or indefinite.
    alpha : float
        α. It must exceed `smallest_alpha(setting, coupling)`, or problem (6) is not convex.
    labels : array of shape (2 T,) or (T, 2)
        ỹ, task by task.
    target : int
        The task of the row, from 0.
    """
    coupling, labels = checked_design(setting.n_tasks, coupling, alpha, labels)
    return fixed_designs(setting, coupling, alpha, labels, [target])[0].law


def smallest_alpha(setting: Setting, coupling: ArrayLike) -> float:
    """The least admissible α: above it problem (6) is convex, and `score_law` has an answer.

    It is the top eigenvalue of the weight matrix αK of equation (7), in the limit of many rows
    and features. A finite sample's own top eigenvalue scatters around it, so leave a margin:
    `optimal_design` searches from 1.1 times this value.

    Parameters
    ----------
    setting : Setting
    coupling : array of shape (T, T)
        Λ. It must be symmetric, and may be singular or indefinite, but it needs a positive
        eigenvalue: otherwise the problem is convex for every α, and there is no limit.
    """
    if not isinstance(setting, Setting):
        raise TypeError(f"setting must be an mtssl.Setting, not {type(setting).__name__}")
    coupling = checked_symmetric("coupling", coupling, setting.n_tasks)
    if np.linalg.eigvalsh(coupling)[-1] <= 1e-12 * np.abs(coupling).max():
        raise ValueError("coupling has no positive eigenvalue, so it sets no limit to alpha")
    return fixed_point.smallest_alpha(setting, coupling)
