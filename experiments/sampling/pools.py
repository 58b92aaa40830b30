"""One classifier fixed from the classes' pools, so that theory and simulation describe the same."""

from dataclasses import replace
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
import scipy

from experiments.declare.claims import UNTESTED, Finding, Limits, clearly_over, estimate, largest
from experiments.declare.config import AboveOne, Count, Section, Several
from experiments.declare.experiment import Row
from experiments.sampling import gaussian, real
from experiments.sampling.features import Features
from experiments.sampling.sample import Sample
from mtssl.methods.estimation import Problem, prepare
from mtssl.methods.solver import NotConvexError
from mtssl.theory.law import Design
from mtssl.theory.pools import PoolLaw, Pools, pool_law
from mtssl.theory.setting import Setting
from mtssl.theory.tuning import Choices, best_designs, paper_coupling, smallest_alpha


class Rules(Section):
    """`real_data.theory`"""

    margin: AboveOne
    small_margin: AboveOne
    small_task: Count
    max_pool: Several
    max_features: Several

    @property
    def classifier(self) -> str:
        return (
            "the fixed classifier is (7) with its coupling, α and labels "
            "set from all labels of the "
            f"classes, and α at {self.margin:g} top eigenvalues or more ({self.small_margin:g} "
            f"under {self.small_task} rows); it is not Algorithm 1"
        )

    @property
    def notes(self) -> Row:
        return {
            "alpha": "in multiples of the pools' top eigenvalue",
            "m_convex": "the share of trials in which (7) is convex; only those count",
            "pools": f"at most {self.max_pool} rows of a class and {self.max_features} axes",
        }


