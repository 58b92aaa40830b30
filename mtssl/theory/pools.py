"""The law of a score for any covariance, with a pool of rows standing for each class.

This is the project's extension of the paper's law. docs/theory.md has the formulas and their
range. An index c is one class of one task: class j of task t is c = 2 t + j. In the shapes,
T counts the tasks, so 2 T the classes, and `axes` the principal axes that the pools are put on.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy
from numpy.typing import ArrayLike

from mtssl.theory.setting import Array, check_task, checked, checked_counts, checked_design, divide

# The share of tr Σ² that the axes left out may hold. The variance of a score moves by about that.
CUT = 5e-4


class Pools:
    """The classes' rows, on the principal axes that hold their means and nearly all their noise."""

    def __init__(self, pools: Sequence[Sequence[ArrayLike]], cut: float = CUT) -> None:
        if not len(pools) or any(len(task) != 2 for task in pools):
            raise ValueError("pools must hold two arrays of rows for each task")
        rows = [
            checked(f"pools[{t}][{j}]", X)
            for t, task in enumerate(pools)
            for j, X in enumerate(task)
        ]
        if any(X.ndim != 2 or len(X) < 2 or X.shape[1] != rows[0].shape[1] for X in rows):
            shapes = [X.shape for X in rows]
            raise ValueError(f"each pool needs two rows or more, with the same columns: {shapes}")
        self.n_tasks, self.p = len(pools), rows[0].shape[1]
        means = np.array([X.mean(axis=0) for X in rows])
        for X, mean in zip(rows, means, strict=True):
            X -= mean
        differences = means[1::2] - means[::2]
        axes = np.linalg.qr(np.hstack([differences.T, _principal_axes(rows, cut)]))[0]
        self.differences = differences @ axes  # Δ^t, (T, axes)
        self.noise = [X @ axes for X in rows]  # each pool minus its mean, (its rows, axes)
        # Σ_c, (2 T, axes, axes), and the part of tr Σ_c that lies off the axes, (2 T,).
        self.covariances = np.array([X.T @ X / (len(X) - 1) for X in self.noise])
        traces = np.array([np.vdot(X, X) / (len(X) - 1) for X in rows])
        self.rest = traces - np.trace(self.covariances, axis1=1, axis2=2)

    def scatter(self, weights: Array) -> tuple[Array, Array]:
        """The centred means ν_c, (2 T, axes), and the Cholesky factors of S^t, (T, axes, axes).

        `weights` holds the weight ω_c of each class, and has shape (2 T,).
        """
        centred, roots = [], []
        for t, difference in enumerate(self.differences):
            own = weights[_classes_of(t)]
            means = np.outer([-own[1] / own.sum(), own[0] / own.sum()], difference)  # (2, axes)
            within = np.tensordot(own, self.covariances[_classes_of(t)], 1)
            scatter = within + (means.T * own) @ means
            ridge = 1e-12 * scatter.trace() + 1e-300  # S can be singular
            scatter.flat[:: len(scatter) + 1] += ridge
            centred.append(means)
            roots.append(scipy.linalg.cholesky(scatter, lower=True))
        return np.vstack(centred), np.array(roots)

    def top_eigenvalue(self, counts: Array, coupling: Array) -> float:
        """Of (Λ ⊗ I) S / (T p) at δ = 0: the unit in which α's distance from the edge is told."""
        _, roots = self.scatter(counts.ravel())
        symmetric = _sandwich(roots, coupling / (self.n_tasks * self.p))
        return float(scipy.linalg.eigh(symmetric, eigvals_only=True)[-1])


def _classes_of(task: int) -> slice:
    return slice(2 * task, 2 * task + 2)


