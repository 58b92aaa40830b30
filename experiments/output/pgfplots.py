"""A `Plot` as pgfplots code that reads the .dat tables."""

import math
import re

from experiments.declare.claims import Frames
from experiments.declare.plot import COLOURS, Guide, Panel, Plot, Series
from experiments.output.names import escape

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
HEADER = r"""% Needs \usepackage{pgfplots}. If the tables are not in results/, first
% \newcommand{\mtsslresults}{path/to/results}. To leave out the footnote, first
% \newcommand{\mtsslnofootnote}{}.
\providecommand{\mtsslresults}{results}%"""


def _label(text: str) -> str:
    """Escape what is outside $math$."""
    return re.sub(r"(\$.*?\$)|[^$\s]+", lambda found: found[1] or escape(found[0]), text)


def pgfplots(plot: Plot, tables: Frames) -> str:
    lines = [HEADER, r"\begin{tikzpicture}[font=\small]"]
    lines += [rf"\definecolor{{mtssl{i}}}{{HTML}}{{{code}}}" for i, code in enumerate(COLOURS)]
    for number, panel in enumerate(plot.panels):
        lines += _axis(panel, number, tables)
    lines += [
        r"\ifdefined\mtsslnofootnote\else",
        r"\node[anchor=north, align=center, text width=0.88\linewidth, font=\scriptsize]",
        rf"  at (current bounding box.south) {{{escape(plot.note)}}};",
        r"\fi",
        r"\end{tikzpicture}%",
    ]
    return "\n".join(lines) + "\n"


def _axis(panel: Panel, number: int, tables: Frames) -> list[str]:
    width, height = (0.7, 0.7) if panel.horizontal else (0.95, 0.58)  # names along y need room
    options = [
        rf"name=panel{number}, width={width}\linewidth, height={height}\linewidth",
        f"xlabel={{{_label(panel.xlabel)}}}, ylabel={{{_label(panel.ylabel)}}}",
        "grid=major, grid style={black!10}, enlargelimits=0.05, mark size=1.6pt",
        "scaled ticks=false, tick label style={/pgf/number format/fixed}",
        "tick label style={/pgf/number format/precision=3}",
        f"legend columns={panel.legend_columns}, legend cell align=left",
        r"legend style={at={(0.5,1.02)}, anchor=south, draw=none, font=\scriptsize}",
        "legend style={/tikz/every even column/.append style={column sep=0.8em}}",
    ]
    if panel.log_x:
        options.append("xmode=log, log ticks with fixed point")
        options.append(f"xtick={{{_log_ticks(panel, tables)}}}")
    if number:
        options.append(f"at={{(panel{number - 1}.below south west)}}, anchor=above north west")
        options.append("yshift=-0.6em")
    if panel.ticks:
        axis, places = "y" if panel.horizontal else "x", ",".join(map(str, panel.ticks))
        names = ",".join(f"{{{escape(name)}}}" for name in panel.ticks.values())
        options.append(f"{axis}tick={{{places}}}, {axis}ticklabels={{{names}}}")
        options.append(rf"{axis}ticklabel style={{font=\scriptsize}}")
    if panel.horizontal:
        options.append("y dir=reverse, legend style={at={(1,1.02)}, anchor=south east}")
    plots = [_plot(series, panel) for series in panel.series] + list(map(_guide, panel.guides))
    return [r"\begin{axis}[", *(f"  {option}," for option in options), "]", *plots, r"\end{axis}"]


def _log_ticks(panel: Panel, tables: Frames) -> str:
    """Round values. On a short axis, pgfplots would choose ones such as 0.0398."""
    xs = [x for series in panel.series for x in tables[series.table][series.x] if x > 0]
    powers = range(math.floor(math.log10(min(xs))), math.ceil(math.log10(max(xs))) + 1)
    steps = (1, 2, 5) if max(xs) < 500 * min(xs) else (1,)
    return ",".join(f"{step * 10.0**power:g}" for power in powers for step in steps)


def _plot(series: Series, panel: Panel) -> str:
    colour, mark = f"mtssl{series.colour}", MARKS[series.shape]
    style = [colour, STYLES[series.style].format(mark=mark, colour=colour)]
    if series.rows is not None:
        style.append(f"skip coords between index={{0}}{{{series.rows.start}}}")
        style.append(f"skip coords between index={{{series.rows.stop}}}{{9999}}")
    if not series.label:
        style.append("forget plot")

    along, across = ("y", "x") if panel.horizontal else ("x", "y")
    read = {"x": f"x={series.x}", "y": f"y={series.y}"}
    if series.shift:
        read[along] = rf"{along} expr=\thisrow{{{getattr(series, along)}}}+({series.shift:g})"
    if series.error:
        style.append(f"error bars/.cd, {across} dir=both, {across} explicit")
        read["error"] = f"{across} error={series.error}"

    source = rf"table[{', '.join(read.values())}] {{\mtsslresults/{series.table}}}"
    if series.style in ("bars", "area"):
        source += r" \closedcycle"
    return f"\\addplot[{', '.join(style)}]\n  {source};{_legend(series.label)}"


def _guide(guide: Guide) -> str:
    style = f"mtssl{guide.colour}, dashdotted, no marks"
    if not guide.label:
        style += ", forget plot"
    ends = " ".join(f"({x:.6g},{y:.6g})" for x, y in (guide.start, guide.stop))
    return rf"\addplot[{style}] coordinates {{{ends}}};{_legend(guide.label)}"


def _legend(label: str) -> str:
    return f"\n\\addlegendentry{{{_label(label)}}}" if label else ""
