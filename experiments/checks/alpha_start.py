"""Where Algorithm 1's search for α should start: on white noise, and on every real pair."""

from typing import Any

import numpy as np

from experiments.checks._starts import Starts
from experiments.checks.real_pairs import OneTask, named
from experiments.declare.claims import (
    UNTESTED,
    Finding,
    Frames,
    Limits,
    by_simulation,
    estimate,
    gains,
    negative,
    positive,
    tallied,
    untested,
)
from experiments.declare.config import Search, Section
from experiments.declare.experiment import Experiment, Row, Run, Table, columns
from experiments.declare.plot import (
    BLACK,
    INDIGO,
    OLIVE,
    TEAL,
    WINE,
    Guide,
    Panel,
    Plot,
    Series,
    fits_log_axis,
)
from experiments.sampling import real

REAL_CURVES, PAIRS = "real_alpha_start.dat", "real_alpha_start_pairs.dat"
NOISE_CURVES, NOISES = "alpha_start_gaussian.dat", "alpha_start_noises.dat"
EXPERIMENT = Experiment(
    "alpha_start",
    "Where the search for α starts",
    "Algorithm 1's error against the least α that it may choose, on white noise and real pairs.",
    (REAL_CURVES, PAIRS, NOISE_CURVES, NOISES),
    trials="real_data.alpha_start.trials",
    features="real_data",
)
CURVE_NOTES = {
    "start": "the least alpha of the search, in top eigenvalues; margin is that minus 1",
    "means": "the classifier of class means, which is the limit of a large alpha",
}
CASE_NOTES = {
    "gain": "the error from the near start, minus that from the far one",
    "near_gain": "the error of class means, minus that from the near start",
}


class RealData(Section):
    pairs: OneTask
    alpha_start: Starts


class Config(Section):
    real_data: RealData
    method: Search


def scope(run: Run[Config]) -> str:
    sizes, section = run.config.real_data.pairs, run.config.real_data.alpha_start
    near, far = section.compared
    return (
        f"{sizes.n_labeled} labels and {sizes.n_unlabeled} unlabeled rows, of Gaussian classes "
        f"with p = {section.gaussian.p} and ‖μ‖ = {section.gaussian.mean_norm:g}, and of pairs "
        f"from {run.data}. The near start is {near:g} top eigenvalues, and the far one {far:g}"
    )


def points(run: Run[Config]) -> list[Row]:
    """Two kinds of noise on one draw, and then the survey's pairs, on the survey's draws."""
    data = run.config.real_data
    variances = {"white": 1, "loud": data.alpha_start.gaussian.loud_variance}
    noises = [{"noise": name, "variance": variance} for name, variance in variances.items()]
    return noises + data.pairs.single_tasks(run.features)


def theory(run: Run[Config], point: Row) -> Row:
    if "noise" in point:
        return {}
    return {"alignment": real.alignment(run.features, [point["class_1"], point["class_2"]])}


def trial(run: Run[Config], point: Row, rng: np.random.Generator) -> Row:
    sizes, section = run.config.real_data.pairs, run.config.real_data.alpha_start
    if "noise" in point:
        noise = section.gaussian
        samples = [noise.draw(sizes, point["variance"], rng) for _ in range(noise.samples)]
    else:
        samples = [sizes.draw(run.features, point, rng)]
    return section.measure(samples, run.config.method.choices)


def _mean_of(pairs: list[Row]) -> Row:
    """The pairs' draws are independent."""
    mean: Row = {}
    for name in ("errors", "means"):
        mean[f"m_{name}"] = np.mean([pair[f"m_{name}"] for pair in pairs], axis=0)
        errors = [pair[f"se_{name}"] for pair in pairs]
        mean[f"se_{name}"] = np.linalg.norm(errors, axis=0) / len(pairs)
    return mean


