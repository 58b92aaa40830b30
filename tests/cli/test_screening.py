"""Tables that would mislead the classifier: what reaches `fit`, and what the user is told."""

import sys

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from scipy.stats import zscore

from mtssl import MTSSLClassifier
from mtssl.cli import main
from mtssl.gap_codes import find_gap_codes
from mtssl.reader import encoding
from mtssl.reader.features import read_features
from mtssl.reader.options import Options

N = 400
RNG = np.random.default_rng(0)
TRUTH, KNOWN = np.arange(N) % 2, np.arange(N) < 80
X = (10 + RNG.standard_normal((N, 3)) + TRUTH[:, None]).round(3)
FRAME = pd.DataFrame(X, columns=list("abc")).assign(
    label=np.where(KNOWN, np.array(["no", "yes"])[TRUTH], "")
)


class Fitted(Exception):
    pass


@pytest.fixture
def given_to_fit(tmp_path, monkeypatch):
    def fit(_, X, y, task, reliability, groups=None):
        raise Fitted(X, groups)

    def run(frame, *flags, file="in.csv"):
        frame.to_csv(tmp_path / "in.csv", index=False)
        words = ["mtssl", "classify", str(tmp_path / file), "--label", "label", *flags]
        monkeypatch.setattr(sys, "argv", words)
        with pytest.raises(Fitted) as stop:
            main()
        return stop.value.args

    monkeypatch.setattr(MTSSLClassifier, "fit", fit)
    return run


ECHOES = {
    "numbers": np.where(KNOWN, TRUTH, np.nan),
    "text": np.where(KNOWN, np.array(["benign", "malign"])[TRUTH], "n/a"),
    "a few more rows": np.where(np.arange(N) < 100, TRUTH + X[:, 0] / 100, np.nan),
    "one class, and no other row": np.where(KNOWN & (TRUTH == 1), X[:, 0], np.nan),
    "zero for nearly all the rest": np.where(np.arange(N) < 95, 1 + TRUTH, 0),
    "zero for the rest": np.where(KNOWN, TRUTH, 0),
    "a word for the rest": np.where(KNOWN, np.array(["benign", "malign"])[TRUTH], "pending"),
}


@pytest.mark.parametrize("echo", ECHOES)
def test_a_column_that_echoes_the_labels_is_left_out(echo, given_to_fit):
    with pytest.warns(UserWarning, match="'code' is left out, as it could give the label away"):
        found, _ = given_to_fit(FRAME.assign(code=ECHOES[echo]))
    assert found.tolist() == X.tolist()


def test_an_echo_of_one_class_may_be_a_flag_so_it_stays_aloud(given_to_fit):
    frame = FRAME.assign(code=np.where((np.arange(N) < 100) & (TRUTH == 1), X[:, 0], np.nan))
    with pytest.warns(UserWarning, match="far too low because of the column 'code'.*--ignore"):
        found, _ = given_to_fit(frame)
    assert found[:, 4].tolist() == frame.code.isna().tolist()


@pytest.mark.filterwarnings("error")
def test_a_column_that_only_the_best_labeled_site_measures_is_no_echo(given_to_fit):
    site = np.where((np.arange(N) < 76) | (np.arange(N) > 395), "a", "b")
    frame = FRAME.assign(site=site, own=np.where(site == "a", X[:, 0], np.nan))
    assert given_to_fit(frame, "--task", "site")[0].shape == (N, 5)


@pytest.mark.parametrize(("n_gaps", "width"), [(4, 3), (5, 4)])
def test_five_gaps_gain_a_marker_which_equal_gaps_share(n_gaps, width, given_to_fit):
    gaps = np.arange(N) % 80 < 1
    gaps[80 * n_gaps :] = False
    found, _ = given_to_fit(FRAME.assign(a=FRAME.a.mask(gaps), c=FRAME.c.mask(gaps)))
    assert found.shape == (N, width)
    assert (found[:, 3:] == gaps[:, None]).all()


@pytest.mark.parametrize(
    ("cells", "width"), [(["x"], 5), ([1], 5), ([2.5, 3], 5), ([1, 2, "?!"], 3)]
)
def test_a_rare_finding_is_read_by_the_command_only(cells, width, given_to_fit, tmp_path):
    def frame(count):
        found = np.full(N, None)
        found[: 30 * count : 30] = np.resize(np.array(cells, dtype=object), count)
        return FRAME.assign(finding=found)

    assert given_to_fit(frame(3))[0].shape == (N, 3)
    assert given_to_fit(frame(10))[0].shape == (N, width)
    assert read_features(tmp_path / "in.csv", Options()).X.tolist() == X[KNOWN].tolist()


RANKS = np.argsort(np.argsort(X.sum(axis=1))) + 1


