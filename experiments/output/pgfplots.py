"""A `Plot` as pgfplots code that holds its own data."""

import math
import re
from string import ascii_uppercase
from typing import Any

from experiments.declare.claims import Frames
from experiments.declare.plot import COLOURS, Guide, Panel, Plot, Series
from experiments.output.names import escape
from experiments.output.ticks import log_ticks

DOWN = "triangle, mark options={rotate=180}"
MARKS = ["o", "square", "triangle", "diamond", DOWN, "+", "x", "pentagon"]  # one for each colour
MARKS += ["diamond", DOWN, "triangle", "o", "square", "+", "x", "pentagon"]
STYLES = {
    "line": "thick, no marks",
    "dashed": "thick, dashed, no marks",
    "dotted": "thick, dotted, no marks",
    "marks": "only marks, mark={mark}",
    "joined": "mark={mark}",
    "bars": "const plot mark mid, fill={colour}, fill opacity=0.2, draw=none, area legend",
    "area": "fill={colour}, fill opacity=0.6, draw=none, area legend",
}
HEADER = r"""% Needs \usepackage{pgfplots} and \pgfplotsset{compat=1.16}, and with babel also
% \usetikzlibrary{babel}. It holds its own data. To read the tables of a folder instead, first
% \newcommand{\mtsslresults}{path/to/results}. To leave out the footnote, first
% \newcommand{\mtsslnofootnote}{}."""

# A plot takes the width of the line. These lengths, in points, make it fit the narrowest that
# we serve: a column of a two-column `article`.
COLUMN = 229
LEFT_MARGIN, RIGHT_MARGIN = 54, 10  # for the y axis's label and ticks; for half of the last x tick
LEGEND = COLUMN - RIGHT_MARGIN, 4.0, 25  # its width, a letter, and an entry's mark with its space
PAGE_SHARE = 0.66  # of the page's height, for all panels with their legends and x axes
PANEL_FRAME = 36  # the height of a panel's x axis and legend
LEGEND_ROW, FREE_ROWS = 9, 4  # a legend's further rows are taken from the panels' height


def _label(text: str) -> str:
    """Escape what is outside $math$."""
    parts = r"(\\\$|\$.*?\$)|(?:(?!\\\$)[^$\s])+"
    return re.sub(parts, lambda found: found[1] or escape(found[0]), text)


def pgfplots(plot: Plot, tables: Frames) -> str:
    # The data stand inside the picture, where \tikzexternalize sees a change of them.
    lines = [HEADER, r"\begin{tikzpicture}[font=\footnotesize]"]
    for name, table in tables.items():
        own = [series for panel in plot.panels for series in panel.series if series.table == name]
        if columns := [name for s in own for name in (s.x, s.y, s.error) if name]:
            lines += _data(name, table[list(dict.fromkeys(columns))], _macro(name, tables))
    lines += [rf"\definecolor{{mtssl{i}}}{{HTML}}{{{code}}}" for i, code in enumerate(COLOURS)]
    for number, panel in enumerate(plot.panels):
        lines += _axis(panel, number, _tallest(plot.panels), tables)
    lines += [
        r"\ifdefined\mtsslnofootnote\else",
        r"\node[anchor=north east, inner xsep=0pt, align=flush left, font=\scriptsize,",
        rf"  text width=\linewidth-{RIGHT_MARGIN + 1}pt]",
        rf"  at (panel0.east |- current bounding box.south) {{{escape(plot.note)}}};",
        r"\fi",
        r"\end{tikzpicture}%",
    ]
    return "\n".join(lines) + "\n"


def _macro(table: str, tables: Frames) -> str:
    return rf"\mtssltable{ascii_uppercase[list(tables).index(table)]}"


def _data(name: str, table: Any, macro: str) -> list[str]:
    """Each option is given, since a document's class may set another."""
    read = r"\pgfplotstableread[col sep=space, header=true, "
    rows = [" ".join(map(_number, row)) for row in table.itertuples(index=False)]
    return [
        r"\ifdefined\mtsslresults",
        rf"{read}format=file, row sep=newline]{{\mtsslresults/{name}}}{macro}",
        r"\else",
        rf"{read}format=inline, row sep=\\]{{%",
        *(rf"{row}\\" for row in [" ".join(table), *rows]),
        f"}}{macro}",
        r"\fi",
    ]


def _number(value: float) -> str:
    """Six digits draw the same as the table's eight."""
    return f"{value:.6g}" if math.isfinite(value) else "nan"


def _tallest(panels: list[Panel]) -> str:
    n_rows = sum(max(panel.legend_shape(*LEGEND)[0] - FREE_ROWS, 0) for panel in panels)
    frame = PANEL_FRAME + LEGEND_ROW * n_rows // len(panels)
    return rf"{PAGE_SHARE / len(panels):.3f}*\textheight-{frame}pt"


