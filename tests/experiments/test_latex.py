"""Plots and macros, as a user's LaTeX meets them."""

import os
import re
import shlex
import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest
from helpers import ROOT, snakemake
from PIL import Image

from experiments import InputError
from experiments.declare.plot import COLOURS, Guide, Panel, Plot, Series, curve_colour
from experiments.jobs.job import Job
from experiments.output.dat import read_table
from experiments.output.draw import draw
from experiments.output.pgfplots import MARKS, pgfplots
from experiments.output.ticks import log_ticks
from experiments.steps import latex, publish

pytestmark = pytest.mark.slow
needs_tex = pytest.mark.skipif(
    not all(map(shutil.which, ["pdflatex", "pdftoppm"])), reason="needs TeX and poppler"
)
PREAMBLE = latex.PREAMBLE.replace(r"\input{results/numbers.tex}", "")


@needs_tex
@pytest.mark.parametrize(
    ("size", "complaint"),
    [
        (r"{\linewidth}{0.8\textheight}", None),
        (r"{1.01\linewidth}{1cm}", r"figures/dogs/b.tex: Overfull \\hbox"),
        (r"{1cm}{\textheight}", "figures/dogs/b.tex: Float too large"),
    ],
)
def test_a_plot_must_fit_a_column(size, complaint, tmp_path):
    files = {"results/numbers.tex": "", "figures/a.tex": "a", "figures/dogs/b.tex": rf"\rule{size}"}
    for name, content in files.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(content)
    recipe = {"root": str(tmp_path), "captions": {"a": "Fits."}}
    job = Job(recipe, [tmp_path / "all.pdf"])
    if complaint:
        with pytest.raises(InputError, match=f"column:\n  {complaint}"):
            latex.main(job)
    else:
        latex.main(job)
        assert job.outputs[0].read_bytes().startswith(b"%PDF")


def tables_read(folder, document):
    (folder / "a.tex").write_text(document, encoding="utf-8")
    command = ["pdflatex", "-halt-on-error", "-recorder", "a"]
    log = subprocess.run(command, cwd=folder, input=b"", capture_output=True).stdout
    assert b"Output written" in log, log[-1500:].decode(errors="replace")
    files = re.findall(r"INPUT (.*\.dat)\n", (folder / "a.fls").read_text())
    return list(dict.fromkeys(map(os.path.normpath, files)))


def small_plot(run, rows="1 2\n2 3\n"):
    """Write figures/a.tex with its table, in the folder of a run."""
    table, file = run / "results/a.dat", run / "figures/a.tex"
    for path in (table, file):
        path.parent.mkdir(parents=True, exist_ok=True)
    table.write_text(f"x y\n{rows}")
    plot = Plot([Panel("x", "y", [Series("a.dat", "x", "y", 0, "A line")])], "A note.")
    file.write_text(pgfplots(plot, {"a.dat": read_table(table)}))
    return file


def picture(folder, body, before=""):
    """The pages' pixels, and the tables that LaTeX read."""
    read = tables_read(folder, rf"{PREAMBLE}\pagestyle{{empty}}{before}{body}\end{{document}}")
    subprocess.run(["pdftoppm", "-r", "70", "a.pdf", "page"], cwd=folder, check=True)
    pages = sorted(folder.glob("page*.ppm"))
    pixels = np.array([np.array(Image.open(page)) for page in pages], dtype=int)
    for page in pages:
        page.unlink()
    return pixels, read


@needs_tex
def test_a_plot_is_the_same_wherever_it_is_put(tmp_path):
    small_plot(tmp_path, "1 2\n2 1\n")
    text = small_plot(tmp_path / "a variant").read_text()
    expected, read = picture(tmp_path, r'\input{"a variant/figures/a.tex"}')
    assert not read
    commas = r"\pgfplotsset{table/col sep=comma, table/header=false}"
    for body, before in [(text, ""), (rf"\textnormal{{{text}}}", ""), (text, commas)]:
        assert (picture(tmp_path, body, before)[0] == expected).all()
    assert (picture(tmp_path, r"\input{figures/a.tex}")[0] != expected).any()


@needs_tex
def test_a_named_folder_is_read_and_nothing_falls_back(tmp_path):
    file = small_plot(tmp_path)
    (tmp_path / "results/dogs").mkdir()
    copies = [tmp_path / "dogs.tex", tmp_path / "results/dogs/a.dat", tmp_path / "gitignore"]
    publish.main(Job({"publish_as": "dogs"}, copies, inputs=[file, tmp_path / "results/a.dat"]))
    body = r"\input{figures/a.tex}\par\input{dogs.tex}"
    read = picture(tmp_path, body, r"\newcommand{\mtsslresults}{results}")[1]
    assert read == ["results/a.dat", "results/dogs/a.dat"]
    with pytest.raises(AssertionError, match="Could not read table file 'gone/a"):
        picture(tmp_path, body, r"\newcommand{\mtsslresults}{gone}")