@pytest.mark.parametrize(
    ("name", "values", "width"),
    [
        ("place", RANKS, 4),
        ("place", np.argsort(np.argsort(X[:, 2] * TRUTH + 11 * (1 - TRUTH))), 4),
        ("place", RNG.permutation(N), 3),
        ("id", RANKS, 3),
    ],
    ids=["predicts", "predicts by its middle", "random", "named as an index"],
)
def test_shuffled_numbers_are_a_feature_if_they_predict(
    name, values, width, given_to_fit, tmp_path
):
    assert given_to_fit(FRAME.assign(**{name: values}))[0].shape == (N, width)
    assert read_features(tmp_path / "in.csv", Options()).X.shape[1] == 3


@pytest.mark.parametrize("step", [1, -1])
def test_the_row_numbers_of_a_sorted_file_are_an_index(step, given_to_fit, capsys):
    frame = FRAME.iloc[np.argsort(TRUTH, kind="stable")].assign(no=np.arange(N)[::step])
    assert given_to_fit(frame)[0].shape == (N, 3)
    assert "no (an index or id)\n  (--keep COLUMN" in capsys.readouterr().err


@pytest.mark.parametrize("n_sites", [1, 2])
def test_the_serial_numbers_of_references_are_no_ranks(n_sites, given_to_fit):
    """Each site numbered its labeled rows first, and by class."""
    site = np.arange(N) // 2 % n_sites
    serial = 1 + np.argsort(np.lexsort([TRUTH * KNOWN, ~KNOWN, site]))
    frame = FRAME.assign(no=serial, site=site).sort_values("a")
    assert given_to_fit(frame, "--task", "site")[0].shape == (N, 3)


def test_ranks_need_no_unlabeled_row(given_to_fit):
    assert given_to_fit(FRAME.assign(label=TRUTH, place=RANKS))[0].shape == (N, 4)


@pytest.mark.parametrize("shared", ["east", None])
def test_the_one_ward_that_is_to_be_classified_is_no_leak(shared, given_to_fit):
    row = np.arange(N)
    is_inside = ~KNOWN | np.where(TRUTH, row % 10 < 7, row % 10 == 0)
    frame = FRAME.assign(ward=np.where(is_inside, shared, np.where(row % 3, "north", "south")))
    with pytest.warns(UserWarning, match="is kept, since it may mark the one segment"):
        assert given_to_fit(frame)[0].shape == (N, 6)


GUESSED = {
    "index": np.arange(N),
    "leak": np.where(KNOWN, TRUTH, 0),
    "code": np.where(np.arange(N) % 101 == 0, -999, X[:, 0]),
    "wild": np.where(np.arange(N) == 200, 54321, X[:, 0]),
}


@pytest.mark.parametrize("name", ["leak", "code", "wild"])
def test_each_guess_names_the_column_and_the_flag(name, given_to_fit):
    with pytest.warns(UserWarning, match=f"the column '{name}'.*--keep"):
        given_to_fit(FRAME.assign(**{name: GUESSED[name]}))


@pytest.mark.filterwarnings("error")
def test_kept_columns_reach_the_fit_as_they_are(given_to_fit):
    flags = [word for name in GUESSED for word in ("--keep", name.upper())]
    found, _ = given_to_fit(FRAME.assign(**GUESSED), *flags)
    assert found.T.tolist() == [*X.T.tolist(), *(own.tolist() for own in GUESSED.values())]
    assert (
        given_to_fit(FRAME.assign(few=["a", "b", *[""] * (N - 2)]), "--keep", "few")[0].shape[1]
        == 6
    )


@pytest.mark.filterwarnings("error")
def test_keep_all_repairs_nothing_but_leaves_out_what_is_no_feature(given_to_fit, tmp_path):
    others = {"day": "2024-01-31", "who": [f"p{k}" for k in range(N)], "void": ""}
    frame = FRAME.assign(**GUESSED, **others, shuffled=RNG.permutation(N))
    expected = np.c_[X, GUESSED["leak"], GUESSED["code"], GUESSED["wild"]]
    assert given_to_fit(frame, "--keep-all")[0].tolist() == expected.tolist()
    few = FRAME.assign(few=[1, 2, *[None] * (N - 2)])
    assert given_to_fit(few, "--keep-all")[0].shape == (N, 5)

    np.savez(tmp_path / "in.npz", X=expected, label=FRAME.label.to_numpy(str))
    assert given_to_fit(frame, "--keep-all", file="in.npz")[0].tolist() == expected.tolist()
    with pytest.warns(UserWarning, match="--keep-all"):
        given_to_fit(frame, file="in.npz")
    np.savez(tmp_path / "in.npz", X=np.where(X > 13, np.inf, X), label=FRAME.label.to_numpy(str))
    with pytest.raises(SystemExit, match="finite"):
        given_to_fit(frame, "--keep-all", file="in.npz")


