import io
import pickle

import numpy as np
import pandas as pd
import pytest
import sklearn
from helpers import mixture
from scipy import sparse
from sklearn.base import clone
from sklearn.datasets import load_digits
from sklearn.model_selection import GridSearchCV, KFold
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import parametrize_with_checks

from mtssl import MTSSLClassifier

METHODS = ["refined", "matched", "paper", "naive"]
GRAM = [[9, -7], [-7, 9]]


def data(seed=0, p=40, n_labeled=(15, 15), n_unlabeled=(100, 100), gram=GRAM):
    counts = [n_labeled, [60, 60]], [n_unlabeled, [10, 10]]
    return mixture(np.random.default_rng(seed), p, gram, *counts)


X, TRUTH, Y, TASK = data()


@pytest.mark.filterwarnings("ignore:the features are too anisotropic")
@pytest.mark.filterwarnings("ignore:the scores do not follow the theory")
@parametrize_with_checks([MTSSLClassifier(method) for method in METHODS])
def test_scikit_learn_checks(estimator, check):
    check(estimator)


def test_pipeline_routing_clone_and_pickle():
    with sklearn.config_context(enable_metadata_routing=True):
        pipeline = clone(make_pipeline(StandardScaler(), MTSSLClassifier())).fit(X, Y, task=TASK)
        pipeline = pickle.loads(pickle.dumps(pipeline))
        predicted = pipeline.predict(X, task=TASK)
        scaled = StandardScaler().fit_transform(X)
        assert (predicted == MTSSLClassifier().fit(scaled, Y, TASK).predict(scaled, TASK)).all()
        assert pipeline.score(X, Y, task=TASK) == np.mean((predicted == Y)[~np.isnan(Y)])


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    "change",
    [
        pd.DataFrame,
        np.float32,
        sparse.csc_matrix,
        lambda X: 1e-9 * X + 1e-3,
        lambda X: 1e12 * X - 1e18,
        lambda X: np.hstack([X, np.full((len(X), 30), 0.1)]),
    ],
    ids=["DataFrame", "float32", "sparse", "small unit", "large unit", "constant columns"],
)
def test_storage_unit_and_offset_do_not_matter(method, change):
    expected = MTSSLClassifier(method).fit(X, Y, TASK)
    model = MTSSLClassifier(method).fit(change(X), Y, TASK)
    assert model.label_distributions_ == pytest.approx(expected.label_distributions_, abs=1e-4)
    probabilities = model.predict_proba(change(X), TASK)
    assert probabilities == pytest.approx(expected.predict_proba(X, TASK), abs=1e-4)


@pytest.mark.parametrize("method", METHODS[:3])
def test_names_and_order_of_tasks_and_classes_do_not_matter(method):
    expected = MTSSLClassifier(method).fit(X, Y, TASK)
    names = np.array([["cat", "dog"], ["wolf", "lynx"]], dtype=object)[TASK, TRUTH]
    order = np.argsort(-TASK, kind="stable")
    y, task = np.where(np.isnan(Y), None, names)[order], np.array(["pets", "forest"])[TASK[order]]
    model = MTSSLClassifier(method).fit(X[order], y, task)

    assert list(model.classes_) == ["cat", "dog", "lynx", "wolf"]
    assert list(model.tasks_) == ["forest", "pets"]
    assert model.estimated_error_[::-1] == pytest.approx(expected.estimated_error_, abs=1e-6)
    pets = model.predict_proba(X, "pets")
    assert pets[:, :2] == pytest.approx(expected.predict_proba(X, 0), abs=1e-5)
    assert not pets[:, 2:].any()
    assert set(model.transduction_[task == "forest"]) == {"lynx", "wolf"}


@pytest.mark.parametrize(
    ("names", "marker", "dtype", "parameter"),
    [
        ((0, 1), -1, int, "auto"),
        ((-1, 1), np.nan, float, "auto"),
        ((-1, 5), None, list, "auto"),
        (("a", "b"), np.nan, list, "auto"),
        (("a", "b"), -1, object, "auto"),
        (("a", "b"), pd.NA, "string", "auto"),
        ((False, True), None, object, "auto"),
        ((-1, 1), 0, int, 0),
        (("a", "b"), "?", str, "?"),
        (("a", "b"), "-1", str, -1),
        (("a", "b"), "", str, "auto"),
        (("a", "b"), " ", str, "auto"),
    ],
)
def test_ways_to_mark_unlabeled_rows(names, marker, dtype, parameter):
    y = [marker if np.isnan(label) else names[int(label)] for label in Y]
    y = y if dtype is list else pd.Series(y, dtype=dtype)
    model, expected = MTSSLClassifier(unlabeled=parameter).fit(X, y, TASK), MTSSLClassifier()
    expected.fit(X, Y, TASK)
    assert list(model.transduction_) == [names[int(j)] for j in expected.transduction_]
    assert model.score(X, y, task=TASK) == expected.score(X, Y, task=TASK)


