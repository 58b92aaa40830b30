"""Merge the config's layers as people mean them: the default, their files, and then --config.

Snakemake's own merge reads the name no as false and 010 as 8, and lets an empty section erase
the one below it.
"""

import difflib
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import yaml
from snakemake.common.configfile import load_configfile
from snakemake.utils import update_config

from experiments import InputError
from experiments.declare.experiment import Row

NAMED = ("variants", "studies", "baselines")  # the sections whose keys are the user's own names
NULLS = ("null", "Null", "NULL", "~", "")  # as YAML spells it
TRUTHS = re.compile("yes|no|on|off|true|false", re.IGNORECASE)  # to YAML 1.1
NULLABLE = ("checksums", "worth")  # the sections that null switches off
WORDS = ("title", "question")  # the keys whose values are prose
TEXT, MERGE, NULL = (f"tag:yaml.org,2002:{kind}" for kind in ("str", "merge", "null"))
MAX_VALUES = 100_000  # in a layer, where an alias counts as all that it stands for
FLAGS = {"--configfile": "--configfiles?(=.*)?", "--config": "--config(=.*)?|-[a-zA-Z]*C"}


@dataclass(frozen=True)
class Given:
    """The layers over the default config, from the lowest up."""

    outer_files: Sequence[str | Path]  # those of a Snakefile that includes ours
    files: Sequence[str | Path]  # of --configfile
    words: Mapping[str, Any]  # what Snakemake made of --config

    def over(self, default: Path, merged: Row) -> Row:
        """The config, where `merged` is Snakemake's own merge of these layers."""
        files, config = [*self.outer_files, *self.files], read_config([default], {})
        as_meant = read_config(files, self.words)
        as_merged: Row = {}
        for layer in [*map(load_configfile, files), self.words]:
            update_config(as_merged, layer)
        merged = merged or as_merged  # a module that is given no config starts with none
        # The outer Snakefile may have keys of its own, and may have set one of ours in its code.
        outer = {key for file in self.outer_files for key in _read(file)}
        theirs = {key for key in outer if not _is_meant_for_us(key, config)}
        for key in filter(lambda key: key not in theirs, merged):
            is_from_layers = key in as_meant and as_merged.get(key) == merged[key]
            merge(config, {key: (as_meant if is_from_layers else merged)[key]})
        return config

    def late_file(self, loaded: Iterable[str | Path], config: Row) -> str | Path | None:
        """One with keys of ours that was loaded after the planning, and so cannot count."""
        late = [file for file in loaded if file not in [*self.outer_files, *self.files]]
        return next((file for file in late if set(_read(file)) & set(config)), None)


def _is_meant_for_us(key: object, config: Row) -> bool:
    """Even if it is misspelt, and will be refused."""
    return bool(difflib.get_close_matches(str(key), list(config), cutoff=0.9))


def refuse_repeated_flags(arguments: list[str]) -> None:
    for flag, spellings in FLAGS.items():
        if (uses := sum(bool(re.fullmatch(spellings, word)) for word in arguments)) > 1:
            raise InputError(
                f"{flag} is given {uses} times, and Snakemake would keep only the last. "
                "Give the flag once, followed by all its values."
            )


def read_config(files: Iterable[str | Path], given: Mapping[str, Any]) -> Row:
    """`given` is what Snakemake made of --config."""
    _refuse_too_many_values(given, "--config")
    config: Row = {}
    for layer in [*map(_read, files), _as_in_a_file(given)]:
        merge(config, layer)
    return config


def merge(config: Row, layer: Row, path: tuple[str, ...] = ()) -> None:
    """A section whose keys are all commented out is null to YAML, and changes nothing."""
    for key, value in layer.items():
        is_section = isinstance(config.get(key), dict)
        if isinstance(value, dict):
            config[key] = config[key] if is_section else {}
            merge(config[key], value, (*path, key))
        elif value is not None or key in NULLABLE or "params" in path:
            config[key] = value
        elif not (is_section or (path and path[-1] in NAMED)):
            config[key] = None


def _as_in_a_file(given: Any, path: tuple[str, ...] = ()) -> Any:
    """--config hands every nested value over as text. In a list it may be a class's name."""
    if isinstance(given, Mapping):
        return {key: _as_in_a_file(value, (*path, key)) for key, value in given.items()}
    if "params" in path and isinstance(given, list):
        return [_as_in_a_file(item, path) for item in given]
    if "params" in path and TRUTHS.fullmatch(str(given)):
        return yaml.safe_load(str(given))
    return None if given in NULLS else given


def _read(file: str | Path) -> Row:
    text = Path(file).read_text("utf-8-sig")
    _refuse_too_many_values(layer := load_configfile(file), str(file))
    if Path(file).suffix == ".json" or "__use_yte__" in text:
        return layer
    root = yaml.compose(text)
    _spell_names(root, file)
    return yaml.SafeLoader("").construct_document(root)


def _refuse_too_many_values(layer: Any, name: str) -> None:
    waiting, count = [layer], 1
    while waiting:
        value = waiting.pop()
        if isinstance(value, Mapping | list):
            waiting += value.values() if isinstance(value, Mapping) else value
            count += len(value)
        if count > MAX_VALUES:
            raise InputError(
                f"{name} is past the limit of {MAX_VALUES:,} values in a config, with each alias "
                "written out. An alias that refers to itself has no end."
            )


def _spell_names(node: Any, file: str | Path) -> None:
    """Keep names and prose as text. Refuse two equal keys, of which YAML would keep the last."""
    if not isinstance(node, yaml.MappingNode):
        return
    seen = set()
    for key, value in node.value:
        if key.value in seen:
            raise InputError(f"{file}, line {key.start_mark.line + 1}: {key.value} is given twice")
        seen.add(key.value)
        names = []
        if key.value in NAMED and isinstance(value, yaml.MappingNode):
            names = [name for name, _ in value.value if name.tag != MERGE]
        elif key.value.endswith("classes") and isinstance(value, yaml.SequenceNode):
            names = [name for name in value.value if isinstance(name, yaml.ScalarNode)]
        elif key.value in WORDS and isinstance(value, yaml.ScalarNode) and value.tag != NULL:
            names = [value]
        for name in names:
            name.tag = TEXT
        _spell_names(value, file)
