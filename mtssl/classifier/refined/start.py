"""Where self-training starts: from the kernels, or in white noise from the labels' class means."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from mtssl.classifier.isotropy import anisotropy
from mtssl.classifier.labels import Labels, at_most
from mtssl.classifier.refined import calibration, sources
from mtssl.classifier.refined.geometry import WIDE, coordinates, in_units, standard
from mtssl.classifier.refined.part import FOLDS, Part, parts_of, stacked
from mtssl.classifier.refined.sample import Sample, fit_sample
from mtssl.classifier.refined.selftraining import Linear, SoftLabels
from mtssl.methods.memory import require_memory
from mtssl.methods.rows import Matrix, Rows
from mtssl.theory.setting import Array

KERNEL_ROWS, KERNEL_LABELS = 2500, 1000
LINEAR_ROWS = 50_000  # unlabeled ones, or 200 for each feature: more teach next to nothing


@dataclass(frozen=True, eq=False)
class Start:
    """Its lists have an entry for each task."""

    linear: Linear  # the rows that self-training uses, and their metric
    sample: Sample | None  # the kernels' fit; None in white noise
    sampled: Array  # which rows of X have a first score
    scores: list[Array]  # of the rows of `linear`, standardised; 0 outside the sample
    shares: list[Array]  # of the classes
    related: Array  # the correlations between tasks

    @property
    def units(self) -> Array | None:
        return self.sample.space.units if self.sample else None


def first_scores(X: Matrix, labels: Labels, standardise: bool, tick: Callable[[], object]) -> Start:
    """The columns are standardised if the labels favour that, or if `standardise` demands it."""
    labeled, (n_tasks, n_classes), used = labels.given >= 0, labels.counts().shape, _used(X, labels)
    require_memory(n_classes * (FOLDS + 1) * (6 * used.sum() + 3 * n_tasks * X.shape[1]), "refined")
    parts = [part.among(used) for part in parts_of(labels)]
    rows = [Rows(X, part.index, with_gram=False) for part in parts]
    _check_variance(rows)
    fitted = at_most(KERNEL_LABELS, labeled, labels)
    related = coupling = sources.cosines(parts, rows)
    if n_classes > 2 and n_tasks > 1:
        parts = _aligned(X, parts, fitted)
        coupling = sources.cosines(parts, rows)
    tick()

    if all(map(_is_white, parts, rows)):
        sample, sampled, linear = None, used, _undamped(parts, rows, coupling)
        soft = [SoftLabels(part, calibration.smoothed(part.counts))(part.blank()) for part in parts]
        first = [trained.scores for trained in linear.step(soft)]
    else:
        sampled = fitted | at_most(KERNEL_ROWS - fitted.sum(), used & ~fitted, labels)
        sample = fit_sample(X, [part.among(sampled) for part in parts], fitted, standardise, tick)
        if sample.space.units is not None:
            rows = [in_units(X, part.index, sample.space.units) for part in parts]
            related = sources.cosines([part.as_given() for part in parts], rows)
        linear, first = _damped(parts, rows, sample), sample.scores

    scores, shares = [], []
    for part, found, stated in zip(parts, first, labels.shares, strict=True):
        scores.append(part.blank())
        scores[-1][..., sampled[part.index]] = calibration.standardised(found)[0]
        shares.append(
            calibration.class_shares(part.among(sampled), found) if stated is None else stated
        )
    return Start(linear, sample, sampled, scores, shares, related)


def task_correlations(X: Matrix, labels: Labels, units: Array | None) -> Array:
    used = _used(X, labels)
    parts = [part.among(used) for part in parts_of(labels)]
    return sources.cosines(parts, [in_units(X, part.index, units) for part in parts])


def _used(X: Matrix, labels: Labels) -> Array:
    labeled = labels.given >= 0
    return labeled | at_most(max(LINEAR_ROWS, 200 * X.shape[1]), ~labeled, labels)


def _check_variance(rows: list[Rows]) -> None:
    if not any(own.varies.any() for own in rows):
        raise ValueError("all rows of each task are equal: every feature is constant")
    if not 1e-280 < max(own.squared_norms.max() for own in rows) < 1e280:
        raise ValueError("the features are too large or small to square")


def _aligned(X: Matrix, parts: list[Part], fitted: Array) -> list[Part]:
    few = [part.among(fitted) for part in parts]
    index, task = stacked(few)
    values = standard(coordinates(Rows(X[index], np.arange(len(index)))), task)[0]
    renamed = sources.aligned(few, values @ values.T)
    return [replace(part, columns=new.columns) for part, new in zip(parts, renamed, strict=True)]


def _is_white(part: Part, rows: Rows) -> bool:
    if part.lacking or rows.varies.sum() <= WIDE:
        return False
    given = np.full(rows.n, -1)
    given[part.labeled] = part.said.argmax(axis=0)
    excess, error = anisotropy(rows, given, n_pairs=100)
    return excess < 0.05 + 4 * error < np.inf


def _undamped(parts: list[Part], rows: list[Rows], coupling: Array) -> Linear:
    norms, dimension = [own.squared_norms for own in rows], float(rows[0].varies.sum())
    return Linear(parts, rows, np.empty((rows[0].p, 0)), norms, coupling, dimension)


def _damped(parts: list[Part], rows: list[Rows], sample: Sample) -> Linear:
    """Ridge regression's metric, which damps the large axes: the more labels, the further."""
    e, count = sample.space.values, sample.axes.shape[1]
    penalty = sample.space.typical * min(1, 100 / sum(part.weights.sum() for part in parts))
    floor = e[count] if count < len(e) else 0
    damping = sample.axes * np.sqrt((e[:count] - floor) / (e[:count] + penalty))
    norms = [np.maximum(own.squared_norms - own.projected_norms(damping), 0) for own in rows]
    kept = e / (e + penalty)
    return Linear(parts, rows, damping, norms, sample.coupling, kept.sum() ** 2 / (kept @ kept))