def test_model_selection_with_metadata_routing():
    with sklearn.config_context(enable_metadata_routing=True):
        search = GridSearchCV(
            MTSSLClassifier(),
            {"method": ["refined", "naive"]},
            cv=KFold(3, shuffle=True, random_state=0),
        )
        assert search.fit(X, Y, task=TASK).best_params_ == {"method": "refined"}
    with pytest.raises(ValueError, match="mix text and numbers"):
        search.best_estimator_.score(X, TRUTH.astype(str), task=TASK)


def test_minus_one_and_one_are_two_classes():
    model = MTSSLClassifier().fit(X, 2 * TRUTH - 1, TASK)
    assert list(model.classes_) == [-1, 1]
    assert model.score(X[TRUTH == 0], -np.ones((TRUTH == 0).sum()), task=TASK[TRUTH == 0]) > 0.8


@pytest.mark.parametrize("method", METHODS[:3])
def test_reliability_discounts_and_corrects_doubtful_labels(method):
    rng, plain, weighted, corrected = np.random.default_rng(1), [], [], []
    for _ in range(5):
        X, truth, y, _ = mixture(rng, 80, [[9]], [[100, 100]], [[150, 150]])
        reliability = np.where(rng.random(len(y)) < 0.85, 0.55, 1)
        y, new = np.where(rng.random(len(y)) < reliability, y, 1 - y), np.isnan(y)
        found = MTSSLClassifier(method).fit(X, y, reliability=reliability).transduction_
        weighted.append(np.mean((found != truth)[new]))
        corrected.append(np.mean((found != truth)[~new]))
        plain.append(np.mean((MTSSLClassifier(method).fit(X, y).transduction_ != truth)[new]))
    assert np.mean(weighted) < np.mean(plain)
    assert np.mean(corrected) < 0.12  # 38% of the labels are wrong


@pytest.mark.parametrize("method", METHODS[:3])
def test_thresholds_and_class_shares(method):
    X, truth, y, task = data(
        2, n_labeled=(200, 200), n_unlabeled=(3600, 400), gram=np.full((2, 2), 6)
    )
    rows, errors = np.isnan(y) & (task == 0), {}
    for threshold in ("equal_error", "min_error", "false_negative"):
        model = MTSSLClassifier(method, class_shares={0: {0: 9, 1: 1}}, threshold=threshold)
        wrong = model.set_params(false_negative_rate=0.03).fit(X, y, task).transduction_ != truth
        errors[threshold] = [wrong[rows & (truth == j)].mean() for j in (0, 1)]
        assert model.estimated_error_[0] == pytest.approx(wrong[rows].mean(), abs=0.04)
    assert errors["equal_error"][0] == pytest.approx(errors["equal_error"][1], abs=0.05)
    assert errors["false_negative"][1] == pytest.approx(0.03, abs=0.02)
    assert np.dot(errors["min_error"], [9, 1]) < 0.7 * np.dot(errors["equal_error"], [9, 1])


@pytest.mark.filterwarnings("error", "ignore:.*unlike every labeled one")  # see test_strangers.py
@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("n_labeled", [5, 40])
def test_error_estimate_and_probabilities_are_honest_on_gaussian_data(method, n_labeled):
    found, probabilities, classes = [], [], []
    for seed in range(120):
        X, truth, y, task = data(seed, 60, (n_labeled,) * 2, (150, 150), [[5, 3], [3, 5]])
        model, rows = MTSSLClassifier(method).fit(X, y, task), np.isnan(y) & (task == 0)
        error, (low, high) = np.mean((model.transduction_ != truth)[rows]), model.error_interval_[0]
        found.append([model.estimated_error_[0] - error, low <= error <= high])
        probabilities += list(model.label_distributions_[rows, 1])
        classes += list(truth[rows])
    bias, coverage = np.mean(found, axis=0)
    assert abs(bias) < 0.03
    assert coverage >= 0.9
    excess = np.histogram(probabilities, 10, weights=np.subtract(probabilities, classes))[0]
    assert np.abs(excess).sum() / len(classes) < 0.04


