"""Theorems 3 and 8 exactly as the arXiv text prints them, errors included. For comparison only."""

from typing import Any

import numpy as np

from experiments.declare.claims import Finding, Limits, clearly_over
from experiments.declare.experiment import Row
from experiments.paper._symbols import Symbols, symbols
from mtssl.theory.law import Design
from mtssl.theory.setting import Array, Setting


def forms(s: Symbols) -> tuple[Array, Array]:
    """(a_1, a_2) as two rows, and B. Theorem 3 is the case of certain labels."""
    Z = s.D_eta @ s.D_bar
    shifted = s.Theta - s.gamma * s.Gamma
    a = (shifted @ s.D_delta @ Z)[s.rows]
    B = Z.T @ (2 * s.D_delta @ shifted - s.Gamma_t) @ s.D_r @ Z
    middle = s.Theta @ s.D_r @ s.Theta + s.Omega - s.gamma**2 * s.Gamma_t
    B += Z.T @ s.D_delta @ middle @ s.D_delta @ Z
    B += s.T * s.D_tilde
    return a, B


def moments(
    setting: Setting, coupling: Array, alpha: float, labels: Array, version: str, target: int = 0
) -> tuple[Array, float]:
    """The means and variance, with the factor of the "theorem" or of the "appendix"."""
    s = symbols(setting, coupling, alpha, target)
    a, B = forms(s)
    factor = {"theorem": 1 - s.delta, "appendix": 1 / (1 - s.delta)}[version]
    return factor * a @ labels, factor**2 * float(labels @ B @ labels)


def gap_and_B(
    setting: Setting, coupling: Array, alpha: float, symmetric: bool = True
) -> tuple[Array, Array]:
    """a_2 − a_1, and by default the symmetric part of B: no other part enters the variance."""
    a, B = forms(symbols(setting, coupling, alpha))
    return a[1] - a[0], (B + B.T) / 2 if symmetric else B


def optimal_labels(
    setting: Setting, coupling: Array, alpha: float, symmetric: bool = True
) -> Array:
    """Equation (14) for the first task, of norm 1 and with class 2 scoring higher."""
    gap, B = gap_and_B(setting, coupling, alpha, symmetric)
    labels = np.linalg.solve(B, gap)
    return labels * np.sign(gap @ labels) / np.linalg.norm(labels)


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
    doubts = np.array([table[f"se_{name}"] / scales[name] for name in scales])
    against = clearly_over(np.abs(gaps), doubts, limits.moments, limits).any(axis=0).sum()
    return Finding("; ".join(measured), rule, np.abs(gaps).max(axis=0) <= limits.moments, against)
