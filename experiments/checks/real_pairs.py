"""The gains of Figures 8 and 9 on every pair of classes, not only the chosen ones."""

from itertools import combinations, product
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from experiments.declare.claims import Finding, Frames, Limits, by_simulation, gains, tallied
from experiments.declare.config import Even, Fraction, Search, Section, Several
from experiments.declare.experiment import Experiment, Row, Run, Table
from experiments.declare.plot import PAPER, Guide, Panel, Plot, Series
from experiments.sampling import real
from experiments.sampling.features import Features
from experiments.sampling.sample import Sample

KEY = "real_data.pairs"

MULTI_TASK, SEMI_SUPERVISED = "real_pairs_multi_task.dat", "real_pairs_semi_sup.dat"
SURVEYS = {  # by the start of their macros' names
    "MultiTaskPairs": (MULTI_TASK, "pairs of tasks", "the source"),
    "SemiSupervisedPairs": (SEMI_SUPERVISED, "pairs of classes", "adding unlabeled rows"),
}
EXPERIMENT = Experiment(
    "real_pairs",
    "Survey behind Figures 8 and 9",
    "The multi-task and semi-supervised gains on every pair of classes.",
    (MULTI_TASK, SEMI_SUPERVISED),
    trials="real_data.pairs.trials",
    features="real_data",
)


class OneTask(Section):
    """The keys of `real_data.pairs` that the survey of unlabeled rows reads."""

    max_classes: Annotated[Several, Field(le=30)]
    n_labeled: Even
    n_unlabeled: Even
    n_test: Even

    def differences(
        self, features: Features, task: int, n_rows: int
    ) -> dict[tuple[str, str], np.ndarray]:
        """The unit mean difference of each pair of classes that have enough rows."""
        rows = {name: features.rows_of(name, KEY, task) for name in features.classes(task)}
        names = [name for name in rows if len(rows[name]) >= n_rows / 2][: self.max_classes]
        means = {name: features.X[rows[name]].mean(axis=0, dtype=float) for name in names}
        differences = {(a, b): means[b] - means[a] for a, b in combinations(names, 2)}
        return {pair: d / np.linalg.norm(d) for pair, d in differences.items() if d.any()}

    def single_tasks(self, features: Features) -> list[Row]:
        n_rows = self.n_labeled + self.n_test + self.n_unlabeled
        return [_point(pair) for pair in self.differences(features, 0, n_rows)]

    def draw(self, features: Features, point: Row, rng: np.random.Generator) -> Sample:
        classes = point["class_1"], point["class_2"]
        wants = [real.Want(KEY, classes, self.n_labeled, self.n_unlabeled, self.n_test)]
        return real.draw(features, wants, rng)


class Pairs(OneTask):
    min_cosine: Fraction
    n_source: Even


class RealData(Section):
    pairs: Pairs


class Config(Section):
    real_data: RealData
    method: Search


def scope(run: Run[Config]) -> str:
    section = run.config.real_data.pairs
    return (
        f"{run.data}, up to {section.max_classes} classes; {section.n_labeled} target labels, with "
        f"{section.n_source} source labels or "
        f"{section.n_unlabeled} unlabeled rows. Related tasks have mean differences with a cosine "
        f"of {section.min_cosine:g} or more in size"
    )


def _point(classes: tuple[str, ...]) -> Row:
    """Of the target's two classes, and then the source's, if it has one."""
    names = ["class_1", "class_2", "source_1", "source_2"]
    return {"draw": f"real_pairs {list(classes)}"} | dict(zip(names, classes, strict=False))


def points(run: Run[Config]) -> list[Row]:
    section, features = run.config.real_data.pairs, run.features
    result = section.single_tasks(features)
    targets = section.differences(features, 0, section.n_labeled + section.n_test)
    sources = section.differences(features, 1, section.n_source)
    for target, source in product(targets, sources):
        cosine = targets[target] @ sources[source]
        disjoint = features.domain_of(1) or not set(target) & set(source)
        if disjoint and abs(cosine) >= section.min_cosine:
            result.append(_point((*target, *source)) | {"cosine": round(cosine, 6)})
    return result


