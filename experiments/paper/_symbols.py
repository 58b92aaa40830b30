"""The symbols of Theorems 3 and 8, as the paper defines them. The errata change none of them."""

from dataclasses import dataclass

import numpy as np
import scipy

from mtssl.theory.law import admissible_equivalent
from mtssl.theory.setting import Array, Setting


@dataclass(frozen=True, eq=False)
class Symbols:
    """For one target task t. A matrix is 2T x 2T, with a row for each class of each task."""

    target: int  # t, from 0
    rows: slice  # its two rows
    delta: float  # δ^t
    gamma: float  # T c δ^t / ρ^t
    Theta: Array  # Θ
    Omega: Array  # Ω̄^t
    Gamma: Array  # Γ
    Gamma_t: Array  # Γ^t
    T: Array  # T^t
    D_bar: Array  # D̄
    D_tilde: Array  # D̃
    D_delta: Array  # diag δ̃
    D_eta: Array  # diag η
    D_r: Array  # diag r^t
    r_bar: Array  # r̄^t, (T,)
    Pi: Array  # (T, 2T); not the paper's. Row t has ρ_j^t / ρ^t at task t's two classes


def symbols(setting: Setting, coupling: Array, alpha: float, target: int = 0) -> Symbols:
    state = admissible_equivalent(setting, coupling, np.array([alpha]))
    delta, A = state.delta[0], state.coupling[0]
    n_tasks, counts = setting.n_tasks, setting.n_labeled + setting.n_unlabeled
    c, rho = setting.p / counts.sum(), counts.ravel() / counts.sum()
    rho_bar, eta_bar = setting.n_rows / counts.sum(), setting.n_labeled.sum(axis=1) / setting.n_rows
    e_t = np.eye(n_tasks)[target]

    def by_class(matrix: Array) -> Array:
        return np.kron(matrix, np.ones((2, 2)))

    centred = setting.centred_means.ravel()
    M = by_class(setting.gram) * np.outer(centred, centred)
    D_delta = np.diag(rho / (n_tasks * c * (1 - delta.repeat(2))))
    Theta_0 = by_class(A) * M
    resolvent = np.linalg.inv(np.eye(2 * n_tasks) - Theta_0 @ D_delta)
    S_bar = A**2 / (n_tasks**2 * c * (1 - delta) ** 2)
    S_t = (S_bar @ np.linalg.inv(np.eye(n_tasks) - rho_bar[:, None] * S_bar))[target]
    r_bar = rho_bar * S_t
    Omega_0 = by_class(A @ np.diag(e_t + r_bar) @ A) * M
    return Symbols(
        rows=slice(2 * target, 2 * target + 2),
        delta=float(delta[target]),
        gamma=float(n_tasks * c * delta[target] / rho_bar[target]),
        Theta=resolvent @ Theta_0,
        Omega=resolvent @ Omega_0 @ resolvent.T,
        Gamma=by_class(np.eye(n_tasks)),
        Gamma_t=by_class(np.diag(e_t)),
        T=by_class(np.diag(r_bar * eta_bar)),
        D_bar=scipy.linalg.block_diag(*setting.label_confusion),
        D_tilde=scipy.linalg.block_diag(*setting.label_products),
        D_delta=D_delta,
        D_eta=np.diag((setting.n_labeled / counts).ravel()),
        D_r=np.diag(rho * S_t.repeat(2)),
        r_bar=r_bar,
        Pi=scipy.linalg.block_diag(*setting.class_shares),
        target=target,
    )
