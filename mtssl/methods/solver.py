"""The one solver of equation (7), which gives the scores f of all n rows from their labels y:

    f = y + K f,        K[i,i'] = C[t(i),t(i')] ⟨x_i, x_i'⟩ / α,        C = Λ / (T p).          (7)

So f_i = y_i + ⟨x_i, w^t⟩, and (7) is as well an equation for the tasks' weight vectors:

    w^t = Σ_t' C[t,t'] X^t'ᵀ (y^t' + X^t' w^t') / α.

Forming the n x n matrix K is rarely the cheapest way to solve that. Each of three routes turns
it into a system (I − S/α) u = b, where S is symmetric and has the nonzero eigenvalues of αK:

    FactoriseFeatures    every task has more rows than features, and Λ has a square root
    FactoriseRows        any tasks and any Λ, while S is small enough to form
    IterateRows          the same system when it is not

T counts the tasks, p the features, and k the pairs of α and labels that are solved at once.
"""

import warnings
from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property, lru_cache, partial
from itertools import combinations_with_replacement, pairwise

import numpy as np
from scipy.linalg import LinAlgError, blas, lapack
from scipy.sparse.linalg import ArpackNoConvergence, LinearOperator, cg, eigsh

from mtssl.methods.estimation import Problem
from mtssl.methods.memory import require_memory
from mtssl.methods.rows import DIRECT, Rows
from mtssl.theory.setting import Array, checked, checked_symmetric

MAX_ITERATIONS = 1000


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

    @property
    def top_eigenvalue(self) -> float:
        """Of αK on this sample: (7) is convex for any larger α."""
        return self._route.top_eigenvalue

    def weights(self, alphas: Array, labels: Array) -> Array:
        """w of shape (T, p, k), for k values of α and labels ỹ of shape (k, T, 2)."""
        labels = checked("labels", labels, (len(alphas), len(self._class_sums), 2))
        if (checked("alpha", alphas) <= 0).any():
            raise self._inadmissible(alphas)
        label_sums = self._class_sums @ labels.transpose(1, 2, 0)  # Xᵀy, (T, p, k)
        try:
            return self._route.weights(alphas, label_sums)
        except LinAlgError:
            raise self._inadmissible(alphas) from None

    def _inadmissible(self, alphas: Array) -> NotConvexError:
        return NotConvexError(
            f"alpha = {alphas.min():g} is not admissible: it must exceed the top eigenvalue "
            f"of the weight matrix, {self.top_eigenvalue:g}, or the problem is not convex"
        )


def _cheapest_route(
    problem: Problem, coupling: Array
) -> "FactoriseFeatures | FactoriseRows | IterateRows":
    """`coupling` is C from here on."""
    if all(task.rows.is_tall for task in problem.tasks):
        root = _square_root(coupling)
        if root is not None and root.shape[1] * problem.tasks[0].rows.p <= DIRECT:
            return FactoriseFeatures(problem, root)
    if sum(factor.n for factor in problem.factors) <= DIRECT:
        return FactoriseRows(problem, coupling)
    return IterateRows(problem, coupling)


class FactoriseFeatures:
    """The unknown u has p entries for each column of a root R of C = R Rᵀ:

    w = R u,        S[l,l'] = Σ_t R[t,l] R[t,l'] X^tᵀX^t,        b = Rᵀ Xᵀy / α.
    """

    def __init__(self, problem: Problem, root: Array) -> None:
        self._root = root  # (T, rank)
        p, rank = problem.tasks[0].rows.p, root.shape[1]
        grams = np.array([task.rows.gram for task in problem.tasks]).reshape(-1, p * p)  # (T, p²)
        scaled_root = root * _scales(problem)[:, None]
        blocks = np.zeros((rank, p, rank, p))
        for row, column in combinations_with_replacement(range(rank), 2):
            mix = scaled_root[:, row] * scaled_root[:, column]
            blocks[row, :, column] = (mix @ grams).reshape(p, p)
        self._upper = blocks.reshape(rank * p, rank * p)  # the upper triangle of S

    @cached_property
    def top_eigenvalue(self) -> float:
        return _top_of_matrix(self._upper)

    def weights(self, alphas: Array, label_sums: Array) -> Array:
        n_tasks, p, k = label_sums.shape
        right = (self._root.T @ label_sums.reshape(n_tasks, p * k)).reshape(-1, k) / alphas
        u = _solve_by_cholesky(self._upper, alphas, right)  # (rank p, k)
        return (self._root @ u.reshape(-1, p * k)).reshape(n_tasks, p, k)


