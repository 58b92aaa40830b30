"""Find the scripts, and check the config against what they declare, before any job starts."""

import difflib
import pkgutil
from collections.abc import Iterator
from dataclasses import dataclass
from functools import reduce
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import Annotated, Any

from pydantic import Field, TypeAdapter, ValidationError
from snakemake.utils import update_config

from experiments import InputError
from experiments.baselines.config import Baselines
from experiments.baselines.loading import classifier
from experiments.declare.claims import Limits
from experiments.declare.config import (
    Count,
    Fraction,
    Number,
    Record,
    Section,
    Trials,
    Whole,
    Word,
    describe,
)
from experiments.declare.experiment import Experiment, Row
from experiments.images.config import RealData

FOLDERS = ("paper", "checks", "beyond")
TARGETS = ("paper", "real_data", "studies", "variants", "compare", "benchmark")  # with folders
ANSWER_KEYS = {"__all__": {"question", "trials", "goal", "worth"}}  # of each study
# The keys that a step is not given, and whose change so cannot rerun it.
UNREAD: dict[str, Any] = {
    "simulate": {"baselines": {"__all__": {"title"}}, "studies": ANSWER_KEYS},
    "theory": {"baselines": {"__all__"}, "studies": ANSWER_KEYS},
}
VariantName = Annotated[str, Field(pattern="^[A-Za-z0-9_-][A-Za-z0-9_.-]*$")]  # of a folder too


class Verify(Section):
    tolerance: Fraction


class Benchmark(Section):
    repeats: Count
    scale: Annotated[Number, Field(ge=0.01)]


class Config(Section):
    """What the workflow itself reads."""

    seed: Annotated[Whole, Field(ge=0)]
    output_dir: Annotated[str, Field(pattern="^[^{}]+$")]
    trials_per_job: Count
    real_data: RealData
    publish_as: Word | None = None
    macro_prefix: Annotated[str, Field(pattern="^[A-Za-z]*$")] | None = None
    baselines: Baselines
    verdicts: Limits
    verify: Verify
    benchmark: Benchmark
    variants: dict[VariantName, dict[Any, Any]]


@dataclass(frozen=True)
class Entry:
    script: ModuleType
    experiment: Experiment
    config: Section  # all that the script sees, and so all that reruns it
    trials: int

    @property
    def caption(self) -> str:
        return f"{self.experiment.title}. {self.experiment.caption}"

    @property
    def word(self) -> str:
        """Its name, as part of a rule's."""
        return self.experiment.name.replace("/", "_")

    @property
    def folder(self) -> str:
        return self.script.__name__.split(".")[1]

    @property
    def baselines(self) -> Baselines:
        return getattr(self.config, "baselines", {})

    @property
    def settings(self) -> Row:
        """Its config, as a recipe holds it."""
        return self.settings_of("tabulate")

    def settings_of(self, step: str) -> Row:
        return self.config.model_dump(exclude_unset=True, by_alias=True, exclude=UNREAD.get(step))

    @property
    def sections(self) -> list[str]:
        """Those of the config that hold its sizes."""
        if self.experiment.target == "studies":
            return [self.experiment.name.replace("/", ".")]
        return [key for key in self.settings if key not in ("method", "baselines")]

    @property
    def figures(self) -> list[str]:
        name = self.experiment.name
        if hasattr(self.script, "plot"):
            return [f"{name}.png", f"{name}.pdf", f"{name}.tex"]
        if hasattr(self.script, "picture"):
            return [f"{name}.png", f"{name}.pdf"]
        return []


def scripts() -> list[ModuleType]:
    """The modules that declare experiments. The others beside them are helpers."""
    found = []
    for folder in FOLDERS:
        for listed in pkgutil.iter_modules([str(Path(__file__).parents[1] / folder)]):
            if listed.name.startswith("_"):
                continue
            module = import_module(f"experiments.{folder}.{listed.name}")
            if hasattr(module, "EXPERIMENT") or hasattr(module, "experiments"):
                _require(module, "Config", "the keys of the config that it reads")
                found.append(module)
            elif hasattr(module, "Config") and hasattr(module, "points"):
                _require(module, "EXPERIMENT", "its name, title, caption and tables")
    return found


def _require(script: ModuleType, name: str, meaning: str) -> None:
    if not hasattr(script, name):
        raise InputError(f"{script.__name__} needs `{name}`: {meaning} (docs/architecture.md)")


def _check_script(script: ModuleType, experiment: Experiment) -> None:
    """What can be told without running it."""
    if isinstance(experiment.tables, str) or isinstance(experiment.reads, str):
        raise InputError(f'{script.__name__}: tables are given as a tuple, such as ("a.dat",)')
    if experiment.tables:
        _require(script, "points", "a dictionary for each point of its sweep")
    if experiment.trials:
        _require(script, "trial", "what one draw measures at a point")
    elif hasattr(script, "trial"):
        raise InputError(f"{script.__name__} has a trial, so its Experiment needs `trials`")
    for claim in getattr(script, "CLAIMS", []):
        if not claim.__doc__:
            raise InputError(f"{script.__name__}.{claim.__name__} needs its claim as a docstring")


