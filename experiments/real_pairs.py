"""The gains of Figures 8 and 9 on every pair of classes, not only the chosen ones."""

from itertools import combinations, product

import numpy as np

from experiments.shared import real
from experiments.shared.run import Row, Run, Tables

KEY = "real_data.pairs"


def _pairs(run: Run, task: int, n_rows: int) -> dict[tuple[str, str], np.ndarray]:
    """The unit mean difference of each pair of classes that have enough rows."""
    features = run.features
    rows = {name: features.rows_of(name, KEY, task) for name in features.classes(task)}
    names = [name for name in rows if len(rows[name]) >= n_rows / 2]
    names = names[: run.config["real_data"]["pairs"]["max_classes"]]
    means = {name: features.X[rows[name]].mean(axis=0, dtype=float) for name in names}
    differences = {(a, b): means[b] - means[a] for a, b in combinations(names, 2)}
    return {pair: d / np.linalg.norm(d) for pair, d in differences.items() if d.any()}


def points(run: Run) -> list[Row]:
    section = run.config["real_data"]["pairs"]
    n_target = section["n_labeled"] + section["n_test"]
    result: list[Row] = [
        {"class_1": a, "class_2": b} for a, b in _pairs(run, 0, n_target + section["n_unlabeled"])
    ]
    targets, sources = _pairs(run, 0, n_target), _pairs(run, 1, section["n_source"])
    for target, source in product(targets, sources):
        cosine = targets[target] @ sources[source]
        disjoint = run.features.domain_of(1) or not set(target) & set(source)
        if disjoint and abs(cosine) >= section["min_cosine"]:
            names = ["class_1", "class_2", "source_1", "source_2", "cosine"]
            result.append(dict(zip(names, [*target, *source, round(cosine, 6)], strict=True)))
    return [{"draw": f"real_pairs {list(point.values())[:4]}"} | point for point in result]


def trial(run: Run, point: Row, rng: np.random.Generator) -> Row:
    section, classes = run.config["real_data"]["pairs"], (point["class_1"], point["class_2"])
    n_labeled, n_test = section["n_labeled"], section["n_test"]
    if "cosine" in point:
        source = real.Want(KEY, (point["source_1"], point["source_2"]), section["n_source"])
        wants = [real.Want(KEY, classes, n_labeled, 0, n_test), source]
        return real.multi_task_gain(run, real.draw(run.features, wants, rng))
    wants = [real.Want(KEY, classes, n_labeled, section["n_unlabeled"], n_test)]
    return real.semi_supervised_gain(run, real.draw(run.features, wants, rng))


def tables(run: Run, rows: list[Row]) -> Tables:
    return {
        "real_pairs_multi_task.dat": [row for row in rows if "cosine" in row],
        "real_pairs_semi_sup.dat": [row for row in rows if "cosine" not in row],
    }


def notes(run: Run, table: str) -> Row:
    sizes = ", ".join(f"{key} {value}" for key, value in run.config["real_data"]["pairs"].items())
    return {"survey": f"{sizes}; classes with too few rows are left out"}