def _principal_axes(rows: list[Array], cut: float) -> Array:
    """Shape (p, axes). Every class counts alike. Any axes give a valid law, so float32 will do."""
    varies = np.any([X.any(axis=0) for X in rows], axis=0)
    if not varies.any():
        raise ValueError("the rows of each pool are all equal")
    X = np.vstack([(X[:, varies] / (np.linalg.norm(X) or 1)).astype(np.float32) for X in rows])
    is_tall = X.shape[0] > X.shape[1]
    gram = X.T @ X if is_tall else X @ X.T
    values, vectors = scipy.linalg.eigh(gram, overwrite_a=True, driver="evd")
    vectors = vectors[:, np.cumsum(values**2) > cut * np.sum(values**2)]
    axes = np.zeros((len(varies), vectors.shape[1]))
    axes[varies] = vectors if is_tall else X.T @ vectors
    return axes


def _sandwich(roots: Array, scaled: Array) -> Array:
    """Fᵀ A F, where S = F Fᵀ: symmetric, with the eigenvalues of A S. Shape (T axes, T axes).

    `scaled` is the T x T matrix L / (T p), of which A has a copy for each axis.
    """
    n_tasks, n_axes, _ = roots.shape
    side_by_side = np.hstack(list(roots))  # (axes, T axes)
    products = (side_by_side.T @ side_by_side).reshape(n_tasks, n_axes, n_tasks, n_axes)
    products *= scaled[:, None, :, None]
    return products.reshape(n_tasks * n_axes, -1)


def _resolvent(roots: Array, scaled: Array) -> Array:
    """W = (I − A S)⁻¹ A = A + A F (I − Fᵀ A F)⁻¹ Fᵀ A, in blocks: (T, T, axes, axes).

    The second form needs no inverse of Λ. It raises a LinAlgError unless A S < 1.
    """
    n_tasks, n_axes, _ = roots.shape
    system = _sandwich(roots, -scaled)
    system.flat[:: len(system) + 1] += 1
    factor = scipy.linalg.cholesky(system.T, lower=True, overwrite_a=True)
    pulled = np.hstack(list(roots)) * scaled.repeat(n_axes, axis=1)[:, None]  # A F, by task
    pulled = scipy.linalg.solve_triangular(
        factor, pulled.reshape(factor.shape).T, lower=True, overwrite_b=True
    )
    resolvent = np.matmul(pulled.T, pulled, out=factor.T)  # the factor's memory is free again
    resolvent = resolvent.reshape(n_tasks, n_axes, n_tasks, n_axes)
    resolvent[:, range(n_axes), :, range(n_axes)] += scaled
    return resolvent.transpose(0, 2, 1, 3)


@dataclass(frozen=True, eq=False)
class _State:
    """All that follows from one value of δ."""

    delta: Array  # δ_c, (2 T,)
    load: Array  # ω_c² / n_c, (2 T,)
    centred: Array  # ν_c, (2 T, axes)
    resolvent: Array  # W[t,t'], (T, T, axes, axes)
    coloured: Array  # Σ_c W[t,t'] for class j of task t, at [t, j, t']: (T, 2, T, axes, axes)
    echo: Array  # R, (2 T, 2 T)
    responses: Array  # W[t,t(c)] ν_c, (T, 2 T, axes)
    traces: Array  # tr(Σ_c W[t,t]), which equal δ at the fixed point, (2 T,)
    jacobian: Array  # of the traces with respect to δ, (2 T, 2 T)


def _state(pools: Pools, n_rows: Array, scaled: Array, delta: Array) -> _State:
    n_tasks, (n_classes, n_axes, _) = pools.n_tasks, pools.covariances.shape
    task_of = np.arange(n_classes) // 2
    load = n_rows / (1 - delta) ** 2
    centred, roots = pools.scatter(n_rows / (1 - delta))
    resolvent = _resolvent(roots, scaled)
    coloured = pools.covariances.reshape(n_tasks, 2, 1, n_axes, n_axes) @ resolvent[:, None]

    # For c = (t, j) and c' = (s, k), with x and y over the axes: tr(Σ_c W[t,s] Σ_c' W[s,t]).
    pair_traces = np.einsum("tjsxy,sktyx->tjsk", coloured, coloured)  # (T, 2, T, 2)
    echo = pair_traces.reshape(n_classes, n_classes) * load
    own_traces = np.einsum("tjtxx->tj", coloured)  # tr(Σ_c W[t,t]) on the axes, (T, 2)
    traces = own_traces.ravel() + np.diag(scaled)[task_of] * pools.rest

    responses = centred.reshape(n_tasks, 2, n_axes) @ resolvent.mT  # (T, T, 2, axes)
    responses = responses.reshape(n_tasks, n_classes, n_axes)
    # S holds the class means beside the covariances, and they add to R in the Jacobian.
    seen = responses[task_of]  # W[t(c),t(c')] ν_c', (2 T, 2 T, axes)
    jacobian = echo + ((seen @ pools.covariances) * seen).sum(axis=2) * load
    return _State(delta, load, centred, resolvent, coloured, echo, responses, traces, jacobian)


