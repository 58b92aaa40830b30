"""What the paper chooses on its theory alone: the two other thresholds, and α."""

from typing import Annotated

import numpy as np
from pydantic import Field

from experiments.declare.claims import (
    Finding,
    Frames,
    Limits,
    clearly_over,
    estimate,
    in_paper,
    largest,
    span,
    untested,
)
from experiments.declare.config import (
    AboveOne,
    Count,
    Even,
    Pair,
    Positive,
    Search,
    Section,
    Several,
    Sweep,
)
from experiments.declare.experiment import Experiment, Row, Run, Table
from experiments.sampling import gaussian
from mtssl.methods.rules import paper
from mtssl.theory.setting import Setting
from mtssl.theory.tuning import Choices

MISSES, LEAST_ERROR, ALPHA = TABLES = (
    "threshold_misses.dat",
    "threshold_least_error.dat",
    "alpha_choice.dat",
)
EXPERIMENT = Experiment(
    "thresholds",
    "Thresholds and α",
    "Thresholds and α as Algorithm 1 sets them from the raw law of its estimated G.",
    TABLES,
    trials="thresholds.trials",
)
POSITIONS = np.linspace(-0.5, 1.5, 41)  # of other thresholds, from m_1 (0) to m_2 (1)


class Thresholds(Section):
    p: Several
    mean_norm: Positive
    n_labeled: Even
    n_unlabeled: Sweep[Pair[Count]]
    miss_rates: Sweep[Annotated[Positive, Field(lt=1)]]
    alphas: Sweep[AboveOne]


class Config(Section):
    thresholds: Thresholds
    method: Search


def scope(run: Run[Config]) -> str:
    section = run.config.thresholds
    unlabeled = " or ".join(f"{first} + {second}" for first, second in section.n_unlabeled)
    return (
        f"one Gaussian task, p = {section.p}, ‖μ‖ = {section.mean_norm:g}, "
        f"{section.n_labeled} labels, {unlabeled} unlabeled rows of known shares"
    )


def points(run: Run[Config]) -> list[Row]:
    return [{"nu_1": first, "nu_2": second} for first, second in run.config.thresholds.n_unlabeled]


def trial(run: Run[Config], point: Row, rng: np.random.Generator) -> Row:
    section, unlabeled = run.config.thresholds, [point["nu_1"], point["nu_2"]]
    share = unlabeled[1] / sum(unlabeled)
    labeled = [section.n_labeled / 2] * 2
    sample = gaussian.draw(
        Setting(section.p, [[4 * section.mean_norm**2]], [labeled], [unlabeled]), rng
    )
    problem = gaussian.problem_of(sample, None, shares=[share])
    (rule,) = paper(problem, [0], run.config.method.choices)
    assert rule.design is not None
    law, (first, second) = rule.design.law, sample.unlabeled_scores(rule)

    def error(threshold: float) -> float:
        return (np.sum(first >= threshold) + np.sum(second < threshold)) / sum(unlabeled)

    def error_at(alpha: float) -> float:
        fixed = Choices(alpha_range=(alpha, alpha), alpha_steps=1)
        return sample.errors(paper(problem, [0], fixed)[0]).mean()

    least = error(law.min_error_threshold(share))
    others = law.means[0] + POSITIONS * (law.means[1] - law.means[0])
    return {
        "missed": [np.mean(second < law.false_negative_threshold(r)) for r in section.miss_rates],
        "error": least,
        "gain": error(law.equal_error_threshold()) - least,
        "excess": [least - error(threshold) for threshold in others],
        "loss": [sample.errors(rule).mean() - error_at(alpha) for alpha in section.alphas],
    }


def tables(run: Run[Config], rows: list[Row]) -> list[Table]:
    section, misses, least, alphas = run.config.thresholds, [], [], []
    for row in rows:
        case = {"nu_1": row["nu_1"], "nu_2": row["nu_2"]}

        def entry(name: str, k: int, row: Row = row) -> Row:
            return {f"{s}_{name}": row[f"{s}_{name}"][k] for s in ("m", "se")}

        misses += [
            case | {"rate": r} | entry("missed", k) for k, r in enumerate(section.miss_rates)
        ]
        alphas += [case | {"alpha": a} | entry("loss", k) for k, a in enumerate(section.alphas)]
        errors = {name: row[name] for name in ("m_error", "se_error", "m_gain", "se_gain")}
        least.append(case | errors | entry("excess", int(np.argmax(row["m_excess"]))))
    meaning = {
        "gain": "over the threshold halfway between the means",
        "excess": f"over the best of {len(POSITIONS)} fixed positions of the threshold",
    }
    return [
        Table(MISSES, misses, {"missed": "the share of class 2 that is missed, for a wanted rate"}),
        Table(LEAST_ERROR, least, meaning),
        Table(ALPHA, alphas, {"loss": "Algorithm 1's error minus that at a fixed alpha"}),
    ]


@in_paper("Section III")
def keeps_miss_rate(tables: Frames, limits: Limits) -> Finding:
    """The paper's threshold for a wanted rate of false negatives gives Algorithm 1 that rate."""
    table = tables[MISSES]
    gap = (table.m_missed - table.rate).abs()
    return Finding(
        "; ".join(
            f"{estimate(row, 'missed')} for {row.rate:g} ({row.nu_1:g} + {row.nu_2:g} rows)"
            for _, row in table.iterrows()
        ),
        f"Each rate is within {limits.close:g} of the wanted one.",
        gap <= limits.close,
        against=clearly_over(gap, table.se_missed, limits.close, limits).sum(),
    )


@in_paper("Section III")
def least_overall_error(tables: Frames, limits: Limits) -> Finding:
    """The paper's threshold for unequal classes gives Algorithm 1 its least overall error."""
    table = tables[LEAST_ERROR]
    if (table.nu_1 == table.nu_2).all():
        return untested("No case has unequal classes.")
    return Finding(
        "; ".join(
            f"With {row.nu_1:g} + {row.nu_2:g} rows: {estimate(row, 'excess')} above the best "
            f"fixed threshold, and {estimate(row, 'gain')} below the halfway one"
            for _, row in table.iterrows()
        ),
        f"In each case, no threshold of a grid does better by {limits.close:g}.",
        table.m_excess <= limits.close,
        against=clearly_over(table.m_excess, table.se_excess, limits.close, limits).sum(),
    )


@in_paper("Section I and Algorithm 1")
def alpha_from_theory(tables: Frames, limits: Limits) -> Finding:
    """Algorithm 1's α, chosen on the theory, does as well as the best fixed α in hindsight."""
    table = tables[ALPHA]
    worst = largest(table, table.m_loss)
    return Finding(
        f"Over α of {span(table.alpha)} top eigenvalues, it loses at most "
        f"{estimate(worst, 'loss')} (to {worst.alpha:g}), and gains up "
        f"to {-table.m_loss.min():.3f}",
        f"It loses at most {limits.close:g} to each fixed α.",
        table.m_loss <= limits.close,
        against=clearly_over(table.m_loss, table.se_loss, limits.close, limits).sum(),
    )


CLAIMS = [keeps_miss_rate, least_overall_error, alpha_from_theory]
