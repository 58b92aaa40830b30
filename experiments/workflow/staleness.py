"""Which files in results/ and figures/ another config, other code or other features made."""

import json
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any

import mtssl
from experiments.declare.experiment import Row
from experiments.jobs import code, store
from experiments.output.records import read_json_or_nothing, sha256
from experiments.workflow.catalogue import value_at
from experiments.workflow.copies import are_equal
from experiments.workflow.targets import PROVENANCE, Targets


def out_of_date(targets: Targets, copied: dict[Path, str]) -> list[Path]:
    """`copied` has the source of each file that was copied out of this store."""
    plan, root = targets.plan, targets.plan.store
    folders, doubted = {file.parent for file in targets.sources}, set(_unvouched(targets))

    @cache
    def has_changed(folder: str) -> bool:
        """Whether the code or the config of this job, or of one before it, has changed since."""
        if not (recipe := read_json_or_nothing(root / folder / store.RECIPE)):
            return False
        is_same = _agrees(recipe, plan.config) and not code.change(recipe)
        return not is_same or any(map(has_changed, store.jobs_read(recipe)))

    def is_stale(file: Path) -> bool:
        wanted, source = targets.sources.get(file), copied.get(file)
        if wanted and (root / wanted).exists():
            return not are_equal(file, root / wanted)
        if source and (root / source).exists() and not are_equal(file, root / source):
            source = None  # it was replaced since, as by `git restore`
        if source is None:  # so only the provenance beside its tables can tell
            if not (wanted and file.is_relative_to(plan.output)):
                return False
            tables = plan.recipes.jobs[store.job_of(wanted)].recipe["reads"]["tables"]
            return not doubted.isdisjoint([wanted, *tables])
        if file.parent in folders:
            return source != wanted
        return has_changed(store.job_of(source))  # of a target that this config lacks

    return sorted(filter(is_stale, filter(Path.exists, {*targets.sources, *copied})))


def changed_tables(folder: Path) -> list[Path]:
    """Those that no longer have the checksum that the folder's provenance gives."""
    checksums = read_json_or_nothing(folder / PROVENANCE).get("sha256", {})
    files = {folder / name: checksum for name, checksum in checksums.items()}
    return [file for file in files if file.exists() and sha256(file) != files[file]]


def _unvouched(targets: Targets) -> Iterator[str]:
    """The tables in the store whose copies no provenance shows to be of this config and release."""
    jobs, changed = targets.plan.recipes.jobs, cache(changed_tables)
    provenances = cache(lambda folder: read_json_or_nothing(folder / PROVENANCE))
    for name, source in targets.plan.tables.items():
        file, recipe = targets.results / name, jobs[store.job_of(source)].recipe
        provenance = provenances(file.parent)
        recipes = [recipe, *(jobs[folder].recipe for folder in store.jobs_read(recipe))]
        if not (
            provenance.get("versions", {}).get("mtssl") == mtssl.__version__
            and file not in changed(file.parent)
            and all(_agrees(own, provenance["config"]) for own in recipes)
            and all(own["users_files"].items() <= provenance["inputs"].items() for own in recipes)
        ):
            yield source


def _agrees(recipe: Row, config: Row) -> bool:
    """Whether the config has the recipe's values, as far as both have their keys."""
    used = recipe.get("config", {}) | ({"seed": recipe["seed"]} if "seed" in recipe else {})
    if recipe.get("section") == "real_data":
        used = {"real_data": recipe["source"]}
    trials = recipe.get("n_trials")
    if trials and value_at(config, recipe["experiment"]["trials"]) not in (None, trials):
        return False
    has_baselines = set(used.get("baselines", {})) <= set(config.get("baselines", {}))
    return has_baselines and _is_within(json.loads(json.dumps(used)), config)


def _is_within(part: Any, whole: Any) -> bool:
    if isinstance(part, dict) and isinstance(whole, dict):
        return all(_is_within(part[key], whole[key]) for key in part if key in whole)
    return bool(part == whole)
