"""Merge the config's layers as people mean them: the default, their files, and then --config.

Snakemake's own merge reads the name no as false and 010 as 8, and lets an empty section erase
the one below it.
"""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import yaml
from snakemake.common.configfile import load_configfile

from experiments import InputError
from experiments.declare.experiment import Row

NAMED = ("variants", "studies", "baselines")  # the sections whose keys are the user's own names
NULLS = ("null", "Null", "NULL", "~", "")  # as YAML spells it
NULLABLE = ("checksums", "worth")  # the sections that null switches off
WORDS = ("title", "question")  # the keys whose values are prose
TEXT, MERGE, NULL = (f"tag:yaml.org,2002:{kind}" for kind in ("str", "merge", "null"))


def read_config(files: Iterable[str | Path], given: Mapping[str, Any]) -> Row:
    """`given` is what Snakemake made of --config."""
    config: Row = {}
    for layer in [*map(_read, files), _with_nulls(given)]:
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


def _with_nulls(given: Any) -> Any:
    """--config hands null over as text. In a list it stays so, since a class may have that name."""
    if isinstance(given, Mapping):
        return {key: _with_nulls(value) for key, value in given.items()}
    return None if given in NULLS else given


def _read(file: str | Path) -> Row:
    text = Path(file).read_text("utf-8-sig")
    if Path(file).suffix == ".json" or "__use_yte__" in text:
        return load_configfile(file)
    root = yaml.compose(text)
    _spell_names(root, file)
    return yaml.SafeLoader("").construct_document(root)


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