@needs_tex
def test_each_kind_of_plot_looks_the_same_with_its_data_as_with_its_table(tmp_path):
    x = np.linspace(1, 2, 6)
    y, bar = np.where(x == x[2], np.nan, np.sin(x) / 3), x / 77
    np.savetxt(tmp_path / "a.dat", np.c_[x, y, bar, x / 7], "%.8g", header="x y s z", comments="")
    lines = [Series("a.dat", "x", "y", k, "a--b", own) for k, own in enumerate(("line", "dotted"))]
    marks = [Series("a.dat", "x", "y", 1, "", own, "s", 0.01) for own in ("marks", "joined")]
    filled = [Series("a.dat", "x", "z", 2, "", own, rows=range(1, 4)) for own in ("bars", "area")]
    plots = [
        [Panel("x", "y", lines + marks, guides=[Guide((1, 0.3), (2, 0.3))]), Panel("", "", filled)],
        [Panel("", "", lines, log_x=True, log_y=True), Panel("", "", marks, horizontal=True)],
        [Panel("", "", [Series("a.dat", "x", "x", 0), *lines], y_range=(0.33, 0.331))],
    ]
    tables = {"a.dat": read_table(tmp_path / "a.dat")}
    body = r"\clearpage ".join(pgfplots(Plot(panels, "A note."), tables) for panels in plots)
    (tmp_path / "empty").mkdir()
    alone, _ = picture(tmp_path / "empty", body)
    with_table, read = picture(tmp_path, body, r"\newcommand{\mtsslresults}{.}")
    assert read == ["a.dat"]
    assert (np.abs(alone - with_table) > 64).mean() < 1e-5


@needs_tex
def test_a_gap_in_a_table_is_a_gap_in_the_line(tmp_path):
    def blue(middle):
        rows = f"1 1\n2 2\n3 {middle}\n8 8\n9 9\n"
        pixels, _ = picture(tmp_path, small_plot(tmp_path, rows).read_text())
        return (pixels[..., 2] - pixels[..., 0] > 50).sum()

    assert blue("nan") < blue(3) / 2


@needs_tex
def test_two_floats_compile_in_czech(tmp_path):
    if subprocess.run(["kpsewhich", "czech.ldf"], capture_output=True).returncode:
        pytest.skip("needs babel's Czech")
    small_plot(tmp_path, rows="-1 -2\n")  # and a line of one point
    preamble = PREAMBLE.replace(r"\usepackage{pgf", r"\usepackage[czech]{babel}\usepackage{pgf")
    body = r"\begin{figure}\input{figures/a.tex}\end{figure}" * 2
    assert tables_read(tmp_path, preamble + body + r"\end{document}") == []


@needs_tex
def test_the_docs_example_sets_a_variant_beside_the_default(tmp_path):
    section = (ROOT / "docs/workflow.md").read_text("utf-8").split("## Cite results in LaTeX")[1]
    command, document = re.findall(r"(?s)```\w+\n(.*?)```", section)[:2]
    for name in ("results", "figures"):
        shutil.copytree(ROOT / name, tmp_path / name)
    words = [
        *shlex.split(command.replace("\\\n", ""))[2:],
        "correlation={trials: 2, betas: [-0.5, 0.5]}",
    ]
    assert "imbalance" not in snakemake(tmp_path, *words).split("Building DAG")[1]
    name = "results/correlation_perf_2.dat"
    assert {name, f"wide/{name}"} <= set(tables_read(tmp_path, document))

    plots = [
        (tmp_path / run / "figures/correlation.tex").read_text("utf-8") for run in ("", "wide")
    ]
    assert ["p = 200" in plots[0], "p = 800" in plots[1]] == [True, True]
    ridge = read_table(tmp_path / "wide" / name).m_ridge_emp
    text = subprocess.check_output(["pdftotext", tmp_path / "a.pdf", "-"], text=True)
    assert all(f"{error:.3f}" in text for error in ridge)

    renamed = [word.replace("=Wide", "=Other") for word in words]
    assert "rule simulate" not in snakemake(tmp_path, *renamed)
    macros = (tmp_path / "wide/results/correlation/numbers.tex").read_text("utf-8")
    assert re.search(r"\\mtsslOtherTargetAloneError\}\{0.\d+\}% Figure 2, by theory: ", macros)


def test_each_committed_macro_says_what_it_is():
    text = (ROOT / "results/numbers.tex").read_text("utf-8")
    described = re.findall(
        r"\}% .+, (?:by theory|by simulation|theory against simulation): .", text
    )
    assert len(described) == text.count(r"\newcommand{") > 50


def test_a_legend_shows_the_line_under_the_marks():
    line = Series("t", "x", "y", 0, style="dashed")
    marks = Series("t", "x", "y", 0, "Both", "marks")
    plot, tables = (
        Plot([Panel("", "", [line, marks])], ""),
        {"t": pd.DataFrame({"x": [1, 2], "y": [1, 2]})},
    )
    assert re.search(
        r"addlegendimage{.*dashed, mark=o.*\n.addlegendentry{Both}", pgfplots(plot, tables)
    )
    assert draw(plot, tables).axes[0].get_legend().legend_handles[0].get_linestyle() == "--"


@pytest.mark.parametrize(
    ("low", "high", "ticks"),
    [(1e-6, 1e6, [1e-6, 1e-3, 1, 1e3, 1e6]), (1, 1e4, [1, 10, 100, 1e3, 1e4])],
)
def test_a_wide_logarithmic_axis_skips_powers_of_ten(low, high, ticks):
    panel = Panel("", "", [Series("t", "x", "x", 0)])
    assert log_ticks(panel, "x", {"t": pd.DataFrame({"x": [low, high]})}) == ticks


def test_curves_keep_distinct_looks_when_the_colours_run_out():
    series = [Series("", "", "", curve_colour(k)) for k in range(32)]
    assert len({(s.colour % len(COLOURS), MARKS[s.shape]) for s in series}) == len(series)
