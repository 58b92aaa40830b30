"""The jobs of each experiment under one config: features, trials and theory, tables, figure."""

from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from experiments import InputError
from experiments.baselines.files import made_of
from experiments.declare.experiment import Row
from experiments.jobs.store import TRIALS
from experiments.workflow.catalogue import Entry, catalogue, lookup
from experiments.workflow.features import FeaturePlan
from experiments.workflow.recipes import Planned, Recipes

MAX_BATCHES = 10_000
ORIGIN = "origin.json"  # beside an experiment's tables: what provenance says of them


class Plan:
    name = "default"

    def __init__(self, config: Row) -> None:
        self.config = config
        self.settings, self.entries = catalogue(config)
        self.output = Path(self.settings.output_dir).expanduser()
        self.data = self.output / "data"
        self.store = self.data / "store"
        self.recipes = Recipes(self.data)
        # Only now, since their code has run, and may have added to the path of its imports.
        self._baselines = {
            name: made_of(own.place, name) for name, own in self.settings.baselines.items()
        }

        planner = FeaturePlan(self.recipes, self.settings.real_data, self.settings.seed)
        sections = {entry.experiment.features for entry in self.entries.values()}
        self.features = {
            section: planner.add(section, lookup(config, section))
            for section in sorted(filter(None, sections))
        }
        self.batch_sizes: dict[str, int] = {}  # by the folder of the trials
        self.tabulated: dict[str, Planned] = {}  # by the experiment's name
        self.tables: dict[str, str] = {}  # each one's path in the store, by its name
        for entry in self.entries.values():
            if entry.experiment.tables:
                self._plan_tables(entry)

    def target(self, name: str) -> list[Entry]:
        return [entry for entry in self.entries.values() if entry.experiment.target == name]

    def figure(self, entry: Entry) -> Planned:
        names = [*entry.experiment.tables, *entry.experiment.reads]
        tables = [self.tables[name] for name in names]
        return self._job("figure", entry, entry.figures, "matplotlib", tables=tables)

    def _plan_tables(self, entry: Entry) -> None:
        experiment, theory, batches = entry.experiment, [], None
        if hasattr(entry.script, "theory"):
            theory = self._job("theory", entry, ["theory.json"]).outputs
        if entry.trials:
            batches = self._job("simulate", entry, [TRIALS]).folder
            size = self.settings.trials_per_job
            if entry.trials > MAX_BATCHES * size:
                raise InputError(
                    f"{experiment.trials}: these trials are past the limit of {MAX_BATCHES:,} jobs "
                    "for an experiment. Raise trials_per_job."
                )
            self.batch_sizes[batches] = min(size, experiment.batch or size)
        outputs = [*experiment.tables, ORIGIN]
        job = self._job(
            "tabulate", entry, outputs, inputs=theory, batches=batches, n_trials=entry.trials
        )
        self.tabulated[experiment.name] = job
        self.tables.update(zip(experiment.tables, job.outputs, strict=False))

    def _job(
        self, step: str, entry: Entry, outputs: list[str], *packages: str, **values: Any
    ) -> Planned:
        """A step that runs the experiment's script."""
        experiment, settings = entry.experiment, entry.settings_of(step)
        if step in ("theory", "simulate"):  # words rerun neither
            experiment = replace(experiment, title="", caption="")
        baselines = {name: self._baselines[name] for name in settings.get("baselines", {})}
        theirs = [package for _, own in baselines.values() for package in own]
        files = {name: own for name, (own, _) in baselines.items()}
        return self.recipes.add(
            step,
            experiment.name,
            outputs,
            modules=[entry.script.__name__],
            packages=[*experiment.packages, *packages, *theirs],
            users_files={file: sum_ for own in files.values() for file, sum_ in own.items()},
            features=self.features[experiment.features].outputs if experiment.features else [],
            script=entry.script.__name__,
            experiment=asdict(experiment),
            config=settings,
            baseline_code=files,
            seed=self.settings.seed,
            is_simulated=step != "theory" and entry.trials > 0,
            sections=" or ".join(entry.sections),
            **values,
        )
