"""A `Plot` as pgfplots code that reads the .dat tables."""

import re

from experiments.declare.plot import COLOURS, Guide, Panel, Plot, Series
from experiments.output.names import escape

MARKS = ["o", "square", "triangle", "diamond", "triangle, mark options={rotate=180}", "+", "x"]
MARKS += ["pentagon"]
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


def pgfplots(plot: Plot) -> str:
    lines = [HEADER, r"\begin{tikzpicture}[font=\small]"]
    lines += [rf"\definecolor{{mtssl{i}}}{{HTML}}{{{code}}}" for i, code in enumerate(COLOURS)]
    for number, panel in enumerate(plot.panels):
        lines += _axis(panel, number)
    lines += [
        r"\ifdefined\mtsslnofootnote\else",
        r"\node[anchor=north, align=center, text width=0.88\linewidth, font=\scriptsize]",
        rf"  at (current bounding box.south) {{{escape(plot.note)}}};",
        r"\fi",
        r"\end{tikzpicture}%",
    ]
    return "\n".join(lines) + "\n"


def _axis(panel: Panel, number: int) -> list[str]:
    width = 0.6 if panel.horizontal else 0.95  # names along y need the rest
    options = [
        rf"name=panel{number}, width={width}\linewidth, height=0.58\linewidth",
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
    if number:
        options.append(f"at={{(panel{number - 1}.below south west)}}, anchor=above north west")
    if panel.ticks:
        axis, places = "y" if panel.horizontal else "x", ",".join(map(str, panel.ticks))
        names = ",".join(f"{{{escape(name)}}}" for name in panel.ticks.values())
        options.append(f"{axis}tick={{{places}}}, {axis}ticklabels={{{names}}}")
        options.append(rf"{axis}ticklabel style={{font=\scriptsize}}")
    if panel.horizontal:
        options.append("y dir=reverse, legend style={at={(1,1.02)}, anchor=south east}")
    plots = [_plot(series, panel) for series in panel.series] + list(map(_guide, panel.guides))
    return [r"\begin{axis}[", *(f"  {option}," for option in options), "]", *plots, r"\end{axis}"]


def _plot(series: Series, panel: Panel) -> str:
    colour, mark = f"mtssl{series.colour}", MARKS[series.shape % len(MARKS)]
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
