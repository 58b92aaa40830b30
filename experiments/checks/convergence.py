"""The gap between scores and their law as p and n grow, for three kinds of noise."""

from itertools import product
from typing import Annotated, Any, Literal

import numpy as np
import scipy
from pydantic import Field

from experiments.declare.claims import (
    UNTESTED,
    Finding,
    Frames,
    Limits,
    estimate,
    exponent,
    in_paper,
    span,
)
from experiments.declare.config import Section, Sweep, Whole
from experiments.declare.experiment import Experiment, Row, Run
from experiments.paper.fig1_scores import Model, scores_of

TABLE = "convergence.dat"
EXPERIMENT = Experiment(
    "convergence",
    "Convergence",
    "The distance from the scores to their predicted law as p and n grow.",
    (TABLE,),
    trials="convergence.trials",
    data="mixtures with Gaussian, uniform or spherical noise",
)


class Convergence(Section):
    dimensions: Sweep[Annotated[Whole, Field(ge=8)]]
    noises: Sweep[Literal["gaussian", "uniform", "sphere"]]


class Config(Section):
    scores: Model
    convergence: Convergence


def scope(run: Run[Config]) -> str:
    section = run.config.convergence
    dimensions, noises = span(section.dimensions), ", ".join(section.noises)
    return (
        f"the setting of Figure 1, scaled to p = {dimensions} with n in proportion; {noises} noise"
    )


def points(run: Run[Config]) -> list[Row]:
    section = run.config.convergence
    return [
        {"draw": f"convergence {noise} {p}", "noise": noise, "p": p}
        for noise, p in product(section.noises, sorted(section.dimensions))
    ]


def trial(run: Run[Config], point: Row, rng: np.random.Generator) -> Row:
    law = run.config.scores.at(point["p"])[1].law
    scores = scores_of(run.config.scores, point["p"], rng, point["noise"])
    z = (scores - law.means[:, None]) / law.std
    ranks = (np.arange(z.size) + 0.5) / z.size
    return {
        # The Kolmogorov distance would level off if the law were not the limit.
        "distance": np.abs(scipy.special.ndtr(np.sort(z.ravel())) - ranks).max() + 0.5 / z.size,
        "mean": (z[1] - z[0]).mean() / 2,
        "variance": (z**2 - 1).mean() / 2**0.5,
    }


def _converges(table: Any, limits: Limits) -> Finding:
    if table.p.nunique() < 2:
        return UNTESTED
    measured, checks = [], []
    for noise, rows in table.groupby("noise", sort=False):
        first, last = rows.iloc[0], rows.iloc[-1]
        slope = exponent(rows.p, rows.m_distance)
        measured.append(
            f"{noise}: {estimate(first, 'distance')} at p = {first.p:g}, "
            f"{estimate(last, 'distance')} at p = {last.p:g}, exponent {slope:.2f}"
        )
        moments = max(abs(last.m_mean), abs(last.m_variance))
        checks.append(slope <= limits.slope - 0.5 and moments <= limits.moments)
    rule = (
        f"A trial's Kolmogorov distance to the law falls as p^{limits.slope - 0.5:g} or faster, "
        f"and mean and variance end within {limits.moments:g}."
    )
    return Finding("; ".join(measured), rule, checks)


@in_paper("Theorem 3")
def gap_shrinks(tables: Frames, limits: Limits) -> Finding:
    """With Gaussian noise, the scores of (7) approach their corrected law as p and n grow."""
    return _converges(tables[TABLE].query("noise == 'gaussian'"), limits)


@in_paper("Theorem 3 and Assumption 1")
def other_noise(tables: Frames, limits: Limits) -> Finding:
    """With concentrated noise that is not Gaussian, and class means in random directions, the
    scores approach that law too.
    """
    return _converges(tables[TABLE].query("noise != 'gaussian'"), limits)


CLAIMS = [gap_shrinks, other_noise]
