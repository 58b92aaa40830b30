"""Compile every pgfplots file, and the headline numbers, into one PDF."""

import shutil
import subprocess

from experiments.shared.pgfplots import escape
from experiments.shared.run import Job

PREAMBLE = r"""\documentclass{article}
\usepackage[margin=2cm]{geometry}
\usepackage{pgfplots}
\pgfplotsset{compat=1.16}
\input{results/numbers.tex}
\begin{document}
"""


def main(job: Job) -> None:
    if not shutil.which("pdflatex"):
        raise ValueError("this target needs pdflatex and pgfplots (Debian: texlive-pictures)")
    pages = [
        rf"\begin{{minipage}}{{12cm}}\input{{figures/{file.name}}}\par\medskip "
        rf"{escape(job.values['captions'][file.stem])}\end{{minipage}}\par\vspace{{1cm}}"
        for file in job.inputs
    ]
    main_file = job.outputs[0].with_suffix(".tex").resolve()
    main_file.write_text("\n".join([PREAMBLE, *pages, r"\end{document}"]), encoding="utf-8")
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "-no-shell-escape"]
    result = subprocess.run(
        [*command, f"-output-directory={main_file.parent}", main_file.name],
        cwd=job.values["root"],
        capture_output=True,
        errors="replace",
    )
    if result.returncode:
        raise ValueError(f"pdflatex failed:\n{result.stdout[-1500:]}")
