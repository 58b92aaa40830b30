"""What a claim's rule reads and returns."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import wraps
from typing import Any, NamedTuple

import numpy as np

from experiments.declare.config import Fraction, Positive, Section

Frames = dict[str, Any]  # a DataFrame for each table, by its name
VERDICTS = ("holds", "holds in part", "does not hold", "undecided", "not tested")


class Limits(Section):
    """The `verdicts` section of the config."""

    standard_errors: Positive
    close: Fraction
    simulation: Fraction
    moments: Positive
    bias: Positive
    slope: Positive
    linearity: Fraction
    faded: Fraction
    real_mean_gap: Fraction
    real_worst_gap: Fraction


@dataclass(frozen=True)
class Finding:
    measured: str
    rule: str
    checks: Any  # truth values, as a list or an array; none if no point of the sweep tests it
    # How many checks failed beyond doubt. By default all that failed; the others are undecided.
    against: int | None = None
    universal: bool = False  # the claim's own sentence says "every" or "needs no"

    @property
    def passed(self) -> np.ndarray:
        return np.ravel(np.asarray(self.checks, dtype=bool))

    @property
    def n_against(self) -> int:
        return int((~self.passed).sum() if self.against is None else self.against)

    @property
    def verdict(self) -> str:
        if not self.passed.size:
            return "not tested"
        if self.passed.all():
            return "holds"
        if self.universal and self.n_against:
            return "does not hold"
        if self.passed.any():
            return "holds in part"
        return "does not hold" if self.n_against else "undecided"

    @property
    def count(self) -> str:
        """What goes with a claim that holds in part: "k of n", and the clear cases against."""
        if self.verdict != "holds in part":
            return ""
        return f" ({self.passed.sum()} of {self.passed.size}, {self.n_against} clearly against)"

    @property
    def in_words(self) -> str:
        return self.verdict + self.count


def untested(why: str) -> Finding:
    """For a claim whose premise the config does not meet."""
    return Finding("", why, [])


UNTESTED = untested("The sweep has no point that tests this.")
Judge = Callable[[Frames, Limits], Finding]


def is_simulated(table: Any) -> bool:
    """A table of `trials: 0` has the theory's columns alone."""
    return table.attrs["trials"].isdigit()


def needs_trials(table: str) -> Callable[[Judge], Judge]:
    """Mark a claim as one that this table's theory alone cannot test."""

    def mark(judge: Judge) -> Judge:
        @wraps(judge)
        def guarded(tables: Frames, limits: Limits) -> Finding:
            if is_simulated(tables[table]):
                return judge(tables, limits)
            return untested("It needs simulation, and this run has no trials.")

        return guarded

    return mark


def in_paper(place: str) -> Callable[[Judge], Judge]:
    """Mark a claim as one that the paper makes, at this place. Any other is a question of ours."""

    def mark(judge: Judge) -> Judge:
        vars(judge)["place"] = place
        return judge

    return mark


class Macro(NamedTuple):
    """A number for numbers.tex, with the comment that ends its line."""

    value: Any
    meaning: str = ""


def by_theory(value: Any, what: str) -> Macro:
    return Macro(value, f"by theory: {what}")


def by_simulation(value: Any, what: str) -> Macro:
    return Macro(value, f"by simulation: {what}")


def by_both(value: Any, what: str) -> Macro:
    return Macro(value, f"theory against simulation: {what}")


def rounded_up(bound: float, digits: int = 3) -> float:
    """For a value that follows "within" or "at most", which rounding down would make false."""
    return math.ceil(round(bound * 10**digits, 6)) / 10**digits if math.isfinite(bound) else bound


def estimate(row: Any, name: str) -> str:
    """A simulated mean and its standard error."""
    mean, error, digits = row[f"m_{name}"], row[f"se_{name}"], 3
    while digits < 5 and any(value and not round(value, digits) for value in (mean, error)):
        digits += 1  # or it would show as 0
    return f"{mean:.{digits}f} ± {error:.{digits}f}"


def in_simulation(row: Any, name: str) -> str:
    """To follow a value of the theory; nothing if there were no trials."""
    return f" (simulated {estimate(row, name)})" if f"m_{name}" in row else ""


def positive(rows: Any, name: str, limits: Limits) -> Any:
    """Whether a simulated mean is above 0 beyond doubt."""
    return rows[f"m_{name}"] > limits.standard_errors * rows[f"se_{name}"]


def negative(rows: Any, name: str, limits: Limits) -> Any:
    """Whether a simulated mean is below 0 beyond doubt."""
    return rows[f"m_{name}"] < -limits.standard_errors * rows[f"se_{name}"]


def clearly_over(gap: Any, error: Any, tolerance: float, limits: Limits) -> Any:
    """Whether a simulated gap, whose standard error is `error`, passes a tolerance beyond doubt."""
    return gap - limits.standard_errors * error > tolerance


def outcomes(table: Any, name: str, limits: Limits) -> tuple[int, int, int]:
    """The numbers of clear gains, of clear losses and of undecided cases."""
    if table.empty:
        return 0, 0, 0
    n_gains = int(positive(table, name, limits).sum())
    n_losses = int(negative(table, name, limits).sum())
    return n_gains, n_losses, len(table) - n_gains - n_losses


def tallied(macro: str, table: Any, limits: Limits, cases: str) -> dict[str, Macro]:
    """The outcomes of a table's `gain`, as macros. `cases` says what gains, and where."""
    kinds = {"Gains": "a clear gain", "Losses": "a clear loss", "Undecided": "no clear change"}
    return {
        macro + name: by_simulation(count, f"the number of {cases} brings {words}")
        for (name, words), count in zip(kinds.items(), outcomes(table, "gain", limits), strict=True)
    }


def gains(table: Any, name: str, cases: str, limits: Limits, universal: bool = False) -> Finding:
    """Judge a paired gain at each row of `table`, whose column `where` names the rows in words."""
    if table.empty:
        return UNTESTED
    n_gains, n_losses, n_undecided = outcomes(table, name, limits)
    least, most = largest(table, -table[f"m_{name}"]), largest(table, table[f"m_{name}"])
    return Finding(
        f"Of {len(table)} {cases}: a clear gain in {n_gains}, a clear loss in {n_losses}, "
        f"{n_undecided} undecided. The gain goes from {estimate(least, name)} ({least['where']}) "
        f"to {estimate(most, name)} ({most['where']})",
        f"Each gain exceeds {limits.standard_errors:g} standard errors; "
        "a loss is clear by as many.",
        positive(table, name, limits),
        against=n_losses,
        universal=universal,
    )


def largest(table: Any, values: Any) -> Any:
    """The row of `table` at which `values` is largest."""
    return table.loc[values.idxmax()]


def exponent(sizes: Any, values: Any) -> float:
    """Of the power law that fits best."""
    return float(np.polyfit(np.log(sizes), np.log(values), 1)[0])


def span(values: Any) -> str:
    """The range of a sweep, in words."""
    low, high = min(values), max(values)
    return f"{low:g}" if low == high else f"{low:g} to {high:g}"