def test_all_gap_codes_share_one_warning(given_to_fit, tmp_path):
    codes = {3: -999, 4: 9999, 5: -9}
    frame = FRAME.assign(a=FRAME.a.mask(FRAME.index.isin(codes), pd.Series(codes)))
    frame.loc[7, "b"] = 777
    with pytest.warns(UserWarning, match="-999 .*'a', as does -9 .*; 9999 .*; 777 .*'b'") as caught:
        given_to_fit(frame)
    assert len(caught) == 1
    with pytest.warns(UserWarning, match="-999 .* 777 in the values of b") as caught:
        read_features(tmp_path / "in.csv", Options())
    assert len(caught) == 1


@pytest.mark.parametrize(
    ("has_signal", "flags"), [(True, []), (False, []), (True, ["--standardise"])]
)
def test_refined_hints_at_standardising_if_it_did_not(
    has_signal, flags, tmp_path, monkeypatch, recwarn
):
    """It leaves the units alone if the largest column holds the signal."""
    income = 1000 * (np.random.default_rng(2).standard_normal(N) + 3 * TRUTH * has_signal)
    noise = np.random.default_rng(3).standard_normal((N, 20))
    frame = pd.DataFrame(noise).assign(label=FRAME.label) if has_signal else FRAME
    frame.assign(income=income).to_csv(tmp_path / "f.csv", index=False)
    words = ["mtssl", "classify", str(tmp_path / "f.csv"), "--label", "label", *flags]
    monkeypatch.setattr(sys, "argv", words)
    main()
    hints = [w for w in recwarn if "pass --standardise" in str(w.message)]
    assert len(hints) == (has_signal and not flags)


@pytest.mark.parametrize("mark", [".", ","])
def test_half_stars_are_classes(mark, tmp_path, monkeypatch):
    stars = 3 + np.arange(N) % 4 / 2
    frame = FRAME.assign(a=X[:, 0] + 40 * stars, label=np.where(KNOWN, stars, np.nan))
    frame.to_csv(tmp_path / "f.csv", index=False, sep=";", decimal=mark)
    flags = ["--label", "label", "--standardise", "--decimal", mark, "-o", str(tmp_path / "o.csv")]
    monkeypatch.setattr(sys, "argv", ["mtssl", "classify", str(tmp_path / "f.csv"), *flags])
    main()
    predicted = pd.read_csv(tmp_path / "o.csv", dtype=str).predicted
    assert np.mean(predicted.str.replace(",", ".").astype(float) == stars) > 0.97


def test_the_fit_does_not_repair_what_was_kept(tmp_path, monkeypatch, recwarn):
    FRAME.assign(code=GUESSED["code"], wild=GUESSED["wild"]).to_csv(tmp_path / "f.csv")
    flags = ["--label", "label", "--keep", "code", "--keep", "wild"]
    monkeypatch.setattr(sys, "argv", ["mtssl", "classify", str(tmp_path / "f.csv"), *flags])
    main()
    assert not recwarn.list


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--keep day", r"'day' cannot be used \(dates or times"),
        ("--keep who", r"'who' cannot be used \(names or free text"),
        ("--keep void", r"'void' cannot be used \(empty"),
        ("--keep label", "'label' has a role"),
        ("--keep a --ignore a", "'a' is also named by --ignore"),
        ("--keep z", "--keep: no columns are named 'z'"),
    ],
)
def test_a_column_that_cannot_be_kept_is_refused(flags, message, given_to_fit):
    frame = FRAME.assign(day="2024-01-31", who=[f"p{k}" for k in range(N)], void="")
    with pytest.raises(SystemExit, match=message):
        given_to_fit(frame, *flags.split())


@pytest.mark.filterwarnings("error")
def test_a_code_whose_labels_favour_a_class_stays(given_to_fit, capsys):
    price = np.where(TRUTH, 999, 200 + np.arange(N) % 7)
    assert given_to_fit(FRAME.assign(price=price))[0][:, 3].tolist() == price.tolist()
    assert "Far values of the column 'price' are left alone" in capsys.readouterr().err


@pytest.mark.filterwarnings("error")
def test_gaps_and_rare_values_that_ignore_the_labels_stay(given_to_fit):
    rng = np.random.default_rng(1)
    patchy, rare = np.where(rng.random(N) < 0.3, X[:, 0], np.nan), np.arange(N) < 3
    assert given_to_fit(FRAME.assign(patchy=patchy, rare=1 * rare))[0].shape == (N, 6)


