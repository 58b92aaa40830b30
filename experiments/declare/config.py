"""The types with which a script declares the config that it reads, and the shared sections."""

from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any, Literal, TypeVar

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, model_validator

from mtssl.theory.tuning import Choices

T = TypeVar("T")
METHODS = ("refined", "matched", "paper", "naive")
NAMED_DATA = ("mnist", "biggan_vgg", "git_repository")  # what `features` can be, beside paths
MAX_POINTS = 1000  # of a sweep or a grid
MAX_TRIALS = 10**6  # planning lists every batch of trials


class Section(BaseModel):
    """The keys that a script reads. Others may stand beside them, if some script reads those."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _without_empty_sections(cls, keys: Any) -> Any:
        """An optional section whose keys are all commented out is null to YAML."""
        if not isinstance(keys, dict):
            return keys
        optional = {name for name, field in cls.model_fields.items() if field.default_factory}
        return {k: value for k, value in keys.items() if value is not None or k not in optional}


class Record(Section):
    """A mapping that has no other keys."""

    model_config = ConfigDict(extra="forbid")


def _number(value: Any) -> Any:
    """YAML reads 1e-3 as text, and --config does so with every nested number."""
    if isinstance(value, bool):
        raise ValueError(f"{value} is not a number")
    with suppress(ValueError):
        return float(value) if isinstance(value, str) and not value.isdecimal() else value
    return value


def _name(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError(f"YAML read this name as {value}: put it in quotes")
    return f"{value:.15g}" if isinstance(value, float) else str(value).strip()


def _distinct(values: list[T]) -> list[T]:
    if len(values) > MAX_POINTS:
        raise ValueError(f"a sweep has at most {MAX_POINTS:,} points")
    if any(value in values[:k] for k, value in enumerate(values)):
        raise ValueError(f"{values} repeats a value")
    return values


def _rising(pair: list[Any]) -> list[Any]:
    if pair[0] >= pair[1]:
        raise ValueError(f"{pair[0]} must be less than {pair[1]}")
    return pair


Whole = Annotated[int, BeforeValidator(_number)]
# 1 and 1.0 must be one value, since numbers name random draws.
Number = Annotated[
    float, BeforeValidator(_number), AfterValidator(lambda x: x if x % 1 else int(x))
]
Count = Annotated[Whole, Field(ge=1)]
Several = Annotated[Whole, Field(ge=2)]
Points = Annotated[Several, Field(le=MAX_POINTS)]
Trials = Annotated[Whole, Field(ge=0, le=MAX_TRIALS)]
Even = Annotated[Whole, Field(ge=2, multiple_of=2)]
EvenOrZero = Annotated[Whole, Field(ge=0, multiple_of=2)]
Positive = Annotated[Number, Field(gt=0)]
AboveOne = Annotated[Number, Field(gt=1)]
Beta = Annotated[Number, Field(ge=-1, le=1)]
Fraction = Annotated[Number, Field(ge=0, le=1)]
Reliability = Annotated[Number, Field(ge=0.5, le=1)]
Text = Annotated[str, Field(min_length=1)]
Word = Annotated[str, Field(pattern="^[A-Za-z0-9_-]+$")]  # fit to name a file
Name = Annotated[str, BeforeValidator(_name)]
Gram = Literal["estimated", "known"]
Pair = Annotated[list[T], Field(min_length=2, max_length=2)]
Range = Annotated[Pair[T], AfterValidator(_rising)]
Sweep = Annotated[list[T], Field(min_length=1), AfterValidator(_distinct)]
Classes = Annotated[Pair[Name], AfterValidator(_distinct)]


def describe(error: Any, *path: str) -> str:
    """One of pydantic's errors, by its key."""
    own = {
        "extra_forbidden": "unknown key",
        "missing": "is missing",
        "model_type": f"{error['input']!r} is refused. It is a section, and needs its keys",
        "value_error": error["msg"].removeprefix("Value error, "),
    }
    message = own.get(error["type"], f"{error['input']!r} is refused. {error['msg']}")
    where = ".".join(str(part) for part in [*path, *error["loc"]] if not str(part).startswith("<"))
    return f"{where}: {message}" if where else message


class Search(Section):
    """The part of `method` that Algorithm 1 reads."""

    alpha_range: Range[AboveOne]
    alpha_steps: Points
    top_eigenvalue: Literal["larger", "sample"]

    @property
    def choices(self) -> Choices:
        return Choices(**dict(self))


class Method(Search):
    naive_alpha: AboveOne
    naive_coupling: Literal["ones", "paper"]


class File(Record):
    """How to read a file of features, where that is ambiguous."""

    matrix: Text | None = None
    labels: Name | None = None
    samples: Literal["rows", "columns"] | None = None
    ignore: list[Name] = Field(default_factory=list)
    sheet: Name | None = None
    header_rows: Annotated[Whole, Field(ge=0)] | None = None
    encoding: Text | None = None
    decimal: Literal[".", ","] | None = None


def _paths(features: Any) -> list[Path]:
    if features is None or features in NAMED_DATA:
        return []
    names = [features] if isinstance(features, str) else features
    return [Path(name).expanduser() for name in names]


def _on_disk(features: Any) -> Any:
    pair = isinstance(features, list) and list(map(type, features)) == [str, str]
    if not (pair or (isinstance(features, str) and features)):
        raise ValueError(f"{features!r} is not a name, a path or a list of two paths")
    for path in _paths(features):
        if not path.exists():
            raise ValueError(
                f"'{path}' is not {', '.join(NAMED_DATA)}, or an existing file or folder"
            )
    if len({path.is_dir() for path in _paths(features)}) > 1:
        raise ValueError("give two files or two folders, not one of each")
    return features


class Source(Section):
    """Where real rows come from."""

    features: Annotated[str | list[str] | None, BeforeValidator(_on_disk)] = None
    file: File = Field(default_factory=File)
    source_file: File = Field(default_factory=File)

    @property
    def paths(self) -> list[Path]:
        return _paths(self.features)

    @property
    def has_images(self) -> bool:
        return not any(path.is_file() for path in self.paths)