def _fixed_point(pools: Pools, n_rows: Array, scaled: Array) -> _State | None:
    """Solve δ_c = tr(Σ_c W[t,t]) by Newton's method, which rises to the fixed point from 0.

    None if there is no stable one.
    """
    delta, identity = np.zeros(len(n_rows)), np.eye(len(n_rows))
    for _ in range(50):
        try:
            state = _state(pools, n_rows, scaled, delta)
        except np.linalg.LinAlgError:
            return None
        if np.abs(np.linalg.eigvals(state.jacobian)).max() >= 1:
            return None
        step = np.linalg.solve(identity - state.jacobian, state.traces - delta)
        step[n_rows == 0] = 0  # a class without rows has no δ
        if np.abs(step).max() < 1e-5:
            return state
        delta = delta + step
        if delta.max() >= 1:
            return None
        del state  # it holds the largest arrays, so free them before the next are made
    return None


@dataclass(frozen=True, eq=False)
class TargetPool:
    """The rows of one of the target's two classes."""

    rows: Array  # ξ = x − x̂^t, (rows, axes)
    spreads: Array  # ξᵀ P_c ξ, with a column for each class c: (rows, 2 T)


def _target_pool(pools: Pools, state: _State, target: int, side: int) -> TargetPool:
    rows = pools.noise[2 * target + side] + state.centred[2 * target + side]
    spreads = np.empty((len(rows), 2 * pools.n_tasks))
    for t in range(pools.n_tasks):
        left = rows @ state.resolvent[target, t]
        for j in (0, 1):
            right = rows @ state.coloured[t, j, target].T
            spreads[:, 2 * t + j] = state.load[2 * t + j] * (left * right).sum(axis=1)
    return TargetPool(rows, spreads)


@dataclass(frozen=True, eq=False)
class PoolLaw:
    """All that does not depend on the labels, for one target."""

    target: int
    n_labeled: Array  # (2 T,)
    n_rows: Array  # n_c, (2 T,)
    delta: Array  # δ_c, (2 T,)
    echo: Array  # R, (2 T, 2 T)
    centred: Array  # ν_c, (2 T, axes)
    responses: Array  # W[t,t(c)] ν_c, (T, 2 T, axes)
    covariances: Array  # Σ_c, (2 T, axes, axes)
    target_pools: list[TargetPool]  # of class 1 and of class 2

    def errors(self, labels: Array, threshold: float = 0.0) -> Array:
        """(ε_1, ε_2): the weights are Gaussian, so average each row's chance of an error."""
        n, own, labels = self.n_rows, _classes_of(self.target), labels.ravel()
        # Unless a comment says otherwise, an array has an entry for each class: (2 T,).
        omega = n / (1 - self.delta)
        mean_label = divide(self.n_labeled, n) * labels  # y_c
        centre = _sum_by_task(omega * mean_label) / _sum_by_task(omega)  # ŷ of the class's task
        weights = (omega * (mean_label - centre)) @ self.responses  # the mean of w^t, (T, axes)
        class_weights = weights.repeat(2, axis=0)  # (2 T, axes)
        u = (self.centred * class_weights).sum(axis=1) - centre
        label_noise = mean_label * labels + 2 * mean_label * u + u**2  # V
        # wᵀ Σ_c w, with x and y over the axes.
        along = np.einsum("cx,cxy,cy->c", class_weights, self.covariances, class_weights)
        q = np.linalg.solve(np.eye(len(n)) - self.echo, along + self.echo @ label_noise)
        centre_noise = (omega * q / (1 - self.delta))[own].sum() / omega[own].sum() ** 2

        # What ⟨ξ, w⟩ must pass for a row of each of the target's classes to be called class 2.
        shift = threshold - n[own] @ mean_label[own] / n[own].sum()  # ζ − ȳ
        if (n > self.n_labeled)[own].any():  # a row of the sample votes for itself
            cuts = centre[own] + shift * (1 - self.delta[own])
        else:  # a held-out one does not
            cuts = centre[own] + shift

        errors = []
        for side, pool in enumerate(self.target_pools):
            variance = pool.spreads @ (label_noise + q) + centre_noise  # τ², for each row
            if not (np.isfinite(variance) & (variance > 0)).all():
                raise ValueError(
                    f"these labels and coupling give every row of task {self.target} one score"
                )
            above = (pool.rows @ weights[self.target] - cuts[side]) / np.sqrt(variance)
            errors.append(scipy.special.ndtr(above if side == 0 else -above).mean())
        return np.array(errors)


