"""Compile every pgfplots file, and the headline numbers, into one PDF."""

import shutil
import subprocess

from experiments import InputError
from experiments.output.names import escape
from experiments.workflow.jobs import Job

PREAMBLE = r"""\documentclass{article}
\usepackage[margin=2cm]{geometry}
\usepackage{pgfplots}
\pgfplotsset{compat=1.16}
\input{results/numbers.tex}
\begin{document}
"""


def main(job: Job) -> None:
    if not shutil.which("pdflatex"):
        raise InputError("this target needs pdflatex and pgfplots (Debian: texlive-pictures)")
    pages = [
        rf"\begin{{minipage}}{{12cm}}\input{{figures/{name}.tex}}\par\medskip "
        rf"{escape(caption)}\end{{minipage}}\par\vspace{{1cm}}"
        for name, caption in job.recipe["captions"].items()
    ]
    main_file = job.outputs[0].with_suffix(".tex").resolve()
    main_file.write_text("\n".join([PREAMBLE, *pages, r"\end{document}"]), encoding="utf-8")
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "-no-shell-escape"]
    result = subprocess.run(
        [*command, f"-output-directory={main_file.parent}", main_file.name],
        cwd=job.recipe["root"],
        capture_output=True,
        errors="replace",
    )
    if result.returncode:
        raise InputError(f"pdflatex failed:\n{result.stdout[-1500:]}")
