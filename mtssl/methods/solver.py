"""The one solver of equation (7), which gives the scores f of all n rows from their labels y:

    f = y + K f,        K[i,i'] = C[t(i),t(i')] ⟨x_i, x_i'⟩ / α,        C = Λ / (T p).          (7)

So f_i = y_i + ⟨x_i, w^t⟩, and (7) is as well an equation for the tasks' weight vectors:

    w^t = Σ_t' C[t,t'] X^t'ᵀ (y^t' + X^t' w^t') / α.

A route turns that into a system (I − S/α) u = b, where S is symmetric and has the nonzero
eigenvalues of αK. `krylov` then needs only products with S, so the cheapest product decides:

    OnFeatures    some task has more rows than features, and Λ has a square root
    OnScatter     the same with S formed, when all tasks are like that and Λ has rank one
    OnRows        any tasks and any Λ
    OnKernel      the same with S formed, when the rows are few

T counts the tasks, p the features, and k the pairs of α and labels that are solved at once.
"""

from functools import cached_property
from itertools import pairwise

import numpy as np

from mtssl.methods import krylov
from mtssl.methods.estimation import Problem
from mtssl.methods.memory import require_memory
from mtssl.methods.rows import DIRECT, Rows, symmetric_times
from mtssl.theory.setting import Array, checked, checked_symmetric

FEW = 500  # rows whose kernel is worth forming, however few the features


class NotConvexError(ValueError):
    """α does not exceed the sample's top eigenvalue."""


class Solver:
    """Solves (7) on one problem and one Λ, for any α and labels."""

    def __init__(self, problem: Problem, coupling: Array) -> None:
        n_tasks, p = problem.setting.n_tasks, problem.setting.p
        require_memory(_entries([task.rows for task in problem.tasks]), "solving equation (7)")
        coupling = checked_symmetric("coupling", coupling, n_tasks)
        self._class_sums = np.array([task.class_sums for task in problem.tasks])  # (T, p, 2)
        self._route = _cheapest_route(problem, coupling / (n_tasks * p))

    @cached_property
    def top_eigenvalue(self) -> float:
        """Of αK on this sample: (7) is convex for any larger α."""
        return krylov.top_eigenvalue(self._route.times, self._route.size)

    def weights(self, alphas: Array, labels: Array) -> Array:
        """w of shape (T, p, k), for k values of α and labels ỹ of shape (k, T, 2)."""
        labels = checked("labels", labels, (len(alphas), len(self._class_sums), 2))
        if (checked("alpha", alphas) <= 0).any():
            raise self._inadmissible(alphas)
        label_sums = self._class_sums @ labels.transpose(1, 2, 0)  # Xᵀy, (T, p, k)
        try:
            return self._route.weights(alphas, label_sums)
        except np.linalg.LinAlgError:
            raise self._inadmissible(alphas) from None

    def _inadmissible(self, alphas: Array) -> NotConvexError:
        return NotConvexError(
            f"alpha = {alphas.min():g} is not admissible: it must exceed the top eigenvalue "
            f"of the weight matrix, {self.top_eigenvalue:g}, or the problem is not convex"
        )


def _cheapest_route(problem: Problem, coupling: Array) -> "OnFeatures | OnRows":
    """`coupling` is C from here on."""
    all_rows = [task.rows for task in problem.tasks]
    if _are_few(all_rows):
        return OnKernel(problem, coupling)
    root = _square_root(coupling) if any(rows.is_tall for rows in all_rows) else None
    if root is None:
        return OnRows(problem, coupling)
    if root.shape[1] == 1 and all(rows.is_tall for rows in all_rows):
        return OnScatter(problem, root)
    return OnFeatures(problem, root)


def _are_few(all_rows: list[Rows]) -> bool:
    """Whether forming the kernel costs less than the passes over the rows that it saves."""
    n, p = sum(rows.n for rows in all_rows), all_rows[0].p
    return n <= min(max(2 * p, FEW), DIRECT) and not any(rows.is_tall for rows in all_rows)


class OnFeatures:
    """The unknown u has p entries for each column of a root R of C = R Rᵀ:

    w = R u,        S[l,l'] = Σ_t R[t,l] R[t,l'] X^tᵀX^t,        b = Rᵀ Xᵀy / α.
    """

    def __init__(self, problem: Problem, root: Array) -> None:
        self._root, self._rows = root, [task.rows for task in problem.tasks]  # R is (T, rank)
        self._scaled_root = root * _scales(problem)[:, None]
        self.size = root.shape[1] * self._rows[0].p

    def times(self, u: Array) -> Array:
        """S u, for u of shape (size, k)."""
        root, k = self._scaled_root, u.shape[1]
        by_task = root.dot(u.reshape(root.shape[1], -1))  # (T, p k)
        for rows, weights in zip(self._rows, by_task.reshape(len(root), -1, k), strict=True):
            weights[:] = rows.gram_times(weights)
        return root.T.dot(by_task).reshape(-1, k)

    def weights(self, alphas: Array, label_sums: Array) -> Array:
        _, p, k = label_sums.shape
        right = _mix(self._root.T, label_sums).reshape(-1, k) / alphas
        u = krylov.solve(self.times, alphas, right)  # (rank p, k)
        return _mix(self._root, u.reshape(-1, p, k))


