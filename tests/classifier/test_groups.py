"""Labels that are not a random sample of the rows."""

import numpy as np
import pytest
import sklearn
from scipy import sparse
from sklearn.model_selection import GridSearchCV, GroupKFold, cross_val_score

from mtssl import LabeledFolds, MTSSLClassifier
from mtssl.classifier.labels import Labels
from mtssl.classifier.refined.common import evidence
from mtssl.classifier.refined.common.task import tasks_of
from mtssl.classifier.ruler import glance
from mtssl.classifier.twins import find_twins

TWINS = "labeled rows form"
pytestmark = pytest.mark.filterwarnings("ignore:the features are too anisotropic")


def patients(seed, visits, noise, n=150, n_labeled=40, p=8):
    """X, true classes, labels and patients. The Bayes error is 0.21 without noise."""
    rng, patient = np.random.default_rng(seed), np.repeat(range(n), visits)
    truth = np.arange(n) % 2
    X = (rng.standard_normal((n, p)) + 1.6 / p**0.5 * truth[:, None])[patient]
    X += noise * rng.standard_normal(X.shape)
    return X, truth[patient], np.where(patient < n_labeled, truth[patient], -1), patient


def twins_of(X, labels):
    return find_twins(X, labels, glance(X, labels))


def labels_of(y, group=None):
    return Labels(y, np.ones(len(y)), 0 * y, [np.arange(y.max() + 1)], [None], group)


@pytest.mark.parametrize("method", ["refined", "paper"])
@pytest.mark.parametrize(("visits", "noise", "p"), [(3, 0, 8), (5, 0.3, 8), (8, 1, 60)])
def test_twins_do_not_fool_the_estimate(method, visits, noise, p):
    found = []
    for seed in range(3):
        X, truth, y, _ = patients(seed, visits, noise, n=100, p=p)
        with pytest.warns(UserWarning, match=TWINS):
            model = MTSSLClassifier(method).fit(X, y)
        found.append([np.mean((model.transduction_ != truth)[y < 0]), model.estimated_error_[0]])
    error, estimate = np.mean(found, axis=0)
    assert estimate > error - 0.08


@pytest.mark.parametrize("store", [np.array, sparse.csr_array])
@pytest.mark.parametrize("n_labeled", [40, 135, 150])
def test_copies_end_in_one_group(store, n_labeled):
    X, _, y, patient = patients(0, 3, 0, n_labeled=n_labeled)
    group = twins_of(store(X), labels_of(y)).group[y >= 0].reshape(-1, 3)
    assert (group == group[:, :1]).all()
    assert len(np.unique(group)) > len(np.unique(patient[y >= 0])) / 2


def test_oversampling_is_noticed():
    X, _, y, _ = patients(0, 1, 0, n=600, n_labeled=100)
    rows = np.r_[np.arange(600), np.repeat(np.flatnonzero(y == 1)[:10], 5)]
    group = twins_of(X[rows], labels_of(y[rows])).group
    assert (group[600:] == group[rows[600:]]).all()


@pytest.mark.parametrize("kind", ["gaussian", "discrete", "hubs", "compact rare class"])
def test_a_random_sample_has_no_twins(kind):
    for seed in range(20):
        rng = np.random.default_rng(seed)
        X, truth = rng.standard_normal((600, 6 if kind != "hubs" else 80)), np.arange(600) % 2
        known = rng.random(600) < rng.choice([0.03, 0.3, 1])
        if kind == "discrete":
            X = (X > 0).astype(int)
        elif kind == "hubs":
            X *= np.exp(rng.standard_normal((600, 1)))
        elif kind == "compact rare class":
            truth, known = (np.arange(600) < 80).astype(int), abs(np.arange(600) - 80) < 40
            X[:80] = 2 + X[:80] / 3
        twins = twins_of(X, labels_of(np.where(known, truth, -1)))
        assert twins.group is None
        assert not twins.apart.size


