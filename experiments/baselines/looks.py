"""How baselines are drawn."""

from dataclasses import replace
from typing import Any

import numpy as np

from experiments.baselines.config import Baselines
from experiments.declare.plot import BASELINE_COLOURS, Look, Panel, Series


def looks(baselines: Baselines) -> dict[str, Look]:
    return {
        name: Look(colour, (own.title or name).replace("$", r"\$"))
        for (name, own), colour in zip(baselines.items(), BASELINE_COLOURS, strict=False)
    }


def curves(baselines: Baselines, table: str, x: str, bars: str = "se") -> list[Series]:
    return [
        Series(table, x, f"m_{name}_emp", *look, "joined", f"{bars}_{name}_emp")
        for name, look in looks(baselines).items()
    ]


def enlarged(panel: Panel, baselines: Baselines, frame: Any) -> Panel:
    """A close-up with the baselines too. Its range grows upwards by at most its own height."""
    if not baselines:
        return panel

    def extent(series: list[Series]) -> Any:
        """Of shape (end of the bar, point)."""
        middles = np.concatenate([frame[own.y] for own in series])
        bars = np.concatenate([frame.get(own.error, 0 * frame[own.y]) for own in series])
        return np.array([middles - bars, middles + bars])

    first = panel.series[0]
    added = [replace(own, label="") for own in curves(baselines, first.table, first.x)]
    ours, theirs = extent(panel.series), extent(added)
    height = max(np.ptp(ours), 0.01)
    shown = np.hstack([ours, theirs[:, theirs[1] <= ours.max() + height]])
    margin = 0.05 * max(np.ptp(shown), 0.01)
    y_range = shown.min() - margin, shown.max() + margin
    return replace(panel, series=panel.series + added, y_range=y_range)


def lines_note(baselines: Baselines) -> str:
    """What a footnote says of the lines, where ours are theory."""
    if baselines:
        return "Thick lines: theory. Thin lines join a baseline's simulated mean errors."
    return "Lines: theory."


def cut_note(baselines: Baselines) -> str:
    return " The enlarged panel cuts a baseline off where it errs far more." if baselines else ""