def _axis(panel: Panel, number: int, tallest: str, tables: Frames) -> list[str]:
    # Names along y need room, and a line of their own each.
    left, aspect = (r"0.5\linewidth", 0.7) if panel.horizontal else (f"{LEFT_MARGIN}pt", 0.5)
    options = [
        f"name=panel{number}, scale only axis",
        rf"width=\linewidth-{left}-{RIGHT_MARGIN}pt",
        rf"height={{min({aspect}*\linewidth, {tallest})}}",
        f"xlabel={{{_label(panel.xlabel)}}}, ylabel={{{_label(panel.ylabel)}}}",
        "grid=major, grid style={black!10}, enlargelimits=0.05, mark size=1.6pt",
        "unbounded coords=jump",
        r"scaled ticks=false, tick label style={font=\scriptsize, /pgf/number format/fixed}",
        "tick label style={/pgf/number format/precision=6}",
        r"xlabel style={align=flush center, text width=\pgfkeysvalueof{/pgfplots/width}}",
        f"legend columns={panel.legend_shape(*LEGEND)[1]}, legend cell align=left",
        r"legend style={at={(1,1.01)}, anchor=south east, draw=none, font=\scriptsize}",
        "legend style={inner sep=1pt, /tikz/every even column/.append style={column sep=3pt}}",
        "legend image post style={scale=0.8}",
    ]
    for axis, is_log in [("x", panel.log_x), ("y", panel.log_y)]:
        if is_log:
            ticks = ",".join(f"{tick:g}" for tick in log_ticks(panel, axis, tables))
            options.append(f"{axis}mode=log, {axis}tick={{{ticks}}}, {axis}ticklabels={{{ticks}}}")
    if panel.y_range:
        low, high = panel.y_range
        reach = 20 * (high - low)  # far outside the axis, TeX's lengths would overflow
        options.append(f"ymin={low:.6g}, ymax={high:.6g}, enlarge y limits=false")
        options.append(f"restrict y to domain*={low - reach:.6g}:{high + reach:.6g}")
    if number:
        options.append(f"at={{(panel{number - 1}.below south west)}}, anchor=above north west")
        options.append("yshift=-5pt")
    if panel.ticks:
        axis, places = "y" if panel.horizontal else "x", ",".join(map(str, panel.ticks))
        names = ",".join(f"{{{escape(name)}}}" for name in panel.ticks.values())
        options.append(f"{axis}tick={{{places}}}, {axis}ticklabels={{{names}}}")
    if panel.horizontal:
        options.append("y dir=reverse")
    plots = [_plot(series, panel, tables) for series in panel.series]
    plots += map(_guide, panel.guides)
    return [r"\begin{axis}[", *(f"  {option}," for option in options), "]", *plots, r"\end{axis}"]


def _plot(series: Series, panel: Panel, tables: Frames) -> str:
    colour, mark = f"mtssl{series.colour % len(COLOURS)}", MARKS[series.shape]
    style = [colour, STYLES[series.style].format(mark=mark, colour=colour)]
    along, across = ("y", "x") if panel.horizontal else ("x", "y")
    if series.shift:  # `x expr` would need another package, for a table that is read beforehand
        style.append(f"{along} filter/.expression={{{along}+({series.shift:g})}}")
    if series.rows is not None:
        style.append(f"skip coords between index={{0}}{{{series.rows.start}}}")
        style.append(f"skip coords between index={{{series.rows.stop}}}{{9999}}")
    line = panel.line_under(series)
    if line or not series.label:
        style.append("forget plot")

    read = [f"x={series.x}", f"y={series.y}"]
    if series.error:
        style.append(f"error bars/.cd, {across} dir=both, {across} explicit")
        read.append(f"{across} error={series.error}")
    elif stub := series.stub(tables[series.table]):
        style.append(f"error bars/.cd, x dir=both, x fixed={stub:g}, error mark=none")
        style.append(f"error bar style={{{STYLES[series.style].removesuffix(', no marks')}}}")

    source = f"table[{', '.join(read)}] {{{_macro(series.table, tables)}}}"
    if series.style in ("bars", "area"):
        source += r" \closedcycle"
    code = f"\\addplot[{', '.join(style)}]\n  {source};"
    if line and series.label:
        stroke = STYLES[line.style].removesuffix(", no marks")
        look = f"{colour}, {stroke}, mark={mark}, every mark/.append style={{solid, thin}}"
        code += f"\n\\addlegendimage{{{look}}}"
    return code + _legend(series.label)


def _guide(guide: Guide) -> str:
    style = f"mtssl{guide.colour % len(COLOURS)}, dashdotted, no marks"
    if not guide.label:
        style += ", forget plot"
    ends = " ".join(f"({x:.6g},{y:.6g})" for x, y in (guide.start, guide.stop))
    return rf"\addplot[{style}] coordinates {{{ends}}};{_legend(guide.label)}"


def _legend(label: str) -> str:
    return f"\n\\addlegendentry{{{_label(label)}}}" if label else ""
