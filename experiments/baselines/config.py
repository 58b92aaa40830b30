"""The section `baselines` of the config."""

from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, Field

from experiments.declare.config import METHODS, Name, Record, Text
from experiments.declare.plot import BASELINE_COLOURS

# What the tables' own columns have between m_ and _emp or _gain, and the Bayes bound.
TAKEN = {*METHODS, "opt", "opt_gap", "alone", "single", "multi", "sup", "best"}
TAKEN |= {"centred", "centring", "spreading"}
WORDS = {"true": True, "false": False, "null": None, "True": True, "False": False, "None": None}
LONGEST_TITLE = 40  # letters that fit a column's legend


def _as_typed(value: Any) -> Any:
    """YAML reads 1e-3 as text, --config does so with every nested value, and JSON with keys."""
    if isinstance(value, dict):
        return {_as_typed(key): _as_typed(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_as_typed(item) for item in value]
    if not isinstance(value, str) or value.lower() == "infinity":  # a metric; the number is inf
        return value
    for number in (int, float):
        with suppress(ValueError):
            return number(value)
    return WORDS.get(value, value)


class Baseline(Record):
    estimator: Text
    params: Annotated[dict[str, Any], BeforeValidator(_as_typed)] = Field(default_factory=dict)
    sources: bool = False
    unlabeled: bool = False
    title: Annotated[Name, Field(min_length=1, max_length=LONGEST_TITLE)] | None = None

    @property
    def place(self) -> str:
        """The file or the module that holds the estimator."""
        place = self.estimator.rpartition(":" if ":" in self.estimator else ".")[0]
        return str(Path(place).expanduser()) if place.endswith(".py") else place

    def with_param(self, key: str, value: float) -> "Baseline":
        return self.model_copy(update={"params": self.params | {key: value}})


def _free_names(baselines: dict[str, Baseline]) -> dict[str, Baseline]:
    if len(baselines) > len(BASELINE_COLOURS):
        raise ValueError(f"at most {len(BASELINE_COLOURS)} fit a figure's legend")
    if clashes := sorted(TAKEN & set(baselines)):
        raise ValueError(f"{clashes[0]} is the name of one of our methods or columns")
    return baselines


Key = Annotated[str, Field(pattern="^[a-z0-9_]+$", max_length=LONGEST_TITLE)]
Baselines = Annotated[dict[Key, Baseline], AfterValidator(_free_names)]