def _curves(starts: list[float], **cases: Row) -> list[Row]:
    rows = []
    for k, start in enumerate(sorted(starts)):
        row = {"start": start, "margin": start - 1}
        for name, case in cases.items():
            row |= {f"{s}_{name}": case[f"{s}_errors"][k] for s in ("m", "se")}
            row |= {f"{s}_{name}_means": case[f"{s}_means"] for s in ("m", "se")}
        rows.append(row)
    return rows


def tables(run: Run[Config], rows: list[Row]) -> list[Table]:
    section, (white, loud, *pairs) = run.config.real_data.alpha_start, rows
    real_curves, worst_pair = [], {}
    if pairs:
        worst = max(pairs, key=lambda pair: np.mean(pair["m_errors"]))
        worst_pair = {"worst": f"{worst['class_1']} against {worst['class_2']}"}
        real_curves = _curves(section.starts, mean=_mean_of(pairs), worst=worst)
    cases = columns(rows, "s_", "m_errors", "se_errors", keep=False)
    notes = CASE_NOTES | {"near, far": section.compared}
    alignment = {"alignment": "the squared cosine of the top principal axis with the class axis"}
    gaussian = {"data": "Gaussian mixtures; the loud one has one direction of larger variance"}
    signal = 1 + section.gaussian.mean_norm**2
    return [
        Table(REAL_CURVES, real_curves, CURVE_NOTES | worst_pair),
        Table(PAIRS, cases[2:], notes | alignment),
        Table(
            NOISE_CURVES, _curves(section.starts, white=white, loud=loud), CURVE_NOTES | gaussian
        ),
        Table(NOISES, cases[:2], notes | gaussian | {"variance along the classes": signal}),
    ]


def _curves_panel(table: str, frame: Any, ylabel: str, curves: list[tuple[str, int, str]]) -> Panel:
    series = []
    for name, colour, label in curves:
        series += [
            Series(table, "margin", f"m_{name}", colour, label, "joined", f"se_{name}"),
            Series(table, "margin", f"m_{name}_means", colour, "Its class means", "dashed"),
        ]
    ticks = {row.margin: f"{row.start:g}" for row in frame.itertuples()}
    xlabel = r"Least $\alpha$ of the search, in top eigenvalues"
    log_y = table == REAL_CURVES and fits_log_axis(frame, series)
    return Panel(xlabel, ylabel, series, ticks, legend_columns=2, log_x=True, log_y=log_y)


def plot(run: Run[Config], tables: Frames) -> Plot:
    data, pairs = run.config.real_data, tables[PAIRS]
    near, far = data.alpha_start.compared
    noises = [("white", INDIGO, "White noise"), ("loud", WINE, "One loud direction")]
    panels = [_curves_panel(NOISE_CURVES, tables[NOISE_CURVES], "Error, Gaussian data", noises)]
    note = (
        f"Algorithm 1 with {data.pairs.n_labeled} labels and {data.pairs.n_unlabeled} unlabeled "
        "rows. Class means are the limit of a large α. The loud direction is noise of variance "
        f"{data.alpha_start.gaussian.loud_variance:g}. Bars: one standard error."
    )
    if not pairs.empty:
        curves = [("mean", TEAL, f"Mean of {len(pairs)} pairs"), ("worst", OLIVE, "Worst pair")]
        each = Series(PAIRS, "alignment", "m_gain", BLACK, "", "marks", "se_gain")
        panels += [
            _curves_panel(REAL_CURVES, tables[REAL_CURVES], "Error, real pairs", curves),
            Panel(
                "Squared cosine of top axis and class axis",
                f"Gain of {far:g} over {near:g}",
                [each],
                guides=[Guide((0, 0), (1, 0))],
            ),
        ]
        note += (
            f" The worst pair, by its error, is {tables[REAL_CURVES].attrs['worst']}. Bottom: each "
            f"pair; at 0, its top eigenvalue belongs to noise. Data: {run.data}."
        )
    return Plot(panels, note)


