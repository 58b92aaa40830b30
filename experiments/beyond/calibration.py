"""The classifier's error estimate, its interval and its probabilities, on Gaussian data."""

from typing import Annotated

import numpy as np
from pydantic import Field

import mtssl
from experiments.declare.config import (
    METHODS,
    Beta,
    Even,
    Number,
    Positive,
    Record,
    Section,
    Several,
    Sweep,
    Whole,
)
from experiments.declare.experiment import Experiment, Row, Run, Table, columns
from experiments.sampling import gaussian
from mtssl.theory.setting import Setting

BINS = np.linspace(0, 1, 11)

TABLE = "compare/calibration.dat"
EXPERIMENT = Experiment(
    "calibration",
    "Calibration",
    "The classifier's error estimate and probabilities on Gaussian data.",
    (TABLE,),
    trials="calibration.trials",
    target="compare",
)


class Case(Record):
    beta: Beta
    mean_norm: Positive
    n_labeled: Annotated[Whole, Field(ge=10)]
    share: Annotated[Number, Field(ge=0.1, le=0.9)]


class Calibration(Section):
    p: Several
    n_source: Even
    n_unlabeled: Annotated[Whole, Field(ge=20)]
    cases: Sweep[Case]


class Config(Section):
    calibration: Calibration


def points(run: Run[Config]) -> list[Row]:
    cases = list(map(dict, run.config.calibration.cases))
    return [
        {"draw": f"calibration {sorted(case.items())}", "method": method} | case
        for method in METHODS
        for case in cases
    ]


def trial(run: Run[Config], point: Row, rng: np.random.Generator) -> Row:
    section, shares = run.config.calibration, [1 - point["share"], point["share"]]
    gram = 4 * point["mean_norm"] ** 2 * np.array([[1, point["beta"]], [point["beta"], 1]])
    labeled = np.outer([point["n_labeled"], section.n_source], shares)
    unlabeled = np.outer([2 * section.n_unlabeled, 0], shares)
    sample = gaussian.draw(Setting(section.p, gram, labeled, unlabeled), rng)
    # Every other unlabeled row is held out, as new.
    new = np.isnan(sample.probability) & (np.arange(len(sample.task)) % 2 == 0)
    model = mtssl.MTSSLClassifier(point["method"])
    model.fit(sample.X[~new], sample.probability[~new], sample.task[~new])

    truth, probability = sample.classes[new], model.predict_proba(sample.X[new], task=0)[:, 1]
    error, (low, high) = np.mean(model.predict(sample.X[new], 0) != truth), model.error_interval_[0]
    return {
        "error": error,
        "estimate": model.estimated_error_[0],
        "covered": low <= error <= high,
        "excess": np.histogram(probability, BINS, weights=probability - truth)[0] / len(truth),
    }


def tables(run: Run[Config], rows: list[Row]) -> list[Table]:
    # The expected calibration error: over ten bins, how far probability is from frequency.
    rows = [row | {"miscalibration": np.abs(row["m_excess"]).sum()} for row in rows]
    return [Table(TABLE, columns(rows, "m_excess", "s_", "se_excess", keep=False))]
