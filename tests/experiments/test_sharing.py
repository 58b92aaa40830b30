"""The ways in which trials share their work give what the plain way gives."""

import numpy as np
import pytest

from experiments.sampling import gaussian, real
from experiments.sampling.features import Features
from experiments.sampling.shared_products import DrawnRows
from mtssl.methods.estimation import prepare
from mtssl.methods.rules import paper
from mtssl.theory.setting import Setting


@pytest.mark.parametrize("gram", ["estimated", "known"])
@pytest.mark.parametrize("p", [20, 79, 100], ids=["tall", "mixed", "wide"])
def test_sharing_the_products_of_the_noise_changes_no_score(p, gram):
    for beta, n in [(0.5, 10), (-0.9, 25)]:  # two points of a sweep
        counts = [[n, 40 - n], [60, 20]], [[20, 10], [0, 0]]
        truth = Setting(p, [[4, 4 * beta], [4 * beta, 4]], *counts)
        sample, shared = gaussian.draw_problem(truth, np.random.default_rng(0), gram)
        plain = gaussian.problem_of(gaussian.draw(truth, np.random.default_rng(0)), truth, gram)
        for found, expected in zip(paper(shared, [0, 1]), paper(plain, [0, 1]), strict=True):
            assert found.scores == pytest.approx(expected.scores, abs=1e-9)
            assert found.score(sample.X) == pytest.approx(expected.score(sample.X), abs=1e-9)


def test_the_target_alone_is_prepared_as_if_the_source_had_no_rows():
    truth = gaussian.two_tasks(20, 1, 0.5, [10, 60], [30, 8])
    sample, both = gaussian.draw_problem(truth, np.random.default_rng(0))
    plain = prepare(sample.X, sample.probability, sample.task - 1)
    (found,), (expected,) = paper(gaussian.target_alone(sample, both, 1), [0]), paper(plain, [0])
    assert found.scores == pytest.approx(expected.scores, abs=1e-9)


@pytest.mark.parametrize("offset", [0, 1e7])
@pytest.mark.parametrize(
    ("source", "n_files"), [("dc", 1), ("ba", 1), ("ab", 2)], ids=["other", "same", "second file"]
)
def test_sharing_the_products_of_real_rows_changes_no_score(source, n_files, offset):
    rng = np.random.default_rng(0)
    codes = rng.permutation(np.arange(400) % 4)
    X = rng.standard_normal((400, 90)) + 3 * np.eye(4, 90)[codes] + offset
    X[:, 7] = 0  # a blank column, which a draw leaves out
    features = Features(X, np.array(list("abcd"))[codes], np.arange(400) * n_files // 400, "")
    wants = [real.Want("", "ab", 10, [25, 5], 6), real.Want("", source, 20)]
    for _ in range(2):  # the second draw finds the products there
        sample = real.draw(features, wants, rng)
        for used in (sample.task >= 0, ~np.isnan(sample.probability)):
            shared = sample.problem(used)
            plain = prepare(sample.X, sample.probability, np.where(used, sample.task, -1))
            assert isinstance(shared.tasks[0].rows, DrawnRows)
            for found, expected in zip(paper(shared, [0, 1]), paper(plain, [0, 1]), strict=True):
                assert found.scores == pytest.approx(expected.scores, abs=1e-7)