def _on_noise(tables: Frames, noise: str, wins: str, limits: Limits) -> Finding:
    rows = tables[NOISES].query(f"noise == '{noise}'")
    if rows.empty:
        return UNTESTED
    row = rows.iloc[0]
    won, lost = (positive, negative) if wins == "far" else (negative, positive)
    return Finding(
        f"{estimate(row, 'near')} from the near start, {estimate(row, 'far')} from the far one, "
        f"and {estimate(row, 'means')} for class means",
        f"On the same draws, the {wins} start wins by {limits.standard_errors:g} standard errors.",
        won(rows, "gain", limits),
        against=lost(rows, "gain", limits).sum(),
    )


def near_suits_white_noise(tables: Frames, limits: Limits) -> Finding:
    """On white noise, Algorithm 1 errs less if its search for α starts near the top eigenvalue."""
    return _on_noise(tables, "white", "near", limits)


def far_suits_loud_noise(tables: Frames, limits: Limits) -> Finding:
    """If one direction of that noise holds the top eigenvalue, it errs less from the far start."""
    table = tables[NOISES]
    if table.variance.max() <= float(table.attrs["variance along the classes"]):
        return untested("The loud direction has no more variance than the one between the classes.")
    return _on_noise(tables, "loud", "far", limits)


def far_suits_real_pairs(tables: Frames, limits: Limits) -> Finding:
    """On real pairs of classes, Algorithm 1 errs less from the far start."""
    return gains(named(tables[PAIRS]), "gain", "pairs", limits)


def near_beats_class_means(tables: Frames, limits: Limits) -> Finding:
    """On real pairs of classes, Algorithm 1 from the near start beats class means."""
    return gains(named(tables[PAIRS]), "near_gain", "pairs", limits)


def noise_explains_it(tables: Frames, limits: Limits) -> Finding:
    """The more a real pair's top principal axis is noise, the more the near start costs."""
    pairs = tables[PAIRS]
    if len(pairs) < 4 or min(pairs.alignment.nunique(), pairs.m_gain.nunique()) < 2:
        return UNTESTED
    correlation = pairs.alignment.corr(pairs.m_gain)
    # Fisher's transform has this standard error for independent pairs; ours share classes.
    z = np.arctanh(np.clip(correlation, -0.999999, 0.999999)) * np.sqrt(len(pairs) - 3)
    return Finding(
        f"Over {len(pairs)} pairs, the far start's gain has a correlation of {correlation:.2f} "
        "with the squared cosine between that axis and the one from class to class",
        f"It is below 0 by {limits.standard_errors:g} standard errors, if pairs are independent.",
        [z < -limits.standard_errors],
        against=int(z > limits.standard_errors),
    )


CLAIMS = [
    near_suits_white_noise,
    far_suits_loud_noise,
    far_suits_real_pairs,
    near_beats_class_means,
    noise_explains_it,
]


def numbers(tables: Frames) -> Row:
    noises, pairs, found = tables[NOISES].set_index("noise"), tables[PAIRS], {}
    over_pairs = {
        own: pairs[f"m_{own}"].mean() if len(pairs) else np.nan for own in ("near", "far", "means")
    }
    for start in ("near", "far"):
        for data, error, words in [
            ("WhiteNoise", noises.at["white", f"m_{start}"], "in white noise"),
            ("LoudNoise", noises.at["loud", f"m_{start}"], "in noise with one loud direction"),
            ("RealPairs", over_pairs[start], "over real pairs"),
        ]:
            meaning = f"the mean error of Algorithm 1 from the {start} start, {words}"
            found[f"{data}{start.title()}Error"] = by_simulation(error, meaning)
    found["RealPairsMeansError"] = by_simulation(
        over_pairs["means"], "the mean error of class means, over real pairs"
    )
    least = tables[REAL_CURVES].m_mean.min() if len(pairs) else np.nan
    meaning = "the mean error of Algorithm 1 from its best start, over real pairs"
    return found | {"RealPairsBestStartError": by_simulation(least, meaning)}


def counts(tables: Frames, limits: Limits) -> Row:
    return tallied("FarStart", tables[PAIRS], limits, "real pairs on which the far start")
