"""numbers.tex: a run's headline numbers and its tables' cells, for LaTeX without any package."""

import math
from decimal import Decimal
from typing import Any

from experiments.declare.experiment import Experiment

# Several such files can be read together: while one is read, \newcommand accepts an equal value
# twice. LaTeX's own arithmetic spells a point, so that 1 and 1.0 give one name. A cell is found by
# expansion alone, before a heading can put its name in capitals.
START = r"""% The numbers of a run, written by the workflow. To print a cell of a table:
% \mtsslPREFIXValue{table}{column}{x}, or \mtsslPREFIXValue[curve]{studies/NAME}{column}{x}.
% \mtsslPREFIXNumber takes the same arguments, and gives the plain number with all its digits.
\def\mtssldefine#1#2{\def\mtsslnew{#2}%
  \ifdefined#1\else\let#1\relax\fi \ifx#1\relax\let#1\mtsslnew\fi
  \ifx#1\mtsslnew\else\PackageError{mtssl}{Two runs with one prefix differ in \string#1}%
  {Give each run its own macro_prefix.}\fi}%
\def\mtsslname#1#2{\expandafter\mtssldefine\csname mtssl#1\endcsname{#2}}%
\def\mtsslcells#1#2{\def\mtsslcolumn{#1}\mtsslnext#2,=,}%
\def\mtsslnext#1=#2,{\if\relax\detokenize{#1}\relax\else
  \mtsslname{\mtsslcolumn\space at #1}{#2}\expandafter\mtsslnext\fi}%
\def\mtsslpoint#1{\if\relax\detokenize{#1}\relax\else\csname fp_eval:n\endcsname{(#1)+0}\fi}%
\def\mtsslminus{\ensuremath{{-}}}%
\def\mtsslkey#1#2#3#4#5{mtssl#1 #3[\mtsslpoint{#2}] #4 at \mtsslpoint{#5}}%
\def\mtsslcite#1[#2]#3\relax#4#5#6{\ifcsname\mtsslkey{#1}{#2}{#4}{#5}{#6}\endcsname
  \csname\mtsslkey{#1}{#2}{#4}{#5}{#6}\expandafter\endcsname\else
  \mtsslmissing{\detokenize{[#2]{#4}{#5}{#6}} in mtssl#1}\fi}%
\protected\def\mtsslmissing#1{\PackageError{mtssl}{No cell #1}%
  {Each numbers.tex lists its cells. A point is a value of the sweep.}??}%
\def\mtsslPREFIXValue#1#{\mtsslcite{PREFIX}#1[]\relax}%
\def\mtsslPREFIXNumber#1#{\mtsslcite{PREFIX Number}#1[]\relax}%
\let\mtsslnewcommand\newcommand\let\newcommand\mtssldefine"""
END = r"\let\newcommand\mtsslnewcommand"


def numbers(prefix: str, lines: list[str]) -> list[str]:
    return [START.replace("PREFIX", prefix), *lines, END]


def macro(prefix: str, name: str, value: str, meaning: str) -> str:
    return rf"\newcommand{{\mtssl{prefix}{name}}}{{{value}}}% {' '.join(meaning.split())}"


def cells(prefix: str, experiment: Experiment, name: str, table: Any, checksum: str) -> list[str]:
    """Two lines for each column of each curve. The first column is the sweep; a gap is no cell."""
    name, x = name.removesuffix(".dat"), table.columns[0]
    lines = [rf"\mtsslname{{{prefix} {name}}}{{{checksum[:12]}}}%"]  # even with no point in common
    curves = table.groupby("curve") if "curve" in table else [(None, table)]
    for curve, rows in curves:
        for column in rows:
            place = f"{name}[{'' if curve is None else _plain(curve)}] {column}"
            values = {
                _plain(point): value
                for point, value in zip(rows[x], rows[column], strict=True)
                if math.isfinite(value)
            }
            is_count = column in experiment.counts
            printed = [f"{at}={_typeset(value, is_count)}" for at, value in values.items()]
            plain = [f"{at}={_plain(value)}" for at, value in values.items()]
            if values:
                lines.append(rf"\mtsslcells{{{prefix} {place}}}{{{','.join(printed)}}}%")
                lines.append(rf"\mtsslcells{{{prefix} Number {place}}}{{{','.join(plain)}}}%")
    return lines


def shown(value: float) -> str:
    """With three decimals, or with its first two digits where those would all be 0."""
    if value and not round(value, 3):
        return f"{Decimal(f'{value:.1e}'):f}"
    return f"{value:z.3f}"


def _plain(value: float) -> str:
    """As LaTeX's arithmetic writes it: without an exponent, and with no needless 0."""
    return f"{Decimal(repr(float(value) + 0)).normalize():f}"


def _typeset(value: float, is_count: bool) -> str:
    return (f"{value:z.0f}" if is_count else shown(value)).replace("-", r"\mtsslminus")
