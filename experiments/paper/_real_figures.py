"""What Figures 7 to 9 share: two methods on the same draws of real data, and the gain between."""

from typing import Any

from experiments.declare.claims import Finding, Limits, gains
from experiments.declare.experiment import Row, Run
from experiments.declare.plot import PAPER, Guide, Look, Panel, Plot, Series

ALIKE = 0.5  # the least size of the cosine between two tasks that the paper would call similar


def errors_panel(table: str, x: str, xlabel: str, baseline: str, look: Look, ours: str) -> Panel:
    """`baseline` and `ours` name the two methods in the table's columns."""
    series = [
        Series(table, x, f"m_{baseline}_emp", *look, "joined", f"se_{baseline}_emp"),
        Series(table, x, f"m_{ours}_emp", *PAPER, "joined", f"se_{ours}_emp"),
    ]
    return Panel(xlabel, "Classification error", series)


def with_gains(errors: Panel, frame: Any, looks: dict[str, Look], note: str = "") -> Plot:
    """The errors, above their paired differences, which are known far better than they are."""
    table, x = errors.series[0].table, errors.series[0].x
    found = [Series(table, x, f"m_{n}", *look, "joined", f"se_{n}") for n, look in looks.items()]
    zero = Guide((frame[x].min(), 0), (frame[x].max(), 0))
    return Plot(
        [
            errors,
            Panel(errors.xlabel, "Gain of Algorithm 1", found, guides=[zero]),
        ],
        f"{data_note(frame)} {note}Bottom: the fall in error on the same draws. "
        "Bars: one standard error.",
    )


def header(run: Run, classes: str, sizes: str) -> Row:
    """The lines that `data_note` reads."""
    return {"classes": classes, "sizes": f"p = {run.features.X.shape[1]}, {sizes}"}


def data_note(frame: Any) -> str:
    return f"{frame.attrs['classes']}; {frame.attrs['sizes']}. Data: {frame.attrs['data']}."


def gain_at_each_size(table: Any, x: str, unit: str, limits: Limits, name: str = "gain") -> Finding:
    table = table[table[x] > 0]
    return gains(table.assign(where=[f"{n} {unit}" for n in table[x]]), name, "sizes", limits)
