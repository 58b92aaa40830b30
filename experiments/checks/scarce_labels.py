"""Algorithm 1 with G estimated from few labels, against the same with G known."""

import numpy as np

from experiments.declare.claims import (
    UNTESTED,
    Finding,
    Frames,
    Limits,
    by_both,
    clearly_over,
    estimate,
    in_paper,
    negative,
    positive,
    span,
)
from experiments.declare.config import Beta, Even, Positive, Search, Section, Several, Sweep
from experiments.declare.experiment import Experiment, Row, Run, Table
from experiments.sampling import gaussian
from mtssl.methods.rules import paper
from mtssl.theory.setting import Setting
from mtssl.theory.tuning import paper_design

TABLE = "scarce_labels.dat"
EXPERIMENT = Experiment(
    "scarce_labels",
    "Scarce labels",
    "What Algorithm 1 loses by estimating its statistics from few labels.",
    (TABLE,),
    trials="scarce_labels.trials",
)


class ScarceLabels(Section):
    p: Several
    mean_norm: Positive
    beta: Beta
    n_source: Even
    n_unlabeled: Even
    n_labeled: Sweep[Even]

    def setting(self, n_labeled: int) -> Setting:
        counts = [n_labeled, self.n_source], [self.n_unlabeled, 0]
        return gaussian.two_tasks(self.p, self.mean_norm, self.beta, *counts)


class Config(Section):
    scarce_labels: ScarceLabels
    method: Search


def scope(run: Run[Config]) -> str:
    section = run.config.scarce_labels
    return (
        f"two Gaussian tasks, p = {section.p}, ‖μ‖ = {section.mean_norm:g}, β = {section.beta:g}, "
        f"{span(section.n_labeled)} target labels and {section.n_source} of the source"
    )


def points(run: Run[Config]) -> list[Row]:
    counts = sorted(run.config.scarce_labels.n_labeled)
    return [{"draw": f"scarce_labels {count}", "nl": count} for count in counts]


def theory(run: Run[Config], point: Row) -> Row:
    setting = run.config.scarce_labels.setting(point["nl"])
    return {"m_opt_th": paper_design(setting, run.config.method.choices).law.errors().mean()}


def trial(run: Run[Config], point: Row, rng: np.random.Generator) -> Row:
    setting = run.config.scarce_labels.setting(point["nl"])
    sample, row = gaussian.draw(setting, rng), {}
    problem = gaussian.problem_of(sample, setting)
    for gram in ("estimated", "known"):
        rule = paper(gaussian.as_told(problem, setting, gram), [0], run.config.method.choices)[0]
        row[gram] = sample.errors(rule).mean()
    return row | {"loss": row["estimated"] - row["known"]}


def tables(run: Run[Config], rows: list[Row]) -> list[Table]:
    return [Table(TABLE, rows, {"m_opt_th": "the theory, which knows G"})]


@in_paper("Section V-B")
def scarce_labels(tables: Frames, limits: Limits) -> Finding:
    """Algorithm 1 degrades when labels are too scarce to estimate the class means' inner
    products.
    """
    few, many = tables[TABLE].iloc[0], tables[TABLE].iloc[-1]
    if few.nl == many.nl:
        return UNTESTED
    doubt = limits.standard_errors * np.hypot(few.se_loss, many.se_loss)
    return Finding(
        f"Estimation adds {estimate(few, 'loss')} to the error with {few.nl:g} labels, "
        f"and {estimate(many, 'loss')} with {many.nl:g}",
        "The loss with the fewest labels exceeds 0, and the loss with the most, "
        f"by {limits.standard_errors:g} standard errors.",
        [positive(few, "loss", limits), few.m_loss - many.m_loss > doubt],
        against=sum([negative(few, "loss", limits), few.m_loss - many.m_loss < -doubt]),
    )


def theory_fits_few_labels(tables: Frames, limits: Limits) -> Finding:
    """Given the true class means, the corrected theory predicts Algorithm 1's error with few
    labels too.
    """
    table = tables[TABLE]
    gap = (table.m_estimated - table.m_opt_th).abs()
    return Finding(
        "; ".join(
            f"{row.nl:g} labels: {estimate(row, 'estimated')} for a predicted {row.m_opt_th:.3f}"
            for _, row in table.iterrows()
        ),
        f"At each size, simulation with G estimated is within {limits.simulation:g} of the theory.",
        gap <= limits.simulation,
        against=clearly_over(gap, table.se_estimated, limits.simulation, limits).sum(),
    )


CLAIMS = [scarce_labels, theory_fits_few_labels]


def numbers(tables: Frames) -> Row:
    fewest = tables[TABLE].iloc[0]
    return {
        "ScarceTheoryGap": by_both(
            fewest.m_estimated - fewest.m_opt_th,
            f"Algorithm 1's error with {fewest.nl:g} labels and G estimated, less its theory",
        ),
    }
