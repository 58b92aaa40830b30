"""A study as the config gives it, and the tasks at each of its points (config/README.md)."""

import re
from dataclasses import replace
from functools import reduce
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Discriminator, Field, Tag, ValidationError, model_validator

from experiments.baselines.config import Baselines
from experiments.declare.config import (
    MAX_TRIALS,
    METHODS,
    AboveOne,
    Beta,
    Classes,
    Even,
    Gram,
    Name,
    Number,
    Pair,
    Positive,
    Record,
    Several,
    Source,
    Sweep,
    Text,
    Whole,
    Word,
    describe,
)
from experiments.declare.plot import Look
from mtssl.theory.setting import Array, Setting, divide
from mtssl.theory.tuning import Choices

MAX_TASKS, MAX_POINTS, MAX_CURVES, MAX_COUNT, MAX_ENTRIES = 50, 200, 8, 10**7, 5 * 10**7
WITH_THEORY = ("paper", "matched", "naive")
# The keys that can be swept, each with values at which to look for a goal beyond its sweep.
COUNTS: list[float] = [0, 2, *np.geomspace(1, MAX_COUNT, 15).round()]
WHOLE: dict[str, list[float]] = {
    "n_labeled": COUNTS,
    "n_unlabeled": COUNTS,
    "p": COUNTS,
    "copies": [0, 1, 2, 4, 8, 16, 32, 49],
}
RANGES: dict[str, list[float]] = WHOLE | {
    "mean_norm": [0.01, 0.1, 1, 10],
    "reliability": [0.501, 1],
    "beta": [0, 1],
    "alpha": [1.01, 1.1, 2, 10, 1000],
}
# For each key: its name on an axis, and an amount of it in a sentence.
WORDS = {
    "p": ("the number of features", "{x} features"),
    "alpha": ("α in multiples of its smallest value", "α at {x} times its smallest value"),
    "n_labeled": ("the number of labels in {task}", "{x} labels in {task}"),
    "n_unlabeled": ("the number of unlabeled rows in {task}", "{x} unlabeled rows in {task}"),
    "mean_norm": ("the norm of the class means in {task}", "a mean norm of {x} in {task}"),
    "reliability": ("the reliability of the labels in {task}", "a reliability of {x} in {task}"),
    "beta": ("the correlation of {task} with the target", "a correlation of {x} for {task}"),
    "copies": ("the number of tasks like {task}", "{x} tasks like {task}"),
    "param": ("the parameter {param} of {baseline}", "{param} of {baseline} at {x}"),
}


def _either(single: Any, several: Any, kind: type) -> Any:
    """A union whose errors speak only of the form that was given."""
    forms = Annotated[single, Tag("<one>")] | Annotated[several, Tag("<many>")]
    return Annotated[
        forms, Discriminator(lambda value: "<many>" if isinstance(value, kind) else "<one>")
    ]


class Steps(Record):
    start: Number = Field(alias="from")
    to: Number
    points: Annotated[Several, Field(le=MAX_POINTS)]
    scale: Literal["linear", "log"] = "linear"

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.scale == "log" and min(self.start, self.to) <= 0:
            raise ValueError("a logarithmic range must lie above 0")
        return self


Rows = Annotated[Whole, Field(ge=0, le=MAX_COUNT)]
Counts: Any = _either(Rows, Pair[Rows], list)
Values: Any = _either(Steps, Sweep[Number], list)


class Task(Record):
    n_labeled: Counts = 0
    n_unlabeled: Counts = 0
    mean_norm: Positive | None = None
    reliability: Annotated[Number, Field(gt=0.5, le=1)] = 1
    classes: Classes | None = None


class SourceTask(Task):
    beta: Beta | None = None
    copies: Annotated[Whole, Field(ge=0)] = 1


class Tasks(Record):
    p: Several | None = None
    alpha: AboveOne | None = None  # in multiples of the smallest admissible α
    target: Task
    sources: dict[Word, SourceTask] = Field(default_factory=dict)


class Worth(Record):
    """Is the point `at` of each curve as good as the point `against` of one?"""

    at: Number
    against: Number
    against_curve: Number | None = None


