"""Predicted against simulated error, on every pair of classes."""

from itertools import combinations
from typing import Annotated

import numpy as np
from pydantic import Field

from experiments.declare.claims import Finding, Frames, Limits, by_both, by_simulation
from experiments.declare.config import Even, Search, Section, Several
from experiments.declare.experiment import Experiment, Row, Run, Table
from experiments.declare.plot import BLACK, INDIGO, WINE, Panel, Plot, Series
from experiments.sampling import pools, real

TABLE = "real_theory_pairs.dat"
EXPERIMENT = Experiment(
    "real_theory_pairs",
    "Theory on every pair",
    "Predicted against simulated error, for every pair of real classes.",
    (TABLE,),
    trials="real_data.theory_pairs.trials",
    features="real_data",
)


class Pairs(Section):
    max_classes: Annotated[Several, Field(le=30)]
    n_labeled: Even
    n_unlabeled: Even


class RealData(Section):
    theory: pools.Rules
    theory_pairs: Pairs


class Config(Section):
    real_data: RealData
    method: Search


def scope(run: Run[Config]) -> str:
    data = run.config.real_data
    sizes = (
        f"{data.theory_pairs.n_labeled} labels and {data.theory_pairs.n_unlabeled} unlabeled rows"
    )
    classes = f"up to {data.theory_pairs.max_classes} classes"
    return f"{run.data}, {classes}, up to {sizes}; {data.theory.classifier}"


def points(run: Run[Config]) -> list[Row]:
    """Small classes give as many rows as they have, at most half of them labeled."""
    data, section, result = run.config.real_data, run.config.real_data.theory_pairs, []
    sizes = {name: len(run.features.rows_of(name, "real_data")) for name in run.features.classes()}
    for pair in combinations([name for name in sizes if sizes[name] > 1][: section.max_classes], 2):
        n_rows = min(section.n_labeled + section.n_unlabeled, *(2 * sizes[name] for name in pair))
        n_labeled = min(section.n_labeled, n_rows // 4 * 2)
        wants = [real.Want("real_data", pair, n_labeled, n_rows - n_labeled)]
        case = pools.Case(run.features, wants, data.theory, run.config.method.choices)
        names = {"class_1": pair[0], "class_2": pair[1], "nl": n_labeled, "n_target": n_rows}
        result.append(names | {"draw": f"real_theory_pairs {pair}", "_case": case})
    return result


def theory(run: Run[Config], point: Row) -> Row:
    return point["_case"].predictions(point["_case"].design)


def trial(run: Run[Config], point: Row, rng: np.random.Generator) -> Row:
    return pools.trial(point["_case"], point["_case"].design, rng)


def tables(run: Run[Config], rows: list[Row]) -> list[Table]:
    return [Table(TABLE, pools.with_gaps(rows), run.config.real_data.theory.notes)]


def plot(run: Run[Config], tables: Frames) -> Plot:
    series = [
        Series(TABLE, "m_emp", "m_pool_th", INDIGO, "Law for any covariance", "marks"),
        Series(TABLE, "m_emp", "m_isotropic_th", WINE, "The paper's law", "marks"),
        Series(TABLE, "m_emp", "m_emp", BLACK, "Exact prediction"),
    ]
    table = tables[TABLE]
    return Plot(
        [Panel("Simulated error of the fixed classifier", "Predicted error", series)],
        f"Each mark is one of {len(table)} pairs of classes, with up to {table.nl.max()} labels "
        f"among {table.n_target.max()} rows. Data: {run.data}. The "
        "classifier is (7) with α and labels "
        "fixed from all labels of the classes, not Algorithm 1.",
    )


def predicts_pairs(tables: Frames, limits: Limits) -> Finding:
    """Our law for any covariance predicts the fixed classifier's error on every pair of
    classes, from 100 rows up.
    """
    return pools.predicts_each(tables[TABLE].query("n_target >= 100"), limits)


def isotropic_predicts_pairs(tables: Frames, limits: Limits) -> Finding:
    """The paper's law predicts the fixed classifier's error on every pair (the paper does not
    claim so).
    """
    return pools.predicts_each(tables[TABLE], limits, "isotropic")


CLAIMS = [predicts_pairs, isotropic_predicts_pairs]


def numbers(tables: Frames) -> Row:
    table = tables[TABLE]
    ours, papers = table.pool_gap.abs(), table.isotropic_gap.abs()
    gap = "gap over the pairs between the fixed classifier's error and"
    return {
        "TheoryPairs": by_simulation(len(table), "the number of pairs of classes tried"),
        "PoolMeanGap": by_both(ours.mean(), f"the mean {gap} our law for any covariance"),
        "PoolWorstGap": by_both(ours.max(), f"the largest {gap} our law for any covariance"),
        "IsotropicMeanGap": by_both(papers.mean(), f"the mean {gap} the paper's law"),
    }
