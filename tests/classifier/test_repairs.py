"""A repair asks the labels first. Each fault is tested beside sound data that look like it."""

from itertools import combinations, product

import hypothesis
import numpy as np
import pytest
from hypothesis import strategies as st
from scipy import sparse
from scipy.stats import kruskal

from mtssl import MTSSLClassifier
from mtssl.classifier.labels import Labels
from mtssl.classifier.recoding import dense
from mtssl.classifier.repairs.chance import (
    chance_of_class_preference,
    chance_of_ranks,
    chance_of_so_few,
)
from mtssl.classifier.screening import screen_columns
from mtssl.gap_codes import codes_apart

pytestmark = pytest.mark.filterwarnings("error")

N = 1500
RNG = np.random.default_rng(0)
NOISE, ROW = RNG.standard_normal((N, 3)), np.arange(N)
TRUTH = np.select([ROW % 75 == 0, ROW % 75 == 1], [1, 2], 0)  # two classes of 20 rows
Y = np.where((ROW < 100) | ((TRUTH > 0) & (ROW < 400)), TRUTH, -1)
READING = RNG.normal(20, 1, N)


def repaired(column, y=Y, task=0 * ROW, group=None, store=np.array):
    own = [np.arange(y.max() + 1)] * (task.max() + 1)
    labels, X = Labels(y, np.ones(N), task, own, [None] * len(own), group), np.c_[NOISE, column]
    return dense(screen_columns(store(X), labels, "abcd")(store(X)))[:, 3]


def test_the_chance_of_an_overlap_by_counting_all_draws():
    task, marked = np.repeat([0, 1], [6, 5]), np.array([1, 1, 1, 0, 1, 0, 0, 1, 1, 0, 1], bool)
    draws = product(combinations(range(6), 3), combinations(range(6, 11), 2))
    overlaps = np.array([marked[[*first, *second]].sum() for first, second in draws])
    chosen = np.isin(range(11), [0, 3, 5, 6, 7])
    assert chance_of_so_few(marked, chosen, task) == pytest.approx(np.mean(overlaps <= 2))


def test_the_chance_of_ranks_is_kruskal_and_wallis():
    ranks = np.array([0, 1, 2, 4, 7, 3, 5, 6, 9, 10, 8, 11, 12, 13, 14.0])
    given = np.repeat([0, 1, 2], 5)
    expected = 2 * kruskal(*ranks.reshape(3, 5)).pvalue
    assert chance_of_ranks(ranks, given, 0 * given) == pytest.approx(expected)


@pytest.mark.parametrize(("n_classes", "n_tasks"), [(2, 1), (5, 1), (3, 4)])
def test_random_marks_rarely_seem_to_favour_a_class(n_classes, n_tasks):
    """Though both the marks and the classes depend on the task."""
    rng, task, chances = np.random.default_rng(1), np.arange(120) % n_tasks, []
    for _ in range(200):
        given = np.where(rng.random(120) < 0.5, task % n_classes, rng.integers(0, n_classes, 120))
        chances.append(
            chance_of_class_preference(rng.random(120) < 0.6 / (1 + 3 * task), given, task)
        )
    assert np.mean(np.less(chances, 0.05)) <= 0.05


@pytest.mark.parametrize("store", [np.array, sparse.csr_array])
@pytest.mark.parametrize(
    "column",
    [
        np.where(TRUTH == 1, 999, READING),
        np.where(TRUTH == 0, -1, READING),
        np.where(TRUTH == 2, 512, READING),
        READING * np.array([1, 20, 300])[TRUTH],
        np.where(ROW == 700, 40, READING),
    ],
    ids=["a code", "a common code", "a repeated value", "two far classes", "a mild outlier"],
)
def test_sound_far_values_are_left_alone(column, store):
    assert (repaired(column, store=store) == column).all()


