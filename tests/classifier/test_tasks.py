"""Tasks and labels as users have them: well-separated classes at two or three sites."""

import re

import numpy as np
import pytest
from helpers import ROOT

from mtssl import MTSSLClassifier

METHODS = ["refined", "matched", "paper"]
AGREE = "assumes that the tasks agree"


def sites(seed=0, n_classes=3, p=10, n_labeled=(60, 24), n_rows=240, distance=6.0):
    """X, true classes, labels and tasks. The sites have the same classes, in equal shares."""
    rng, task = np.random.default_rng(seed), np.repeat(range(len(n_labeled)), n_rows)
    truth, position = np.arange(len(task)) % n_classes, np.arange(len(task)) % n_rows
    means = distance / 2**0.5 * np.linalg.qr(rng.standard_normal((p, n_classes)))[0].T
    X = rng.standard_normal((len(task), p)) + means[truth]
    return X, truth, np.where(position < np.take(n_labeled, task), truth, -1), task


def error(model, truth, rows):
    return np.mean((model.transduction_ != truth)[rows])


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("p", [4, 50])
@pytest.mark.parametrize("n_classes", [2, 3, 4])
@pytest.mark.parametrize("kept", ["all but one", "one", "none"])
@pytest.mark.filterwarnings("ignore:the error of the tasks")
def test_classes_without_labels_are_learnt_from_the_other_site(method, p, n_classes, kept):
    X, truth, y, task = sites(0, n_classes, p)
    y = np.where(y < 0, np.nan, y)
    y[(task == 1) & {"all but one": truth == 1, "one": truth != 0, "none": True}[kept]] = np.nan
    with pytest.warns(UserWarning, match=AGREE):
        model = MTSSLClassifier(method).fit(X, y, task)
    assert np.isnan(model.task_correlation_[0, 1]) == (kept != "all but one" or n_classes == 2)
    assert error(model, truth, task == 1) < 0.03
    assert np.mean((model.predict(X, task) != truth)[task == 1]) < 0.03
    assert (
        np.isnan(model.estimated_error_[1]) if kept == "none" else model.estimated_error_[1] < 0.1
    )


@pytest.mark.parametrize("n_labeled", [0, 12])
@pytest.mark.parametrize("present", [[0], [0, 1]])
@pytest.mark.filterwarnings("ignore:the error of the tasks")
def test_a_class_that_a_site_lacks_is_not_conjured_up(present, n_labeled):
    X, truth, y, task = sites(1, n_labeled=(60, n_labeled))
    rows = (task == 0) | np.isin(truth, present)
    with pytest.warns(UserWarning, match=AGREE):
        model = MTSSLClassifier().fit(X[rows], y[rows], task[rows])
    assert error(model, truth[rows], task[rows] == 1) < 0.03


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.filterwarnings("ignore:the error of the tasks")
def test_two_labels_of_a_site_of_one_class_do_not_centre_it_apart(seed):
    X, truth, y, task = sites(seed, p=5, n_labeled=(60, 4))
    rows = (task == 0) | (truth == 0)
    with pytest.warns(UserWarning, match=AGREE):
        model = MTSSLClassifier().fit(X[rows], y[rows], task[rows])
    assert error(model, truth[rows], task[rows] == 1) < 0.03


@pytest.mark.parametrize(("method", "n_labeled"), [("refined", 0), *((m, 24) for m in METHODS)])
@pytest.mark.filterwarnings("ignore:the error of the tasks")
def test_a_site_that_is_shifted_and_lacks_labels(method, n_labeled):
    X, truth, y, task = sites(2, n_labeled=(60, n_labeled))
    y[(task == 1) & (truth == 2)] = -1
    with pytest.warns(UserWarning, match=AGREE):
        model = MTSSLClassifier(method).fit(X + 5 * task[:, None], y, task)
    assert error(model, truth, task == 1) < 0.03


