"""From a baseline's entry to its classifier, and what surrounds any call of the user's code."""

import inspect
import random
import re
import sys
import traceback
from collections.abc import Iterator
from contextlib import chdir, contextmanager
from copy import deepcopy
from functools import cache
from importlib import import_module
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np

from experiments import InputError
from experiments.baselines import files, routing
from experiments.baselines.config import Baseline
from experiments.jobs import code
from experiments.output.log import meanwhile
from experiments.output.records import digest

_working_folders: dict[str, Path] = {}  # as each file or module leaves it when it is imported


@contextmanager
def users_code(name: str, baseline: Baseline, seed: int = 0) -> Iterator[None]:
    """It gets seeded global generators and a working folder of its own, and its faults a name."""
    from joblib import parallel_config

    with (
        meanwhile(f"baselines.{name}: its code is running"),
        chdir(_working_folders.get(baseline.place, Path())),
        _global_seed(seed),
        parallel_config(backend="sequential"),  # workers' generators would not be seeded
    ):
        try:
            yield
        except ModuleNotFoundError as error:
            raise InputError(f"baselines.{name}: {error}") from None
        except (Exception, SystemExit):
            traceback.print_exc()
            raise InputError(f"baselines.{name}: its code raised the error above") from None


@contextmanager
def _global_seed(seed: int) -> Iterator[None]:
    """We never draw from these generators, but users' code and scikit-learn's splitters do."""
    numpys, pythons = np.random.get_state(), random.getstate()  # noqa: NPY002
    np.random.seed(seed)  # noqa: NPY002
    random.seed(seed)
    try:
        yield
    finally:
        np.random.set_state(numpys)  # noqa: NPY002
        random.setstate(pythons)


@cache
def _module_of(file: Path) -> ModuleType:
    """Pickle finds a class by its module's name, so the file needs one that leads to it."""
    if file in code.origins(file.stem):
        return import_module(file.stem)

    # The name is taken, as by another folder's file. Other processes then cannot import this one.
    spec = spec_from_file_location(f"baseline_{digest(str(file))}", file)
    assert spec is not None
    assert spec.loader is not None
    module = sys.modules[spec.name] = module_from_spec(spec)
    spec.loader.exec_module(module)
    import_module("joblib.externals.loky.cloudpickle_wrapper")  # wherever joblib keeps its pickler
    for name in {"cloudpickle", "joblib.externals.cloudpickle"} & set(sys.modules):
        sys.modules[name].register_pickle_by_value(module)
    return module


def classifier(name: str, baseline: Baseline, seed: int = 0) -> Any:
    """A new and unfitted one, or an error that names the entry."""
    from sklearn.base import ClassifierMixin, clone, is_classifier  # only if there are baselines

    def refuse(why: str) -> InputError:
        return InputError(f"baselines.{name}: {why}")

    place, own_name = baseline.place, re.split("[:.]", baseline.estimator)[-1]
    if not place or own_name == "py":
        raise refuse("write the estimator as package.Class or file.py:Class")
    if place.endswith(".py") and not Path(place).is_file():
        raise refuse(f"there is no file {place} in {Path.cwd()}")
    file = files.on_path(name, place)
    with users_code(name, baseline):  # with one seed, whichever trial comes first
        module = _module_of(file) if file else import_module(place)
        make = getattr(module, own_name, None)
        _working_folders[place] = Path.cwd()
    if not callable(make):
        raise refuse(f"{place} has no class {own_name}")
    try:
        inspect.signature(make).bind(**baseline.params)
    except (TypeError, ValueError) as error:
        raise refuse(f"{own_name} does not take these params: {error}") from None
    with users_code(name, baseline, seed):
        model = make(**deepcopy(baseline.params))
        is_tagged = hasattr(model, "__sklearn_tags__") and hasattr(model, "get_params")
        is_sound = is_tagged and (isinstance(model, ClassifierMixin) or is_classifier(model))
        model = clone(model) if is_sound else None
        obstacle = routing.obstacle(model, "task") if is_sound and baseline.sources else ""
    if model is None:
        raise refuse(
            f"{own_name} is no classifier: derive it from ClassifierMixin and BaseEstimator"
        )
    if obstacle:
        raise refuse(
            f"with `sources: true`, {obstacle}. Put it straight in a Pipeline, or wrap the model "
            "in a class whose fit and predict take `task` and pass it on"
        )
    return model