class Study(Tasks, Source):
    model_config = Record.model_config

    question: Text | None = None
    trials: Annotated[Whole, Field(ge=0, le=MAX_TRIALS)] = 0
    methods: Sweep[Name] = Field(default=["paper"])
    sweep: dict[str, Values]
    curves: dict[str, Values] = Field(default_factory=dict)
    goal: Annotated[Positive, Field(lt=1)] | None = None
    worth: Worth | None = None
    gram: Gram = "estimated"
    n_test: Even = 200
    _looks: dict[str, Look]  # of our methods, and of the config's baselines

    def look(self, method: str) -> Look:
        return self._looks[method]

    def title(self, method: str) -> str:
        """As typed: a look's name is a label for plots."""
        return self.look(method).name.replace(r"\$", "$")

    @property
    def has_theory(self) -> bool:
        """For all its methods."""
        return not self.features and set(self.methods) <= set(WITH_THEORY)

    def axis(self, name: str) -> tuple[str, list[Any]]:
        """The key of `sweep` or of `curves`, and its values in order."""
        ((key, values),) = getattr(self, name).items() or [("", [None])]
        if isinstance(values, Steps):
            space = np.geomspace if values.scale == "log" else np.linspace
            steps = space(values.start, values.to, values.points)
            if parameter(key) and values.scale == "log":  # it may be as small as 1e-14
                values = {float(f"{step:.8g}") for step in steps}
            else:
                values = set(steps.round(0 if last(key) in WHOLE else 12).tolist())
        if parameter(key) and all(value % 1 == 0 for value in values):
            values = map(int, values)  # an estimator may take nothing else
        elif parameter(key):
            values = map(float, values)  # or read 1 as a count, where 1.0 is a share
        return key, sorted(values)

    def baselines_at(self, baselines: Baselines, x: float, curve: Any) -> Baselines:
        """With the parameters that this study sweeps."""
        for key, value in [(self.axis("sweep")[0], x), (self.axis("curves")[0], curve)]:
            if swept := parameter(key):
                name, param = swept
                baselines = baselines | {name: baselines[name].with_param(param, value)}
        return baselines

    def at(self, x: float, curve: float | None) -> "Scenario":
        return Scenario(self, {self.axis("curves")[0]: curve, self.axis("sweep")[0]: x})

    def _sweepable(self) -> list[str]:
        of_target, of_sources = ["n_labeled", "n_unlabeled", "reliability"], ["copies"]
        keys = ["alpha"]
        if not self.features:
            keys.append("p")
            of_target.append("mean_norm")
            of_sources.append("beta")
        keys += [f"target.{key}" for key in of_target]
        return keys + [f"sources.{n}.{key}" for n in self.sources for key in of_target + of_sources]

    def _check_worth(self, worth: Worth) -> None:
        xs, curves = self.axis("sweep")[1], self.axis("curves")[1]
        for key, values in [("at", xs), ("against", xs), ("against_curve", curves)]:
            if getattr(worth, key) not in values:
                raise ValueError(f"worth.{key} must be one of {values}")

    @model_validator(mode="after")
    def _check(self) -> Self:
        if len(self.sweep) != 1 or len(self.curves) > 1 or self.sweep.keys() & self.curves:
            raise ValueError(
                "sweep needs one key, and curves at most one other (config files are merged, "
                "so a study cannot be given a new key by a second file)"
            )
        swept, known = [*self.sweep, *self.curves], self._sweepable()
        for key in swept:
            if (own := parameter(key)) and own[0] not in set(self.methods) - set(METHODS):
                raise ValueError(f"{key} cannot be swept: methods lists no baseline {own[0]}")
            if not own and key not in known:
                raise ValueError(
                    f"{key} cannot be swept; the keys that can are {', '.join(known)} and "
                    "baselines.NAME.params.KEY"
                )
        if (self.alpha or "alpha" in swept) and not {"paper", "naive"} & set(self.methods):
            raise ValueError("alpha applies to the methods paper and naive; the others have none")
        if self.worth:
            self._check_worth(self.worth)
        if self.gram == "known" and self.features:
            raise ValueError("gram: known needs Gaussian tasks, not features")
        xs, curves = self.axis("sweep")[1], self.axis("curves")[1]
        if len(curves) > MAX_CURVES or len(xs) * len(curves) > MAX_POINTS:
            raise ValueError(
                f"it has {len(curves)} curves of {len(xs)} points; "
                f"the limits are {MAX_CURVES} curves, and {MAX_POINTS} points in all"
            )
        for scenario in (self.at(x, curve) for x in xs for curve in curves):
            entries = (scenario.labeled.sum() + scenario.unlabeled.sum()) * (scenario.p or 0)
            if self.trials and entries > MAX_ENTRIES:
                raise ValueError(
                    f"a trial would have {entries:.3g} entries, past the limit of {MAX_ENTRIES:g}; "
                    "trials: 0 gives the theory alone"
                )
            if self.trials and scenario.p and scenario.p < len(scenario.tasks):
                raise ValueError("p must be at least the number of tasks, to simulate them")
        return self


def parameter(key: str) -> tuple[str, str] | None:
    """The baseline and its parameter, if the key is one."""
    found = re.fullmatch(r"baselines\.(\w+)\.params\.(\w+)", key)
    return (found[1], found[2]) if found else None


def last(key: str) -> str:
    """What kind of key it is. A baseline's `alpha` or `p` is not ours."""
    return "param" if parameter(key) else key.rpartition(".")[2]


def _names(key: str) -> dict[str, str]:
    if own := parameter(key):
        return {"baseline": own[0], "param": own[1]}
    return {"task": f"source '{key.split('.')[1]}'" if key.startswith("sources.") else "the target"}


