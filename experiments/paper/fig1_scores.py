"""Figure 1: the scores of both classes against the predicted Gaussians."""

from functools import cache

import numpy as np
import scipy

from experiments.declare.claims import Finding, Frames, Limits, clearly_over, estimate, in_paper
from experiments.declare.config import (
    AboveOne,
    Beta,
    Even,
    Pair,
    Points,
    Positive,
    Section,
    Several,
)
from experiments.declare.experiment import Experiment, Row, Run, Table
from experiments.declare.plot import BLACK, INDIGO, OLIVE, Guide, Panel, Plot, Series
from experiments.sampling import gaussian
from mtssl.theory.law import Design, ScoreLaw
from mtssl.theory.setting import Array, Setting
from mtssl.theory.tuning import best_designs, paper_coupling, smallest_alpha


@cache  # every trial asks for it
def fixed_design(
    p: int, mean_norm: float, beta: float, alpha: float, *counts: tuple[int, ...]
) -> tuple[Setting, Design]:
    """The setting and optimal labels: the law is that of labels chosen before the data."""
    setting = gaussian.two_tasks(p, mean_norm, beta, *counts)
    coupling = paper_coupling(setting)
    alphas = np.array([alpha * smallest_alpha(setting, coupling)])
    return setting, best_designs(setting, coupling, alphas, [0])[0]


HISTOGRAM, MOMENTS, LAW = "score_histogram.dat", "score_moments.dat", "score_law.dat"
HALF = 100  # points of the predicted curves on each side of the threshold
EXPERIMENT = Experiment(
    "scores",
    "Figure 1",
    "Scores of unlabeled rows against the Gaussians that the theory predicts.",
    (HISTOGRAM, MOMENTS, LAW),
    trials="scores.trials",
)


class Model(Section):
    p: Several
    mean_norm: Positive
    beta: Beta
    n_labeled: Pair[Even]
    n_unlabeled: Pair[Even]
    alpha: AboveOne

    def at(self, p: int) -> tuple[Setting, Design]:
        """With p features, and every count in proportion."""
        counts = [
            tuple(2 * max(1, round(n * p / self.p / 2)) for n in pair)
            for pair in (self.n_labeled, self.n_unlabeled)
        ]
        return fixed_design(p, self.mean_norm, self.beta, self.alpha, *counts)


class Scores(Model):
    bins: Points

    @property
    def sizes(self) -> str:
        return f"β = {self.beta:g}; " + gaussian.TwoTasks(**dict(self)).sizes(target=0)


class Config(Section):
    scores: Scores


def scores_of(model: Model, p: int, rng: np.random.Generator, noise: str = "gaussian") -> Array:
    """Of the target's unlabeled rows, with a line for each class."""
    setting, design = model.at(p)
    sample = gaussian.draw(setting, rng, noise)
    rule = gaussian.solve(gaussian.problem_of(sample, setting, "known"), design)
    return np.array(sample.unlabeled_scores(rule))


def _edges(law: ScoreLaw, bins: int) -> Array:
    return np.linspace(law.means[0] - 4 * law.std, law.means[1] + 4 * law.std, bins + 1)


def scope(run: Run[Config]) -> str:
    section = run.config.scores
    return (
        f"two Gaussian tasks, p = {section.p}, ‖μ‖ = {section.mean_norm:g}, β = {section.beta:g}, "
        f"{section.n_labeled[0]} and {section.n_labeled[1]} labels; optimal labels from the true "
        f"means, and α at {section.alpha:g} top eigenvalues"
    )


def points(run: Run[Config]) -> list[Row]:
    return [{"draw": "scores"}]


def theory(run: Run[Config], point: Row) -> Row:
    law = run.config.scores.at(run.config.scores.p)[1].law
    return {"means": law.means, "std": law.std, "edges": _edges(law, run.config.scores.bins)}


