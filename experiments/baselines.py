"""Users' own classifiers, fitted on the draws of Algorithm 1 (config/README.md)."""

import inspect
import re
import runpy
import sys
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from copy import deepcopy
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Annotated, Any

import numpy as np
from pydantic import AfterValidator, BeforeValidator, Field

from experiments import InputError
from experiments.declare.config import METHODS, Name, Record, Text
from experiments.declare.experiment import Row, generator
from experiments.declare.plot import BASELINE_COLOURS, Look, Series
from experiments.sampling.sample import Sample
from mtssl.theory.setting import Array

# What the tables' own columns have between m_ and _emp or _gain, and the Bayes bound.
TAKEN = {*METHODS, "opt", "opt_gap", "alone", "single", "multi", "sup", "best"}
TAKEN |= {"centred", "centring", "spreading"}
WORDS = {"true": True, "false": False, "null": None, "True": True, "False": False, "None": None}
LONGEST_TITLE = 40  # letters that fit a column's legend


def _as_typed(value: Any) -> Any:
    """YAML reads 1e-3 as text, --config does so with every nested value, and JSON with keys."""
    if isinstance(value, dict):
        return {_as_typed(key): _as_typed(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_as_typed(item) for item in value]
    if not isinstance(value, str):
        return value
    for number in (int, float):
        with suppress(ValueError):
            return number(value)
    return WORDS.get(value, value)


class Baseline(Record):
    estimator: Text
    params: Annotated[dict[str, Any], BeforeValidator(_as_typed)] = Field(default_factory=dict)
    sources: bool = False
    unlabeled: bool = False
    title: Annotated[Name, Field(min_length=1, max_length=LONGEST_TITLE)] | None = None

    @property
    def place(self) -> str:
        """The file or the module that holds the estimator."""
        place = self.estimator.rpartition(":" if ":" in self.estimator else ".")[0]
        return str(Path(place).expanduser()) if place.endswith(".py") else place


def _free_names(baselines: dict[str, Baseline]) -> dict[str, Baseline]:
    if len(baselines) > len(BASELINE_COLOURS):
        raise ValueError(f"at most {len(BASELINE_COLOURS)} fit a figure's legend")
    if clashes := sorted(TAKEN & set(baselines)):
        raise ValueError(f"{clashes[0]} is the name of one of our methods or columns")
    return baselines


Key = Annotated[str, Field(pattern="^[a-z0-9_]+$", max_length=LONGEST_TITLE)]
Baselines = Annotated[dict[Key, Baseline], AfterValidator(_free_names)]


@contextmanager
def _users_code(name: str) -> Iterator[None]:
    try:
        yield
    except ModuleNotFoundError as error:
        raise InputError(f"baselines.{name}: {error}") from None
    except (Exception, SystemExit):
        traceback.print_exc()
        raise InputError(f"baselines.{name}: its code raised the error above") from None


@cache
def _names_in(place: str) -> Callable[[str, None], Any]:
    """Run the file or import the module. Either can import the files beside it."""
    sys.path.append(str(Path(place).resolve().parent))
    if place.endswith(".py"):
        return runpy.run_path(place).get
    module = import_module(place)
    return lambda name, missing: getattr(module, name, missing)


def classifier(name: str, baseline: Baseline) -> Any:
    """A new and unfitted one, or an error that names the entry."""
    from sklearn.base import ClassifierMixin, clone, is_classifier  # only if there are baselines

    def refuse(why: str) -> InputError:
        return InputError(f"baselines.{name}: {why}")

    place, own_name = baseline.place, re.split("[:.]", baseline.estimator)[-1]
    if not place or own_name == "py":
        raise refuse("write the estimator as package.Class or file.py:Class")
    if place.endswith(".py") and not Path(place).is_file():
        raise refuse(f"there is no file {place} in {Path.cwd()}")
    with _users_code(name):
        make = _names_in(place)(own_name, None)
    if not callable(make):
        raise refuse(f"{place} has no class {own_name}")
    try:
        inspect.signature(make).bind(**baseline.params)
    except (TypeError, ValueError) as error:
        raise refuse(f"{own_name} does not take these params: {error}") from None
    with _users_code(name):
        model = make(**deepcopy(baseline.params))
        is_tagged = hasattr(model, "__sklearn_tags__") and hasattr(model, "get_params")
        if is_tagged and (isinstance(model, ClassifierMixin) or is_classifier(model)):
            return clone(model)
    raise refuse(f"{own_name} is no classifier: derive it from ClassifierMixin and BaseEstimator")


def class_errors(name: str, baseline: Baseline, sample: Sample, seed: int, target: int) -> Array:
    """(ε_1, ε_2) on the target's held-out rows, or without any on its unlabeled ones."""
    is_unlabeled, is_target = np.isnan(sample.probability), sample.task == target
    is_seen = (sample.task >= 0) & (is_target | baseline.sources)
    is_seen &= ~is_unlabeled | baseline.unlabeled
    is_scored = sample.task < 0 if (sample.task < 0).any() else is_target & is_unlabeled
    # Rows are drawn class by class, so their order would give the classes away.
    rng, X = generator(seed), sample.X if sample.whole is None else sample.whole
    seen, scored = (rng.permutation(np.flatnonzero(rows)) for rows in (is_seen, is_scored))
    y = np.where(is_unlabeled, -1, sample.probability > 0.5)[seen]

    model, to_fit, to_predict = classifier(name, baseline), {}, {}
    with _users_code(name):
        unset = [key for key, value in model.get_params().items() if value is None]
        model.set_params(**{key: seed for key in unset if key.split("__")[-1] == "random_state"})
        if "task" in inspect.signature(model.fit).parameters:
            to_fit["task"] = np.where(is_target, 0, sample.task + (sample.task < target))[seen]
            to_predict["task"] = np.zeros(len(scored), dtype=int)
        model.fit(X[seen].astype(float), y, **to_fit)
        said = np.asarray(model.predict(X[scored].astype(float), **to_predict))
    if said.shape != scored.shape or not np.isin(said, (0, 1)).all():
        raise InputError(
            f"baselines.{name}: predict must give the class 0 or 1 for each of {len(scored)} rows, "
            f"but gave shape {said.shape} with {said.ravel()[~np.isin(said.ravel(), (0, 1))][:3]}"
        )
    return np.array([np.mean(said[sample.classes[scored] == j] != j) for j in (0, 1)])


def errors(
    baselines: Baselines, sample: Sample, rng: np.random.Generator, target: int = 0
) -> dict[str, Array]:
    """Of each baseline. Call it after the trial's last use of `rng`."""
    seed = int(rng.integers(2**31))
    return {name: class_errors(name, own, sample, seed, target) for name, own in baselines.items()}


def beside(
    error: float, baselines: Baselines, sample: Sample, rng: np.random.Generator, target: int = 0
) -> Row:
    """A figure's measurements of each baseline, given Algorithm 1's `error` on this sample."""
    row: Row = {}
    for name, own in errors(baselines, sample, rng, target).items():
        row |= {f"{name}_emp": own.mean(), f"{name}_gain": error - own.mean()}
    return row


def last(baselines: Baselines, rows: list[Row]) -> list[Row]:
    """With the baselines' columns at the end."""
    kinds = ["m_{}_emp", "s_{}_emp", "se_{}_emp", "m_{}_gain", "se_{}_gain"]
    late = [kind.format(name) for name in baselines for kind in kinds]
    moved = {*late, *(f"s_{name}_gain" for name in baselines)}
    return [
        {key: row[key] for key in row if key not in moved} | {k: row[k] for k in late if k in row}
        for row in rows
    ]


def looks(baselines: Baselines) -> dict[str, Look]:
    return {
        name: Look(colour, (own.title or name).replace("$", r"\$"))
        for (name, own), colour in zip(baselines.items(), BASELINE_COLOURS, strict=False)
    }


def curves(baselines: Baselines, table: str, x: str, bars: str = "se") -> list[Series]:
    return [
        Series(table, x, f"m_{name}_emp", *look, "joined", f"{bars}_{name}_emp")
        for name, look in looks(baselines).items()
    ]


def note(baselines: Baselines) -> str:
    """For a footnote that says that lines are theory."""
    return " Thin lines join a baseline's simulated mean errors." if baselines else ""
