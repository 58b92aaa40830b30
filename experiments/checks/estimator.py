"""Bias and spread of three estimators of 𝓜, as n and p grow together."""

from collections.abc import Callable
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from experiments.declare.claims import (
    UNTESTED,
    Finding,
    Frames,
    Limits,
    clearly_over,
    estimate,
    exponent,
    in_paper,
    span,
)
from experiments.declare.config import Beta, Positive, Section, Sweep, Whole
from experiments.declare.experiment import Experiment, Row, Run, Table
from experiments.sampling import gaussian
from mtssl.theory.setting import Array

TABLE = "estimator.dat"
EXPERIMENT = Experiment(
    "estimator",
    "Estimator",
    "Bias and spread of the estimators of the means' inner products.",
    (TABLE,),
    trials="estimator.trials",
)


class Estimator(Section):
    mean_norm: Positive
    beta: Beta
    features_per_row: Positive
    n_labeled: Sweep[Annotated[Whole, Field(ge=4, multiple_of=2)]]


class Config(Section):
    estimator: Estimator


def split_sample(rows: Array, other_rows: Array) -> Array:
    """The paper's estimates of ‖μ‖², from two halves of a class, and of ⟨μ, μ'⟩."""
    first, second = (half.mean(axis=0) for half in np.array_split(rows, 2))
    return np.array([first @ second, rows.mean(axis=0) @ other_rows.mean(axis=0)])


def scope(run: Run[Config]) -> str:
    section = run.config.estimator
    return (
        f"two fully labeled Gaussian tasks of {span(section.n_labeled)} rows, "
        f"p/n = {section.features_per_row:g}, ‖μ‖ = {section.mean_norm:g}, β = {section.beta:g}"
    )


def points(run: Run[Config]) -> list[Row]:
    section = run.config.estimator
    return [
        {"draw": f"estimator {n}", "n": n, "p": max(2, round(n * section.features_per_row))}
        for n in sorted(section.n_labeled)
    ]


def trial(run: Run[Config], point: Row, rng: np.random.Generator) -> Row:
    section = run.config.estimator
    setting = gaussian.two_tasks(
        point["p"], section.mean_norm, section.beta, [point["n"]] * 2, [0, 0]
    )
    sample = gaussian.draw(setting, rng)

    def paper(shift: Callable[[Array], Array | float]) -> Array:
        tasks = [(sample.X[sample.task == t], sample.classes[sample.task == t]) for t in (0, 1)]
        return split_sample(*((X - shift(X))[classes == 0] for X, classes in tasks))

    estimates = {
        "paper": paper(lambda X: 0.0),
        "centred": paper(lambda X: X.mean(axis=0)),  # in the order of Algorithm 1
        "ours": gaussian.problem_of(sample, setting).unbiased_gram[0] / 4,
    }
    return {
        f"{name}_{entry}": error
        for name, estimate in estimates.items()
        for entry, error in zip(("own", "cross"), estimate - setting.gram[0] / 4, strict=True)
    }


def tables(run: Run[Config], rows: list[Row]) -> list[Table]:
    meaning = "estimate minus truth, for a class's own entry of M and one across tasks"
    return [Table(TABLE, rows, {"columns": meaning})]


def _estimator(table: Any, name: str, limits: Limits) -> Finding:
    if len(table) < 2:
        return UNTESTED
    entries = [f"{name}_own", f"{name}_cross"]
    bias, doubt = (
        np.array([table[f"{statistic}_{e}"].abs() / table[f"s_{e}"] for e in entries])
        for statistic in ("m", "se")
    )
    slopes = [exponent(table.n, np.hypot(table[f"m_{e}"], table[f"s_{e}"])) for e in entries]
    converges = max(abs(slope + 0.5) for slope in slopes) <= limits.slope
    return Finding(
        f"Bias {estimate(table.iloc[-1], entries[0])} at n = {table.n.iloc[-1]}, and at most "
        f"{bias.max():.2f} deviations at any n; exponents {slopes[0]:.2f} and {slopes[1]:.2f}",
        f"No bias passes {limits.bias:g} standard deviations of one estimate. "
        f"The RMS error's exponent in n is within {limits.slope:g} of −1/2.",
        [bias.max() <= limits.bias, converges],
        against=sum([clearly_over(bias, doubt, limits.bias, limits).any(), not converges]),
    )


@in_paper("Appendix D")
def paper_estimator(tables: Frames, limits: Limits) -> Finding:
    """The paper's estimator of the class means' inner products is unbiased and converges as
    1/√n.
    """
    return _estimator(tables[TABLE], "paper", limits)


@in_paper("Algorithm 1 and Appendix D")
def centred_estimator(tables: Frames, limits: Limits) -> Finding:
    """The paper's estimator is unbiased and converges if the data are centred first, in the
    order of Algorithm 1's steps.
    """
    return _estimator(tables[TABLE], "centred", limits)


def our_estimator(tables: Frames, limits: Limits) -> Finding:
    """Our estimator of those inner products, before its floor, is unbiased and converges as
    1/√n.
    """
    return _estimator(tables[TABLE], "ours", limits)


CLAIMS = [paper_estimator, centred_estimator, our_estimator]
