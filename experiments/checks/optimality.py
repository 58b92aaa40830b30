"""The labels of (14) and the Λ of (10) against numerical optima of the theory."""

from typing import Annotated

import numpy as np
import scipy
from pydantic import Field

from experiments.declare.claims import Finding, Frames, Limits, in_paper, rounded_up
from experiments.declare.config import Beta, Positive, Search, Section, Sweep
from experiments.declare.experiment import Experiment, Row, Run, Table, columns
from experiments.paper.fig2_correlation import Tasks
from mtssl.theory.law import Design, admissible_equivalent, design, responses
from mtssl.theory.setting import Array, Setting
from mtssl.theory.tuning import Choices, best_designs, paper_coupling, paper_design, smallest_alpha

LABELS, COUPLING = "optimal_labels.dat", "optimal_coupling.dat"
EXPERIMENT = Experiment(
    "optimality",
    "Optimality",
    "The labels of (14) and the coupling of (10) against numerical optima.",
    (LABELS, COUPLING),
)


class Optimality(Section):
    betas: Sweep[Beta]
    threshold_positions: Sweep[Annotated[Positive, Field(lt=1)]]


class Config(Section):
    correlation: Tasks
    optimality: Optimality
    method: Search


def scope(run: Run[Config]) -> str:
    return f"theory alone, for {run.config.correlation.in_words(run.config.optimality.betas)}"


def points(run: Run[Config]) -> list[Row]:
    return run.config.correlation.points(run.config.optimality.betas)


def _labels_at(position: float, setting: Setting, best: Design, target: int) -> Row:
    """Search all labels for the least error at one threshold."""
    state = admissible_equivalent(setting, best.coupling, np.array([best.alpha]))
    response = responses(setting, state, [target])[0]

    def error(labels: Array) -> float:
        law = design(
            setting, response, 0, best.coupling, best.alpha, labels.reshape(2, 2), target
        ).law
        return float(law.errors(np.interp(position, [0, 1], law.means)).mean())

    found = scipy.optimize.minimize(
        error, [-1, 0.5, -0.5, 1], method="BFGS", options={"gtol": 1e-8}
    )
    return {"position": position, "error_formula": error(best.labels), "error_search": found.fun}


def _couplings(setting: Setting, choices: Choices, target: int) -> Row:
    """The least error over Λ in [0, 1], with α searched as in Algorithm 1."""

    def error(between: float, source: float = 1.0, own: float = 1.0) -> float:
        diagonal = np.roll([own, source], target)
        coupling = np.diag(diagonal - between) + between
        alphas = choices.grid(smallest_alpha(setting, coupling, rtol=1e-5))
        return float(best_designs(setting, coupling, alphas, [target])[0].law.errors().mean())

    formula = paper_coupling(setting)[0, 1]
    line = scipy.optimize.minimize_scalar(error, bounds=(0, 1), options={"xatol": 1e-2})
    box = scipy.optimize.minimize(
        lambda x: error(*x),
        [formula / 2 + 0.05, 0.5, 0.9],
        method="Nelder-Mead",
        bounds=[(0, 1), (0, 1), (0.01, 1)],
        options={"xatol": 1, "fatol": 2e-5},
    )
    least = min(line.fun, error(formula))
    return {
        "error_formula": error(formula),
        "error_unit_diagonal": least,
        "error_any": min(box.fun, least),
    }


def theory(run: Run[Config], point: Row) -> Row:
    setting, target = run.config.correlation.at(point)
    best = paper_design(setting, run.config.method.choices, target)
    positions = run.config.optimality.threshold_positions
    searches = [_labels_at(position, setting, best, target) for position in positions]
    return _couplings(setting, run.config.method.choices, target) | {"searches": searches}


def tables(run: Run[Config], rows: list[Row]) -> list[Table]:
    return [
        Table(LABELS, [{"beta": r["beta"]} | s for r in rows for s in r["searches"]]),
        Table(COUPLING, columns(rows, "beta", "error")),
    ]


@in_paper("Proposition 6")
def same_labels(tables: Frames, limits: Limits) -> Finding:
    """The labels of (14) are optimal for every threshold between the two mean scores."""
    table = tables[LABELS]
    gap = table.error_formula - table.error_search
    return Finding(
        f"Largest gap in error between (14) and a search: {gap.abs().max():.6f}, "
        f"over {len(table)} cases (theory)",
        "At each threshold, a numerical search over all labels ends within 1e-6 of (14).",
        (gap.abs() <= 1e-6).groupby(table.position).all(),
        universal=True,
    )


@in_paper("Section II")
def coupling_near_best(tables: Frames, limits: Limits) -> Finding:
    """The coupling Λ of (10) is close to the best Λ with entries in [0, 1]."""
    table = tables[COUPLING]
    loss, unit = (table.error_formula - table[f"error_{k}"] for k in ("any", "unit_diagonal"))
    return Finding(
        f"It loses {loss.min():.4f} to {loss.max():.4f}, most at β = {table.beta[loss.idxmax()]:g}"
        f"; up to {rounded_up(unit.max(), 4):.4f} if the diagonal must stay 1 (theory)",
        f"At each β, the error is within {limits.close:g} of the best found.",
        list(loss <= limits.close),
    )


CLAIMS = [same_labels, coupling_near_best]
