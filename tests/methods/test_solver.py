"""Every route of the solver gives the literal formula's scores, to 1e-7 of their size."""

from types import SimpleNamespace

import numpy as np
import pytest
from helpers import literal_kernel, literal_scores, mixture
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

from mtssl.methods import krylov, memory, rows, solver
from mtssl.methods.estimation import prepare
from mtssl.methods.solver import Solver

DEFINITE = np.array([[1, 0.5, -0.2], [0.5, 1, 0.3], [-0.2, 0.3, 1]])
RANK_ONE = np.outer([1, -0.5, 2], [1, -0.5, 2])
INDEFINITE = np.array([[1, 0.9, -0.9], [0.9, 1, 0.9], [-0.9, 0.9, 1]])


def data(p, seed=0):
    rng = np.random.default_rng(seed)
    counts = [[10, 25], [30, 9], [8, 8]], [[30, 20], [5, 15], [0, 0]]
    X, _, probability, task = mixture(rng, p, 2 + 2 * np.eye(3), *counts)
    order = rng.permutation(len(X))
    X = X * (rng.random(X.shape) < 0.6) * (1 + task[:, None])
    return X[order], (0.1 + 0.85 * probability)[order], task[order]


def check_against_literal(stored, X, probability, task, coupling):
    problem = prepare(stored, probability, task)
    scaled = X * np.array([t.scale for t in problem.tasks])[task, None]
    top = np.linalg.eigvalsh(literal_kernel(scaled, task, coupling))[-1]
    found = Solver(problem, coupling)
    assert found.top_eigenvalue == pytest.approx(top, rel=1e-4)

    alphas = top * np.array([1.001, 3, 3])
    labels = np.random.default_rng(0).standard_normal((3, len(coupling), 2))
    weights = found.weights(alphas, labels)
    for k in range(3):
        expected = literal_scores(scaled, probability, task, coupling, alphas[k], labels[k])
        for t, own in enumerate(problem.tasks):
            y = np.nan_to_num(np.interp(own.probability, [0, 1], labels[k, t]))
            scores = y + own.scale * own.rows.times(weights[t])[:, k]
            assert np.abs(scores - expected[own.index]).max() < 1e-7 * np.abs(expected).max()
    return found


@pytest.mark.parametrize("storage", ["copied", "blocks", "float32 map", "sparse"])
@pytest.mark.parametrize("offset", [0, 1e6])
@pytest.mark.parametrize(
    ("p", "direct", "coupling", "route"),
    [
        pytest.param(12, 2500, DEFINITE, solver.OnFeatures, id="features"),
        pytest.param(40, 2500, DEFINITE, solver.OnFeatures, id="features, with a wide task"),
        pytest.param(12, 2500, RANK_ONE, solver.OnScatter, id="scatter"),
        pytest.param(40, 2500, RANK_ONE, solver.OnFeatures, id="rank one, with a wide task"),
        pytest.param(12, 2500, INDEFINITE, solver.OnRows, id="factors"),
        pytest.param(40, 2500, INDEFINITE, solver.OnRows, id="factors and rows"),
        pytest.param(40, 20, INDEFINITE, solver.OnRows, id="rows"),
        pytest.param(200, 2500, INDEFINITE, solver.OnKernel, id="kernel"),
    ],
)
def test_every_route(p, direct, coupling, route, offset, storage, monkeypatch, tmp_path):
    X, probability, task = data(p)
    X = (X + offset).astype(np.float32).astype(float)
    stored = sparse.csr_array(X) if storage == "sparse" else X
    monkeypatch.setattr(solver, "DIRECT", direct)
    monkeypatch.setattr(rows, "DIRECT", direct)
    if storage != "copied":
        monkeypatch.setattr(rows, "SMALL", 0)
        monkeypatch.setattr(rows, "BLOCK", 100)
    if storage == "float32 map":
        np.save(tmp_path / "X.npy", X.astype(np.float32))
        stored = np.load(tmp_path / "X.npy", mmap_mode="r")
    found = check_against_literal(stored, X - offset, probability, task, coupling)
    assert type(found._route) is route
    assert np.array_equal(stored.toarray() if storage == "sparse" else stored, X)


@given(st.integers(0, 10**6), st.integers(3, 90), st.integers(1, 3))
def test_any_size_rank_of_coupling_and_repeated_columns(seed, p, rank):
    X, probability, task = data(p, seed)
    X = np.hstack([X, X[:, :2]])
    root = np.random.default_rng(seed).standard_normal((3, rank))
    check_against_literal(X, X, probability, task, root @ root.T)


@pytest.mark.parametrize("p", [5, 40, 200])
def test_alpha_below_the_top_eigenvalue_is_refused(p):
    found = Solver(prepare(*data(p)), INDEFINITE)
    with pytest.raises(ValueError, match="not admissible: it must exceed the top eigenvalue"):
        found.weights(np.array([0.99 * found.top_eigenvalue]), np.ones((1, 3, 2)))


def test_iterations_that_do_not_converge_warn(monkeypatch):
    monkeypatch.setattr(krylov, "MAX_STEPS", 1)
    X = np.random.default_rng(0).standard_normal((900, 900))
    found = Solver(prepare(X, np.arange(900) % 2.0, np.zeros(900, dtype=int)), np.eye(1))
    with pytest.warns(RuntimeWarning, match="Lanczos did not converge"):
        top = found.top_eigenvalue
    with pytest.warns(RuntimeWarning, match="conjugate gradients did not converge"):
        found.weights(np.array([10 * top]), np.array([[[-1, 1]]]))


def test_work_that_cannot_fit_is_refused(monkeypatch):
    monkeypatch.setattr("psutil.virtual_memory", lambda: SimpleNamespace(available=1e9))
    with pytest.raises(MemoryError, match=r"about 8\.0 GB of memory, but 1\.0 GB"):
        memory.require_memory(1e9, "this")
    huge = sparse.eye_array(20, 10**9, format="csr")
    with pytest.raises(MemoryError, match="centring the tasks needs about"):
        prepare(huge, np.arange(20) % 2.0, np.zeros(20, dtype=int))