def catalogue(config: Row) -> tuple[Config, dict[str, Entry]]:
    """The workflow's own settings and every experiment. Numbers in `config` are read in place."""
    found = scripts()
    fixed = [script.EXPERIMENT for script in found if hasattr(script, "EXPERIMENT")]
    counted = {experiment.trials for experiment in fixed if experiment.trials}
    models = [Config, *(script.Config for script in found)]
    known = {key for model in models for key in _keys(model)}
    problems = set(_unknown(config, known | {tuple(key.split(".")) for key in counted}))

    def validated(model: Any, *path: str) -> Any:
        try:
            return TypeAdapter(model).validate_python(lookup(config, ".".join(path)))
        except ValidationError as error:
            problems.update(describe(detail, *path) for detail in error.errors())
        except (KeyError, TypeError):
            problems.add(f"{'.'.join(path)}: is missing")

    own, *views = map(validated, models)
    trials = {key: validated(Trials, key) for key in counted}
    problems.update(_too_few(fixed, trials))
    if problems:
        raise InputError("\n  ".join(["The config is not valid:", *sorted(problems)]))
    for name, baseline in own.baselines.items():
        classifier(name, baseline)
    for view in (own, *views):
        update_config(config, view.model_dump(exclude_unset=True, by_alias=True))
    for key, count in trials.items():
        section, _, name = key.rpartition(".")
        lookup(config, section)[name] = count

    entries: dict[str, Entry] = {}
    for script, view in zip(found, views, strict=True):
        # A script makes one experiment, unless it says which ones this config gives.
        if hasattr(script, "experiments"):
            declared = script.experiments(view)
        else:
            declared = [(script.EXPERIMENT, view)]
        for experiment, part in declared:
            _check_script(script, experiment)
            if experiment.name in entries:
                raise InputError(f"Two scripts make the experiment {experiment.name!r}.")
            if experiment.trials is None:
                count = 0
            elif experiment.trials in trials:
                count = trials[experiment.trials]
            else:
                count = lookup(part.model_dump(), experiment.trials)
            if not count and hasattr(part, "baselines"):  # they are known by simulation alone
                part = part.model_copy(update={"baselines": {}})
            entries[experiment.name] = Entry(script, experiment, part, count)
    if str(own.publish_as).lower() in {*entries, *TARGETS}:
        raise InputError(
            f"publish_as: results/{own.publish_as}/ is the folder of the target of that name; "
            "choose another"
        )
    return own, entries


def _too_few(experiments: list[Experiment], trials: dict[str, int]) -> Iterator[str]:
    optional = " and ".join(own.name for own in experiments if not own.needs_trials)
    for key, count in trials.items():
        needy = [own.name for own in experiments if own.trials == key and own.needs_trials]
        if count == 1:
            yield f"{key}: 1 is refused. A standard error needs 2 trials or more"
        elif count == 0 and needy:
            yield (
                f"{key}: 0 is refused. {', '.join(needy)} cannot do without trials, and so needs 2 "
                f"or more. {optional} can be drawn from theory alone"
            )


def lookup(config: Row, key: str) -> Any:
    return reduce(lambda place, part: place[part], filter(None, key.split(".")), config)


def value_at(config: Row, key: str) -> Any:
    """As `lookup`, but None for a key that the config lacks."""
    try:
        return lookup(config, key)
    except (KeyError, TypeError):
        return None


def _keys(model: type[Section]) -> Iterator[tuple[str, ...]]:
    for name, field in model.model_fields.items():
        yield (name,)
        inner = field.annotation
        if isinstance(inner, type) and issubclass(inner, Section) and not issubclass(inner, Record):
            yield from ((name, *key) for key in _keys(inner))


def _unknown(section: Any, known: set[tuple[str, ...]], *path: str) -> Iterator[str]:
    """The keys that no script reads."""
    here = sorted(key[-1] for key in known if key[:-1] == path)
    if not here or not isinstance(section, dict):
        return
    for key in section:
        if key in here:
            yield from _unknown(section[key], known, *path, key)
        else:
            options = " or ".join(difflib.get_close_matches(str(key), here, n=1) or here)
            yield f"{'.'.join([*path, str(key)])}: unknown key; did you mean {options}?"


def dotted_keys(section: Row) -> Iterator[str]:
    """The keys of its values, such as correlation.p."""
    for key, value in section.items():
        if isinstance(value, dict):
            yield from (f"{key}.{inner}" for inner in dotted_keys(value))
        else:
            yield str(key)