def test_labels_that_lie_apart_give_no_estimate():
    X, _, y, _ = patients(0, 1, 0, n=400, n_labeled=80)
    with pytest.warns(UserWarning, match="can be told from the others too well"):
        model = MTSSLClassifier().fit(X + 6 * (y >= 0)[:, None], y)
    assert np.isnan(model.estimated_error_[0])
    assert model.error_interval_.tolist() == [[0, 1]]


@pytest.mark.filterwarnings("error:.*labeled rows")
@pytest.mark.parametrize("method", ["refined", "matched"])
def test_a_stated_group_counts_once_in_the_interval(method):
    ratios = []
    for seed in range(5):
        X, _, y, patient = patients(seed, 4, 0)
        names = np.where(y < 0, None, patient.astype(str))
        grouped = MTSSLClassifier(method).fit(X, y, groups=names).error_interval_
        single = MTSSLClassifier(method).fit(X[::4], y[::4]).error_interval_
        ratios.append(np.ptp(grouped) / np.ptp(single))
    assert np.median(ratios) == pytest.approx(1, rel=0.25)


def test_copies_weigh_as_one_label_in_the_evidence():
    X, _, y, patient = patients(2, 3, 0, n=20, n_labeled=20)
    found = []
    for rows, group in [(slice(None), patient), (slice(None, None, 3), None)]:
        targets = evidence.targets_of(tasks_of(labels_of(y[rows], group)))
        covariances = [targets.covariance(X[rows, :k] @ X[rows, :k].T, 1) for k in (2, 8)]
        found.append([targets.log_evidence(c, level) for c in covariances for level in (0.1, 2)])
    assert np.ptp(np.subtract(*found)) < 1e-9


def test_groups_of_mixed_classes_keep_their_labels_worth():
    y, rows = np.arange(100) % 2, np.arange(100)
    assert labels_of(y, rows // 20).weights(rows).sum() == pytest.approx(100)
    assert labels_of(y, rows % 10).weights(rows).sum() == pytest.approx(10)


def test_groups_reach_a_splitter_without_reaching_the_fit():
    X, _, y, patient = patients(3, 2, 1, n=40, p=3)
    with sklearn.config_context(enable_metadata_routing=True):
        assert MTSSLClassifier().get_metadata_routing().fit.requests["groups"] is False
        for cv in (GroupKFold(3), LabeledFolds(2)):
            search = GridSearchCV(MTSSLClassifier(), {"method": ["paper"]}, cv=cv)
            assert search.fit(X, y, groups=patient).best_score_ > 0.5


@pytest.mark.parametrize("shuffle", [False, True])
def test_folds_keep_a_group_together(shuffle):
    X, _, y, patient = patients(4, 3, 1)
    tests = [test for _, test in LabeledFolds(shuffle=shuffle).split(X, y, patient)]
    assert sorted(np.concatenate(tests)) == np.flatnonzero(y >= 0).tolist()
    assert sum(len(set(patient[test])) for test in tests) == 40
    assert all(np.bincount(y[test]).tolist() == [12, 12] for test in tests)
    with pytest.raises(ValueError, match="more than the 4 groups"):
        next(LabeledFolds().split(X, y, patient % 4))


def test_shuffled_folds_mix_tasks_that_alternate():
    y, task = np.arange(40) // 20, np.arange(40) % 2
    X = np.c_[np.random.default_rng(0).standard_normal(40) + 9 * (y == task), task]
    folds = LabeledFolds(2, shuffle=True, random_state=0)
    assert cross_val_score(MTSSLClassifier("paper", task_column=1), X, y, cv=folds).min() > 0.9
    assert (next(folds.split(X, y))[1] == next(folds.split(X, y))[1]).all()
    assert next(LabeledFolds(2).split(X, y))[1].tolist() == list(range(0, 40, 2))
    with pytest.raises(ValueError, match="unless shuffle=True"):
        LabeledFolds(random_state=0)
