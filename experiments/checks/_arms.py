"""What `ingredients` and `real_ingredients` share: the names of their arms, and their plot."""

from typing import Any

from experiments.checks._parts import PARTS
from experiments.declare.config import Method
from experiments.declare.plot import NAIVE, PAPER, Guide, Panel, Series, curve_colour

ARM_NOTES = {
    "plus, minus": "the naive method with that part alone, and Algorithm 1 (opt) without it",
    "coupling, alpha": "the Lambda of (10), and the search for alpha",
}
WORDS = {
    "labels": "labels (14)",
    "threshold": "threshold",
    "coupling": "Λ (10)",
    "alpha": "search for α",
}
ARM_NAMES = {
    "naive": NAIVE.name,
    **{f"plus_{part}": f"with {WORDS[part]}" for part in PARTS},
    "opt": PAPER.name,
    **{f"minus_{part}": f"without {WORDS[part]}" for part in PARTS},
}


def how_to_read(method: Method) -> str:
    note = (
        "Each row changes one part of the method that is named above it. "
        "The vertical lines mark the errors of Algorithm 1."
    )
    if method.naive_coupling == "paper":
        note += " Here both methods have the Λ of (10), so its two rows change nothing."
    return note


def panel(table: str, frame: Any, kind: str, cases: list[str]) -> Panel:
    """A row for each arm, and a colour for each row of the table. `kind` is th or emp."""
    places = {arm: k + (k > len(PARTS)) / 2 for k, arm in enumerate(ARM_NAMES)}
    series, guides = [], []
    for row, name in enumerate(cases):
        colour, only, optimal = curve_colour(row), range(row, row + 1), frame[f"m_opt_{kind}"][row]
        aside = (row - (len(cases) - 1) / 2) / (2 * len(cases))
        for arm, place in places.items():
            x, bars = f"m_{arm}_{kind}", f"se_{arm}_emp" if kind == "emp" else ""
            label = name if arm == "naive" else ""
            shift = place + aside - frame.case[row]  # from its case's number to its arm's row
            series.append(Series(table, x, "case", colour, label, "marks", bars, shift, only))
        guides.append(Guide((optimal, -0.5), (optimal, max(places.values()) + 0.5), colour=colour))
    log_x = all((frame[s.x] > (frame[s.error] if s.error else 0)).all() for s in series)
    ticks = {place: ARM_NAMES[arm] for arm, place in places.items()}
    return Panel("Classification error", "", series, ticks, 2, log_x, guides, horizontal=True)
