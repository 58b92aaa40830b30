"""Markers for "no label" that must not become classes, and classes that look like them."""

import numpy as np
import pytest

from mtssl import MTSSLClassifier

TRUTH, KNOWN = np.arange(120) % 3, np.arange(120) < 30
X = np.random.default_rng(0).standard_normal((120, 3)) + 8 * np.eye(3)[TRUTH]
PETS = np.array(["cat", "dog", "hen"])[TRUTH]
pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize("has_a_stray_gap", [False, True])
@pytest.mark.parametrize(
    ("truth", "marker"),
    [(PETS, word) for word in ("?", "NA", "None", "n/a", "-", "<NA>", "Unknown", "-999")]
    + [(TRUTH, number) for number in (255, 65535, -999, -100, 99)],
)
def test_a_marker_is_refused_with_the_argument_that_settles_it(truth, marker, has_a_stray_gap):
    y = np.where(KNOWN, truth, marker)
    y = [None, *y[1:].tolist()] if has_a_stray_gap else y
    with pytest.raises(ValueError, match=r"pass unlabeled=.* or else unlabeled=None") as refusal:
        MTSSLClassifier("naive").fit(X, y)
    assert f"unlabeled={marker!r} " in str(refusal.value)
    assert (MTSSLClassifier("naive", unlabeled=marker).fit(X, y).transduction_ == truth).all()


@pytest.mark.parametrize(
    ("y", "marker"),
    [
        (np.where(KNOWN, TRUTH, -1).astype("uint8"), "255"),
        (np.r_[np.nan, np.where(KNOWN, TRUTH, -1)[1:]], "-1"),
    ],
)
def test_a_minus_one_that_lost_its_meaning_is_refused(y, marker):
    with pytest.raises(ValueError, match=f"unlabeled={marker}"):
        MTSSLClassifier().fit(X, y)


@pytest.mark.parametrize(
    ("names", "known"),
    [
        (["cat", "dog", "unknown"], KNOWN),
        ([-1, 0, 1], KNOWN),
        ([-1, 0, 1], ~KNOWN),
        (["none", "some", "some"], True),
        (["+", "-", "-"], True),
        ([0, 128, 255], True),
        ([97, 98, 99], True),
        ([-5, 0, 5], True),
    ],
)
def test_classes_that_look_like_markers_stay_classes(names, known):
    truth = np.array(names)[TRUTH]
    assert (MTSSLClassifier().fit(X, np.where(known, truth, None)).transduction_ == truth).all()


def test_a_few_positives_among_many_minus_ones_draw_a_warning():
    y = np.where(KNOWN & (TRUTH == 0), 1, -1)
    with pytest.warns(UserWarning, match=r"a few \+1"):
        MTSSLClassifier().fit(X, y)
    assert MTSSLClassifier(unlabeled=None).fit(X, y).classes_.tolist() == [-1, 1]
