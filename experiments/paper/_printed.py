"""Theorems 3 and 8 exactly as the arXiv text prints them, errors included. For comparison only."""

from typing import Any

import numpy as np
from scipy.linalg import block_diag

from experiments.declare.claims import Finding, Limits
from experiments.declare.experiment import Row
from mtssl.theory.law import Design, admissible_equivalent
from mtssl.theory.setting import Array, Setting


def forms(setting: Setting, coupling: Array, alpha: float) -> tuple[Array, Array, float]:
    """(a_1, a_2), B and δ of the first task. Theorem 3 is the case of certain labels."""
    state = admissible_equivalent(setting, coupling, np.array([alpha]))
    delta, dressed = state.delta[0], state.coupling[0]
    n_tasks, counts = setting.n_tasks, setting.n_labeled + setting.n_unlabeled
    c, rho = setting.p / counts.sum(), counts.ravel() / counts.sum()
    rho_bar, eta = setting.n_rows / counts.sum(), np.diag((setting.n_labeled / counts).ravel())
    first, identity = np.eye(n_tasks)[0], np.eye(2 * n_tasks)

    def by_class(matrix: Array) -> Array:
        return np.kron(matrix, np.ones((2, 2)))

    centred = (setting.class_shares[:, ::-1] * [-1, 1]).ravel()
    means_gram = by_class(setting.gram) * np.outer(centred, centred)  # 𝓜
    delta_tilde = np.diag(rho / (n_tasks * c * (1 - delta.repeat(2))))
    theta_0 = by_class(dressed) * means_gram
    resolvent = np.linalg.inv(identity - theta_0 @ delta_tilde)
    theta = resolvent @ theta_0
    s_bar = dressed**2 / (n_tasks**2 * c * (1 - delta) ** 2)
    s = (s_bar @ np.linalg.inv(np.eye(n_tasks) - rho_bar[:, None] * s_bar))[0]
    r = np.diag(rho * s.repeat(2))
    omega_0 = by_class(dressed @ np.diag(first + rho_bar * s) @ dressed) * means_gram
    omega = resolvent @ omega_0 @ resolvent.T
    gamma, own = n_tasks * c * delta[0] / rho_bar[0], by_class(np.diag(first))
    shifted = theta - gamma * by_class(np.eye(n_tasks))

    a = (shifted @ delta_tilde @ eta)[:2]
    b = eta @ (2 * delta_tilde @ shifted - own) @ r @ eta
    b += eta @ delta_tilde @ (theta @ r @ theta + omega - gamma**2 * own) @ delta_tilde @ eta
    confusion = block_diag(*setting.label_confusion)  # D̄
    labeled_weight = s * setting.n_labeled.sum(axis=1) / counts.sum()  # the diagonal of T
    label_term = block_diag(*(labeled_weight[:, None, None] * setting.label_products))  # T ⊙ D̃
    return a @ confusion, confusion.T @ b @ confusion + label_term, float(delta[0])


def moments(
    setting: Setting, coupling: Array, alpha: float, labels: Array, version: str
) -> tuple[Array, float]:
    """The means and variance, with the factor of the "theorem" or of the "appendix"."""
    a, b, delta = forms(setting, coupling, alpha)
    factor = {"theorem": 1 - delta, "appendix": 1 / (1 - delta)}[version]
    return factor * a @ labels, factor**2 * float(labels @ b @ labels)


def optimal_labels(setting: Setting, coupling: Array, alpha: float) -> Array:
    """Equation (14) with the printed B, of norm 1 and with class 2 scoring higher."""
    a, b, _ = forms(setting, coupling, alpha)
    labels = np.linalg.solve(b, a[1] - a[0])
    return labels * np.sign((a[1] - a[0]) @ labels) / np.linalg.norm(labels)


def _columns(suffix: str, means: Array, variance: float) -> Row:
    return {f"mean_1{suffix}": means[0], f"mean_2{suffix}": means[1], f"variance{suffix}": variance}


def beside_corrected(setting: Setting, design: Design) -> Row:
    """The moments of each version of the theorem, as columns of a table."""
    row = _columns("_corrected", design.law.means, design.law.std**2)
    for version in ("theorem", "appendix"):
        found = moments(setting, design.coupling, design.alpha, design.labels.ravel(), version)
        row |= _columns(f"_{version}", *found)
    return row


def simulated(scores: list[Array]) -> Row:
    """The same moments, from the scores of each class."""
    variance = np.mean([f.var(ddof=1) for f in scores])
    return _columns("", np.array([f.mean() for f in scores]), variance)


def fits_simulation(table: Any, version: str, measured: list[str], limits: Limits) -> Finding:
    """Judge a version at each row. Gaps are in deviations of one score, or of its square."""
    std = table.m_variance**0.5
    scales = {"mean_1": std, "mean_2": std, "variance": 2**0.5 * std**2}
    gaps = [(table[f"{name}_{version}"] - table[f"m_{name}"]) / scales[name] for name in scales]
    rule = f"In each case, its normalised moments are within {limits.moments:g} of simulation."
    return Finding("; ".join(measured), rule, np.abs(gaps).max(axis=0) <= limits.moments)