@pytest.mark.parametrize("code", [-999, 9999, -1, 99, -99.9, 1e20])
@pytest.mark.parametrize("cells", [np.s_[200, :], np.s_[::7, 1]], ids=["a row", "a column"])
def test_a_gap_code_is_named_and_read_as_a_gap(code, cells, given_to_fit, tmp_path):
    coded, expected = X.copy(), X.copy()
    coded[cells], expected[cells] = code, np.nan
    expected = np.where(np.isnan(expected), np.nanmedian(expected, axis=0), expected)
    frame = pd.DataFrame(coded, columns=list("abc")).assign(label=FRAME.label)
    np.savez(tmp_path / "in.npz", X=coded, label=FRAME.label.to_numpy(str))
    for file in ("in.csv", "in.npz"):
        with pytest.warns(UserWarning, match="looks like a code for a missing value") as caught:
            found = given_to_fit(frame, file=file)[0]
        if file == "in.csv" and (coded == code).sum() > 4:
            assert found == pytest.approx(np.c_[zscore(expected), coded[:, 1] == code])
        else:
            assert found.tolist() == expected.tolist()
        assert float(str(caught[0].message).split()[0]) == code


@pytest.mark.parametrize(
    ("values", "codes"),
    [
        ([1, 2, 3, 4, 5, 98, 99], [98, 99]),
        ([0, 1, -999, 9999], [-999, 9999]),
        ([*range(18, 80), -1], [-1]),
        ([0, 20_000, 90_000, -999], [-999]),
        ([*range(18, 90), 99], []),
        ([-1, 0, 1, 2], []),
        ([-1, 1], []),
        ([-1, -0.4, 0.3, 1], []),
        ([97, 98, 99, 100], []),
        ([96, 99, 100], []),
        ([95, 96, 97, 98, 99], []),
        ([95, 96, 97, 98, 99, 999], [999]),
        ([*range(31), 99], [99]),
        ([*range(40, 241), 999], [999]),
        ([-1, 0, 20_000, 90_000, -999], [-999]),
        ([1, 2, 3, 4, 5, 1e20, 9.96921e36], [1e20, 9.96921e36]),
        ([1, 2, 3, -1e30, 1e30], [-1e30, 1e30]),
        ([1, 2, 3, 9.96921e36, 9.969209968e36], [9.969209968e36, 9.96921e36]),
        ([0, 1e21, 2e21, 3e21, 9.96921e36], [9.96921e36]),
        ([1e17, 1e19, 1e20, 1e22], []),
        ([-999, -500, 0, 700], []),
        ([*range(30), 500, 500, 500], [500]),
        ([*range(30), 500], []),
        ([*range(30)] * 100 + [500] * 3, [500]),
        ([500] * 3000 + [*range(30)], [500]),  # a first look sees nothing but the code
        ([*range(30)] * 100 + [300] + [500] * 3, []),  # nor the one value in between
        ([*range(200, 230), 0, 0, 0], []),
    ],
)
def test_which_values_are_gap_codes(values, codes):
    assert list(find_gap_codes([np.array(values, dtype=float)])) == codes


@pytest.mark.parametrize("kind", [np.uint8, np.int16, np.float16, np.float32])
def test_gap_codes_in_any_type_of_array(kind):
    assert find_gap_codes(list(np.array([[0, 1, 3, 25], [0, 1, 3, 99]], dtype=kind))) == {99: [1]}


def test_a_rare_pixel_of_99_is_no_gap_code():
    assert not find_gap_codes([np.array([0, 1, 99.0]), *[np.arange(256.0)] * 20])


def test_the_workflow_names_a_gap_code_but_keeps_it(tmp_path):
    FRAME[KNOWN].assign(a=[-999, *X[1:80, 0]]).to_csv(tmp_path / "f.csv", index=False)
    with pytest.warns(UserWarning, match="-999 looks like a code.* of a. It is read as a number"):
        assert read_features(tmp_path / "f.csv", Options()).X[0, 0] == -999


def test_many_categories_are_kept_and_stored_sparsely_if_large(given_to_fit, monkeypatch):
    frame = pd.concat([FRAME] * 8).assign(firm=[f"firm {k % 1500:04}" for k in range(8 * N)])
    dense, _ = given_to_fit(frame)
    assert np.array_equal(dense[:, 3:], np.eye(1500)[np.arange(8 * N) % 1500])
    monkeypatch.setattr(encoding, "MAX_DENSE_BYTES", 2**20)
    found, _ = given_to_fit(frame)
    assert sparse.issparse(found)
    assert np.array_equal(found.toarray(), dense)


def test_groups_reach_the_classifier_and_are_no_feature(given_to_fit):
    frame = FRAME.assign(patient=["", "", *(f"p{k // 2}" for k in range(N - 2))])
    with pytest.warns(UserWarning, match=r"row 2, column 'patient': the group is missing \(2 in"):
        found, groups = given_to_fit(frame, "--group", "patient", "--id", "patient")
    assert found.tolist() == X.tolist()
    assert pd.factorize(groups)[0][:6].tolist() == [0, 1, 2, 2, 3, 3]