class Classes:
    """The rows of some tasks' classes, each task scaled as Algorithm 1 would from all its rows."""

    def __init__(
        self, features: Features, names: tuple[tuple[str, ...], ...], rules: Rules
    ) -> None:
        members = [
            [features.rows_of(name, "real_data", t) for name in own] for t, own in enumerate(names)
        ]
        used = np.unique(np.concatenate([rows for own in members for rows in own]))
        X = features.X[used]
        varies = X.max(axis=0) != X.min(axis=0)
        X = X[:, np.flatnonzero(varies.toarray() if scipy.sparse.issparse(varies) else varies)]
        self.p = X.shape[1]
        if self.p > rules.max_features:  # the law's cost is cubic in them
            from sklearn.utils.extmath import randomized_svd

            rank = min(rules.max_features, X.shape[0])
            X = X @ randomized_svd(X.astype(float), rank, n_iter=1, random_state=0)[2].T
        X = X.toarray() if scipy.sparse.issparse(X) else np.ascontiguousarray(X)
        self.features = Features(X, features.labels[used], features.domain[used], features.source)

        thinned = [[rows[:: -(-len(rows) // rules.max_pool)] for rows in own] for own in members]
        pools = [[X[np.searchsorted(used, rows)].astype(float) for rows in own] for own in thinned]
        variances = [np.mean([pool.var(axis=0, ddof=1).sum() for pool in own]) for own in pools]
        self.scales = np.sqrt(self.p / np.array(variances))
        self.pools = Pools(
            [[s * pool for pool in own] for s, own in zip(self.scales, pools, strict=True)]
        )
        self.pools.p = self.p


_classes = lru_cache(maxsize=500)(Classes)


class Case:
    """A sample's sizes, on given classes."""

    def __init__(
        self, features: Features, wants: list[real.Want], rules: Rules, choices: Choices
    ) -> None:
        self.features, self.wants, self.rules, self.choices = features, wants, rules, choices

    @cached_property
    def classes(self) -> Classes:
        return _classes(
            self.features, tuple(tuple(want.classes) for want in self.wants), self.rules
        )

    @cached_property
    def setting(self) -> Setting:
        """What the paper's theory makes of the pools."""
        counts = np.array([want.counts[1:] for want in self.wants]).swapaxes(0, 1)
        differences = self.classes.pools.differences
        return Setting(self.classes.p, differences @ differences.T, *counts)

    @cached_property
    def top_eigenvalue(self) -> float:
        counts = self.setting.n_labeled + self.setting.n_unlabeled
        return self.classes.pools.top_eigenvalue(counts, paper_coupling(self.setting))

    @property
    def is_small(self) -> bool:
        """Whether some task has so few rows that α needs the wider margin."""
        return min(want.counts[real.LABELED :].sum() for want in self.wants) < self.rules.small_task

    @cached_property
    def lowest_alpha(self) -> float:
        """A margin above the edge, as the larger of the pools and the paper's theory place it."""
        edge = smallest_alpha(self.setting, paper_coupling(self.setting), self.top_eigenvalue)
        alpha = edge * (self.rules.small_margin if self.is_small else self.rules.margin)
        while self.law(alpha) is None:
            alpha *= 1.5
        return alpha

    @cached_property
    def design(self) -> Design:
        """Algorithm 1's, with its search for α held above the margin."""
        grid = self.choices.grid(self.top_eigenvalue)
        return self.design_at(self.lowest_alpha, *grid[grid > self.lowest_alpha])

    def design_at(self, *alphas: float) -> Design:
        return best_designs(self.setting, paper_coupling(self.setting), np.array(alphas), [0])[0]

    def law(self, alpha: float) -> PoolLaw | None:
        """None where α is not admissible."""
        return _law(self, alpha)

    def predictions(self, design: Design) -> Row:
        law = self.law(design.alpha)
        return {
            "alpha": design.alpha / self.top_eigenvalue,
            "m_pool_th": law.errors(design.labels).mean() if law else np.nan,
            "m_isotropic_th": design.law.errors(0).mean(),
        }

    def draw(self, features: Features, rng: np.random.Generator) -> tuple[Sample, Problem]:
        sample = real.draw(features, self.wants, rng)
        # Each case has features of its own, so sharing their products would only take memory.
        return sample, prepare(sample.X, sample.probability, sample.task)

    def error(self, design: Design, sample: Sample, problem: Problem) -> float:
        """NaN where (7) is not convex on this sample."""
        # The sample was scaled by its own variance: Λ puts the pools' in its place.
        ratio = self.classes.scales / [task.scale for task in problem.tasks]
        coupling = design.coupling * np.outer(ratio, ratio) * problem.setting.p / self.setting.p
        try:
            return sample.target_error(gaussian.solve(problem, replace(design, coupling=coupling)))
        except NotConvexError:
            return np.nan


@lru_cache(maxsize=1)  # a law is large, and is mostly asked for twice in a row
def _law(case: Case, alpha: float) -> PoolLaw | None:
    counts = case.setting.n_labeled, case.setting.n_unlabeled
    try:
        return pool_law(case.classes.pools, *counts, paper_coupling(case.setting), alpha, 0)
    except ValueError:
        return None


def trial(case: Case, design: Design, rng: np.random.Generator) -> Row:
    error = case.error(design, *case.draw(case.classes.features, rng))
    return {"emp": error, "convex": not np.isnan(error)}


def with_gaps(rows: list[Row]) -> list[Row]:
    """Each theory minus the simulation. m_convex is the share of trials that count."""
    return [
        {name: value for name, value in row.items() if name not in ("s_convex", "se_convex")}
        | {f"{kind}_gap": row[f"m_{kind}_th"] - row["m_emp"] for kind in ("pool", "isotropic")}
        for row in rows
    ]


def predicts(table: Any, limits: Limits, kind: str = "pool") -> Finding:
    """Judge the mean gap and the worst."""
    if table.empty:
        return UNTESTED
    gap, checks = table[f"{kind}_gap"].abs(), []
    for statistic, limit in [("mean", limits.real_mean_gap), ("max", limits.real_worst_gap)]:
        passes = gap.agg(statistic) <= limit
        if not passes or table.m_emp.agg(statistic) > limit:
            checks.append(passes)
    measured = gaps_in_words(table, kind)
    rule = (
        f"Mean gap at most {limits.real_mean_gap:g}; worst at most {limits.real_worst_gap:g}. "
        "A pass does not count if predicting an error of 0 would pass too."
    )
    return (
        Finding(measured, rule, checks) if checks else Finding(measured, rule, [False], against=0)
    )


def predicts_each(table: Any, limits: Limits, kind: str = "pool") -> Finding:
    """Judge a claim about every case."""
    if table.empty:
        return UNTESTED
    gap = table[f"{kind}_gap"].abs()
    return Finding(
        gaps_in_words(table, kind),
        f"Each gap is at most {limits.real_worst_gap:g}; a case is clearly against it if it passes "
        f"that by {limits.standard_errors:g} standard errors.",
        gap <= limits.real_worst_gap,
        against=clearly_over(gap, table.se_emp, limits.real_worst_gap, limits).sum(),
        universal=True,
    )


def gaps_in_words(table: Any, kind: str) -> str:
    gap = table[f"{kind}_gap"].abs()
    worst = largest(table, gap)
    return (
        f"Over {len(table)} cases, the gap is {gap.mean():.3f} on average and {gap.max():.3f} at "
        f"worst, where the law gives {worst[f'm_{kind}_th']:.3f} and simulation "
        f"{estimate(worst, 'emp')}"
    )
