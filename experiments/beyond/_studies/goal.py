"""Where along a sweep an error reaches a goal, in words."""

import math
from collections.abc import Callable, Sequence
from itertools import groupby

from experiments.beyond._studies.config import Study, amount
from experiments.declare.experiment import Row

Error = Callable[[float], float]


def reached(error: Error, xs: Sequence[float], goal: float, whole: bool) -> str | None:
    """The stretches of `xs` on which the error is at most `goal`, with their ends solved for."""
    stretches = []
    for is_inside, group in groupby(range(len(xs)), lambda k: error(xs[k]) <= goal):
        if not is_inside:
            continue
        ks = list(group)
        low = high = None  # a stretch that runs to an end of `xs` has no edge there
        if ks[0] > 0:
            low = _edge(error, xs[ks[0]], xs[ks[0] - 1], goal, whole)
        if ks[-1] < len(xs) - 1:
            high = _edge(error, xs[ks[-1]], xs[ks[-1] + 1], goal, whole)

        if low and high:
            stretches.append(f"between {low} and {high}")
        elif low:
            stretches.append(f"{low} or more")
        elif high:
            stretches.append(f"{high} or less")
        else:
            stretches.append(f"anywhere from {text(xs[0])} to {text(xs[-1])}")
    return ", or ".join(stretches) or None


def _edge(error: Error, inside: float, outside: float, goal: float, whole: bool) -> str:
    """By bisection, the last value that reaches the goal."""
    while abs(inside - outside) > (1 if whole else 1e-6 * max(abs(inside), abs(outside), 1e-3)):
        middle = math.floor((inside + outside) / 2) if whole else (inside + outside) / 2
        inside, outside = (middle, outside) if error(middle) <= goal else (inside, middle)
    return text(inside)


def place(study: Study, row: Row) -> str:
    """A point of the study, to follow the word "with"."""
    key, curve_key = study.axis("sweep")[0], study.axis("curves")[0]
    words = amount(key, text(row["x"]))
    return f"{words} and {amount(curve_key, text(row['curve']))}" if curve_key else words


def text(value: float) -> str:
    return f"{value:.0f}" if value == int(value) else f"{value:.4g}"
