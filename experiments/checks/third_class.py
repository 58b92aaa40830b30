"""One against one: what the unlabeled rows of a third class do to a classifier of two."""

import numpy as np

from experiments.declare.claims import (
    Finding,
    Frames,
    Limits,
    estimate,
    in_paper,
    negative,
    positive,
)
from experiments.declare.config import Even, Number, Pair, Positive, Search, Section, Several, Sweep
from experiments.declare.experiment import Experiment, Row, Run, Table
from experiments.sampling.sample import Sample
from mtssl.methods.estimation import prepare
from mtssl.methods.rules import paper

TABLE = "third_class.dat"
EXPERIMENT = Experiment(
    "third_class",
    "A third class",
    "Algorithm 1 on two classes, with and without the unlabeled rows of a third (section V-A).",
    (TABLE,),
    trials="third_class.trials",
)


class ThirdClass(Section):
    p: Several
    mean_norm: Positive
    n_labeled: Even
    n_unlabeled: Several
    positions: Sweep[Pair[Number]]


class Config(Section):
    third_class: ThirdClass
    method: Search


def scope(run: Run[Config]) -> str:
    section = run.config.third_class
    return (
        f"Gaussian classes at ±μ, p = {section.p}, ‖μ‖ = {section.mean_norm:g}, "
        f"{section.n_labeled} labels, {section.n_unlabeled} unlabeled rows of each class"
    )


def points(run: Run[Config]) -> list[Row]:
    positions = run.config.third_class.positions
    return [{"along": along, "across": across} for along, across in positions]


def trial(run: Run[Config], point: Row, rng: np.random.Generator) -> Row:
    section = run.config.third_class
    counts = [section.n_labeled // 2] * 2 + [section.n_unlabeled] * 3
    classes = np.repeat([0, 1, 0, 1, 2], counts)
    means = section.mean_norm * np.array([[-1, 0], [1, 0], [point["along"], point["across"]]])
    X = rng.standard_normal((len(classes), section.p))
    X[:, :2] += means[classes]  # Gaussian noise has no special axes
    probability = np.where(np.arange(len(classes)) < section.n_labeled, classes, np.nan)

    def errors(task: np.ndarray) -> np.ndarray:
        """(ε_1, ε_2); the third class's own rows are not scored."""
        (rule,) = paper(prepare(X, probability, task), [0], run.config.method.choices)
        return Sample(X, classes, probability, task).errors(rule)

    without, mixed = errors(np.where(classes == 2, -1, 0)), errors(np.zeros_like(classes))
    change = mixed - without
    return {
        "without_emp": without.mean(),
        "with_emp": mixed.mean(),
        "loss": change.mean(),
        "lean": change[1] - change[0],
    }


def tables(run: Run[Config], rows: list[Row]) -> list[Table]:
    notes = {
        "along, across": "the third class's mean, in multiples of the norm of mu",
        "loss, lean": "the change in the mean error, and in class 2's error minus class 1's",
    }
    return [Table(TABLE, rows, notes)]


@in_paper("Section V-A")
def other_classes_bias(tables: Frames, limits: Limits) -> Finding:
    """Unlabeled rows of another class bias Algorithm 1 as a one-against-one classifier."""
    table = tables[TABLE]
    leans = positive(table, "lean", limits) | negative(table, "lean", limits)
    return Finding(
        "; ".join(
            f"With it at ({row.along:g}, {row.across:g}) ‖μ‖, the error rises by "
            f"{estimate(row, 'loss')} and the gap between the classes' errors moves by "
            f"{estimate(row, 'lean')}"
            for _, row in table.iterrows()
        ),
        f"At each position, the error rises or that gap moves by {limits.standard_errors:g} "
        "standard errors.",
        positive(table, "loss", limits) | leans,
        against=(negative(table, "loss", limits) & ~leans).sum(),
    )


CLAIMS = [other_classes_bias]
