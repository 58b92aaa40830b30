import numpy as np
import pytest

from experiments.sampling import gaussian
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
