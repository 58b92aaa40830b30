"""One balanced task with imprecise labels, at the best α: a closed form (docs/theory.md)."""

from collections.abc import Callable
from typing import Annotated

from pydantic import Field

from experiments.declare.config import Even, EvenOrZero, Reliability, Section, Several

Doubtful = Annotated[Reliability, Field(gt=0.5)]  # at 0.5 itself, nothing can be simulated


class OneTask(Section):
    """The keys of `uncertain_labels` that all its experiments read."""

    p: Several
    n_unlabeled: Even
    n_kept: EvenOrZero

    @property
    def sizes(self) -> str:
        kept = f", and {self.n_kept} more sure labels on both sides" if self.n_kept else ""
        return f"p = {self.p}, {self.n_unlabeled} unlabeled rows{kept}"


def _largest_root(above: Callable[[float], bool], low: float, high: float) -> float:
    for _ in range(100):
        middle = (low + high) / 2
        low, high = (low, middle) if above(middle) else (middle, high)
    return high


def _update(
    q: float, section: OneTask, difficulty: float, n_labeled: float, kappa_n: float
) -> float:
    """The map whose fixed point is q; `kappa_n` is n κ, the labels' worth in reliable ones."""
    signal, n = 1 / (4 * difficulty**2), n_labeled + section.n_unlabeled
    strength = kappa_n / (n - kappa_n) + q
    gain = signal * n / section.p * strength / (1 + strength)
    return signal * gain / (1 + gain)


def snr(section: OneTask, difficulty: float, reliable: float, imprecise: float, r: float) -> float:
    """q, so that the error is Q(√q)."""
    counts = reliable + imprecise, reliable + imprecise * (2 * r - 1) ** 2
    # The map is concave and never exceeds the signal, so it crosses the diagonal once from above.
    return _largest_root(
        lambda q: _update(q, section, difficulty, *counts) < q, 0, 1 / (4 * difficulty**2)
    )


def n_imprecise(section: OneTask, difficulty: float, n_reliable: float, r: float) -> float:
    """n_i: how many labels of reliability r give the error of `n_reliable` sure ones."""
    kept = section.n_kept
    q = snr(section, difficulty, kept + n_reliable, 0, r)
    return _largest_root(
        lambda n: _update(q, section, difficulty, kept + n, kept + n * (2 * r - 1) ** 2) > q,
        0,
        1e15,
    )