def _sum_by_task(values: Array) -> Array:
    """For each class, the sum over both classes of its task. Both shapes are (2 T,)."""
    return values.reshape(-1, 2).sum(axis=1).repeat(2)


def pool_law(
    pools: Pools, n_labeled: Array, n_unlabeled: Array, coupling: Array, alpha: float, target: int
) -> PoolLaw:
    """The law of the target's scores, for counts of shape (T, 2) and any labels."""
    n_rows = (n_labeled + n_unlabeled).ravel()
    state = _fixed_point(pools, n_rows, coupling / (alpha * pools.n_tasks * pools.p))
    if state is None:
        raise ValueError(
            f"alpha = {alpha:g} is not admissible: it must lie well above the pools' top "
            f"eigenvalue, {pools.top_eigenvalue(n_rows, coupling):g}, "
            "and the further the fewer rows a task has"
        )
    return PoolLaw(
        target=target,
        n_labeled=n_labeled.ravel(),
        n_rows=n_rows,
        delta=state.delta,
        echo=state.echo,
        centred=state.centred,
        responses=state.responses,
        covariances=pools.covariances,
        target_pools=[_target_pool(pools, state, target, side) for side in (0, 1)],
    )


def pool_errors(
    pools: Sequence[Sequence[ArrayLike]],
    n_labeled: ArrayLike,
    n_unlabeled: ArrayLike,
    coupling: ArrayLike,
    alpha: float,
    labels: ArrayLike,
    target: int = 0,
    threshold: float = 0.0,
) -> Array:
    """(ε_1, ε_2) of equation (7) on samples drawn from the pools, for any covariance.

    The errors are those of the target's unlabeled rows or, if it has none, of held-out rows,
    which score ⟨x − the sample's mean, w⟩. They can be trusted from 1.5 times the pools' top
    eigenvalue up, or 3 times for tasks of under 100 rows (docs/theory.md).

    Parameters
    ----------
    pools : T pairs of arrays of shape (rows, p)
        pools[t][j] holds rows of task t and class j, in the units in which (7) is solved.
    n_labeled, n_unlabeled : arrays of shape (T, 2)
        The sample's rows of each task and class. Labels are certain.
    coupling, alpha, labels, target
        As for `score_law`.
    threshold : float
        A score above it means class 2.
    """
    labeled, unlabeled = checked_counts(n_labeled, n_unlabeled)
    if len(pools) != len(labeled):
        raise ValueError(f"pools has {len(pools)} tasks, but n_labeled has {len(labeled)}")
    coupling, labels = checked_design(len(pools), coupling, alpha, labels)
    check_task(len(pools), target)
    law = pool_law(Pools(pools), labeled, unlabeled, coupling, alpha, target)
    return law.errors(labels, float(checked("threshold", threshold, ())))
