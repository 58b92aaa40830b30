"""Lanczos and conjugate gradients against LAPACK, on spectra that are hard for them."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mtssl.methods import krylov

SPECTRA = {
    "crowded at the top": lambda rng, n: 1 - rng.random(n) ** 2,
    "a spike": lambda rng, n: np.r_[1e6, rng.random(n - 1)],
    "two near spikes": lambda rng, n: np.r_[3, 2.97, rng.random(n)][:n],
    "low rank": lambda rng, n: np.r_[2, 1, np.zeros(n)][:n],
    "all equal": lambda rng, n: np.ones(n),
    "indefinite": lambda rng, n: np.r_[1, rng.uniform(-5, 0.9, n - 1)],
}
cases = given(st.integers(0, 10**6), st.integers(1, 120))


def matrix(kind, seed, size):
    rng = np.random.default_rng([1, seed])
    axes, values = np.linalg.qr(rng.standard_normal((size, size)))[0], SPECTRA[kind](rng, size)
    return (axes * values) @ axes.T, values.max(), rng.standard_normal((size, 3))


@pytest.mark.parametrize("kind", SPECTRA)
@cases
def test_the_top_eigenvalue(kind, seed, size):
    S, top, _ = matrix(kind, seed, size)
    accuracy = 5e-3 if kind == "crowded at the top" else 1e-6  # the least margin on α is 1e-2
    assert krylov.top_eigenvalue(S.dot, size) == pytest.approx(top, rel=accuracy)


@pytest.mark.parametrize("kind", SPECTRA)
@cases
def test_each_column_is_solved_with_its_own_alpha_and_size(kind, seed, size):
    S, top, right = matrix(kind, seed, size)
    alphas, right = top * np.array([1.01, 2, 1000]), right * [1e-30, 0, 1e30]
    found = krylov.solve(S.dot, alphas, right)
    for k, alpha in enumerate(alphas):
        expected = np.linalg.solve(np.eye(size) - S / alpha, right[:, k])
        assert np.abs(found[:, k] - expected).max() <= 1e-7 * np.abs(expected).max()


@pytest.mark.parametrize("kind", SPECTRA)
@cases
def test_one_alpha_just_below_the_top_eigenvalue_is_found_out(kind, seed, size):
    S, top, right = matrix(kind, seed, size)
    with pytest.raises(np.linalg.LinAlgError):
        krylov.solve(S.dot, top * np.array([2, 0.9999, 10]), right)


def test_a_matrix_of_zeros():
    assert krylov.top_eigenvalue(np.zeros_like, 5) == 0
