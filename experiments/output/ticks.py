"""The ticks of a logarithmic axis, for Matplotlib and pgfplots alike."""

import math

from experiments.declare.claims import Frames
from experiments.declare.plot import Panel

STEPS = [(1,), (1, 3), (1, 2, 5), (1, 1.5, 2, 3, 5, 7), tuple(k / 2 for k in range(2, 20))]
ENOUGH = 3  # ticks inside the data's range
MOST = 6  # powers of ten inside it


def log_ticks(panel: Panel, axis: str, tables: Frames) -> list[float]:
    """Round values along "x" or "y", and no more than are needed: they must fit a column."""
    values = []
    for series in panel.series:
        table, has_bars = tables[series.table], series.error and (axis == "x") == panel.horizontal
        middle, bar = table[getattr(series, axis)], table[series.error] if has_bars else 0
        values += [value for value in [*middle, *(middle - bar), *(middle + bar)] if value > 0]
    low, high = min(values), max(values)
    powers = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
    stride = math.ceil(sum(low <= 10.0**power <= high for power in powers) / MOST)
    if stride > 1:
        return [float(f"1e{power}") for power in powers if power % stride == 0]
    for steps in STEPS:
        ticks = [float(f"{step}e{power}") for power in powers for step in steps]
        if sum(low <= tick <= high for tick in ticks) >= ENOUGH:
            break
    return ticks
