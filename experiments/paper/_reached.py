"""Where simulation reaches the theory of Figures 4 and 5, by the table of `uncertain_check`."""

from typing import Any

import numpy as np

from experiments.declare.claims import Limits, span
from experiments.declare.config import Fraction, Section

TABLE = "ratio_check.dat"


class Tolerances(Section):
    """The part of `verdicts` that the figures' footnotes read."""

    close: Fraction
    simulation: Fraction


def is_reached(table: Any, limits: Limits | Tolerances) -> Any:
    off = np.maximum((table.m_reliable - table.m_th).abs(), (table.m_imprecise - table.m_th).abs())
    return (table.m_gap.abs() <= limits.close) & (off <= limits.simulation)


def where_it_holds(table: Any, limits: Tolerances) -> str:
    """A sentence for the footnotes of Figures 4 and 5."""
    by_default = is_reached(table, limits)
    with_cap = ~by_default & ((table.m_capped_near - table.m_th).abs() <= limits.simulation)

    def places(rows: Any) -> str:
        named = [f"r = {r:g} (D = {span(own['diff'])})" for r, own in rows.groupby("conf")]
        return " and ".join(named) or "no point that was tried"

    reached = places(table[by_default])
    words = f"In simulation, Algorithm 1 as we run it reaches this theory at {reached}."
    if by_default.all():
        return words
    outcomes = [f"does so at {places(table[with_cap])} too"] if with_cap.any() else []
    outcomes += [
        f"errs {row.m_capped_near:.2f} where the theory gives {row.m_th:.2f} at r = {row.conf:g} "
        f"(D = {row['diff']:g})"
        for _, row in table[~by_default & ~with_cap].iterrows()
    ]
    return (
        f"{words} With a cap on its estimate of G and a smaller margin on α, it "
        f"{', and '.join(outcomes)}."
    )
