"""Tasks and labels as users have them: well-separated classes at two or three sites."""

import pickle

import numpy as np
import pytest
from sklearn.datasets import load_digits

from mtssl import MTSSLClassifier
from mtssl.classifier.refined.prepare import sampling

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
    assert np.mean(permuted.transduction_[200:] == sound.transduction_[200:]) > 0.98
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


def regions(seed):
    """Four digits, their labels, and a small region with few of those."""
    X, digit = load_digits(return_X_y=True)
    rows = np.isin(digit, [3, 7, 8, 9])
    truth, is_small = np.unique(digit[rows], return_inverse=True)[1], np.arange(rows.sum()) % 3 == 0
    known = np.random.default_rng(seed).random(len(truth)) < np.where(is_small, 0.05, 0.3)
    known[3 * np.unique(truth[is_small], return_index=True)[1]] = True
    return X[rows], truth, np.where(known, truth, -1), is_small


def test_naming_regions_that_follow_one_rule_does_no_harm():
    errors = []
    for seed in range(3):
        X, truth, y, is_small = regions(seed)
        fits = [MTSSLClassifier().fit(X, y, task) for task in (is_small, None)]
        errors.append([error(model, truth, is_small & (y < 0)) for model in fits])
    named, unnamed = np.mean(errors, axis=0)
    assert named < unnamed + 0.01


@pytest.mark.parametrize("n_sampled", [2500, 400])
def test_new_rows_get_the_mix_of_both_fits(n_sampled, monkeypatch):
    monkeypatch.setattr(sampling, "SAMPLE_ROWS", n_sampled)
    X, _, y, is_small = regions(0)
    model = pickle.loads(pickle.dumps(MTSSLClassifier().fit(X, y, is_small)))
    assert model._tasks[1][1].joined_weight > 0.2
    difference = model.predict_proba(X, is_small) - model.label_distributions_
    assert abs(difference[y < 0]).mean() < 0.002


def test_only_tasks_that_agree_and_share_their_classes_are_joined():
    X, truth, y, task = sites(9, 2, n_labeled=(60, 60, 60, 60), n_rows=120, distance=4)
    y = np.where(y < 0, -1, np.choose(task, [y, y, 1 - y, y + 2]))
    model = MTSSLClassifier().fit(X, y, task)
    assert [fit.joined is not None for _, fit, _ in model._tasks] == [True, True, False, False]
    assert error(model, np.choose(task, [truth, truth, 1 - truth, truth + 2]), y < 0) < 0.05
