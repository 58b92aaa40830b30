"""The NumPy code of docs/method.md, run as printed, is the library's Algorithm 1."""

import re
from types import SimpleNamespace

import numpy as np
import pytest
from helpers import ROOT, mixture

import mtssl


@pytest.fixture(scope="module")
def page():
    names = {}
    text = (ROOT / "docs/method.md").read_text("utf-8")
    for code in re.findall(r"```python\n(.*?)```", text, re.DOTALL):
        exec(code, names)
    return SimpleNamespace(**names)


def sample(rng, beta):
    """Unequal classes, and tasks with a unit and an offset of their own."""
    gram = 5 * np.array([[1, beta], [beta, 1]])
    X, truth, given, task = mixture(rng, 100, gram, [[24, 36], [90, 70]], [[60, 90], [18, 14]])
    y = np.nan_to_num(given, nan=-1).astype(int)
    return (X + 3) * (1 + 4 * task[:, None]), y, task, truth


def test_the_example_flips_the_source_and_errs_as_predicted(page):
    error = np.mean(page.classes != page.truth[page.y == -1])
    assert error == pytest.approx(page.predicted_error, abs=0.06)
    assert np.sign(page.model.designs_[0].labels).tolist() == [[-1, 1], [1, -1]]


@pytest.mark.parametrize("method", ["paper", "matched", "naive"])
def test_with_a_models_designs_it_gives_that_models_scores(page, method):
    X, y, task, _ = sample(np.random.default_rng(0), -0.6)
    model = mtssl.MTSSLClassifier(method).fit(X, y, task)
    for t, design in enumerate(model.designs_):
        rows = (task == t) & (y == -1)
        f = page.scores(page.standardise(X, y, task), y, task, design)[rows]
        # The model scores any row as a new one: without its own vote, and minus a threshold.
        threshold = f / (1 - design.delta) - model.decision_function(X[rows], t)
        assert np.ptp(threshold) < 1e-8 * np.ptp(f)
        if method == "paper":
            assert (model.transduction_[rows] == (f >= design.law.equal_error_threshold())).all()


@pytest.mark.parametrize("beta", [-0.8, 0, 0.5])
def test_with_its_own_tuning_it_has_the_models_mean_error(page, beta):
    rng, errors = np.random.default_rng(1), []
    for _ in range(15):
        X, y, task, truth = sample(rng, beta)
        rows = (task == 0) & (y == -1)
        library = mtssl.MTSSLClassifier("paper").fit(X, y, task).transduction_[rows]
        printed, _ = page.algorithm_1(X, y, task)
        errors.append([np.mean(printed != truth[rows]), np.mean(library != truth[rows])])
    printed_error, library_error = np.mean(errors, axis=0)
    assert printed_error == pytest.approx(library_error, abs=0.01)
    assert printed_error < 0.3
