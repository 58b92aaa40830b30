"""The baselines' columns in a table, and what they say of each beside Algorithm 1."""

from experiments.baselines.config import Baselines
from experiments.declare.claims import estimate
from experiments.declare.experiment import Row


def last(baselines: Baselines, rows: list[Row]) -> list[Row]:
    """With the baselines' columns at the end."""
    kinds = ["m_{}_emp", "s_{}_emp", "se_{}_emp", "m_{}_gain", "se_{}_gain"]
    late = [kind.format(name) for name in baselines for kind in kinds]
    moved = {*late, *(f"s_{name}_gain" for name in baselines)}
    return [
        {key: row[key] for key in row if key not in moved} | {k: row[k] for k in late if k in row}
        for row in rows
    ]


def comparison(name: str, title: str, points: dict[str, Row], standard_errors: float) -> str:
    """By the paired gain. `points` has the table's rows, by their places in words."""
    gain, error = f"m_{name}_gain", f"se_{name}_gain"
    n_better = sum(row[gain] > standard_errors * row[error] for row in points.values())
    n_worse = sum(row[gain] < -standard_errors * row[error] for row in points.values())

    def largest(word: str, sign: int) -> str:
        place = max(points, key=lambda own: sign * points[own][gain])
        row = points[place] | {gain: sign * points[place][gain]}
        if row[gain] <= 0:
            return f"no {word}"
        return f"largest {word} {estimate(row, f'{name}_gain')}, with {place}"

    return (
        f"{title} against Algorithm 1, on the same draws: clearly better at {n_better} of "
        f"{len(points)} points, clearly worse at {n_worse}; {largest('gain', 1)}; "
        f"{largest('loss', -1)}."
    )
