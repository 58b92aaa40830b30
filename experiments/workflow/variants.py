"""Plan the config's variants: each is the run's own config, with an overlay of keys."""

from copy import deepcopy
from pathlib import Path

from experiments import InputError
from experiments.declare.experiment import Row
from experiments.workflow.catalogue import Entry, dotted_keys, lookup
from experiments.workflow.layers import merge
from experiments.workflow.plan import Plan
from experiments.workflow.recipes import Recipes

FIXED_KEYS = ("output_dir", "publish_as", "macro_prefix", "variants")  # of the run as a whole


class Variant(Plan):
    """It makes the tables that its keys change, in data/variants/<name>/, and borrows the rest."""

    def __init__(self, name: str, overlay: Row, default: Plan) -> None:
        if name == "default":
            raise InputError("that is the name of the config as it stands; choose another")
        for key in FIXED_KEYS:
            if key in overlay:
                raise InputError(f"{key} is a key of the whole run, which no variant can change")
        self.name, self._overlay, self._default = name, overlay, default
        config: Row = deepcopy(default.config) | {"variants": {}}
        merge(config, deepcopy(overlay))
        super().__init__(config, folder=f"variants/{name}")
        self.rerun = [e for e in self.target("all") if e.experiment.tables and self._differs(e)]

    def _plan_features(self) -> dict[Path, Row]:
        """None, if the default's jobs make the same features: encoding images is dear."""
        jobs = self._feature_jobs(Recipes(self._default.data, is_dry=True))
        is_shared = jobs.items() <= self._default.feature_inputs.items()
        return {} if is_shared else super()._plan_features()

    def features(self, section: str) -> Path:
        return super().features(section) if self.feature_inputs else self._default.features(section)

    def _differs(self, entry: Entry) -> bool:
        original = self._default.entries[entry.experiment.name]
        return (
            self.settings.seed != self._default.settings.seed
            or (entry.settings, entry.trials) != (original.settings, original.trials)
            or bool(entry.experiment.features and self.feature_inputs)
        )

    def table(self, name: str) -> Path:
        """Its own table of that name, or else the default's."""
        is_own = any(name in entry.experiment.tables for entry in self.rerun)
        return (self.results if is_own else self._default.results) / name

    @property
    def changes(self) -> list[Row]:
        """Each key of the overlay, with its value here and in the default."""
        return [
            {"key": key, "value": _at(self.config, key), "default": _at(self._default.config, key)}
            for key in dotted_keys(self._overlay)
        ]


def _at(config: Row, key: str) -> object:
    try:
        return lookup(config, key)
    except (KeyError, TypeError):  # an optional key, which the default leaves out
        return None


def plan_variants(default: Plan) -> list[Variant]:
    """Or an error that names every variant at fault."""
    variants, problems = [], []
    for name, overlay in default.settings.variants.items():
        try:
            variants.append(Variant(name, overlay, default))
        except (InputError, OSError) as error:
            problems.append(f"variants.{name}: {error}")
    if problems:
        raise InputError("\n".join(problems))
    return variants


def comparison_inputs(default: Plan, variants: list[Variant]) -> Row:
    """Of the job that judges all variants. Each names its tables by their place in `tables`."""
    entries = default.target("all")
    names = [name for entry in entries for name in entry.experiment.tables]
    own = [table for variant in variants for table in variant.tables(*variant.rerun)]
    tables = default.tables(*entries) + own
    described = [
        {
            "name": variant.name,
            "changes": variant.changes,
            "limits": variant.config["verdicts"],
            "rerun": [entry.experiment.name for entry in variant.rerun],
            "tables": {name: tables.index(variant.table(name)) for name in names},
        }
        for variant in variants
    ]
    inputs = default.judge_inputs("variants.verdicts", "variants", entries, variants=described)
    return inputs | {"tables": tables}
