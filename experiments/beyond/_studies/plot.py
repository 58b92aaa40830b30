"""A study's figure."""

from experiments.beyond._studies.config import Steps, Study, in_words
from experiments.beyond._studies.goal import text
from experiments.beyond._studies.theory import theory_columns
from experiments.declare.plot import BOUND, Guide, Panel, Plot, Series, curve_colour


def plot_of(study: Study, table: str, data: str) -> Plot:
    if study.curves:
        panels = [_curves_of(method, study, table) for method in study.methods]
    else:
        panels = [_all_methods(study, table)]
    return Plot(panels, _note(study, data))


def _all_methods(study: Study, table: str) -> Panel:
    series = []
    for method in study.methods:
        series += _method(study, table, method, *study.look(method), rows=None)
    if theory_columns(study):
        series.append(Series(table, "x", "best", *BOUND, "dashed"))
    return _panel(study, "Classification error", series)


def _curves_of(method: str, study: Study, table: str) -> Panel:
    """One method, with a colour for each curve. The table holds one curve after the other."""
    n_points, series = len(study.axis("sweep")[1]), []
    key, curves = study.axis("curves")
    for k, curve in enumerate(curves):
        rows, colour = range(k * n_points, (k + 1) * n_points), curve_colour(k)
        label = f"{key.rpartition('.')[2]} = {text(curve)}"
        series += _method(study, table, method, colour, label, rows)
        if theory_columns(study):
            series.append(Series(table, "x", "best", colour, style="dashed", rows=rows))
    return _panel(study, f"Error of {study.look(method).name}", series)


def _method(
    study: Study, table: str, method: str, colour: int, label: str, rows: range | None
) -> list[Series]:
    """Its theory as a line, and its simulation as marks. One of them carries the label."""
    theory, mean, error = theory_columns(study).get(method), f"m_{method}_emp", f"se_{method}_emp"
    if theory is None:
        return [Series(table, "x", mean, colour, label, "joined", error, rows=rows)]
    if not study.trials:
        return [Series(table, "x", theory, colour, label, rows=rows)]
    return [
        Series(table, "x", theory, colour, rows=rows),
        Series(table, "x", mean, colour, label, "marks", error, rows=rows),
    ]


def _panel(study: Study, ylabel: str, series: list[Series]) -> Panel:
    key, xs = study.axis("sweep")
    steps = study.sweep[key]
    is_wide = xs[0] > 0 and xs[-1] >= 30 * xs[0]
    log_x = steps.scale == "log" if isinstance(steps, Steps) else is_wide
    guides = []
    if study.goal:
        guides.append(Guide((xs[0], study.goal), (xs[-1], study.goal), f"Goal, {study.goal:g}"))
    words = in_words(key)
    if words.startswith("the "):
        words = words[4].upper() + words[5:]
    return Panel(words, ylabel, series, legend_columns=4, log_x=log_x, guides=guides)


def _note(study: Study, data: str) -> str:
    sentences = [study.question] if study.question else []
    if study.curves:
        sentences.append(f"The legend gives {in_words(study.axis('curves')[0])}.")
    if theory_columns(study):
        if study.has_theory:
            sentences.append("Lines: theory.")
        elif len(theory_columns(study)) > 1:
            sentences.append("Thick lines: theory. Thin lines join simulated means.")
        sentences.append("Dashes: the Bayes bound.")
    else:
        sentences.append(f"Data: {data}.")
    if study.trials:
        sentences.append("Marks: simulation, with one standard error.")
    return " ".join(sentences)
