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