def trial(run: Run[Config], point: Row, rng: np.random.Generator) -> Row:
    section, choices = run.config.real_data.pairs, run.config.method.choices
    if "cosine" not in point:
        return real.semi_supervised_gain(section.draw(run.features, point, rng), choices)
    wants = [
        real.Want(KEY, (point["class_1"], point["class_2"]), section.n_labeled, 0, section.n_test),
        real.Want(KEY, (point["source_1"], point["source_2"]), section.n_source),
    ]
    return real.multi_task_gain(real.draw(run.features, wants, rng), choices)


def tables(run: Run[Config], rows: list[Row]) -> list[Table]:
    sizes = ", ".join(f"{key} {value}" for key, value in run.config.real_data.pairs)
    notes = {"survey": f"{sizes}; classes with too few rows are left out"}
    with_source = [row | {"abs_cosine": abs(row["cosine"])} for row in rows if "cosine" in row]
    alone = [row for row in rows if "cosine" not in row]
    return [
        Table(MULTI_TASK, with_source, notes),
        Table(SEMI_SUPERVISED, alone, notes | real.CENTRING_NOTES),
    ]


def plot(run: Run[Config], tables: Frames) -> Plot:
    section, table = run.config.real_data.pairs, tables[MULTI_TASK]
    each = Series(MULTI_TASK, "abs_cosine", "m_gain", PAPER.colour, "", "marks", "se_gain")
    panel = Panel(
        "Size of the cosine between the two tasks",
        "Gain from the source",
        [each] if len(table) else [],
        guides=[Guide((section.min_cosine, 0), (table.abs_cosine.max() if len(table) else 1, 0))],
    )
    return Plot(
        [panel],
        f"Each mark is one of {len(table)} pairs of tasks: the fall in Algorithm 1's error when "
        f"{section.n_source} source labels join {section.n_labeled} of the target, with one "
        f"standard error. The cosine is that of their mean differences. Data: {run.data}.",
    )


def named(table: Any) -> Any:
    """With a column `where`, which names each row's classes."""
    if table.empty:
        return table
    where = table.class_1.astype(str) + " against " + table.class_2.astype(str)
    if "source_1" in table:
        where += ", source " + table.source_1.astype(str) + " against " + table.source_2.astype(str)
    return table.assign(where=where)


def multi_task_on_all_pairs(tables: Frames, limits: Limits) -> Finding:
    """A source lowers Algorithm 1's error on every pair of related tasks."""
    return gains(named(tables[MULTI_TASK]), "gain", "pairs of tasks", limits, universal=True)


def semi_supervised_on_all_pairs(tables: Frames, limits: Limits) -> Finding:
    """Unlabeled rows lower Algorithm 1's error on every pair of classes."""
    return gains(named(tables[SEMI_SUPERVISED]), "gain", "pairs of classes", limits, universal=True)


def centring_on_pairs(tables: Frames, limits: Limits) -> Finding:
    """Across the pairs, unlabeled rows lower the error if they only move the centre."""
    return gains(named(tables[SEMI_SUPERVISED]), "centring_gain", "pairs of classes", limits)


def spreading_on_pairs(tables: Frames, limits: Limits) -> Finding:
    """Across the pairs, spreading the labels at Algorithm 1's α lowers the error further."""
    return gains(named(tables[SEMI_SUPERVISED]), "spreading_gain", "pairs of classes", limits)


CLAIMS = [
    multi_task_on_all_pairs,
    semi_supervised_on_all_pairs,
    centring_on_pairs,
    spreading_on_pairs,
]


def counts(tables: Frames, limits: Limits) -> Row:
    found: Row = {}
    for name, (table, pairs, addition) in SURVEYS.items():
        found |= tallied(name, tables[table], limits, f"{pairs} on which {addition}")
    return found


def numbers(tables: Frames) -> Row:
    found: Row = {}
    for name, (table, pairs, _) in SURVEYS.items():
        found[name] = by_simulation(len(tables[table]), f"the number of {pairs} tried")
    frame = tables[SEMI_SUPERVISED]
    for name, arm, words in [
        ("Supervised", "sup", "of Algorithm 1 without unlabeled rows"),
        ("Centred", "centred", "if unlabeled rows only move the centre"),
        ("SemiSupervised", "opt", "of Algorithm 1 with unlabeled rows"),
    ]:
        error = frame[f"m_{arm}_emp"].mean() if len(frame) else np.nan
        found[f"Pairs{name}Error"] = by_simulation(error, f"the mean error over the pairs {words}")
    return found
