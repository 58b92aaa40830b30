"""A plot, described once for Matplotlib and for pgfplots.

Labels may hold $math$ that both understand, and \\$ for a dollar sign.
The note is plain text, so it can hold any name.
"""

import math
import re
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any, NamedTuple

from experiments import InputError
from experiments.declare.claims import Frames

# Two colour-blind-safe palettes: Okabe and Ito's for methods, and Tol's muted one for the rest.
# A brown takes the place of Tol's green, which is too like Matched's.
# Each colour has its own marker too.
COLOURS = ["0072B2", "D55E00", "009E73", "CC79A7", "E69F00", "56B4E9", "000000", "888888"]
COLOURS += ["332288", "999933", "882255", "44AA99", "CC6677", "8C510A", "AA4499", "DDCC77"]
BLUE, RED, GREEN, PINK, ORANGE, SKY, BLACK, GREY = range(8)
INDIGO, OLIVE, WINE, TEAL = range(8, 12)
BASELINE_COLOURS = [13, 14, INDIGO, GREY, 12, OLIVE]  # which no method's error has
LINE_STYLES = ("line", "dashed", "dotted")


def curve_colour(number: int) -> int:
    """For curves that are not methods, such as classes or values of a parameter."""
    return INDIGO + number


class Look(NamedTuple):
    """The colour and name of a method in every figure. `*PAPER` fills both in a `Series`."""

    colour: int
    name: str


PAPER = Look(BLUE, "Algorithm 1")
NAIVE = Look(RED, "Naive")
MATCHED = Look(GREEN, "Matched")
REFINED = Look(PINK, "Refined")
TARGET_ALONE = Look(ORANGE, "Target alone")
LABELS_ALONE = Look(ORANGE, "Labeled rows alone")
CENTRED = Look(WINE, "Centred on all rows")
BOUND = Look(BLACK, "Bayes bound")
LOOKS = {"paper": PAPER, "naive": NAIVE, "matched": MATCHED, "refined": REFINED}


@dataclass(frozen=True)
class Series:
    """Theory is drawn as a line, and simulation as marks, `joined` if it has no theory."""

    table: str
    x: str
    y: str
    colour: int
    label: str = ""
    style: str = "line"  # or dashed, dotted, marks, joined, bars, area
    error: str = ""  # the column of the error bars' half length
    shift: float = 0.0  # moves the marks along the panel's ticks, so that none hides another
    rows: range | None = None  # a part of the table
    marker: int | None = None  # another colour's marker, where one colour has several series

    @property
    def shape(self) -> int:
        """When the colours start again, the markers do so from another place."""
        own = self.colour + self.colour // len(COLOURS)
        return own % len(COLOURS) if self.marker is None else self.marker

    def stub(self, table: Any) -> float:
        """Half the length of the dash that stands for a line of one point; else 0."""
        x = table[self.x] if self.rows is None else table[self.x].iloc[self.rows]
        if len(x) != 1 or self.style not in LINE_STYLES:
            return 0
        return 0.05 * (abs(x.iloc[0]) or 1)


@dataclass(frozen=True)
class Guide:
    """A straight line that is in no table, such as a threshold or a goal."""

    start: tuple[float, float]
    stop: tuple[float, float]
    label: str = ""
    colour: int = GREY


@dataclass(frozen=True)
class Panel:
    xlabel: str
    ylabel: str
    series: list[Series]
    ticks: dict[float, str] = field(default_factory=dict)  # plain names along x
    legend_columns: int = 3
    log_x: bool = False
    guides: list[Guide] = field(default_factory=list)
    horizontal: bool = False  # the ticks go down the y axis, and the error bars along x
    log_y: bool = False
    y_range: tuple[float, float] | None = None  # what lies outside is cut off

    def line_under(self, marks: Series) -> Series | None:
        """The theory's line that comes just before these marks, and shares their legend entry."""
        for line, own in pairwise(self.series):
            is_pair = own is marks and own.style == "marks" and own.colour == line.colour
            if is_pair and line.style in LINE_STYLES and not line.label:
                return line
        return None

    def legend_shape(self, width: float, letter: float, sample: float) -> tuple[int, int]:
        """Its rows, and as many columns as the panel asks for or as fit. \\beta is one letter."""
        labels = filter(None, [s.label for s in self.series] + [g.label for g in self.guides])
        letters = [len(re.sub(r"\\[a-z]+", "x", text).replace("$", "")) for text in labels]
        for n_columns in range(self.legend_columns, 1, -1):
            columns = [letters[k::n_columns] for k in range(min(n_columns, len(letters)))]
            if sum(sample + letter * max(own) for own in columns) <= width:
                return math.ceil(len(letters) / n_columns), n_columns
        return len(letters), 1


@dataclass(frozen=True)
class Plot:
    panels: list[Panel]
    note: str

    def check(self, tables: Frames) -> None:
        """Refuse a series whose table or column does not exist."""
        for series in (series for panel in self.panels for series in panel.series):
            if series.table not in tables:
                raise InputError(
                    f"the plot reads {series.table}, but its Experiment has only {list(tables)}"
                )
            present = list(tables[series.table])
            for column in filter(None, [series.x, series.y, series.error]):
                if column not in present:
                    raise InputError(
                        f"the plot reads the column {column}, but {series.table} has only "
                        f"{', '.join(present)}. A key of trial() gains the prefixes m_, s_ and "
                        "se_; a key of theory() or points() is the column's whole name"
                    )


def fits_log_axis(table: Any, series: list[Series]) -> bool:
    """Whether these series of one table stay above 0, with their bars. An error rate may not."""
    return all((table[s.y] > (table[s.error] if s.error else 0)).all() for s in series)


def theory_and_trials(
    table: str, x: str, name: str, colour: int, label: str, bars: str = "s", marks: bool = True
) -> list[Series]:
    """The line m_<name>_th, and the marks m_<name>_emp with the bars s_ or se_<name>_emp."""
    if not marks:
        return [Series(table, x, f"m_{name}_th", colour, label)]
    return [
        Series(table, x, f"m_{name}_th", colour),
        Series(table, x, f"m_{name}_emp", colour, label, "marks", f"{bars}_{name}_emp"),
    ]
