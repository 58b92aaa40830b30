"""Figure 9: what unlabeled rows bring on real data, scored on held-out rows."""

import numpy as np

from experiments.shared import real
from experiments.shared.plot import Plot
from experiments.shared.run import Row, Run


def _wants(run: Run, n_unlabeled: int) -> list[real.Want]:
    data = run.config["real_data"]
    counts = data["semi_supervised"]["n_labeled"], n_unlabeled, data["semi_supervised"]["n_test"]
    key = "semi_supervised_classes"
    return [real.Want(f"real_data.{key}", data[key], *counts)]


def points(run: Run) -> list[Row]:
    sweep = sorted(run.config["real_data"]["semi_supervised"]["n_unlabeled"])
    real.check_sizes(run.features, _wants(run, sweep[-1]), "real_data.semi_supervised")
    return [{"draw": "real_semi_sup", "nu": count} for count in sweep]


def trial(run: Run, point: Row, rng: np.random.Generator) -> Row:
    return real.semi_supervised_gain(run, real.draw(run.features, _wants(run, point["nu"]), rng))


def notes(run: Run, table: str) -> Row:
    classes = run.config["real_data"]["semi_supervised_classes"]
    return {"classes": "Class {} against {}".format(*classes)}


def plot(run: Run, points: list[Row]) -> Plot:
    labels = {"sup": "Supervised", "opt": "Semi-supervised"}
    return real.two_methods(run, "nu", "Unlabeled rows $n_u$", labels, notes(run, "")["classes"])
