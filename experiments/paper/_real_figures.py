"""What Figures 7 to 9 share: two methods on the same draws of real data, and the gain between."""

from dataclasses import replace
from typing import Any

from experiments.declare.claims import Finding, Limits, gains
from experiments.declare.plot import BLACK, PAPER, Guide, Look, Panel, Plot, Series


def errors_panel(table: str, x: str, xlabel: str, baseline: str, look: Look, ours: str) -> Panel:
    """`baseline` and `ours` name the two methods in the table's columns."""
    series = [
        Series(table, x, f"m_{baseline}_emp", *look, "joined", f"se_{baseline}_emp"),
        Series(table, x, f"m_{ours}_emp", *PAPER, "joined", f"se_{ours}_emp"),
    ]
    return Panel(xlabel, "Classification error", series)


def with_gain(errors: Panel, frame: Any) -> Plot:
    """The errors, above their paired difference, which is known far better than either."""
    table, x = errors.series[0].table, errors.series[0].x
    step = float(frame[x].max() - frame[x].min()) / 100  # keeps the two methods' bars apart
    baseline, ours = errors.series
    errors = replace(errors, series=[replace(baseline, shift=-step), replace(ours, shift=step)])
    gain = Series(table, x, "m_gain", BLACK, "", "joined", "se_gain")
    zero = Guide((frame[x].min(), 0), (frame[x].max(), 0))
    note = (
        f"{data_note(frame)} Bottom: the fall in error on the same draws. "
        "Bars: one standard error, set slightly apart at the top."
    )
    return Plot([errors, Panel(errors.xlabel, "Gain of Algorithm 1", [gain], guides=[zero])], note)


def data_note(frame: Any) -> str:
    return f"{frame.attrs['classes']}. Data: {frame.attrs['data']}."


def gain_at_each_size(table: Any, x: str, unit: str, limits: Limits) -> Finding:
    table = table[table[x] > 0]
    return gains(table.assign(where=[f"{n} {unit}" for n in table[x]]), "gain", "sizes", limits)