@pytest.mark.parametrize("method", METHODS[:3])
def test_many_classes_of_which_a_task_is_said_to_lack_one(method):
    rng = np.random.default_rng(3)
    truth, task = np.r_[np.arange(600) % 4, np.arange(300) % 3], np.repeat([0, 1], [600, 300])
    X = rng.standard_normal((900, 50)) + 3 * np.eye(4, 50)[truth]
    y = np.where((np.arange(900) < 60) | (task == 1), truth, -1)
    model = MTSSLClassifier(method, class_shares={1: {0: 1, 1: 1, 2: 1}}).fit(X, y, task)
    error = np.mean((model.transduction_ != truth)[y < 0])
    assert error < 0.09  # 0.043 with the true means
    assert model.error_interval_[0, 0] <= error <= model.error_interval_[0, 1]
    assert not model.predict_proba(X, 1)[:, 3].any()


@pytest.mark.parametrize("method", METHODS[1:])
def test_on_real_features_the_estimate_comes_from_hidden_labels(method):
    X, digits = load_digits(return_X_y=True)
    rng, found = np.random.default_rng(0), []
    for _ in range(10):
        rows = rng.permutation(len(X))[:400]
        truth = digits[rows] // 5
        with pytest.warns(UserWarning, match="too anisotropic"):
            model = MTSSLClassifier(method).fit(X[rows], np.where(np.arange(400) < 80, truth, -1))
        found.append([np.mean((model.transduction_ != truth)[80:]), model.estimated_error_[0]])
    error, estimate = np.mean(found, axis=0)
    assert estimate == pytest.approx(error, abs=0.05)


@pytest.mark.parametrize("method", ["refined", "paper"])
@pytest.mark.parametrize(("terminal", "patience"), [(True, 0), (False, 0), (True, 1000)])
def test_progress_shows_on_a_terminal_after_a_while(method, terminal, patience, monkeypatch):
    screen = io.StringIO()
    screen.isatty = lambda: terminal
    monkeypatch.setattr("sys.stderr", screen)
    monkeypatch.setattr("mtssl.classifier.estimator.PATIENCE", patience)
    MTSSLClassifier(method).fit(X, Y, TASK)
    assert ("Fitting" in screen.getvalue()) == (terminal and not patience)


@pytest.mark.parametrize("method", METHODS[:3])
def test_duplicate_rows_and_single_labels_work(method):
    X, truth, y, task = data(4, n_labeled=(1, 1), gram=[[25, 20], [20, 25]])
    model = MTSSLClassifier(method).fit(
        *(np.repeat(a, 1 + np.isnan(y), axis=0) for a in (X, y, task))
    )
    assert model.score(X, truth, task=task) > 0.9
    assert model.error_interval_[0, 1] > 0.5  # two labels prove little


@pytest.mark.parametrize(
    ("settings", "arguments", "message"),
    [
        ({"method": "best"}, {}, "method must be one of"),
        ({"threshold": 0.5}, {}, "threshold must be one of"),
        ({"threshold": "false_negative", "false_negative_rate": 2}, {}, "rate must lie"),
        ({"threshold": "equal_error"}, {"y": np.arange(len(Y)) % 3}, "needs tasks of two classes"),
        ({"class_shares": {0: 1}}, {}, "a share above 0 for each class"),
        ({"class_shares": {7: {0: 1, 1: 1}}}, {}, "names the task 7"),
        ({}, {"y": Y + 2 * TASK, "task": np.where(np.isnan(Y), 2, TASK)}, "task 2 has no labels"),
        ({}, {"X": np.ma.masked_greater(X, 3)}, "X has masked values"),
        ({}, {"X": 1e200 * X}, "too large or small"),
        ({}, {"y": np.where(Y == 1, np.nan, Y)}, "task 0 has labels of one class only"),
        ({}, {"y": [["a", 1][j] for j in TRUTH]}, "y mixes text and numbers"),
        ({}, {"task": pd.Series([(t, 1) for t in TASK])}, "task must hold text or numbers"),
        ({"unlabeled": [-1, 9]}, {}, "unlabeled must be a single value"),
        ({}, {"task": TASK[1:]}, "task should be a 1d array"),
        ({}, {"task": np.where(TASK, np.nan, 0)}, "task is missing in row"),
        ({}, {"reliability": 0.2}, "reliability is 0.2 in row 0"),
        ({}, {"reliability": 0.5}, "no more reliable than chance"),
        ({}, {"X": np.where(X > 3, np.inf, X)}, "non-finite values"),
        ({}, {"X": np.ones_like(X)}, "every feature is constant"),
    ],
)
def test_bad_input_is_named(settings, arguments, message):
    with pytest.raises(ValueError, match=message):
        MTSSLClassifier(**settings).fit(**{"X": X, "y": Y, "task": TASK} | arguments)


def test_prediction_needs_a_known_task():
    model = MTSSLClassifier().fit(X, Y, TASK)
    with pytest.raises(ValueError, match=r"task 2 was not seen.*Fit again"):
        model.predict(X, TASK + 1)
    with pytest.raises(ValueError, match="pass task="):
        model.predict(X)
