"""Fit the baselines on a trial's sample, and measure their errors."""

from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from experiments import InputError
from experiments.baselines import routing
from experiments.baselines.config import Baseline, Baselines
from experiments.baselines.loading import classifier, users_code
from experiments.baselines.told import Shares, class_shares
from experiments.declare.experiment import Row, generator
from experiments.sampling.sample import Sample
from mtssl.theory.setting import Array

SUPERVISED = (
    "With `unlabeled: true` it is fitted on y = -1 for the unlabeled rows: leave that key out "
    "for a supervised classifier."
)


def _caches(model: Any, folder: str) -> Row:
    """A pipeline's cache knows a class by its name, and would outlive an edit of its code."""
    return {
        key: folder
        for key, value in model.get_params().items()
        if key.split("__")[-1] == "memory" and (isinstance(value, str) or hasattr(value, "cache"))
    }


def class_errors(
    name: str, baseline: Baseline, sample: Sample, seed: int, target: int, shares: Shares
) -> Array:
    """(ε_1, ε_2) on the target's held-out rows, or without any on its unlabeled ones."""
    is_unlabeled, is_target = np.isnan(sample.probability), sample.task == target
    is_seen = (sample.task >= 0) & (is_target | baseline.sources)
    is_seen &= ~is_unlabeled | baseline.unlabeled
    is_scored = sample.task < 0 if (sample.task < 0).any() else is_target & is_unlabeled
    # Rows are drawn class by class, so their order would give the classes away.
    rng, X = generator(seed), sample.X if sample.whole is None else sample.whole
    seen, scored = (rng.permutation(np.flatnonzero(rows)) for rows in (is_seen, is_scored))
    y = np.where(is_unlabeled, -1, sample.probability > 0.5)[seen]
    task = np.where(is_target, 0, sample.task + (sample.task < target))  # the target is 0
    reliability = np.where(is_unlabeled, 1, np.maximum(sample.probability, 1 - sample.probability))
    of_seen = {"task": task[seen], "reliability": reliability[seen]}
    shares = [share if t in task[seen] else None for t, share in enumerate(shares)]

    model = classifier(name, baseline, seed)
    try:
        with TemporaryDirectory() as cache, users_code(name, baseline, seed):
            model.set_params(**class_shares(model, baseline, shares), **_caches(model, cache))
            routing.call(model, "fit", X[seen].astype(float), of_seen, y)
            of_scored = {"task": np.zeros_like(scored)}
            said = routing.call(model, "predict", X[scored].astype(float), of_scored)
            said = np.asarray(said)
    except InputError as error:
        raise InputError(f"{error}. {SUPERVISED}" if (y < 0).any() else error) from None
    if said.shape != scored.shape or not np.isin(said, (0, 1)).all():
        hint = f". {SUPERVISED}" if baseline.unlabeled and np.isin(said, -1).any() else ""
        raise InputError(
            f"baselines.{name}: predict must give the class 0 or 1 for each of {len(scored)} rows, "
            f"but gave shape {said.shape} with {said[~np.isin(said, (0, 1))][:3]}{hint}"
        )
    return np.array([np.mean(said[sample.classes[scored] == j] != j) for j in (0, 1)])


def errors(
    baselines: Baselines,
    sample: Sample,
    rng: np.random.Generator,
    target: int = 0,
    shares: Shares = (),
) -> dict[str, Array]:
    """Of each baseline, given the `shares` that Algorithm 1 is told.

    Call it after the trial's last use of `rng`.
    """
    seed = int(rng.integers(2**31))
    return {
        name: class_errors(name, own, sample, seed, target, shares)
        for name, own in baselines.items()
    }


def beside(
    error: float,
    baselines: Baselines,
    sample: Sample,
    rng: np.random.Generator,
    target: int = 0,
    shares: Shares = (),
) -> Row:
    """A figure's measurements of each baseline, given Algorithm 1's `error` on this sample."""
    row: Row = {}
    for name, own in errors(baselines, sample, rng, target, shares).items():
        row |= {f"{name}_emp": own.mean(), f"{name}_gain": error - own.mean()}
    return row
