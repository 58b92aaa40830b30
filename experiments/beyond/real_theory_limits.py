"""Where the law for any covariance fails: very few rows, or α near the edge."""

from dataclasses import replace

import numpy as np

from experiments.declare.claims import Finding, Frames, Limits, span
from experiments.declare.config import AboveOne, Classes, Even, Search, Section, Sweep
from experiments.declare.experiment import Experiment, Row, Run, Table, columns
from experiments.sampling import pools, real

GAPS, NO_LAW = "real_theory_limits.dat", "real_theory_no_law.dat"
EXPERIMENT = Experiment(
    "real_theory_limits",
    "Limits of the theory",
    "The law for any covariance with very few rows, and with α near the edge.",
    (GAPS, NO_LAW),
    trials="real_data.theory_limits.trials",
    features="real_data",
)


class Sizes(Section):
    n_labeled: Sweep[Even]
    n_test: Even
    alphas: Sweep[AboveOne]


class RealData(Section):
    target_classes: Classes
    theory: pools.Rules
    theory_limits: Sizes


class Config(Section):
    real_data: RealData
    method: Search


def scope(run: Run[Config]) -> str:
    data, sizes = run.config.real_data, run.config.real_data.theory_limits
    return (
        f"{run.data}; (7) with labels ±1 on {' against '.join(data.target_classes)}, "
        f"{span(sizes.n_labeled)} rows, α of {span(sizes.alphas)} top eigenvalues"
    )


def points(run: Run[Config]) -> list[Row]:
    """Sizes that the classes cannot fill are left out."""
    data, key = run.config.real_data, "real_data.target_classes"
    sizes = data.theory_limits
    available = 2 * min(len(run.features.rows_of(name, key)) for name in data.target_classes)
    result = []
    for n in sorted(n for n in sizes.n_labeled if n < available):
        wants = [real.Want(key, data.target_classes, n, 0, min(sizes.n_test, available - n))]
        case = pools.Case(run.features, wants, data.theory, run.config.method.choices)
        for alpha in sorted(sizes.alphas):
            # One task's labels are ±1 at any α, even one that the paper's law does not admit.
            design = replace(case.design, alpha=alpha * case.top_eigenvalue)
            result.append(
                {"draw": "real_theory_limits", "n_target": n, "_case": case, "_design": design}
            )
    return result


def theory(run: Run[Config], point: Row) -> Row:
    return point["_case"].predictions(point["_design"])


def trial(run: Run[Config], point: Row, rng: np.random.Generator) -> Row:
    return pools.trial(point["_case"], point["_design"], rng)


def tables(run: Run[Config], rows: list[Row]) -> list[Table]:
    rows = columns(pools.with_gaps(rows), "m_isotropic", "isotropic", keep=False)
    failed = [row for row in rows if np.isnan(row["pool_gap"])]
    notes = run.config.real_data.theory.notes
    reason = {"rows": "the law refuses these values of alpha, or no trial was convex"}
    return [
        Table(GAPS, [row for row in rows if not np.isnan(row["pool_gap"])], notes),
        Table(NO_LAW, columns(failed, "n_target", "alpha", "m_convex"), notes | reason),
    ]


def holds_everywhere(tables: Frames, limits: Limits) -> Finding:
    """Our law for any covariance needs no margin on α, and no least number of rows."""
    found, refused = pools.predicts_each(tables[GAPS], limits), len(tables[NO_LAW])
    return Finding(
        f"{found.measured}; {refused} more cases have no law",
        f"Every case has a law. {found.rule}",
        [*found.passed, *[False] * refused],
        against=refused + found.n_against,
        universal=True,
    )


CLAIMS = [holds_everywhere]
