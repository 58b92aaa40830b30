"""Plots and macros, as a user's LaTeX meets them."""

import os
import re
import shlex
import shutil
import subprocess

import pytest
from helpers import ROOT, snakemake

from experiments import InputError
from experiments.declare.plot import COLOURS, Panel, Plot, Series, curve_colour
from experiments.output.dat import read_table
from experiments.output.pgfplots import MARKS, pgfplots
from experiments.steps import latex, publish
from experiments.workflow.jobs import Job

needs_tex = pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs TeX")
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
    job = Job(recipe, [tmp_path / "all.pdf", tmp_path / "done"])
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


def small_plot(run, name="a", rows="1 2\n2 3\n"):
    """Write figures/<name>.tex with its table, in the folder of a run."""
    table, file = run / f"results/{name}.dat", run / f"figures/{name}.tex"
    for path in (table, file):
        path.parent.mkdir(parents=True, exist_ok=True)
    table.write_text(f"x y\n{rows}")
    plot = Plot([Panel("x", "y", [Series(f"{name}.dat", "x", "y", 0, "A line")])], "A note.")
    file.write_text(pgfplots(plot, {f"{name}.dat": read_table(table)}, name, "0"))
    return file


@needs_tex
@pytest.mark.parametrize(
    ("plots", "definition", "tables"),
    [
        ("b/figures/a figures/a", "", "b/results/a.dat results/a.dat"),
        ("b/figures/studies/a figures/dogs/a", "", "b/results/studies/a.dat results/dogs/a.dat"),
        ("b/figures/a", r"\newcommand{\mtsslresults}{results}", "results/a.dat"),
        ("alone c/d/alone", "", "results/a.dat"),
    ],
)
def test_a_plot_reads_the_tables_of_its_own_run(plots, definition, tables, tmp_path):
    for run in (tmp_path, tmp_path / "b"):
        small_plot(run, "studies/a")
        file = small_plot(run)
    for folder in ("c/d", "results/dogs", "figures/dogs"):
        (tmp_path / folder).mkdir(parents=True)
    for copy in ("alone.tex", "c/d/alone.tex"):
        shutil.copy(file, tmp_path / copy)
    copies = [tmp_path / "figures/dogs/a.tex", tmp_path / "results/dogs/a.dat"]
    publish.main(Job({"publish_as": "dogs"}, copies, inputs=[file, tmp_path / "results/a.dat"]))
    body = "".join(rf"\input{{{plot}.tex}}\par " for plot in plots.split())
    assert tables_read(tmp_path, PREAMBLE + definition + body + r"\end{document}") == tables.split()


@needs_tex
def test_two_floats_compile_in_czech(tmp_path):
    if subprocess.run(["kpsewhich", "czech.ldf"], capture_output=True).returncode:
        pytest.skip("needs babel's Czech")
    small_plot(tmp_path, rows="-1 -2\n")  # and a line of one point
    preamble = PREAMBLE.replace(r"\usepackage{pgf", r"\usepackage[czech]{babel}\usepackage{pgf")
    body = r"\begin{figure}\input{figures/a.tex}\end{figure}" * 2
    assert tables_read(tmp_path, preamble + body + r"\end{document}") == ["results/a.dat"]


@pytest.mark.slow
@needs_tex
def test_the_docs_example_sets_a_variant_beside_the_default(tmp_path):
    section = (ROOT / "docs/workflow.md").read_text("utf-8").split("## Cite results in LaTeX")[1]
    command, document = re.findall(r"(?s)```\w+\n(.*?)```", section)[:2]
    for name in ("results", "figures"):
        shutil.copytree(ROOT / name, tmp_path / name)
    words = [*shlex.split(command)[2:], "correlation={trials: 2, betas: [0]}"]
    assert "imbalance" not in snakemake(tmp_path, *words).split("Building DAG")[1]
    name = "results/correlation_perf_2.dat"
    assert {name, f"wide/{name}"} <= set(tables_read(tmp_path, document))

    plots = [
        (tmp_path / run / "figures/correlation.tex").read_text("utf-8") for run in ("", "wide")
    ]
    assert ["p = 200" in plots[0], "p = 800" in plots[1]] == [True, True]
    assert len({re.search(r"\\def\\mtssltables\{(\w+)\}", plot)[1] for plot in plots}) == 2

    renamed = [word.replace("=Wide", "=Other") for word in words]
    assert "rule simulate" not in snakemake(tmp_path, *renamed)
    macros = (tmp_path / "wide/results/correlation/numbers.tex").read_text("utf-8")
    assert re.search(r"\\mtsslOtherTargetAloneError\}\{0.\d+\}% Figure 2, by theory: ", macros)


def test_each_committed_macro_says_what_it_is():
    text = (ROOT / "results/numbers.tex").read_text("utf-8")
    described = re.findall(
        r"\}% .+, (?:by theory|by simulation|theory against simulation): .", text
    )
    assert len(described) == text.count(r"\newcommand") > 80


def test_curves_keep_distinct_looks_when_the_colours_run_out():
    series = [Series("", "", "", curve_colour(k)) for k in range(32)]
    assert len({(s.colour % len(COLOURS), MARKS[s.shape]) for s in series}) == len(series)
