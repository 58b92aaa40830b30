"""The gains of Figures 8 and 9 on every pair of classes, not only the chosen ones."""

from itertools import combinations, product
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from experiments.declare.claims import UNTESTED, Finding, Frames, Limits, gains, tallied
from experiments.declare.config import Even, Fraction, Search, Section, Several
from experiments.declare.experiment import Experiment, Row, Run, Table
from experiments.sampling import real

KEY = "real_data.pairs"

MULTI_TASK, SEMI_SUPERVISED = "real_pairs_multi_task.dat", "real_pairs_semi_sup.dat"
EXPERIMENT = Experiment(
    "real_pairs",
    "Survey behind Figures 8 and 9",
    "The multi-task and semi-supervised gains on every pair of classes.",
    (MULTI_TASK, SEMI_SUPERVISED),
    trials="real_data.pairs.trials",
    features="real_data",
)


class Pairs(Section):
    max_classes: Annotated[Several, Field(le=30)]
    min_cosine: Fraction
    n_labeled: Even
    n_source: Even
    n_unlabeled: Even
    n_test: Even


class RealData(Section):
    pairs: Pairs


class Config(Section):
    real_data: RealData
    method: Search


def scope(run: Run[Config]) -> str:
    section = run.config.real_data.pairs
    return (
        f"{run.data}; {section.n_labeled} target labels, with {section.n_source} source labels or "
        f"{section.n_unlabeled} unlabeled rows. Related tasks have mean differences with a cosine "
        f"of {section.min_cosine:g} or more in size"
    )


def _pairs(run: Run[Config], task: int, n_rows: int) -> dict[tuple[str, str], np.ndarray]:
    """The unit mean difference of each pair of classes that have enough rows."""
    features = run.features
    rows = {name: features.rows_of(name, KEY, task) for name in features.classes(task)}
    names = [name for name in rows if len(rows[name]) >= n_rows / 2]
    names = names[: run.config.real_data.pairs.max_classes]
    means = {name: features.X[rows[name]].mean(axis=0, dtype=float) for name in names}
    differences = {(a, b): means[b] - means[a] for a, b in combinations(names, 2)}
    return {pair: d / np.linalg.norm(d) for pair, d in differences.items() if d.any()}


def points(run: Run[Config]) -> list[Row]:
    section = run.config.real_data.pairs
    n_target = section.n_labeled + section.n_test
    result: list[Row] = [
        {"class_1": a, "class_2": b} for a, b in _pairs(run, 0, n_target + section.n_unlabeled)
    ]
    targets, sources = _pairs(run, 0, n_target), _pairs(run, 1, section.n_source)
    for target, source in product(targets, sources):
        cosine = targets[target] @ sources[source]
        disjoint = run.features.domain_of(1) or not set(target) & set(source)
        if disjoint and abs(cosine) >= section.min_cosine:
            names = ["class_1", "class_2", "source_1", "source_2", "cosine"]
            result.append(dict(zip(names, [*target, *source, round(cosine, 6)], strict=True)))
    return [{"draw": f"real_pairs {list(point.values())[:4]}"} | point for point in result]


def trial(run: Run[Config], point: Row, rng: np.random.Generator) -> Row:
    section, classes = run.config.real_data.pairs, (point["class_1"], point["class_2"])
    n_labeled, n_test = section.n_labeled, section.n_test
    if "cosine" in point:
        source = real.Want(KEY, (point["source_1"], point["source_2"]), section.n_source)
        wants = [real.Want(KEY, classes, n_labeled, 0, n_test), source]
        return real.multi_task_gain(real.draw(run.features, wants, rng), run.config.method.choices)
    wants = [real.Want(KEY, classes, n_labeled, section.n_unlabeled, n_test)]
    return real.semi_supervised_gain(real.draw(run.features, wants, rng), run.config.method.choices)


def tables(run: Run[Config], rows: list[Row]) -> list[Table]:
    sizes = ", ".join(f"{key} {value}" for key, value in run.config.real_data.pairs)
    notes = {"survey": f"{sizes}; classes with too few rows are left out"}
    return [
        Table(MULTI_TASK, [row for row in rows if "cosine" in row], notes),
        Table(SEMI_SUPERVISED, [row for row in rows if "cosine" not in row], notes),
    ]


def _survey(table: Any, cases: str, limits: Limits) -> Finding:
    if table.empty:
        return UNTESTED
    where = table.class_1.astype(str) + " against " + table.class_2.astype(str)
    if "source_1" in table:
        where += ", source " + table.source_1.astype(str) + " against " + table.source_2.astype(str)
    return gains(table.assign(where=where), "gain", cases, limits, universal=True)


def multi_task_on_all_pairs(tables: Frames, limits: Limits) -> Finding:
    """A source lowers Algorithm 1's error on every pair of related tasks (our survey)."""
    return _survey(tables[MULTI_TASK], "pairs of tasks", limits)


def semi_supervised_on_all_pairs(tables: Frames, limits: Limits) -> Finding:
    """Unlabeled rows lower Algorithm 1's error on every pair of classes (our survey)."""
    return _survey(tables[SEMI_SUPERVISED], "pairs of classes", limits)


CLAIMS = [multi_task_on_all_pairs, semi_supervised_on_all_pairs]


def counts(tables: Frames, limits: Limits) -> Row:
    multi_task = tallied("MultiTaskPairs", tables[MULTI_TASK], limits)
    return multi_task | tallied("SemiSupervisedPairs", tables[SEMI_SUPERVISED], limits)


def numbers(tables: Frames) -> Row:
    """`Gaining` counts the mean gains above 0, however small. `counts` has the clear ones."""
    found = {}
    for name, table in [
        ("MultiTask", tables[MULTI_TASK]),
        ("SemiSupervised", tables[SEMI_SUPERVISED]),
    ]:
        found[f"{name}Pairs"] = len(table)
        found[f"{name}PairsGaining"] = (table.m_gain > 0).sum() if len(table) else 0
    return found
