"""Questions asked in YAML: each entry of `studies` is one experiment (config/README.md)."""

from dataclasses import replace
from typing import Self

import numpy as np
from pydantic import model_validator

from experiments import InputError
from experiments.baselines import scoring, told
from experiments.baselines.config import Baselines
from experiments.baselines.loading import classifier
from experiments.baselines.looks import looks
from experiments.beyond._studies import trials
from experiments.beyond._studies.answer import answer
from experiments.beyond._studies.config import WHOLE, WITH_THEORY, Study, in_words, last, parameter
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
        for study in self.studies.values():
            study._looks = LOOKS | looks(self.baselines)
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


def _check_methods(name: str, study: Study, baselines: Baselines) -> None:
    """Not in `Config`, since the job of the theory is given neither baselines nor trials."""
    known = [*LOOKS, *baselines]
    if unknown := [method for method in study.methods if method not in known]:
        raise InputError(f"studies.{name}.methods: {unknown[0]!r} is not one of {', '.join(known)}")
    if study.trials == 1 or not (study.trials or study.has_theory):
        raise InputError(
            f"studies.{name}: trials must be 2 or more, or 0 for theory; real data have no theory, "
            f"and of the methods only {', '.join(WITH_THEORY)} have one"
        )
    first = study.baselines_at(baselines, study.axis("sweep")[1][0], study.axis("curves")[1][0])
    for key, baseline in first.items():
        if baseline != baselines[key]:
            classifier(key, baseline)  # refuses a parameter that it does not take


def _counts(study: Study) -> tuple[str, ...]:
    axes = {"x": study.axis("sweep"), "curve": study.axis("curves")}
    return tuple(
        column
        for column, (key, values) in axes.items()
        if last(key) in WHOLE or (last(key) == "param" and isinstance(values[0], int))
    )


def experiments(config: Config) -> list[tuple[Experiment, Config]]:
    for name, study in config.studies.items():
        _check_methods(name, study, config.baselines)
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
                cited=True,
                counts=_counts(study),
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
    baselines = study.baselines_at(run.config.baselines, point["x"], point.get("curve"))
    for key, errors in scoring.errors(baselines, sample, rng, shares=scenario.told_shares).items():
        row[f"{key}_emp"] = scenario.shares @ errors
        if "paper_emp" in row:
            row[f"{key}_gain"] = row["paper_emp"] - row[f"{key}_emp"]
    return row


def _not_told(study: Study, baselines: Baselines) -> Row:
    if "paper" not in study.methods:
        return {}
    xs, curves = study.axis("sweep")[1], study.axis("curves")[1]
    scenarios = [study.at(x, curve) for x in xs for curve in curves]
    return told.not_told(
        study.baselines_at(baselines, xs[0], curves[0]),
        reliability=any((own.reliability < 1).any() for own in scenarios),
        shares=not all(own.is_balanced for own in scenarios),
        gram=study.gram == "known",
    )


def tables(run: Run[Config], rows: list[Row]) -> list[Table]:
    name, study = run.config.only
    caveat = _not_told(study, run.config.baselines)
    notes = {
        "x": study.axis("sweep")[0],
        "curve": study.axis("curves")[0],
        "question": study.question,
        "answer": answer(study, rows, run.config.method.choices, caveat.get(told.NOTE, "")),
    } | caveat
    # As text, a parameter keeps its digits where a table would round it to 0.
    exact = [column for column in ("x", "curve") if parameter(str(notes[column]))]
    rows = [row | {column: f"{row[column]:.8g}" for column in exact} for row in rows]
    return [Table(f"studies/{name}.dat", rows, {k: v for k, v in notes.items() if v})]


def plot(run: Run[Config], tables: Frames) -> Plot:
    (table,) = tables
    drawn = plot_of(run.config.only[1], table, run.data)
    return replace(drawn, note=drawn.note + told.footnote(tables[table]))
