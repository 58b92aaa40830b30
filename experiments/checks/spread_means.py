"""Theorem 3 with uniform noise, if the class means differ in one coordinate or in all of them."""

from itertools import product
from typing import Any, Self

import numpy as np
from pydantic import model_validator

from experiments.declare.claims import (
    UNTESTED,
    Finding,
    Frames,
    Limits,
    clearly_over,
    estimate,
    in_paper,
    span,
)
from experiments.declare.config import Count, Even, Positive, Section, Sweep
from experiments.declare.experiment import Experiment, Row, Run, Table
from experiments.sampling import gaussian
from experiments.sampling.sample import Sample
from mtssl.theory.law import Design, fixed_designs
from mtssl.theory.setting import Setting

TABLE = "spread_means.dat"
EXPERIMENT = Experiment(
    "spread_means",
    "Spread means",
    "The law of the scores with uniform noise, as the class means lie along one axis or all.",
    (TABLE,),
    trials="spread_means.trials",
    data="mixtures with uniform noise",
)


class SpreadMeans(Section):
    dimensions: Sweep[Even]
    labeled_per_feature: Count
    unlabeled_per_feature: Count
    alpha: Positive

    def at(self, p: int) -> tuple[Setting, Design]:
        """One task with ‖μ‖ = 1 and labels ±1."""
        counts = (
            [[n * p // 2] * 2] for n in (self.labeled_per_feature, self.unlabeled_per_feature)
        )
        setting, labels = Setting(p, [[4]], *counts), np.array([[-1.0, 1.0]])
        return setting, fixed_designs(setting, np.eye(1), self.alpha, labels, [0])[0]

    @model_validator(mode="after")
    def _check(self) -> Self:
        self.at(self.dimensions[0])  # refuses an α that is not admissible
        return self


class Config(Section):
    spread_means: SpreadMeans


def scope(run: Run[Config]) -> str:
    section = run.config.spread_means
    return (
        f"one task with uniform noise, ‖μ‖ = 1, p = {span(section.dimensions)}, "
        f"{section.labeled_per_feature}p labeled and {section.unlabeled_per_feature}p unlabeled "
        f"rows; labels ±1, α = {section.alpha:g}"
    )


def points(run: Run[Config]) -> list[Row]:
    section = run.config.spread_means
    return [
        {"means": means, "p": p, "_design": section.at(p)}
        for means, p in product(["one_axis", "spread"], sorted(section.dimensions))
    ]


def theory(run: Run[Config], point: Row) -> Row:
    return {"m_error_th": point["_design"][1].law.errors().mean()}


def trial(run: Run[Config], point: Row, rng: np.random.Generator) -> Row:
    (setting, design), p = point["_design"], point["p"]
    mean = np.eye(1, p)[0] if point["means"] == "one_axis" else np.full(p, p**-0.5)
    row_number = np.arange(int(setting.n_rows[0]))
    classes, task = row_number % 2, np.zeros_like(row_number)
    X = rng.uniform(-(3**0.5), 3**0.5, (len(classes), p)) + np.outer(2 * classes - 1, mean)
    sample = Sample(
        X, classes, np.where(row_number < setting.n_labeled.sum(), classes, np.nan), task
    )
    rule = gaussian.solve(gaussian.problem_of(sample, setting, "known"), design)
    noise = np.concatenate([scores - scores.mean() for scores in sample.unlabeled_scores(rule)])
    return {
        "error": sample.errors(rule).mean(),
        "kurtosis": np.mean(noise**4) / noise.var() ** 2 - 3,
    }


def tables(run: Run[Config], rows: list[Row]) -> list[Table]:
    return [Table(TABLE, rows, {"kurtosis": "the scores' excess kurtosis within a class"})]


def _follows_law(table: Any, limits: Limits) -> Finding:
    """At the largest p, since the theorem is a limit."""
    if table.empty:
        return UNTESTED
    last = table.iloc[-1]
    gaps = [
        (abs(last.m_error - last.m_error_th), last.se_error, limits.simulation),
        (abs(last.m_kurtosis) / 24**0.5, last.se_kurtosis / 24**0.5, limits.moments),
    ]
    return Finding(
        "; ".join(
            f"p = {row.p}: error {estimate(row, 'error')} for a predicted {row.m_error_th:.3f}, "
            f"excess kurtosis {estimate(row, 'kurtosis')}"
            for _, row in table.iterrows()
        ),
        f"At the largest p, the error is within {limits.simulation:g} of the law's, and the "
        f"normalised fourth moment within {limits.moments:g}.",
        [gap <= tolerance for gap, _, tolerance in gaps],
        against=sum(clearly_over(*own, limits) for own in gaps),
    )


@in_paper("Theorem 3 and Assumption 1")
def law_for_any_means(tables: Frames, limits: Limits) -> Finding:
    """With concentrated noise that is not Gaussian, the scores are Gaussian even if the class
    means differ in one coordinate.
    """
    return _follows_law(tables[TABLE].query("means == 'one_axis'"), limits)


def law_for_spread_means(tables: Frames, limits: Limits) -> Finding:
    """On the same noise, they are Gaussian if that difference is spread over the coordinates."""
    return _follows_law(tables[TABLE].query("means == 'spread'"), limits)


CLAIMS = [law_for_any_means, law_for_spread_means]
