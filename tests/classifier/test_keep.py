"""`keep` overrules the repairs."""

import inspect

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from sklearn.base import clone
from sklearn.model_selection import GridSearchCV

from mtssl import LabeledFolds, MTSSLClassifier

pytestmark = pytest.mark.filterwarnings(
    "error",
    "ignore:the features are too anisotropic",
    "ignore:the scores do not follow the theory",  # a kept gap code does mislead it
    "ignore:.*labeled rows (form|can be told from the others too)",
    "ignore:.*unlike every labeled one",  # as a kept leak makes them
)

N = 300
RNG, ROW = np.random.default_rng(0), np.arange(N)
TRUTH = ROW % 2
Y = np.where(ROW < 60, TRUTH, -1)
PLAIN = RNG.standard_normal((N, 3)) + TRUTH[:, None]
FRAME = pd.DataFrame(
    {
        "site": ROW // 2 % 2,
        "plain": PLAIN[:, 0],
        "code": np.where(ROW % 75 == 70, -999, PLAIN[:, 1]),
        "wild": np.where(ROW == 100, 1e5, PLAIN[:, 2]),
        "leak": np.where(Y >= 0, 1 + TRUTH, 0),
    }
)
STORES = [pd.DataFrame, np.array, sparse.csr_array]


def repaired(model, X):
    """The positions in FRAME of the columns that the fit changes."""
    return sorted(1 + j for j in model.fit(X, Y)._recoding.curves)


@pytest.mark.parametrize("store", STORES)
def test_each_warning_names_keep(store):
    with pytest.warns(UserWarning, match=r"keep=\[") as caught:
        assert repaired(MTSSLClassifier("paper", task_column=0), store(FRAME)) == [2, 3, 4]
    assert sum("keep=[" in str(warning.message) for warning in caught) == 3


@pytest.mark.parametrize("store", STORES)
@pytest.mark.parametrize("keep", ["all", [2, 3, 4], (-1, -2, -3), np.arange(5), {2, 3, 4}])
def test_kept_columns_get_no_repair_and_no_warning(keep, store):
    assert not repaired(clone(MTSSLClassifier("paper", task_column=0, keep=keep)), store(FRAME))


@pytest.mark.parametrize("keep", [["code"], "code", [2], 2, pd.Index(["code", "site"])])
def test_the_other_columns_are_still_repaired(keep):
    model = MTSSLClassifier("paper", task_column="site", keep=keep)
    with pytest.warns(UserWarning, match="'wild'|'leak'"):
        assert repaired(model, FRAME) == [3, 4]


def test_a_kept_code_is_a_number_in_new_rows_too():
    X = FRAME[["plain", "code"]]
    model = MTSSLClassifier("paper", keep=["code"]).fit(X, Y)
    low, middle, high = model.decision_function(X[:1].iloc[[0, 0, 0]].assign(code=[-999, 0, 999]))
    assert middle - low == pytest.approx(high - middle)


def test_a_search_can_try_it():
    search = GridSearchCV(
        MTSSLClassifier("paper", task_column="site"),
        {"keep": [["code"], "all"]},
        cv=LabeledFolds(2, shuffle=True, random_state=0),
        error_score="raise",
    )
    first, second = search.fit(FRAME[["site", "plain", "code"]], Y).cv_results_["mean_test_score"]
    assert first == second


@pytest.mark.parametrize(
    ("keep", "X", "message"),
    [
        (["plain", "prize"], FRAME, "keep: 'prize' is not a column of X, which has the columns"),
        ("ALL", FRAME, "keep: 'ALL' is not a column"),
        ([5], FRAME, "keep: 5 is not a column"),
        ([1.5], FRAME, "keep: 1.5 is not a column"),
        (["code"], FRAME.to_numpy(), "'code' is not a column of X, which has 5 columns without"),
        ([True, False], FRAME, "list of names or positions"),
        ("all", FRAME.assign(wild=np.nan), "non-finite values .* in column 'wild'"),
    ],
)
def test_what_cannot_be_kept_is_refused_by_name(keep, X, message):
    with pytest.raises(ValueError, match=message):
        MTSSLClassifier(keep=keep).fit(X, Y)


def test_it_is_the_last_parameter():
    assert list(inspect.signature(MTSSLClassifier).parameters)[-1] == "keep"


@pytest.mark.parametrize("unlabeled", [np.nan, None, -1])
def test_classes_that_are_not_whole_numbers_go_as_text(unlabeled):
    stars = np.where(Y >= 0, 3.5 + Y, unlabeled)
    with pytest.raises(ValueError, match=r"Unknown label type.*as text: np.asarray\(y, float\)"):
        MTSSLClassifier().fit(PLAIN, stars)
    model = MTSSLClassifier().fit(PLAIN, np.asarray(stars, float).astype(str))
    assert model.classes_.tolist() == ["3.5", "4.5"]
