"""Choose Λ, α and the labels on the theory alone."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from mtssl.theory.fixed_point import admissible_equivalent, smallest_alpha
from mtssl.theory.law import Design, Response, design, responses
from mtssl.theory.setting import Array, Setting, check_target, correlations, divide


@dataclass(frozen=True)
class Choices:
    """What the paper leaves open. α is in multiples of the top eigenvalue."""

    naive_alpha: float = 2.0
    alpha_range: tuple[float, float] = (1.1, 1000.0)
    alpha_steps: int = 48
    top_eigenvalue: str = "larger"  # of the sample's and the theory's, or "sample"
    naive_coupling: str = "ones"  # or "paper", for the Λ of (10)

    def grid(self, top: float) -> Array:
        """The values of α to try: dense near the edge, where the error changes fastest."""
        return top * _multiples(*self.alpha_range, self.alpha_steps)


@lru_cache(maxsize=16)
def _multiples(low: float, high: float, steps: int) -> Array:
    return 1 + np.geomspace(low - 1, high - 1, steps)


def paper_coupling(setting: Setting) -> Array:
    """Λ of equation (10)."""
    return np.abs(correlations(setting.gram))


def naive_coupling(setting: Setting, choices: Choices) -> Array:
    """Λ of the naive method, of which the paper says only that its labels are ±1."""
    if choices.naive_coupling == "paper":
        return paper_coupling(setting)
    return np.ones_like(setting.gram)


def matched_coupling(setting: Setting) -> Array:
    """The best Λ/α in closed form: this project's extension (docs/classifier.md)."""
    p, n_rows, variance = setting.p, setting.n_rows, setting.class_variance
    signal = setting.gram * np.sqrt(np.outer(variance, variance))
    # Σ d (1 − d): the share of the class variance that the labels leave unexplained.
    labeled = setting.n_labeled.sum(axis=1) * setting.label_products[:, 0, 1]
    unlabeled = divide(setting.n_unlabeled.prod(axis=1), setting.n_unlabeled.sum(axis=1))
    # At 0 the task's labels would grow without bound as its row of Λ shrinks.
    doubt = np.maximum(divide(labeled + unlabeled, n_rows * variance), 1e-6)
    trust = np.sqrt(doubt / (1 + doubt * np.diag(signal)))
    shrunk = np.linalg.solve(p * np.eye(setting.n_tasks) + signal * n_rows, signal)
    return setting.n_tasks * p * np.outer(trust, trust) * (shrunk + shrunk.T) / 2


def best_labels(setting: Setting, response: Response) -> tuple[Array, Array]:
    """At each of k values of α: the labels of (14), (k, T, 2), and their ((m_2 − m_1) / σ)²."""
    # Within a task, the best labels are the regression of the class on (d_i1, d_i2). The
    # pseudo-inverses give the labels of least norm where B^t is singular.
    inverse = _pseudo_inverses(setting.label_covariance)  # (T, 2, 2)
    direction = np.einsum("tjk,tk->tj", inverse, setting.label_contrast)  # (T, 2)
    contrast = (setting.label_contrast * direction).sum(axis=1)  # (T,); also the labels' variance

    # What is left of (14) is one amplitude for each task.
    gain = response.gain * contrast  # (k, T)
    noise = response.noise * np.outer(contrast, contrast)  # (k, T, T)
    noise += (response.label_noise * contrast)[:, None] * np.eye(setting.n_tasks)
    amplitudes = _solve_semidefinite(noise, gain)  # (k, T)
    return amplitudes[:, :, None] * direction, (gain * amplitudes).sum(axis=1)


def best_designs(
    setting: Setting, coupling: Array, alphas: Array, targets: list[int]
) -> list[Design]:
    """For each target, the labels of (14), of norm 1, at the α with the least error (15)."""
    for target in targets:
        check_target(setting, target)
    state = admissible_equivalent(setting, coupling, alphas)
    designs = []
    for target, response in zip(targets, responses(setting, state, targets), strict=True):
        all_labels, separation = best_labels(setting, response)
        at = int(separation.argmax())
        if not separation[at] > 0:
            raise ValueError(f"the labels carry no information on the classes of task {target}")
        labels = all_labels[at] / np.linalg.norm(all_labels[at])
        designs.append(design(setting, response, at, coupling, alphas[at], labels, target))
    return designs


def paper_design(setting: Setting, choices: Choices, target: int = 0) -> Design:
    """Algorithm 1 on a known setting. The grid of α is refined, so that curves are smooth."""
    coupling = paper_coupling(setting)
    grid = choices.grid(smallest_alpha(setting, coupling))
    alpha = best_designs(setting, coupling, grid, [target])[0].alpha
    steps = 2000 if setting.n_tasks < 3 else 41  # fewer for many tasks, as each costs T³
    return best_designs(setting, coupling, finer_grid(grid, alpha, steps), [target])[0]


def finer_grid(grid: Array, alpha: float, steps: int) -> Array:
    """Between the two neighbours that `alpha` has in `grid`."""
    at = list(grid).index(alpha)
    return np.geomspace(grid[max(at - 1, 0)], grid[min(at + 1, len(grid) - 1)], steps)


def optimal_design(setting: Setting, target: int = 0) -> Design:
    """What Algorithm 1 chooses for a target when the setting is known, and how well that does.

    Returns
    -------
    An object with `coupling`, the Λ of (10); `alpha`, the α of least error from 1.1 to 1,000
    times `smallest_alpha`; `labels`, the ỹ of (14), of shape (T, 2) and norm 1; and
    `law`, the `ScoreLaw` that they give, whose `errors()` are the predicted errors.
    """
    return paper_design(setting, Choices(), target)


def _pseudo_inverses(matrices: Array) -> Array:
    """Of a stack of covariances. Every fit needs them, and NumPy's `pinv` is slower."""
    values, vectors = np.linalg.eigh(matrices)
    values[values <= 1e-10 * values[:, -1:]] = 0
    return divide(vectors, values[:, None]) @ vectors.mT


def _solve_semidefinite(matrices: Array, vectors: Array) -> Array:
    """Solve k systems, of shapes (k, T, T) and (k, T). An unknown with an empty row is 0."""
    diagonal = matrices.diagonal(axis1=1, axis2=2)
    ridge = np.where(diagonal > 0, 1e-12 * diagonal, 1.0)
    stiffened = matrices + ridge[:, None] * np.eye(matrices.shape[-1])
    return np.linalg.solve(stiffened, vectors[..., None])[..., 0]
