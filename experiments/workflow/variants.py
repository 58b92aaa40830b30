"""Plan the config's variants: each is the run's own config, with an overlay of keys."""

from copy import deepcopy

from experiments import InputError
from experiments.declare.experiment import Row
from experiments.workflow.catalogue import dotted_keys, value_at
from experiments.workflow.layers import merge
from experiments.workflow.plan import Plan

FIXED_KEYS = ("output_dir", "publish_as", "macro_prefix", "variants")  # of the run as a whole


class Variant(Plan):
    """A job that its keys do not change has the default's key, and so is the same job."""

    def __init__(self, name: str, overlay: Row, default: Plan) -> None:
        if name == "default":
            raise InputError("that is the name of the config as it stands; choose another")
        for key in FIXED_KEYS:
            if key in overlay:
                raise InputError(f"{key} is a key of the whole run, which no variant can change")
        config: Row = deepcopy(default.config) | {"variants": {}}
        merge(config, deepcopy(overlay))
        super().__init__(config)
        self.name = name
        self.changes = [
            {"key": key, "value": value_at(config, key), "default": value_at(default.config, key)}
            for key in dotted_keys(overlay)
        ]
        judged = [entry.experiment.name for entry in self.target("all")]
        self.rerun = [
            own for own in judged if self.tabulated.get(own) != default.tabulated.get(own)
        ]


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
