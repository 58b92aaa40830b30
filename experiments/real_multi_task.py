"""Figure 8: one task against two on real data, fitted on labeled rows only."""

import numpy as np

from experiments.shared import real
from experiments.shared.plot import Plot
from experiments.shared.run import Row, Run


def _wants(run: Run, n_labeled: int) -> list[real.Want]:
    data = run.config["real_data"]
    n_test, n_source = data["multi_task"]["n_test"], data["multi_task"]["n_source"]
    return [
        real.Want("real_data.target_classes", data["target_classes"], n_labeled, n_test=n_test),
        real.Want("real_data.source_classes", data["source_classes"], n_source),
    ]


def points(run: Run) -> list[Row]:
    sweep = sorted(run.config["real_data"]["multi_task"]["n_labeled"])
    real.check_sizes(run.features, _wants(run, sweep[-1]), "real_data.multi_task")
    return [{"draw": "real_multi_task", "nl": count} for count in sweep]


def trial(run: Run, point: Row, rng: np.random.Generator) -> Row:
    return real.multi_task_gain(run, real.draw(run.features, _wants(run, point["nl"]), rng))


def notes(run: Run, table: str) -> Row:
    return {"classes": real.two_tasks_in_words(run)}


def plot(run: Run, points: list[Row]) -> Plot:
    labels = {"single": "Single-task", "multi": "Multi-task"}
    x = r"Labeled rows of the target, $n_\ell^1$"
    return real.two_methods(run, "nl", x, labels, real.two_tasks_in_words(run))
