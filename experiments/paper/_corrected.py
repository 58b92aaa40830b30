"""Theorem 8 as docs/errata.md corrects it, in the paper's symbols.

The library computes the same law in a reduced form, and a test compares the two.
"""

import numpy as np

from experiments.paper._symbols import Symbols
from mtssl.theory.setting import Array


def forms(s: Symbols) -> tuple[Array, Array]:
    """(a_1, a_2) as two rows, and B."""
    Z = s.D_eta @ s.D_bar  # from ỹ to each class's mean label
    H = s.Pi @ Z  # from ỹ to each task's mean label
    a = (s.Theta @ s.D_delta @ Z)[s.rows] - s.delta * H[s.target]
    B = Z.T @ (2 * s.D_delta @ s.Theta) @ s.D_r @ Z
    B += Z.T @ s.D_delta @ (s.Theta @ s.D_r @ s.Theta + s.Omega) @ s.D_delta @ Z
    B += s.T * s.D_tilde
    B -= H.T @ np.diag(s.r_bar) @ H
    return a, B


def moments(s: Symbols, labels: Array) -> tuple[Array, float]:
    """(m_1, m_2) and σ², for the 2T labels ỹ."""
    a, B = forms(s)
    return a @ labels / (1 - s.delta), float(labels @ B @ labels) / (1 - s.delta) ** 2
