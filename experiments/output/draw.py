"""The shared Matplotlib style, and a `Plot` drawn in it."""

import textwrap
from pathlib import Path
from typing import Any

import matplotlib as mpl
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import findfont, get_font
from matplotlib.ticker import FixedLocator, NullLocator

from experiments.declare.claims import Frames
from experiments.declare.plot import COLOURS, Panel, Plot, Series
from experiments.output.names import readable
from experiments.output.ticks import log_ticks

WIDTH = 5.2  # inches
NOTE_WIDTH = 105  # characters
LEGEND = 345, 3.9, 42  # in points: its greatest width, a letter, and an entry's mark with its space
MARKERS = "os^DvPxpDv^osPxp"  # one for each colour
LINES = {"line": "-", "dashed": "--", "dotted": ":", "joined": "-", "marks": "none"}

mpl.rcdefaults()
mpl.rcParams.update(
    {
        "font.family": "STIXGeneral",
        "mathtext.fontset": "stix",
        "font.size": 10,
        "axes.titlesize": 10,
        "axes.axisbelow": True,
        "grid.color": "0.9",
        "lines.linewidth": 1.3,
        "legend.frameon": False,
        "legend.fontsize": 9,
        "legend.handlelength": 2.7,  # so that dashes show on both sides of a marker
        "legend.columnspacing": 1.2,
        "figure.dpi": 170,
        "pdf.fonttype": 42,
    }
)


def draw(plot: Plot, tables: Frames) -> Figure:
    note_height = 0.13 * len(textwrap.wrap(plot.note, NOTE_WIDTH))
    heights = map(_height, plot.panels)
    figure = Figure(figsize=(WIDTH, 0.35 + note_height + sum(heights)))
    figure.set_layout_engine("constrained")
    column = figure.subplots(len(plot.panels), squeeze=False)[:, 0]
    for axes, panel in zip(column, plot.panels, strict=True):
        _draw_panel(axes, panel, tables)
    add_note(figure, plot.note)
    return figure


def _height(panel: Panel) -> float:
    """In inches. A legend of more than two rows gets room of its own."""
    n_rows, _ = panel.legend_shape(*LEGEND)
    return (3.2 if panel.horizontal else 2.7) + 0.2 * max(n_rows - 2, 0)


def _draw_panel(axes: Axes, panel: Panel, tables: Frames) -> None:
    drawn: list[tuple[Any, str]] = []
    for series in panel.series:
        handle = _add(axes, series, panel, tables)
        if panel.line_under(series):
            handle = drawn[-1][0], handle.lines[0]  # the line and the marker, without the bars
        drawn.append((handle, series.label))
    for guide in panel.guides:
        xs, ys = zip(guide.start, guide.stop, strict=True)
        (line,) = axes.plot(
            xs, ys, "-.", color=f"#{COLOURS[guide.colour % len(COLOURS)]}", linewidth=1
        )
        drawn.append((line, guide.label))

    axes.set(xlabel=shown(panel.xlabel), ylabel=shown(panel.ylabel))
    axes.grid()
    if panel.y_range:
        axes.set_ylim(panel.y_range)
    for name, axis, is_log in [("x", axes.xaxis, panel.log_x), ("y", axes.yaxis, panel.log_y)]:
        if is_log:
            axes.set(**{f"{name}scale": "log"})
            locator = FixedLocator(log_ticks(panel, name, tables))
            axis.set(major_locator=locator, major_formatter="{x:g}", minor_locator=NullLocator())
    if panel.ticks:
        axis = axes.yaxis if panel.horizontal else axes.xaxis
        names = [shown(name) for name in panel.ticks.values()]
        axis.set_ticks(list(panel.ticks), names, parse_math=False, size=9)
    if panel.horizontal:
        axes.invert_yaxis()

    # Matplotlib fills a legend column by column. This fills it row by row, as pgfplots does.
    labeled, (_, n_columns) = [entry for entry in drawn if entry[1]], panel.legend_shape(*LEGEND)
    entries = [entry for column in range(n_columns) for entry in labeled[column::n_columns]]
    if entries:
        axes.legend(
            [handle for handle, _ in entries],
            [shown(label) for _, label in entries],
            loc="lower right" if panel.horizontal else "lower center",
            bbox_to_anchor=(1 if panel.horizontal else 0.5, 1),
            ncols=n_columns,
            borderaxespad=0.1,
        )


def _add(axes: Axes, series: Series, panel: Panel, tables: Frames) -> Any:
    """Draw a series, and return its handle for the legend."""
    table = tables[series.table]
    if series.rows is not None:
        table = table.iloc[series.rows]
    x, y, colour = table[series.x], table[series.y], f"#{COLOURS[series.colour % len(COLOURS)]}"
    if stub := series.stub(tables[series.table]):
        x, y = [x.iloc[0] - stub, x.iloc[0] + stub], [y.iloc[0]] * 2
    if series.style == "bars":
        return axes.bar(x, y, width=x.diff().mean(), color=colour, alpha=0.2, linewidth=0)
    if series.style == "area":
        return axes.fill_between(x, y, color=colour, alpha=0.6, linewidth=0)
    if series.style not in ("marks", "joined"):
        return axes.plot(x, y, color=colour, linestyle=LINES[series.style])[0]

    error = table[series.error] if series.error else None
    if panel.horizontal:
        place = {"x": x, "y": y + series.shift, "xerr": error}
    else:
        place = {"x": x + series.shift, "y": y, "yerr": error}
    return axes.errorbar(
        **place,
        color=colour,
        linestyle=LINES[series.style],
        linewidth=0.7,
        marker=MARKERS[series.shape],
        markersize=4,
        markerfacecolor="none",
        capsize=1.5,
    )


def shown(text: str) -> str:
    """Without the characters that the font would draw as empty boxes."""
    font = get_font(findfont("STIXGeneral"))
    return readable(text, lambda character: bool(font.get_char_index(ord(character))))


def add_note(figure: Figure, note: str) -> None:
    text = textwrap.fill(shown(note), NOTE_WIDTH)
    figure.supxlabel(text, size=8, color="0.25", parse_math=False)


def save(figure: Figure, paths: list[Path]) -> None:
    """Without dates, so that an unchanged figure is an unchanged file."""
    if engine := figure.get_layout_engine():  # left on, it would draw each file twice
        engine.execute(figure)
        figure.set_layout_engine(None)
    for path in paths:
        figure.savefig(path, metadata={"CreationDate": None} if path.suffix == ".pdf" else None)