def in_words(key: str) -> str:
    """What a key that can be swept measures."""
    name, _ = WORDS[last(key)]
    return name.format(**_names(key))


def amount(key: str, x: str) -> str:
    """A value or a range of that key, to follow the word "with"."""
    _, phrase = WORDS[last(key)]
    return phrase.format(x=x, **_names(key))


def _shares(count: int | list[int]) -> Array:
    if isinstance(count, list) and any(count):
        return np.divide(count, sum(count))
    return np.full(2, 0.5)


class Scenario:
    """The tasks at one point: the target, then each copy of each source that has rows."""

    def __init__(self, study: Study, values: dict[str, Any]) -> None:
        given = study.model_dump(include=set(Tasks.model_fields))
        for key, value in values.items():
            if key and not parameter(key):
                reduce(dict.__getitem__, key.split(".")[:-1], given)[last(key)] = value
        try:
            found = Tasks.model_validate(given)
        except ValidationError as error:
            raise ValueError(describe(error.errors()[0])) from None

        self.p, self.alpha = found.p, found.alpha
        self.tasks: list[tuple[str, Task]] = []  # each with its key in the config
        pairs = {"target": (found.target, study.target)}
        pairs |= {
            f"sources.{name}": (own, study.sources[name]) for name, own in found.sources.items()
        }
        counts = []
        for key, (task, before) in pairs.items():
            _check_kind(key, task, bool(study.features))
            # A swept count is a total, which keeps the proportions of the pair that it replaces.
            own = [
                np.sum(getattr(task, n)) * _shares(getattr(before, n))
                for n in ("n_labeled", "n_unlabeled")
            ]
            copies = getattr(task, "copies", 1) if np.any(own) or key == "target" else 0
            if len(self.tasks) + copies > MAX_TASKS:
                raise ValueError(f"it has more than the limit of {MAX_TASKS} tasks")
            self.tasks += [(key, task)] * copies
            counts += [own] * copies
        self.labeled, self.unlabeled = np.swapaxes(counts, 0, 1)  # (T, 2); labels count as given
        self.shares = _shares(study.target.n_unlabeled)  # of the rows to classify
        self.reliability = np.array([task.reliability for _, task in self.tasks], dtype=float)
        if bool(self.p) == bool(study.features):
            raise ValueError("a study needs either p or features")
        if self.labeled[0].min() < 1 - 1e-9:
            raise ValueError("target.n_labeled: the target needs a label of each class")
        if not self.shares.all():
            raise ValueError("target.n_unlabeled: a pair needs rows of both classes")

    @property
    def told_shares(self) -> list[float | None]:
        """Of class 2 among each task's unlabeled rows, as the methods are told them."""
        of_sources = [own[1] / own.sum() if own.all() else None for own in self.unlabeled[1:]]
        return [self.shares[1], *of_sources]

    @property
    def is_balanced(self) -> bool:
        """Then the shares say nothing that the labels do not."""
        counts = np.vstack([self.shares, self.labeled, self.unlabeled])
        return np.allclose(counts[:, 0], counts[:, 1])

    def with_alpha(self, choices: Choices) -> Choices:
        """With α fixed for Algorithm 1 and the naive method, if the study fixes it."""
        if self.alpha is None:
            return choices
        fixed = self.alpha, self.alpha
        return replace(choices, naive_alpha=self.alpha, alpha_range=fixed, alpha_steps=1)

    @property
    def setting(self) -> Setting:
        """Each mean is β μ + √(1 − β²) μ_⊥, with a μ_⊥ of its own, and scaled to its norm."""
        norms = np.array(
            [task.mean_norm or self.tasks[0][1].mean_norm or 1 for _, task in self.tasks]
        )
        betas = np.array([getattr(task, "beta", 1) for _, task in self.tasks], dtype=float)
        cosines = np.outer(betas, betas) + np.diag(1 - betas**2)
        r = self.reliability[:, None, None]
        said = r * np.eye(2) + (1 - r) * (1 - np.eye(2))  # each label's probabilities
        products = said @ (self.labeled[..., None] * said)
        labeled = products.sum(axis=2)
        confusion = np.where(
            labeled[..., None] > 0, divide(products, labeled[..., None]), np.eye(2)
        )
        unlabeled = self.unlabeled.copy()
        unlabeled[0] += 1e-9 * self.shares  # so that the bound keeps the shares at a count of 0
        return Setting(
            self.p or 0, 4 * cosines * np.outer(norms, norms), labeled, unlabeled, confusion
        )


def _check_kind(key: str, task: Task, real: bool) -> None:
    """A task is Gaussian or real, and has the keys of its kind."""
    needed = "classes" if real else "beta"
    if getattr(task, needed, 0) is None:
        raise ValueError(f"{key}.{needed} is missing")
    for name in ("beta", "mean_norm") if real else ("classes",):
        if getattr(task, name, None) is not None:
            raise ValueError(
                f"{key}.{name} has no meaning {'with' if real else 'without'} features"
            )