class OnRows(ABC):
    """What the other two routes share. They need no root or inverse of Λ.

    F^t is the task's rows or, if it is tall, at most p rows with the same F^tᵀF^t = X^tᵀX^t.
    The unknown u = F w has an entry for each of those rows. With w₀ = C Xᵀy / α,

        w = w₀ + C Fᵀu / α,        S[t,t'] = C[t,t'] F^t F^t'ᵀ,        b = F w₀.
    """

    def __init__(self, problem: Problem, coupling: Array) -> None:
        self._coupling, self._scales, self._factors = coupling, _scales(problem), problem.factors
        edges = np.cumsum([0] + [factor.n for factor in self._factors])
        self._parts = [slice(start, stop) for start, stop in pairwise(edges)]  # of u, by task
        self._size = int(edges[-1])

    def weights(self, alphas: Array, label_sums: Array) -> Array:
        from_labels = np.tensordot(self._coupling, label_sums, axes=1) / alphas  # w₀, (T, p, k)
        u = self._solve(alphas, self._project(from_labels))
        return from_labels + self._gather(u) / alphas

    @abstractmethod
    def _solve(self, alphas: Array, right: Array) -> Array:
        """u from b, both of shape (size, k)."""

    def _project(self, weights: Array) -> Array:
        """w ↦ F w, from shape (T, p, k) to (size, k)."""
        return np.concatenate(
            [factor.times(self._scales[t] * weights[t]) for t, factor in enumerate(self._factors)]
        )

    def _gather(self, u: Array) -> Array:
        """u ↦ C Fᵀu, from shape (size, k) to (T, p, k)."""
        sums = np.array([factor.sums(u[self._parts[t]]) for t, factor in enumerate(self._factors)])
        return np.tensordot(self._coupling * self._scales, sums, axes=1)


class FactoriseRows(OnRows):
    """Form S and factorise it. If no task is tall, S is αK, and this is (7) as it stands."""

    def __init__(self, problem: Problem, coupling: Array) -> None:
        super().__init__(problem, coupling)
        scaled_coupling = coupling * np.outer(self._scales, self._scales)
        self._upper = np.zeros((self._size, self._size))  # the upper triangle of S
        for (t, other), products in problem.products.items():
            block = self._upper[self._parts[t], self._parts[other]]
            np.multiply(products, scaled_coupling[t, other], out=block)

    @cached_property
    def top_eigenvalue(self) -> float:
        return _top_of_matrix(self._upper)

    def _solve(self, alphas: Array, right: Array) -> Array:
        return _solve_by_cholesky(self._upper, alphas, right)


class IterateRows(OnRows):
    """Never form S: Lanczos and conjugate gradients need only its products with vectors."""

    def _times(self, u: Array) -> Array:
        """S u, for u of shape (size, k)."""
        return self._project(self._gather(u))

    @cached_property
    def top_eigenvalue(self) -> float:
        return _top_by_lanczos(self._size, lambda u: self._times(u.reshape(-1, 1)))

    def _solve(self, alphas: Array, right: Array) -> Array:
        # A factorisation finds a problem that is not convex by itself; iterations would not.
        if (alphas <= self.top_eigenvalue).any():
            raise LinAlgError("I − S/α is not positive definite")
        return _solve_by_conjugate_gradients(self._times, alphas, right)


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
    size = sum(sizes)
    grams = sum(2 * p**2 for rows in all_rows if rows.is_tall)
    vectors = n_tasks * (8 * size + 5 * n_tasks * p)
    if size > DIRECT:
        return grams + vectors + 25 * size  # Lanczos's basis
    dense_rows = 0 if all_rows[0].is_sparse else 3 * max(sizes) * p
    return grams + vectors + 4 * size**2 + dense_rows


def _top_of_matrix(upper: Array) -> float:
    if len(upper) < 100:
        return float(np.linalg.eigvalsh(upper.T)[-1])
    return _top_by_lanczos(len(upper), lambda u: blas.dsymv(1.0, upper.T, u, lower=True))


def _top_by_lanczos(size: int, times: Callable[[Array], Array]) -> float:
    operator = LinearOperator((size, size), matvec=times, dtype=float)
    lanczos = partial(eigsh, operator, 1, which="LA", v0=_start(size), return_eigenvectors=False)
    try:
        values = lanczos(tol=1e-4, maxiter=MAX_ITERATIONS)
    except ArpackNoConvergence:
        warnings.warn(
            "Lanczos did not converge: the top eigenvalue is a rough estimate",
            RuntimeWarning,
            stacklevel=2,
        )
        values = 1.1 * lanczos(tol=0.1)
    return float(values[0])


@lru_cache(maxsize=16)
def _start(size: int) -> Array:
    return np.random.default_rng(0).standard_normal(size)


def _solve_by_cholesky(upper: Array, alphas: Array, right: Array) -> Array:
    """(I − S/α)⁻¹ b for each of k columns. One factorisation serves all that share an α."""
    solution, system = np.empty_like(right), np.empty_like(upper)
    for alpha in set(alphas.tolist()):
        np.multiply(upper, -1 / alpha, out=system)
        system.flat[:: len(system) + 1] += 1
        columns = alphas == alpha
        _, solution[:, columns], failed = lapack.dposv(
            system.T, right[:, columns], lower=True, overwrite_a=True
        )
        if failed:
            raise LinAlgError("I − S/α is not positive definite")
    return solution


def _solve_by_conjugate_gradients(
    times: Callable[[Array], Array], alphas: Array, right: Array
) -> Array:
    """(I − S/α)⁻¹ b for all k columns as one system, so they share each pass over the rows."""

    def product(flat: Array) -> Array:
        u = flat.reshape(right.shape)
        return (u - times(u) / alphas).ravel()

    norms = np.linalg.norm(right, axis=0) + np.finfo(float).tiny
    system = LinearOperator((right.size, right.size), matvec=product, dtype=float)
    solution, failed = cg(system, (right / norms).ravel(), rtol=1e-10, maxiter=MAX_ITERATIONS)
    if failed:
        warnings.warn(
            f"conjugate gradients did not converge in {MAX_ITERATIONS} iterations: "
            "the scores are approximate",
            RuntimeWarning,
            stacklevel=2,
        )
    return solution.reshape(right.shape) * norms