@pytest.mark.parametrize("p", [20, 60])
@pytest.mark.parametrize("spoilt", ["random", "permuted"])
def test_a_bad_source_beside_a_good_one_costs_nothing(p, spoilt):
    errors = []
    for seed in range(8):
        X, truth, y, task = sites(seed, 4, p, (8, 100, 200), 200, distance=3.5)
        bad, target = task == 2, task == 0
        y[bad] = (
            np.random.default_rng(seed).permutation(y[bad]) if spoilt == "random" else y[bad] ^ 1
        )
        fits = [MTSSLClassifier().fit(X[r], y[r], task[r]) for r in (task < 3, task < 2)]
        errors.append([np.mean(fit.transduction_[:200] != truth[target]) for fit in fits])
    beside, alone = np.mean(errors, axis=0)
    assert beside < alone + 0.01


@pytest.mark.parametrize("p", [20, 60])
def test_a_permuted_source_helps_as_much_as_a_sound_one(p):
    X, _, y, task = sites(3, 4, p, (200, 40), 200, distance=4)
    sound = MTSSLClassifier().fit(X, y, task)
    permuted = MTSSLClassifier().fit(X, np.where(task == 0, (y + 1) % 4, y), task)
    assert permuted.label_distributions_[200:] == pytest.approx(
        sound.label_distributions_[200:], abs=0.02
    )
    assert permuted.task_correlation_[0, 1] < 0 < 0.8 < sound.task_correlation_[0, 1]


def test_groups_of_tasks_keep_their_own_classes():
    X, truth, y, task = sites(4)
    model = MTSSLClassifier().fit(X, np.where(y < 0, -1, y + 3 * task), task)
    assert error(model, truth + 3 * task, y < 0) < 0.02
    assert not model.predict_proba(X, 0)[:, 3:].any()


@pytest.mark.parametrize("p", [4, 50])
def test_columns_of_mixed_units(p):
    X, truth, y, task = sites(5, p=p)
    model = MTSSLClassifier().fit(X * np.geomspace(1e-3, 1e3, p), y, task)
    assert error(model, truth, y < 0) < 0.03


@pytest.mark.parametrize("method", [*METHODS, "naive"])
@pytest.mark.parametrize("n_classes", [2, 3])
@pytest.mark.parametrize("p", [4, 50])
def test_one_label_a_class_and_no_source_gives_no_estimate(method, n_classes, p):
    X, _, y, _ = sites(6, n_classes, p, [n_classes])
    with pytest.warns(UserWarning, match="cannot be estimated"):
        model = MTSSLClassifier(method).fit(X, y)
    assert np.isnan(model.estimated_error_[0])
    assert model.error_interval_.tolist() == [[0, 1]]


def test_masked_labels_are_unlabeled():
    X, truth, y, task = sites(7)
    model = MTSSLClassifier().fit(X, np.ma.array(truth * (y >= 0), mask=y < 0), task)
    expected = MTSSLClassifier().fit(X, y, task)
    assert model.classes_.dtype.kind == "i"
    assert (model.label_distributions_ == expected.label_distributions_).all()


def test_too_many_tasks_are_refused_at_once():
    X, _, y, _ = sites(8)
    with pytest.raises(ValueError, match="101 tasks; the limit is 100"):
        MTSSLClassifier("paper").fit(X, y, np.arange(len(X)) % 101)


@pytest.mark.parametrize("is_flipped", [False, True])
def test_the_docs_recipe_tells_whether_to_name_tasks(is_flipped):
    page = (ROOT / "docs/classifier.md").read_text("utf-8")
    recipe = re.search(r"### When to name tasks.*?```python\n(.*?)```", page, re.DOTALL)[1]
    truth, is_south = np.arange(600) % 2, np.arange(600) % 3 == 0
    X = np.random.default_rng(0).standard_normal((600, 10)) + 1.2 * truth[:, None]
    digit = np.where(is_south & is_flipped, 1 - truth, truth)
    found = {"np": np, "MTSSLClassifier": MTSSLClassifier, "X": X, "digit": digit}
    exec(recipe, found)
    assert found["with_tasks"] < 0.2
    assert found["without"] == pytest.approx(float(is_flipped), abs=0.13)
