"""Compile every pgfplots file into one PDF of two columns, and refuse a plot that sticks out."""

import re
import shutil
import subprocess
from pathlib import Path

from experiments import InputError
from experiments.jobs.job import Job
from experiments.output.names import escape

PREAMBLE = r"""\documentclass[twocolumn]{article}
\usepackage{pgfplots}
\pgfplotsset{compat=1.16}
\usetikzlibrary{babel}
\input{results/numbers.tex}
\renewcommand{\figurename}{Plot}
\begin{document}"""
START = "Plot: "  # of a line in the log, which says whose the warnings below it are
TOO_LARGE = re.compile(r"Overfull \\[hv]box \(.*?\)|Float too large for page by [\d.]+pt")


def document(captions: dict[str, str]) -> str:
    """Each plot is a float in a column, as in a paper. `captions` has one for each file."""
    lines = [PREAMBLE]
    for number, (file, caption) in enumerate(captions.items(), start=1):
        lines += [
            rf"\typeout{{{START}{number}}}",
            rf"\begin{{figure}}[p]\centering\input{{{file}}}",
            rf"\caption{{\raggedright {escape(caption)}}}\end{{figure}}",
        ]
        if number % 12 == 0:  # LaTeX holds only so many floats at once
            lines.append(r"\clearpage")
    return "\n".join([*lines, r"\end{document}", ""])


def too_large(log: str, files: list[str]) -> list[str]:
    """TeX's complaints, each with the plot that drew it."""
    parts = re.split(rf"^{START}\d+$", log, flags=re.MULTILINE)[1:]
    return [
        f"{file}: {complaint}"
        for file, part in zip(files, parts, strict=True)
        for complaint in TOO_LARGE.findall(part)
    ]


def main(job: Job) -> None:
    if not shutil.which("pdflatex"):
        raise InputError("this target needs pdflatex and pgfplots (Debian: texlive-pictures)")
    root, (pdf,) = Path(job.recipe["root"]), job.outputs

    # This run's plots, and then those that other targets left here, such as the dogs'.
    captions = {f"figures/{name}.tex": text for name, text in job.recipe["captions"].items()}
    for file in sorted(path.relative_to(root).as_posix() for path in root.glob("figures/**/*.tex")):
        if "/." not in file:  # a draft
            captions.setdefault(file, file)

    main_file = pdf.with_suffix(".tex").resolve()
    main_file.write_text(document(captions), encoding="utf-8")
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "-no-shell-escape"]
    result = subprocess.run(
        [*command, f"-output-directory={main_file.parent}", main_file.name],
        cwd=root,
        capture_output=True,
        errors="replace",
    )
    if result.returncode:
        raise InputError(f"pdflatex failed:\n{result.stdout[-1500:]}")
    if complaints := too_large(result.stdout, list(captions)):
        raise InputError("\n  ".join(["These plots do not fit a column:", *complaints]))
