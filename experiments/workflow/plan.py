"""The files and recipes of one run, as the rules ask for them."""

import os
import re
from dataclasses import asdict
from pathlib import Path
from typing import Any

from experiments.declare.experiment import Row
from experiments.workflow.catalogue import Entry, catalogue, dotted_keys, lookup
from experiments.workflow.data import FeaturePlan
from experiments.workflow.own_code import made_of
from experiments.workflow.recipes import Recipes
from experiments.workflow.written import WRITTEN


def _features(data: Path, section: str) -> Path:
    return data / section.removeprefix("real_data").replace(".", "/") / "features.npz"


class Plan:
    name = "default"

    def __init__(self, config: Row, folder: str = "") -> None:
        """A variant has a `folder` in data/, which holds its tables too."""
        self.config = config
        self.settings, self.entries = catalogue(config)
        self.output = Path(self.settings.output_dir).expanduser()
        self.data, self.logs = self.output / "data" / folder, self.output / "data/logs" / folder
        self.results = (self.data if folder else self.output) / "results"
        self.figures = self.output / "figures"
        self.recipe = Recipes(self.data, is_watched=True).write
        self.unwatched_recipe = Recipes(self.data).write  # for trials, and what always runs
        self.feature_inputs = self._plan_features()

    def _plan_features(self) -> dict[Path, Row]:
        return self._feature_jobs(Recipes(self.data))

    def _feature_jobs(self, recipes: Recipes) -> dict[Path, Row]:
        """The inputs of each job that makes features, by its output."""
        features = FeaturePlan(recipes, self.settings.real_data, self.settings.seed)
        sections = {entry.experiment.features for entry in self.entries.values()}
        for section in sorted(filter(None, sections)):
            features.add(section, lookup(self.config, section), _features(recipes.data, section))
        return features.inputs

    def target(self, name: str) -> list[Entry]:
        return [entry for entry in self.entries.values() if entry.experiment.target == name]

    def with_what_they_read(self, entries: list[Entry]) -> list[Entry]:
        """These, and the experiments whose tables they show or judge."""
        read = {table for entry in entries for table in entry.experiment.reads}
        return [
            entry
            for entry in self.entries.values()
            if entry in entries or read.intersection(entry.experiment.tables)
        ]

    def keys_of_tables(self) -> list[str]:
        """The dotted keys of the config that the default run's tables depend on."""
        keys = ["seed", "baselines"]
        for entry in self.target("all"):
            if entry.experiment.tables:
                keys += [
                    *dotted_keys(entry.settings | {"baselines": {}}),
                    *filter(None, [entry.experiment.trials]),
                ]
        keys += [f"real_data.{key}" for key in self.settings.real_data.keys_of_features]
        keys += dotted_keys({"verdicts": self.config["verdicts"]})
        return list(dict.fromkeys(keys))

    # Files

    def trials(self, entry: Entry) -> list[Path]:
        size = min(self.settings.trials_per_job, entry.experiment.batch or entry.trials or 1)
        return [
            self.data / entry.experiment.name / f"trials_{k}_{min(k + size, entry.trials)}.json"
            for k in range(0, entry.trials, size)
        ]

    def tables(self, *entries: Entry) -> list[Path]:
        return [self.results / name for entry in entries for name in entry.experiment.tables]

    def reads(self, *entries: Entry) -> list[Path]:
        return [self.results / name for entry in entries for name in entry.experiment.reads]

    def made_with(self, *entries: Entry) -> list[Path]:
        names = [entry.experiment.name for entry in entries if entry.experiment.tables]
        return [self.data / name / "made_with.json" for name in names]

    def written(self, job: str) -> Path:
        return self.data / "recipes" / job / WRITTEN

    def pictures(self, *entries: Entry) -> list[Path]:
        return [self.figures / name for entry in entries for name in entry.figures]

    def features(self, section: str) -> Path:
        return _features(self.data, section)

    # The inputs of jobs, by the names that the rules give them

    def script_inputs(self, entry: Entry, step: str, *packages: str) -> Row:
        """Of the steps simulate, tabulate and figure."""
        experiment = entry.experiment
        files, their_packages = made_of(getattr(entry.config, "baselines", {}))
        recipe = (self.unwatched_recipe if step == "simulate" else self.recipe)(
            f"{experiment.name}/{step}",
            step,
            [entry.script.__name__],
            [*experiment.packages, *packages, *their_packages],
            experiment=asdict(experiment),
            plan=self.name,
            config=entry.settings,
            baseline_files=files,
            seed=self.settings.seed,
            trials=entry.trials if step == "tabulate" else None,
            sections=" or ".join(entry.sections),
        )
        features = [self.features(experiment.features)] if experiment.features else []
        return {"recipe": recipe, "features": features}

    def judge_inputs(self, job: str, step: str, entries: list[Entry], **values: Any) -> Row:
        """Of the steps that judge claims."""
        tables = list(dict.fromkeys(self.tables(*entries) + self.reads(*entries)))
        recipe = self.recipe(
            job,
            step,
            [entry.script.__name__ for entry in entries],
            entries=[
                {
                    "script": entry.script.__name__,
                    "experiment": asdict(entry.experiment),
                    "has_figure": bool(entry.figures),
                }
                for entry in entries
            ],
            tables=[table.relative_to(self.results).as_posix() for table in tables],
            limits=self.config["verdicts"],
            **values,
        )
        return {"recipe": recipe, "tables": tables}

    def page_inputs(self, name: str, entries: list[Entry], folder: Path) -> Row:
        """Of a page of verdicts in `folder`, which links to this run's tables and figures."""
        tables_at = "" if folder == self.results else f"{os.path.relpath(self.results, folder)}/"
        figures_at = f"{os.path.relpath(self.figures, folder)}/"
        links = {"tables_at": tables_at, "figures_at": figures_at}
        prefix = self.settings.macro_prefix or ""
        return self.judge_inputs(f"{name}.verdicts", "verdicts", entries, **links, prefix=prefix)

    def published_page_inputs(self, name: str, entries: list[Entry]) -> Row:
        """Of the page in results/<name>/. Its macros must not redefine the default run's."""
        return self.judge_inputs(
            f"published.{name}.verdicts",
            "verdicts",
            entries,
            tables_at="",
            figures_at=f"../../figures/{name}/",
            prefix=re.sub("[^A-Za-z]", "", name.title()),
        )

    def provenance_inputs(
        self, name: str, entries: list[Entry], keys: list[str], *judged: Path
    ) -> Row:
        """`judged` are the tables that the job of verdicts with the same `name` writes."""
        recorded = {key: self.config[key] for key in keys}
        packages = ["matplotlib", "snakemake"]
        recipe = self.recipe(f"{name}.provenance", "provenance", [], packages, config=recorded)
        written = [self.written(f"{name}.verdicts")] if judged else []
        return {
            "recipe": recipe,
            "tables": [*self.tables(*entries), *judged],
            "made_with": [*self.made_with(*entries), *written],
        }