def test_tasks_may_favour_opposite_classes():
    task, y = ROW % 2, np.where(ROW < 80, ROW // 2 % 2, -1)
    column = np.where(task == ROW // 2 % 2, 999, READING)
    assert (repaired(column, y, task) == column).all()


def test_a_code_that_one_site_uses_is_mended_though_the_site_favours_a_class():
    task, y = ROW % 2, np.where(ROW < 300, np.where(ROW % 11, ROW % 2, 1 - ROW % 2), -1)
    with pytest.warns(UserWarning, match="-999 looks like a code .* the column 'd'"):
        assert repaired(np.where(ROW % 4 == 1, -999, READING), y, task).min() > 15


def test_the_visits_of_one_patient_vouch_for_a_code_only_once():
    y, column = np.where(ROW < 300, ROW // 15 % 2, -1), np.where(ROW < 15, -999, READING)
    assert repaired(column, y).min() == -999
    with pytest.warns(UserWarning, match="-999 looks like a code"):
        assert repaired(column, y, group=ROW // 15).min() > 15


def test_only_the_wild_value_moves():
    column = np.select([ROW == 700, ROW == 701], [1e6, 40], READING)
    with pytest.warns(UserWarning, match="a few values of the column 'd'"):
        assert repaired(column) == pytest.approx(column.clip(max=40))


def test_a_typing_error_is_mended_beside_a_far_class():
    sound = READING * np.where(TRUTH == 1, 20, 1)
    with pytest.warns(UserWarning, match="a few values"):
        found = repaired(np.where(ROW == 700, 1e9, sound))
    assert found == pytest.approx(np.where(ROW == 700, sound.max(), sound))


def test_a_code_is_mended_beside_one_that_marks_a_class():
    sound = np.where(TRUTH == 1, 999, READING)
    with pytest.warns(UserWarning, match="^-9 looks like a code"):
        found = repaired(np.where(ROW % 75 == 40, -9, sound))
    assert found == pytest.approx(np.where(ROW % 75 == 40, np.median(sound), sound), abs=0.05)


def test_the_flag_of_a_rare_class_stays_aloud():
    with pytest.warns(UserWarning, match="may be far too low because of the column 'd'"):
        assert (
            repaired(TRUTH > 0, np.where(ROW < 1200, np.where(TRUTH, TRUTH, Y), -1)) == (TRUTH > 0)
        ).all()


@pytest.mark.parametrize("n_more", [0, 50])
def test_a_column_that_is_filled_for_every_class_is_left_out(n_more):
    column = np.where((Y >= 0) | (N - n_more <= ROW), 1 + TRUTH, 0)
    with pytest.warns(UserWarning, match="'d' is left out"):
        assert not np.ptp(repaired(column))


def test_one_unlabeled_row_among_very_many_saves_a_flag():
    flag = np.isin(np.arange(30_000), [*range(20), 29_999])
    y = np.where(np.arange(30_000) < 40, flag, -1)
    X = np.c_[np.random.default_rng(2).standard_normal((30_000, 2)), flag]
    with pytest.warns(UserWarning, match="far too low because of the column 2|labeled rows"):
        assert MTSSLClassifier().fit(X, y).transduction_[-1] == 1


@pytest.mark.parametrize(
    "column",
    [95 + ROW % 5, -95 - ROW % 5, 995 + ROW % 5, 1e20 * (1 + NOISE[:, 0] / 5), 10 ** (READING + 1)],
    ids=["oxygen", "its negative", "near 999", "around 1e20", "skewed and huge"],
)
def test_near_is_not_apart_and_large_is_no_code(column, recwarn):
    """The top of a skewed column is at most pulled in, as it would be in any unit."""
    found = repaired(column)
    assert not [w for w in recwarn if "code" in str(w.message)]
    assert np.mean(found == column) > 0.99
    assert (np.diff(found[np.argsort(column)]) >= 0).all()


@pytest.mark.parametrize(
    ("scale", "code"),
    [(ROW % 31, 99), (40 + ROW % 201, 999), (1 + ROW % 5, 9.96921e36), (1e20 * READING, -1e30)],
)
def test_a_code_that_does_stand_apart_is_still_mended(scale, code):
    is_gap = ROW % 75 == 40
    with pytest.warns(UserWarning, match="looks like a code"):
        found = repaired(np.where(is_gap, code, scale))
    assert (found == np.where(is_gap, np.median(scale[~is_gap]), scale)).all()


@hypothesis.given(st.integers(0, 999), st.integers(20, 200))
def test_no_unit_turns_a_measurement_into_codes(seed, power):
    values = np.random.default_rng(seed).lognormal(0, 2, 200) * 10.0**power
    assert not codes_apart(values)


ORDERS = np.where(ROW < 300, ROW % 6, 0)  # only the new customers are unlabeled
LEAVES = np.where(ROW < 300, RNG.logistic(size=N) < 1.8 - 1.2 * ORDERS, -1)


@pytest.mark.parametrize("store", [np.array, sparse.csr_array])
@pytest.mark.parametrize(
    "column", [ORDERS, 12 - ORDERS, ORDERS == 0], ids=["count", "month", "flag"]
)
def test_a_segment_is_no_leak(column, store):
    with pytest.warns(UserWarning, match="is kept, since it may mark the one segment"):
        assert (repaired(column, LEAVES, store=store) == column).all()


@pytest.mark.parametrize(
    "is_filled",
    [ROW % 7 > 0, LEAVES == 1, (LEAVES == 1) | (ROW % 7 < 3)],
    ids=["at random", "for one class", "more often for one class"],
)
def test_a_leak_that_some_labels_lack_is_no_segment(is_filled):
    with pytest.warns(UserWarning, match="'d' is left out"):
        assert not np.ptp(repaired(np.where(is_filled, 1 + LEAVES, 0), LEAVES))
