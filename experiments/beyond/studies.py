"""Questions asked in YAML: each entry of `studies` is one experiment (config/README.md)."""

from typing import Self

import numpy as np
from pydantic import model_validator

from experiments import baselines
from experiments.baselines import Baselines
from experiments.beyond._studies import trials
from experiments.beyond._studies.answer import answer
from experiments.beyond._studies.config import Study, in_words
from experiments.beyond._studies.plot import plot_of
from experiments.beyond._studies.theory import predicted, theory_columns
from experiments.declare.claims import Frames, span
from experiments.declare.config import Method, Section, Word
from experiments.declare.experiment import Experiment, Row, Run, Table
from experiments.declare.plot import LOOKS, Plot


class Config(Section):
    studies: dict[Word, Study]
    method: Method
    baselines: Baselines

    @model_validator(mode="after")
    def _name_methods(self) -> Self:
        looks = LOOKS | baselines.looks(self.baselines)
        for name, study in self.studies.items():
            if unknown := [method for method in study.methods if method not in looks]:
                known = ", ".join(looks)
                raise ValueError(f"studies.{name}.methods: {unknown[0]!r} is not one of {known}")
            study._looks = looks
        return self

    def of(self, name: str) -> Self:
        """With one study, and the baselines that it lists."""
        study = self.studies[name]
        listed = {key: own for key, own in self.baselines.items() if key in study.methods}
        return self.model_copy(update={"studies": {name: study}, "baselines": listed})

    @property
    def only(self) -> tuple[str, Study]:
        """An experiment sees its own study alone."""
        (item,) = self.studies.items()
        return item


def experiments(config: Config) -> list[tuple[Experiment, Config]]:
    return [
        (
            Experiment(
                f"studies/{name}",
                f"Study {name}",
                study.question or f"The error against {in_words(study.axis('sweep')[0])}.",
                (f"studies/{name}.dat",),
                trials=f"studies.{name}.trials",
                features=f"studies.{name}" if study.features else None,
                target="studies",
            ),
            config.of(name),
        )
        for name, study in config.studies.items()
    ]


def scope(run: Run[Config]) -> str:
    study = run.config.only[1]
    key, xs = study.axis("sweep")
    data = f"{run.data} with p = {study.p}" if study.p and key != "p" else run.data
    work = f"{study.trials} trials" if study.trials else "theory alone"
    return f"{data}, where {in_words(key)} is {span(xs)}; {work}"


def points(run: Run[Config]) -> list[Row]:
    (name, study), result = run.config.only, []
    for curve in study.axis("curves")[1]:
        for x in study.axis("sweep")[1]:
            point = {"draw": f"study {name}", "x": x, "_scenario": study.at(x, curve)}
            if study.curves:
                point["curve"] = curve
            if study.features:
                trials.check_sizes(name, study, point["_scenario"], run.features)
            result.append(point)
    return result


def theory(run: Run[Config], point: Row) -> Row:
    columns, choices = theory_columns(run.config.only[1]), run.config.method.choices
    return {columns[method]: predicted(method, point["_scenario"], choices) for method in columns}


def trial(run: Run[Config], point: Row, rng: np.random.Generator) -> Row:
    (name, study), scenario = run.config.only, point["_scenario"]
    sample = trials.draw(name, study, scenario, run.features, rng)
    row = trials.measure(study, scenario, sample, run.config.method.choices)
    others = baselines.errors(run.config.baselines, sample, rng)
    return row | {f"{name}_emp": scenario.shares @ errors for name, errors in others.items()}


def tables(run: Run[Config], rows: list[Row]) -> list[Table]:
    name, study = run.config.only
    notes = {
        "x": study.axis("sweep")[0],
        "curve": study.axis("curves")[0],
        "question": study.question,
        "answer": answer(study, rows, run.config.method.choices),
    }
    return [Table(f"studies/{name}.dat", rows, {k: v for k, v in notes.items() if v})]


def plot(run: Run[Config], tables: Frames) -> Plot:
    (table,) = tables
    return plot_of(run.config.only[1], table, run.data)
