"""A baseline's parts get `task`, `reliability` and random numbers as scikit-learn's docs say."""

import numpy as np
import pytest
from sklearn import config_context
from sklearn.base import BaseEstimator, ClassifierMixin, clone
from sklearn.ensemble import VotingClassifier
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GridSearchCV, TunedThresholdClassifierCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.semi_supervised import SelfTrainingClassifier
from sklearn.tree import ExtraTreeClassifier

from experiments.baselines import routing, scoring
from experiments.baselines.config import Baseline
from experiments.declare.experiment import generator
from experiments.sampling import gaussian

X, Y = generator(0).standard_normal((40, 3)), np.arange(40) % 2
METADATA = {"task": np.arange(40) // 20, "reliability": np.full(40, 0.8)}
GIVEN = []


class Takes(ClassifierMixin, BaseEstimator):
    def fit(self, X, y, task=None, reliability=None):
        given = {"task": task, "reliability": reliability}
        GIVEN.append({key for key, own in given.items() if np.shape(own) == y.shape})
        self.inner_, self.classes_ = LogisticRegression().fit(X, y), np.array([0, 1])
        return self

    def predict(self, X):
        return self.inner_.predict(X)

    def predict_proba(self, X):
        return self.inner_.predict_proba(X)


def asking(**requests):
    with config_context(enable_metadata_routing=True):
        return Takes().set_fit_request(**requests)


BOTH = asking(task=True, reliability=True)


@pytest.mark.parametrize(
    ("model", "given"),
    [
        (Takes(), "task reliability"),
        (make_pipeline(StandardScaler(), Takes()), "task reliability"),
        (asking(task=False), "reliability"),
        (make_pipeline(StandardScaler(), asking(reliability=False)), "task"),
        (GridSearchCV(BOTH, {}, cv=2), "task reliability"),
        (GridSearchCV(asking(task=True), {}, cv=2), "task"),
        (TunedThresholdClassifierCV(BOTH, cv=2), "task reliability"),
        (VotingClassifier([("a", BOTH), ("b", BOTH)]), "task reliability"),
        (VotingClassifier([("a", BOTH), ("b", Takes())]), ""),
        (SelfTrainingClassifier(BOTH), ""),
        (GridSearchCV(SelfTrainingClassifier(BOTH), {}, cv=2), ""),
    ],
)
@pytest.mark.filterwarnings("ignore:y contains no unlabeled")
def test_each_fit_gets_what_it_asks_for_or_an_obstacle_is_named(model, given):
    GIVEN.clear()
    model = clone(model)
    routing.call(model, "fit", X, METADATA, Y)
    assert routing.call(model, "predict", X, {"task": 0 * Y}).shape == Y.shape
    assert {frozenset(own) for own in GIVEN} == {frozenset(given.split())}
    for key in METADATA:
        is_told = routing.takers(model, key) and not routing.obstacle(model, key)
        assert bool(is_told) == (key in given)


class Vote(ClassifierMixin, BaseEstimator):
    def __init__(self, tree, size):
        self.tree, self.size = tree, size

    def fit(self, X, y):
        self.trees_ = [clone(self.tree).fit(X, y) for _ in range(self.size)]
        return self

    def predict(self, X):
        return np.mean([tree.predict(X) for tree in self.trees_], axis=0).round()


def test_clones_of_a_tree_differ_and_follow_the_trials_seed(monkeypatch):
    sample = gaussian.draw(gaussian.two_tasks(10, 1.5, 0, [60, 2], [1000, 0]), generator(0))

    def error(size):
        monkeypatch.setattr(scoring, "classifier", lambda *_: Vote(ExtraTreeClassifier(), size))
        return scoring.errors({"a": Baseline(estimator="a.B")}, sample, generator(0))["a"].mean()

    assert error(51) == error(51) < error(1) - 0.08