class OnScatter(OnFeatures):
    """R is one column, as for a single task, so S is a weighted sum of the tasks' XᵀX."""

    def __init__(self, problem: Problem, root: Array) -> None:
        super().__init__(problem, root)
        self._matrix = self._scaled_root[0, 0] ** 2 * self._rows[0].gram
        for (factor,), rows in zip(self._scaled_root[1:], self._rows[1:], strict=True):
            self._matrix += factor**2 * rows.gram

    def times(self, u: Array) -> Array:
        return symmetric_times(self._matrix, u)


class OnRows:
    """This needs no root or inverse of Λ.

    F^t is the task's rows or, if it is tall, at most p rows with the same F^tᵀF^t = X^tᵀX^t.
    The unknown u = F w has an entry for each of those rows. With w₀ = C Xᵀy / α,

        w = w₀ + C Fᵀu / α,        S[t,t'] = C[t,t'] F^t F^t'ᵀ,        b = F w₀.
    """

    def __init__(self, problem: Problem, coupling: Array) -> None:
        self._coupling, self._scales = coupling, _scales(problem)
        self._factors = [t.rows.compressed if t.rows.is_tall else t.rows for t in problem.tasks]
        edges = np.cumsum([0] + [factor.n for factor in self._factors])
        self._parts = [slice(start, stop) for start, stop in pairwise(edges)]  # of u, by task
        self.size = int(edges[-1])

    def times(self, u: Array) -> Array:
        """S u, for u of shape (size, k)."""
        return self._project(self._gather(u))

    def weights(self, alphas: Array, label_sums: Array) -> Array:
        from_labels = _mix(self._coupling, label_sums) / alphas  # w₀, (T, p, k)
        u = krylov.solve(self.times, alphas, self._project(from_labels))
        return from_labels + self._gather(u) / alphas

    def _project(self, weights: Array) -> Array:
        """w ↦ F w, from shape (T, p, k) to (size, k)."""
        return np.concatenate(
            [factor.times(self._scales[t] * weights[t]) for t, factor in enumerate(self._factors)]
        )

    def _gather(self, u: Array) -> Array:
        """u ↦ C Fᵀu, from shape (size, k) to (T, p, k)."""
        sums = np.array([factor.sums(u[self._parts[t]]) for t, factor in enumerate(self._factors)])
        return _mix(self._coupling * self._scales, sums)


class OnKernel(OnRows):
    """No task is tall, so S is αK, and this is (7) as it stands."""

    def __init__(self, problem: Problem, coupling: Array) -> None:
        super().__init__(problem, coupling)
        scaled_coupling = coupling * np.outer(self._scales, self._scales)
        self._upper = np.zeros((self.size, self.size))  # the upper triangle of S
        for (t, other), products in problem.products.items():
            block = self._upper[self._parts[t], self._parts[other]]
            np.multiply(products, scaled_coupling[t, other], out=block)

    def times(self, u: Array) -> Array:
        return symmetric_times(self._upper.T, u)


def _mix(matrix: Array, stack: Array) -> Array:
    """Σ_b matrix[a,b] stack[b], from shapes (A, B) and (B, p, k) to (A, p, k)."""
    return (matrix @ stack.reshape(len(stack), -1)).reshape(-1, *stack.shape[1:])


def _scales(problem: Problem) -> Array:
    """The rows are stored unscaled, so each route applies these factors itself. Shape (T,)."""
    return np.array([task.scale for task in problem.tasks])


def _square_root(coupling: Array) -> Array | None:
    """R with R Rᵀ = C and as few columns as C allows; None if C is indefinite or 0."""
    values, vectors = np.linalg.eigh(coupling)
    nonzero = np.abs(values) > 1e-14 * np.abs(values).max()
    if not nonzero.any() or values[nonzero].min() < 0:
        return None
    return vectors[:, nonzero] * np.sqrt(values[nonzero])


def _entries(all_rows: list[Rows]) -> float:
    """About how many floats a solve for every task holds at once."""
    n_tasks, p = len(all_rows), all_rows[0].p
    sizes = [p if rows.is_tall else rows.n for rows in all_rows]
    size = n_tasks * p if any(rows.is_tall for rows in all_rows) else sum(sizes)
    vectors = n_tasks * (8 * size + 5 * n_tasks * p)
    if _are_few(all_rows):
        dense_rows = 0 if all_rows[0].is_sparse else 3 * max(sizes) * p
        return vectors + 3 * size**2 + dense_rows
    return vectors + sum(2 * p**2 for rows in all_rows if rows.is_tall)
