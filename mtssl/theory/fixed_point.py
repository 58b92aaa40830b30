"""The fixed point δ on which the law of a score rests, and the values of α that have one.

docs/theory.md has the formulas. Arrays carry a leading axis, with one entry for each of k
values of α, so that a whole grid costs little more than one point. T counts the tasks.
"""

from dataclasses import dataclass

import numpy as np

from mtssl.theory.setting import Array, Setting

STEPS = np.linspace(0, 1, 16) ** 2  # of the search for the edge, which on data is near its start


@dataclass(frozen=True, eq=False)
class Equivalent:
    """The deterministic equivalent of the resolvent, at k values of α."""

    admissible: Array  # (k,); the other fields mean nothing where this is False
    delta: Array  # δ, (k, T)
    coupling: Array  # 𝒜, (k, T, T)
    echo: Array  # (I − R)⁻¹, (k, T, T)
    signal: Array  # 𝒜 ⊙ G, (k, T, T)
    signal_weight: Array  # δ̄ v, (k, T)


def equivalent(
    setting: Setting, coupling: Array, alphas: Array, tolerance: float = 1e-12
) -> Equivalent:
    """Solve δ = diag 𝒜 / T by Newton's method; R is the Jacobian of that map."""
    n_tasks = setting.n_tasks
    identity = np.eye(n_tasks)
    load = setting.n_rows / (n_tasks * setting.p)  # (T,)
    scaled = coupling / alphas[:, None, None]  # L, (k, T, T)
    # An α stays alive until it shows that it has no stable fixed point. The others go on.
    delta, alive = _delta_of_tasks_alone(scaled, load)  # (k, T) and (k,)
    for _ in range(60):
        delta_bar = load / (1 - delta)
        dressed = np.linalg.solve(identity - scaled * delta_bar[:, None], scaled)  # 𝒜
        jacobian = dressed**2 * (delta_bar / (n_tasks * (1 - delta)))[:, None]  # R
        alive &= (_diagonals(jacobian) < 1).all(axis=1)
        jacobian[~alive] = 0  # or I − R could be singular
        echo = np.linalg.inv(identity - jacobian)
        residual = _diagonals(dressed) / n_tasks - delta
        stepped = delta + (echo @ residual[..., None])[..., 0]
        # R ≥ 0, so its top eigenvalue is below 1 just when (I − R)⁻¹ has positive row sums.
        alive &= ((echo.sum(axis=2) > 0) & (stepped < 1)).all(axis=1)
        moving = alive & (np.abs(residual).max(axis=1) > tolerance)
        if not moving.any():
            break
        delta = np.where(moving[:, None], stepped, delta)
    signal, weight = dressed * setting.gram, delta_bar * setting.class_variance
    stable = (_top(scaled, delta_bar) < 1) & (_top(signal, weight) < 1)
    return Equivalent(alive & ~moving & stable, delta, dressed, echo, signal, weight)


def _delta_of_tasks_alone(scaled: Array, load: Array) -> tuple[Array, Array]:
    """Where Newton's method starts, and for which α every task alone has a fixed point.

    A lone task's δ is the root of a quadratic, and the other tasks only raise it.
    """
    n_tasks = len(load)
    own = _diagonals(scaled)  # (k, T)
    half = (1 + own / n_tasks - own * load) / 2
    delta = half - np.sqrt(np.maximum(half**2 - own / n_tasks, 0))
    exists = (own * (np.sqrt(load) + n_tasks**-0.5) ** 2 < 1).all(axis=1)
    delta[~exists] = 0
    # Never exactly: round inputs could make the first matrices singular.
    return delta + 1e-13, exists


def _diagonals(matrices: Array) -> Array:
    """From shape (k, T, T) to (k, T)."""
    return matrices.diagonal(axis1=1, axis2=2)


def _top(symmetric: Array, weights: Array) -> Array:
    """The largest eigenvalue of symmetric · diag(weights), from (k, T, T) and (k, T) to (k,)."""
    root = np.sqrt(weights)
    return np.linalg.eigvalsh(root[:, :, None] * symmetric * root[:, None])[:, -1]


def admissible_equivalent(setting: Setting, coupling: Array, alphas: Array) -> Equivalent:
    """`equivalent`, or a ValueError that names the limit if any α is below it."""
    state = equivalent(setting, coupling, alphas)
    if not state.admissible.all():
        raise ValueError(
            f"alpha = {alphas[~state.admissible].max():g} is not admissible: it must exceed "
            f"mtssl.smallest_alpha(setting, coupling) = {smallest_alpha(setting, coupling):g}, "
            "the top eigenvalue of the weight matrix, or the problem is not convex"
        )
    return state


def smallest_alpha(
    setting: Setting, coupling: Array, at_least: float = 0.0, rtol: float = 1e-9
) -> float:
    """The theory's top eigenvalue of αK, or `at_least` if that is larger."""
    # Bound ‖X^t‖ by the norms of its noise and of its means.
    n_rows, p = setting.n_rows, setting.p
    spike = n_rows * setting.class_variance * np.diag(setting.gram)
    norm = (np.sqrt(n_rows) + np.sqrt(p) + np.sqrt(spike)) / np.sqrt(setting.n_tasks * p)
    high = 1.01 * np.linalg.eigvalsh(np.abs(coupling) * np.outer(norm, norm))[-1]
    if high <= at_least:
        return at_least
    low = at_least or 1e-6 * high
    while high > low * (1 + rtol):
        alphas = low * (high / low) ** STEPS
        admissible = equivalent(setting, coupling, alphas, rtol / 1000).admissible
        first = np.count_nonzero(~admissible[:-1])  # the last one, `high`, is known to be
        low, high = alphas[max(first - 1, 0)], alphas[first]
    return float(high)
