"""The score's moments as the paper prints them, as corrected, and as simulated."""

from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, SerializeAsAny, model_validator

from experiments.declare.claims import Finding, Frames, Limits, estimate, in_paper, span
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
from experiments.declare.experiment import Experiment, Row, Run, Table
from experiments.declare.plot import BLACK, INDIGO, OLIVE, WINE, Guide, Look, Panel, Plot, Series
from experiments.paper import _printed as printed
from experiments.sampling import gaussian
from mtssl.theory.law import Design, fixed_designs
from mtssl.theory.setting import Setting
from mtssl.theory.tuning import optimal_design

COUPLING = np.eye(1)
VERSIONS = {
    "theorem": Look(WINE, "Theorem 3"),
    "appendix": Look(OLIVE, "Its proof"),
    "corrected": Look(INDIGO, "Corrected"),
}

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
    # SerializeAsAny, since pydantic would warn of a whole number in a union with floats.
    alpha: SerializeAsAny[Positive | Literal["best"]]
    labels: SerializeAsAny[Pair[Number] | Literal["printed"]]
    n_labeled: Pair[Count]
    n_unlabeled: Pair[Several]

    def design(self) -> tuple[Setting, Design]:
        setting = Setting(self.p, [[self.gram]], [self.n_labeled], [self.n_unlabeled])
        alpha = optimal_design(setting).alpha if self.alpha == "best" else self.alpha
        if self.labels == "printed":
            labels = printed.optimal_labels(setting, COUPLING, alpha)
        else:
            labels = np.array(self.labels, dtype=float)
        return setting, fixed_designs(setting, COUPLING, alpha, labels[None], [0])[0]

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.alpha, self.labels) != ("best", "printed"):  # which are sound, and slow to find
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


def tables(run: Run[Config], rows: list[Row]) -> list[Table]:
    """With each version's gap to simulation, in units that all cases share."""
    for row in rows:
        for name, unit in [("mean_1", row["m_variance"] ** 0.5), ("variance", row["m_variance"])]:
            for version in VERSIONS:
                row[f"{name}_{version}_gap"] = (row[f"{name}_{version}"] - row[f"m_{name}"]) / unit
            row[f"se_{name}_gap"] = row[f"se_{name}"] / unit
    gap = (
        "formula minus simulation, in simulated deviations for a mean, and variances for a variance"
    )
    return [Table(TABLE, rows, {"gap": gap})]


def plot(run: Run[Config], tables: Frames) -> Plot:
    ticks = {point["case"]: point["name"].replace("_", " ") for point in points(run)}
    simulation = Guide((0.6, 0), (len(ticks) + 0.4, 0), "Simulated", BLACK)

    def panel(name: str, ylabel: str) -> Panel:
        series = [
            Series(TABLE, "case", f"{name}_{version}_gap", *look, "marks", f"se_{name}_gap", shift)
            for (version, look), shift in zip(VERSIONS.items(), [-0.2, 0, 0.2], strict=True)
        ]
        return Panel("Case", ylabel, series, ticks, legend_columns=4, guides=[simulation])

    return Plot(
        [
            panel("mean_1", r"Gap in $m_1$, over $\sigma$"),
            panel("variance", r"Gap in $\sigma^2$, over $\sigma^2$"),
        ],
        "Each formula minus simulation, for the mean score of class 1 and for the variance. Below "
        "-1, a formula gives a negative variance. Bars: one standard error of the simulation.",
    )


def _moments(table: Any, version: str, limits: Limits) -> Finding:
    measured = [
        f"{row['name'].replace('_', ' ')}: variance {row[f'variance_{version}']:.3g}, "
        f"simulated {estimate(row, 'variance')}"
        for _, row in table.iterrows()
    ]
    return printed.fits_simulation(table, version, measured, limits)


@in_paper("Theorem 3")
def printed_theorem(tables: Frames, limits: Limits) -> Finding:
    """Theorem 3 as printed gives the mean and variance of the scores of (7)."""
    return _moments(tables[TABLE], "theorem", limits)


@in_paper("Appendix E")
def proof_of_theorem(tables: Frames, limits: Limits) -> Finding:
    """The formulas that end the theorem's proof give the mean and variance of the scores of (7)."""
    return _moments(tables[TABLE], "appendix", limits)


def corrected_theorem(tables: Frames, limits: Limits) -> Finding:
    """Theorem 3 as we correct it gives the mean and variance of the scores of (7)."""
    return _moments(tables[TABLE], "corrected", limits)


CLAIMS = [printed_theorem, proof_of_theorem, corrected_theorem]
