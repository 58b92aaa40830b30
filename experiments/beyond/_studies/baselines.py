"""What a study's answer says of the user's own methods."""

from statistics import mean

from experiments.baselines.reporting import comparison
from experiments.beyond._studies.config import Study, amount, parameter
from experiments.beyond._studies.goal import place, text
from experiments.declare.claims import estimate
from experiments.declare.experiment import Row

CHOSEN = "That was chosen on these same draws, so its error is likely a little too low."


def comparisons(study: Study, rows: list[Row], standard_errors: float) -> list[str]:
    points = {place(study, row): row for row in rows}
    return [
        comparison(name, study.title(name), points, standard_errors)
        for name in study.methods
        if f"m_{name}_gain" in rows[0]
    ]


def best_values(study: Study, rows: list[Row]) -> list[str]:
    """Of the baselines' parameters that the study sweeps."""
    (key, xs), (curve_key, curves) = study.axis("sweep"), study.axis("curves")
    along, across = (own and own[0] for own in map(parameter, [key, curve_key]))
    by_curve = [[row for row in rows if row.get("curve") == curve] for curve in curves]
    sentences = []
    if along:
        for candidates in [rows] if along == across else by_curve:
            best = min(candidates, key=lambda row: row[f"m_{along}_emp"])
            at_end = ", at an end of the sweep" if best["x"] in (xs[0], xs[-1]) else ""
            sentences.append(
                f"{study.title(along)} is best with {place(study, best)}{at_end}: it errs "
                f"{estimate(best, f'{along}_emp')}."
            )
    if across and across != along:
        error, curve = min(
            (mean(row[f"m_{across}_emp"] for row in own), own[0]["curve"]) for own in by_curve
        )
        sentences.append(
            f"On average over the sweep, {study.title(across)} is best with "
            f"{amount(curve_key, text(curve))}: it errs {error:.3f}."
        )
    return [*sentences, CHOSEN] if sentences else []
