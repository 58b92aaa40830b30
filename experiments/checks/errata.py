"""The score's moments as the paper prints them, as corrected, and as simulated."""

from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, model_validator

from experiments.declare.claims import Finding, Frames, Limits, estimate, span
from experiments.declare.config import (
    Count,
    Number,
    Pair,
    Positive,
    Record,
    Section,
    Several,
    Sweep,
)
from experiments.declare.experiment import Experiment, Row, Run
from experiments.declare.plot import BLACK, INDIGO, OLIVE, WINE, Panel, Plot, Series
from experiments.paper import _printed as printed
from experiments.sampling import gaussian
from mtssl.theory.law import Design, fixed_designs
from mtssl.theory.setting import Setting

COUPLING = np.eye(1)

TABLE = "errata.dat"
EXPERIMENT = Experiment(
    "errata",
    "Errata",
    "The score's moments as printed, as corrected, and as simulated.",
    (TABLE,),
    trials="errata.trials",
)


class Case(Record):
    name: Annotated[str, Field(pattern="^[A-Za-z0-9_]+$")]
    p: Several
    gram: Positive
    alpha: Positive
    labels: Pair[Number]
    n_labeled: Pair[Count]
    n_unlabeled: Pair[Several]

    def design(self) -> tuple[Setting, Design]:
        setting = Setting(self.p, [[self.gram]], [self.n_labeled], [self.n_unlabeled])
        labels = np.array([self.labels], dtype=float)
        return setting, fixed_designs(setting, COUPLING, self.alpha, labels, [0])[0]

    @model_validator(mode="after")
    def _check(self) -> Self:
        self.design()  # refuses an α that is not admissible
        return self


class Errata(Section):
    cases: Sweep[Case]


class Config(Section):
    errata: Errata


def scope(run: Run[Config]) -> str:
    cases = run.config.errata.cases
    return (
        f"{len(cases)} single Gaussian tasks with fixed labels and α, p = "
        f"{span([c.p for c in cases])}"
    )


def points(run: Run[Config]) -> list[Row]:
    return [
        {"draw": f"errata {case.name}", "case": number, "name": case.name, "_design": case.design()}
        for number, case in enumerate(run.config.errata.cases, start=1)
    ]


def theory(run: Run[Config], point: Row) -> Row:
    return printed.beside_corrected(*point["_design"])


def trial(run: Run[Config], point: Row, rng: np.random.Generator) -> Row:
    setting, design = point["_design"]
    sample = gaussian.draw(setting, rng)
    rule = gaussian.solve(gaussian.problem_of(sample, setting, "known"), design)
    return printed.simulated(sample.unlabeled_scores(rule))


def plot(run: Run[Config], tables: Frames) -> Plot:
    def panel(name: str, ylabel: str) -> Panel:
        def marks(y: str, colour: int, label: str, shift: float, error: str = "") -> Series:
            return Series(TABLE, "case", y, colour, label, "marks", error, shift)

        series = [
            marks(f"{name}_theorem", WINE, "Theorem 3", -0.24),
            marks(f"{name}_appendix", OLIVE, "Its proof", -0.08),
            marks(f"{name}_corrected", INDIGO, "Corrected", 0.08),
            marks(f"m_{name}", BLACK, "Simulated", 0.24, f"se_{name}"),
        ]
        ticks = {p["case"]: p["name"].replace("_", " ") for p in points(run)}
        return Panel("Case", ylabel, series, ticks, legend_columns=4)

    return Plot(
        [
            panel("mean_1", "Mean score of class 1, $m_1$"),
            panel("variance", r"Variance $\sigma^2$"),
        ],
        "The formulas of the arXiv text beside the corrected ones. Bars: one standard error.",
    )


def _moments(table: Any, version: str, limits: Limits) -> Finding:
    measured = [
        f"{row['name'].replace('_', ' ')}: variance {row[f'variance_{version}']:.3f}, "
        f"simulated {estimate(row, 'variance')}"
        for _, row in table.iterrows()
    ]
    return printed.fits_simulation(table, version, measured, limits)


def printed_theorem(tables: Frames, limits: Limits) -> Finding:
    """Theorem 3 as printed gives the mean and variance of the scores of (7)."""
    return _moments(tables[TABLE], "theorem", limits)


def corrected_theorem(tables: Frames, limits: Limits) -> Finding:
    """Theorem 3 as we correct it gives the mean and variance of the scores of (7)."""
    return _moments(tables[TABLE], "corrected", limits)


CLAIMS = [printed_theorem, corrected_theorem]
