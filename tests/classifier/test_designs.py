import numpy as np
import pytest
from helpers import literal_scores, mixture

from mtssl import MTSSLClassifier
from mtssl.methods.estimation import prepare

COUNTS = [[15, 25], [40, 30]], [[50, 50], [20, 20]]
X, TRUTH, Y, TASK = mixture(np.random.default_rng(0), 40, [[9, -7], [-7, 9]], *COUNTS)


@pytest.mark.parametrize("method", ["paper", "matched", "naive"])
def test_the_designs_give_the_scores_by_a_literal_solve(method):
    """The names sort in the reverse of the order in which they appear."""
    names = np.where(np.isnan(Y), None, np.array(["yes", "no"])[TRUTH])
    model = MTSSLClassifier(method).fit(X, names, np.array(["b", "a"])[TASK])
    task, second = 1 - TASK, 1 - Y
    scaled = X * np.array([t.scale for t in prepare(X, second, task).tasks])[task, None]
    for t, design in enumerate(model.designs_):
        rows = np.isnan(Y) & (task == t)
        scores = literal_scores(scaled, second, task, design.coupling, design.alpha, design.labels)
        found = model.decision_function(X[rows], model.tasks_[t])
        assert np.corrcoef(scores[rows], found)[0, 1] == pytest.approx(1, abs=1e-9)
        assert design.law.errors().shape == (2,)


@pytest.mark.filterwarnings("ignore:task 1 has no label")
@pytest.mark.parametrize(
    ("method", "y", "message"),
    [
        ("refined", Y, "needs two classes and a method"),
        ("paper", np.arange(len(Y)) % 3, "needs two classes and a method"),
        ("paper", np.where((TASK == 1) & (Y == 1), np.nan, Y), "labels of both classes"),
    ],
)
def test_a_model_without_designs_says_why(method, y, message):
    with pytest.raises(AttributeError, match=message):
        _ = MTSSLClassifier(method).fit(X, y, TASK).designs_


def test_min_alpha_is_where_the_search_starts():
    """`naive` takes α at two top eigenvalues, and on one task it has the Λ of Algorithm 1."""
    own = X[TASK == 0], Y[TASK == 0]
    top = MTSSLClassifier("naive").fit(*own).designs_[0].alpha / 2
    found = {
        start: MTSSLClassifier("paper", min_alpha=start).fit(*own).designs_[0].alpha / top
        for start in (1.001, 1.1, 3, np.int64(1000), 5000)
    }
    assert found.pop(1.001) < 3
    assert found.pop(1.1) == MTSSLClassifier("paper").fit(*own).designs_[0].alpha / top
    assert list(found.values()) == pytest.approx(list(found))


def test_a_huge_min_alpha_gives_the_rule_of_a_large_one():
    large, huge = (MTSSLClassifier("paper", min_alpha=a).fit(X, Y, TASK) for a in (1e4, 1e300))
    assert huge.label_distributions_ == pytest.approx(large.label_distributions_, abs=1e-4)


@pytest.mark.parametrize("method", ["refined", "matched", "naive"])
def test_only_algorithm_1_uses_min_alpha(method):
    usual, other = (MTSSLClassifier(method, min_alpha=a).fit(X, Y, TASK) for a in (1.1, 30))
    assert (usual.label_distributions_ == other.label_distributions_).all()


@pytest.mark.parametrize("start", [1, 0.5, -3, np.nan, np.inf, "3", None, True, [3]])
def test_a_bad_min_alpha_is_named(start):
    with pytest.raises(ValueError, match="min_alpha must be a finite number above 1"):
        MTSSLClassifier("paper", min_alpha=start).fit(X, Y, TASK)