def trial(run: Run[Config], point: Row, rng: np.random.Generator) -> Row:
    section = run.config.scores
    scores, law = scores_of(section, section.p, rng), section.at(section.p)[1].law
    edges, z = _edges(law, section.bins), (scores - law.means[:, None]) / law.std
    return {
        "density": [np.histogram(f, edges)[0] / (len(f) * np.diff(edges)) for f in scores],
        # Each has mean 0 and variance 1 under the predicted law (Hermite polynomials).
        "mean": z.mean(axis=1),
        "variance": (z**2 - 1).mean(axis=1) / 2**0.5,
        "skew": (z**3 - 3 * z).mean(axis=1) / 6**0.5,
        "tails": (z**4 - 6 * z**2 + 3).mean(axis=1) / 24**0.5,
    }


def tables(run: Run[Config], rows: list[Row]) -> list[Table]:
    (row,) = rows

    def density(score: float, j: int) -> float:
        z = (score - row["means"][j]) / row["std"]
        return np.exp(-0.5 * z**2) / np.sqrt(2 * np.pi) / row["std"]

    # The range is symmetric about the threshold, which is so the middle point.
    law = [
        {"score": score, "density_th_1": density(score, 0), "density_th_2": density(score, 1)}
        for score in np.linspace(row["edges"][0], row["edges"][-1], 2 * HALF + 1)
    ]
    histogram = []
    for k, score in enumerate(np.convolve(row["edges"], [0.5, 0.5], "valid")):
        line = {"score": score}
        for j in (0, 1):
            line |= {f"{s}_density_{j + 1}": row[f"{s}_density"][j, k] for s in ("m", "se")}
        histogram.append(line)
    names = [f"{s}_{name}" for name in ("mean", "variance", "skew", "tails") for s in ("m", "se")]
    moments = [
        {"class": j + 1, "mean_th": mean, "std_th": row["std"]} | {n: row[n][j] for n in names}
        for j, mean in enumerate(row["means"])
    ]
    meaning = "normalised Hermite moments of the standardised scores, all 0 under the law"
    return [Table(HISTOGRAM, histogram), Table(MOMENTS, moments, {"m_*": meaning}), Table(LAW, law)]


def plot(run: Run[Config], tables: Frames) -> Plot:
    law, moments, series = tables[LAW], tables[MOMENTS], []
    error = scipy.special.ndtr((moments.mean_th[0] - law.score[HALF]) / moments.std_th[0])
    for j, colour, wrong_side in [(1, INDIGO, range(HALF, len(law))), (2, OLIVE, range(HALF + 1))]:
        predicted, label = f"density_th_{j}", rf"Its error, $\epsilon_{j} = {error:.2f}$"
        series += [
            Series(HISTOGRAM, "score", f"m_density_{j}", colour, f"Class {j}, simulated", "bars"),
            Series(LAW, "score", predicted, colour, f"Class {j}, predicted"),
            Series(LAW, "score", predicted, colour, label, "area", rows=wrong_side),
        ]
    top = (law.score[HALF], 1.05 * law.density_th_1.max())
    threshold = Guide((law.score[HALF], 0), top, r"Threshold $\zeta$", BLACK)
    note = (
        f"{run.config.scores.sizes} The scores are those of the target's unlabeled rows, over all "
        "trials. Each dark area is the share of a class on the wrong side of the threshold."
    )
    return Plot([Panel("Score $f$", "Density", series, guides=[threshold])], note)


@in_paper("Theorem 3 and Figure 1")
def gaussian_scores(tables: Frames, limits: Limits) -> Finding:
    """The scores of (7) are Gaussian with the predicted moments (as we correct them)."""
    table, names = tables[MOMENTS], ["mean", "variance", "skew", "tails"]
    worst = {name: table.loc[table[f"m_{name}"].abs().idxmax()] for name in names}
    gaps = np.array([abs(worst[name][f"m_{name}"]) for name in names])
    errors = np.array([worst[name][f"se_{name}"] for name in names])
    return Finding(
        "Largest gaps: " + ", ".join(f"{name} {estimate(worst[name], name)}" for name in names),
        f"Each of four normalised moments is within {limits.moments:g} of the law's.",
        gaps <= limits.moments,
        against=clearly_over(gaps, errors, limits.moments, limits).sum(),
    )


CLAIMS = [gaussian_scores]
