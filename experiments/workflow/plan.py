"""The files and recipes of one run, as the rules ask for them."""

import os
import re
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from experiments.baselines.files import made_of
from experiments.declare.experiment import Row
from experiments.workflow.catalogue import TARGETS, Entry, catalogue, dotted_keys, lookup
from experiments.workflow.data import FeaturePlan
from experiments.workflow.recipes import Recipes
from experiments.workflow.written import record_file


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
        self.recipe = Recipes(self.data).write
        # Only now, since their code has run, and may have added to the path of its imports.
        self._code = {
            name: made_of(name, own.place) for name, own in self.settings.baselines.items()
        }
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

    def theory(self, entry: Entry) -> list[Path]:
        has_one = entry.experiment.tables and hasattr(entry.script, "theory")
        return [self.data / entry.experiment.name / "theory.json"] if has_one else []

    def tables(self, *entries: Entry) -> list[Path]:
        return [self.results / name for entry in entries for name in entry.experiment.tables]

    def reads(self, *entries: Entry) -> list[Path]:
        return [self.results / name for entry in entries for name in entry.experiment.reads]

    def records(self, *entries: Entry) -> list[Path]:
        """Those of the jobs that write their tables."""
        return [
            self.record(f"{entry.experiment.name}/tabulate", self.tables(entry))
            for entry in entries
            if entry.experiment.tables
        ]

    def record(self, job: str, outputs: list[Path]) -> Path:
        """As another job's input. It is no rule's output, so it must exist: empty at first."""
        file = record_file(self.data / "recipes" / job, outputs)
        if not file.exists():
            file.parent.mkdir(parents=True, exist_ok=True)
            file.touch()
        return file

    def pictures(self, *entries: Entry) -> list[Path]:
        return [self.figures / name for entry in entries for name in entry.figures]

    def features(self, section: str) -> Path:
        return _features(self.data, section)

    # The inputs of jobs, by the names that the rules give them

    def script_inputs(self, entry: Entry, step: str, *packages: str) -> Row:
        """Of the steps theory, simulate, tabulate and figure."""
        experiment, settings = entry.experiment, entry.settings_of(step)
        if step in ("theory", "simulate"):  # words rerun neither
            experiment = replace(experiment, title="", caption="")
        code = {name: self._code[name] for name in settings.get("baselines", {})}
        recipe = self.recipe(
            f"{experiment.name}/{step}",
            step,
            [entry.script.__name__],
            [*experiment.packages, *packages, *(name for _, own in code.values() for name in own)],
            experiment=asdict(experiment),
            plan=self.name,
            config=settings,
            baseline_code={name: files for name, (files, _) in code.items()},
            seed=self.settings.seed,
            is_simulated=step != "theory" and entry.trials > 0,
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

    def published_prefix(self, name: str) -> str:
        """The letters of its name, or `macro_prefix` if those are taken. Empty if that is too."""
        taken = set()
        for file in Path("results").glob("*/numbers.tex"):
            if file.parent.name not in {name, *self.entries, *TARGETS}:
                taken.update(re.findall(r"\\mtssl(\w*)RealNaiveError}", file.read_text("utf-8")))
        wanted = [re.sub("[^A-Za-z]", "", name.title()), self.settings.macro_prefix]
        return next((prefix for prefix in wanted if prefix and prefix not in taken), "")

    def published_page_inputs(self, name: str, entries: list[Entry], prefix: str) -> Row:
        """Of the page in results/<name>/."""
        return self.judge_inputs(
            f"published.{name}.verdicts",
            "verdicts",
            entries,
            tables_at="",
            figures_at=f"../../figures/{name}/",
            prefix=prefix,
        )

    def provenance_inputs(
        self, name: str, entries: list[Entry], keys: list[str], *judged: Path
    ) -> Row:
        """`judged` are the tables that the job of verdicts with the same `name` writes."""
        recorded = {key: self.config[key] for key in keys}
        packages = ["matplotlib", "snakemake"]
        recipe = self.recipe(f"{name}.provenance", "provenance", [], packages, config=recorded)
        page = [self.record(f"{name}.verdicts", [self.results / "README.md"])] if judged else []
        return {
            "recipe": recipe,
            "tables": [*self.tables(*entries), *judged],
            "records": [*self.records(*entries), *page],
        }
