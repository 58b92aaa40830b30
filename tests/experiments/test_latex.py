"""The check that plots fit a column can fail, and names the plot."""

import shutil

import pytest

from experiments import InputError
from experiments.steps import latex
from experiments.workflow.jobs import Job


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs TeX")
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
