"""\\mtsslValue prints the cell that was asked for, or stops LaTeX."""

import re
import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest
from helpers import ROOT

from experiments.declare.experiment import Experiment
from experiments.output import numbers
from experiments.output.dat import read_table

needs_tex = pytest.mark.skipif(
    not all(map(shutil.which, ["pdflatex", "pdftotext"])), reason="needs TeX and poppler"
)
pytestmark = [pytest.mark.slow, needs_tex]
TABLE = pd.DataFrame(
    {"x": [-0.5, 0, 1, 1e-5, 1e7], "m_a": [-0.0124, -0.000123456, 0, np.nan, 0.25]}
)
TABLE["nl"] = [4, 8, 12, 16, 20]
CURVES = pd.DataFrame({"x": [1, 1], "curve": [0.7, 1], "m_a": [0.1, 0.2]})


def written(prefix="", table=TABLE, name="t_1.dat", checksum="0", value="0.5"):
    cells = numbers.cells(prefix, Experiment("", "", "", counts=("nl",)), name, table, checksum)
    return "\n".join(numbers.numbers(prefix, [numbers.macro(prefix, "A", value, "Why"), *cells]))


def typeset(folder, files, body, preamble=""):
    """The text of the page, or of the first error."""
    start = "\n".join([r"\documentclass{article}\pagestyle{empty}", preamble, *files])
    (folder / "a.tex").write_text(f"{start}\n\\begin{{document}}{body}\\end{{document}}", "utf-8")
    command = ["pdflatex", "-halt-on-error", "a"]
    ran = subprocess.run(command, cwd=folder, input="", capture_output=True, errors="replace")
    if ran.returncode:
        return re.search(r"(?s)\n! (.*?)\n\n", ran.stdout)[1].replace("\n", "")
    return " ".join(
        subprocess.check_output(["pdftotext", folder / "a.pdf", "-"], text=True).split()
    )


@pytest.mark.parametrize("preamble", ["", r"\usepackage[czech]{babel}"])
def test_cells_in_text_mathematics_tables_and_captions(preamble, tmp_path):
    asked = ["{m_a}{-0.5}", "{m_a}{-.50}", "{m_a}{-0}", "{m_a}{1.0}", "{m_a}{1e7}", "{nl}{0.00001}"]
    body = "; ".join(rf"\mtsslValue{{t_1}}{own}" for own in asked)
    body += r"; $\mtsslValue[0.70]{studies/s}{m_a}{1}$; \mtsslWideValue{t_1}{nl}{1}; "
    body += r"\begin{tabular}{c}\mtsslValue[1]{studies/s}{m_a}{1}\end{tabular}; \mtsslA"
    body += r"\begin{figure}[h]\caption{\mtsslValue{t_1}{m_a}{-0.5}}\end{figure}\listoffigures"
    files = [written(), written(), written(table=CURVES, name="studies/s.dat")]
    files += [written("Wide", TABLE.assign(nl=7), checksum="1"), r"\newcommand{\later}[1]{#1}"]
    typeset(tmp_path, files, body, preamble)
    text = typeset(tmp_path, files, body, preamble)
    assert text.replace(" ;", ";").startswith(
        "−0.012; −0.012; −0.00012; 0.000; 0.250; 16; 0.100; 7; 0.200; 0.5 "
    )
    assert text.count("−0.012") == 4


@pytest.mark.parametrize(
    ("value", "text"),
    [(0, "0.000"), (0.00049, "0.00049"), (0.0006, "0.001"), (-1e-9, "-0.0000000010"), (2, "2.000")],
)
def test_only_0_is_shown_as_0(value, text):
    assert numbers.shown(value) == text


def test_a_number_has_all_its_digits_and_serves_in_arithmetic(tmp_path):
    cell = r"\mtsslNumber{t_1}{m_a}{0}"
    body = rf"\edef\x{{{cell}}}\texttt{{\meaning\x}}; \fpeval{{1 - 2 * {cell}}}; "
    body += rf"\pgfmathprintnumber[fixed, precision=5]{{{cell}}}; "
    body += r"\mtsslWideNumber[0.70]{studies/s}{m_a}{1}"
    files = [written(), written("Wide", CURVES, "studies/s.dat")]
    text = typeset(tmp_path, files, body, r"\usepackage{pgf}")
    assert text == "macro:->-0.000123456; 1.000246912; −0.00012; 0.1"
    assert "No cell" in typeset(tmp_path, files, r"\mtsslNumber{t_1}{m_a}{0.5}")


def test_a_cell_can_stand_in_a_heading_that_is_put_in_capitals(tmp_path):
    body = r"\MakeUppercase{a \mtsslValue{t_1}{m_a}{-0.5} b}"
    assert typeset(tmp_path, [written()], body) == "A −0.012 B"


@pytest.mark.parametrize(
    "asked",
    [
        "{t_1}{m_a}{0.5}",
        "{t_1}{m_a}{-0.5000001}",
        "{t_1}{m_a}{1e-5}",
        "{t_1}{m_a}{}",
        "{t_1}{m_b}{1}",
        "{t_2}{m_a}{1}",
        "[1]{t_1}{m_a}{1}",
    ],
)
def test_a_cell_that_does_not_exist_is_named(asked, tmp_path):
    said = typeset(tmp_path, [written()], rf"\mtsslValue{asked}")
    assert said.startswith("Package mtssl Error: No cell")
    assert asked in said


@pytest.mark.parametrize(
    "other",
    [{"value": "0.6"}, {"table": TABLE.assign(nl=1)}, {"table": TABLE + 0.25, "checksum": "1"}],
    ids=["a macro", "a cell", "another sweep"],
)
def test_two_runs_with_one_prefix_never_mix(other, tmp_path):
    assert "Two runs with one prefix differ" in typeset(
        tmp_path, [written(), written(**other)], "a"
    )


def test_the_committed_files_can_be_read_together(tmp_path):
    cited = [
        ("", "", "correlation_perf_2", "m_opt_th"),
        ("", "", "class_imbalances", "m_opt_emp_1"),
        ("", "", "ratio_diff", "ratio_2"),
        ("", "", "real_semi_sup", "m_gain"),
        ("", "", "studies/label_budget", "m_refined_emp"),
        ("Dogs", "dogs/", "real_naive", "m_opt_emp"),
    ]
    files = [
        (ROOT / f"results/{at}numbers.tex").read_text("utf-8") for at in ("", "studies/", "dogs/")
    ]
    body, expected = [], []
    for prefix, folder, name, column in cited:
        table = read_table(ROOT / f"results/{folder}{name}.dat")
        body.append(rf"\mtssl{prefix}Value{{{name}}}{{{column}}}{{{table.iloc[2, 0]}}}")
        expected.append(f"{table[column][2]:.3f}")
    assert typeset(tmp_path, files, " ".join(body)).split() == expected
