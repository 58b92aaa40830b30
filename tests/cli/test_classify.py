import csv
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from helpers import mixture
from scipy import sparse
from scipy.io import savemat

from mtssl import MTSSLClassifier
from mtssl.cli import main
from mtssl.cli.roles import check_class_count, read_labels, read_reliability
from mtssl.reader.options import Options
from mtssl.reader.table import read_table

COUNTS = [[8, 8], [30, 30]], [[50, 50], [5, 5]]
X, TRUTH, Y, TASK = mixture(np.random.default_rng(0), 6, [[16, -12], [-12, 16]], *COUNTS)
NAMES = np.array([["=1+1", "plain"], ["-1", "1"]])[TASK, TRUTH]


@pytest.fixture
def frame():
    labels, task = np.where(np.isnan(Y), "", NAMES), np.array(["a", "b"])[TASK]
    frame = pd.DataFrame(X).add_prefix("x").assign(Label=labels, site=task, trust=1.0)
    return frame.assign(name=[f"@{i}" for i in frame.index]).sample(frac=1, random_state=0)


@pytest.fixture
def classify(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(frame, *options, file="in.csv"):
        frame.to_csv("in.csv")
        roles = ["--label", "label", "--task", "site", "--reliability", "trust", "--id", "name"]
        monkeypatch.setattr(
            sys, "argv", ["mtssl", "classify", file, *roles, "-o", "out.csv", *options]
        )
        main()
        return pd.read_csv("out.csv", dtype={"predicted": str})

    return run


def test_rows_come_out_in_order_with_the_classifiers_answers(frame, classify, capsys):
    out = classify(frame)
    model = MTSSLClassifier().fit(X[frame.index], frame.Label.replace("", None), frame.site)
    assert list(out) == ["name", "site", "predicted", "probability"]
    assert list(out.name) == [f"'@{i}" for i in frame.index]
    assert list(out.predicted) == [c.replace("=", "'=") for c in model.transduction_]
    assert list(out.probability) == pytest.approx(model.label_distributions_.max(axis=1), abs=1e-4)
    assert np.mean(model.transduction_ == NAMES[frame.index]) > 0.93

    report = capsys.readouterr().out
    assert "16 (=1+1: 8, plain: 8)" in report
    assert f"estimated error:  {model.estimated_error_[0]:.3f}" in report
    assert f"b {model.task_correlation_[0, 1]:+.2f}" in report


@pytest.mark.filterwarnings("ignore:the features are too anisotropic")
def test_standardising_undoes_mixed_units(frame, classify):
    expected, mixed = classify(frame, "--standardise"), frame.assign(x4=frame.x4 * 1e4 + 7)
    pd.testing.assert_frame_equal(classify(mixed, "--standardise"), expected)
    expected = classify(frame, "--standardise", "--method", "matched")
    pd.testing.assert_frame_equal(classify(mixed, "--method", "matched"), expected)


def test_the_marker_can_be_spelt_as_in_the_file(frame, classify):
    marked = frame.assign(Label=np.nan_to_num(Y, nan=-1)[frame.index])
    assert set(classify(marked, "--unlabeled=-1.0").predicted) == {"0", "1"}


def test_the_input_is_never_overwritten(frame, classify, tmp_path):
    (tmp_path / "link.csv").symlink_to("in.csv")
    with pytest.raises(SystemExit, match="is the input file"):
        classify(frame, "-o", "link.csv")
    assert (tmp_path / "in.csv").read_text() == frame.to_csv()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"Label": lambda f: f.name}, "looks like an id or a measurement"),
        ({"Label": lambda f: f.x0.round(1)}, "looks like an id or a measurement"),
        ({"Label": lambda f: f.name.where(f.index < 16)}, "looks like an id"),
        ({"Label": lambda f: (20 + 3 * f.index).where(f.index < 10)}, "looks like an id"),
        ({"site": lambda f: f.site.where(f.index != f.index[0])}, "row 2.*task is missing"),
        ({"site": lambda f: f.index % 101}, "101 tasks; the limit is 100"),
        ({"Label": lambda f: f.Label.replace("plain", "NA")}, "Pass --unlabeled=NA"),
        ({"site": lambda f: f.site.where(f.index > 0, "N/A")}, r"task is missing \(1 in all"),
        ({"trust": 90}, "column 'trust': 90 is not a probability"),
        ({"trust": 0.3}, "column 'trust': 0.3 is not a probability"),
        ({"x2": lambda f: ["tall", *f.x2[1:]]}, "row 2, column 'x2'.*--ignore"),
    ],
)
def test_bad_tables_are_refused_and_nothing_is_written(frame, classify, tmp_path, change, message):
    with pytest.raises(SystemExit, match=message):
        classify(frame.assign(**change))
    assert [path.name for path in tmp_path.iterdir()] == ["in.csv"]


def test_a_table_with_words_and_gaps_keeps_every_row(frame, classify, capsys):
    frame = frame.assign(x5=frame.x5.where(frame.index % 9 > 0), odd=frame.index % 2 == 1)
    out = classify(frame.assign(trust=np.where(frame.Label == "", "NA", "1")))
    assert np.mean(out.predicted.str.lstrip("'") == NAMES[frame.index]) > 0.9
    assert "x5 (21)\n  categories: odd (false, true)" in capsys.readouterr().err


@pytest.mark.parametrize("flags", [[], ["--standardise"]])
@pytest.mark.parametrize("file", ["in.npz", "in.mat"])
def test_arrays_give_what_the_same_table_gives(file, flags, frame, classify):
    rows = frame.index.to_numpy()
    vectors = {"label": Y[rows], "site": TASK[rows], "trust": 0.9 + 0 * Y[rows], "name": rows + 1e6}
    np.savez("in.npz", features=X[rows], **vectors)
    savemat("in.mat", {"features": sparse.csc_array(X[rows].T), **vectors})
    table = pd.DataFrame(X[rows]).add_prefix("x").assign(**vectors).astype({"name": int})
    found, expected = classify(table, *flags, file=file), classify(table, *flags)
    pd.testing.assert_frame_equal(found, expected, atol=2e-3)


def test_an_unknown_error_is_said_in_words(frame, classify, capsys, monkeypatch):
    def fit(model, *arguments, fit=MTSSLClassifier.fit, **named):
        fit(model, *arguments, **named).estimated_error_[0] = np.nan
        return model

    monkeypatch.setattr(MTSSLClassifier, "fit", fit)
    classify(frame)
    assert capsys.readouterr().out.count("estimated error:  unknown") == 1


def test_the_output_is_not_named_as_another_format(frame, classify):
    with pytest.raises(SystemExit, match=r"end its name in \.csv"):
        classify(frame, "-o", "out.xlsx")


def test_help_does_not_wait_for_scikit_learn():
    code = "import sys, mtssl.cli; sys.exit('sklearn' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def table_of(tmp_path, labels, x=0.5, **saved):
    pd.DataFrame({"label": labels, "x": x}).to_csv(tmp_path / "t.csv", index=False, **saved)
    return read_table(tmp_path / "t.csv", Options("--", labels="label"))


@pytest.mark.parametrize(
    ("labels", "x"),
    [
        (["EU", "AS", "NA", "EU"], [1, 2, 3, "NA"]),
        (["1", "2", "NA", "1"], 0.5),
        (["cat", "dog", "NA", "NA", "NA"], 0.5),
    ],
    ids=["as other gaps are", "among numbers", "most rows, and no other gap"],
)
def test_na_means_unlabeled_where_the_file_says_so(labels, x, tmp_path, capsys):
    table = table_of(tmp_path, labels, x)
    assert list(read_labels(table, 0, None)[:3]) == [*labels[:2], None]
    assert "'NA' is read as no label" in capsys.readouterr().err
    assert read_labels(table_of(tmp_path, labels * 2), 0, "")[2] == "NA"


def test_r_quotes_a_class_named_na_but_not_a_gap(tmp_path):
    table = table_of(tmp_path, ["EU", "AS", "NA", "EU"], quoting=csv.QUOTE_NONNUMERIC)
    with pytest.raises(ValueError, match="could be a class or no label"):
        read_labels(table, 0, None)
    table.path.write_text(table.path.read_text().replace('"NA"', "NA"))
    assert read_labels(read_table(table.path, table.options), 0, None)[2] is None


@pytest.mark.parametrize("word", ["unknown", "Unlabelled", "missing", "TBD", "-", ".", "-1", "NA"])
@pytest.mark.parametrize("n_empty", [0, 1])
def test_a_word_that_may_mean_no_label_needs_the_flag(word, n_empty, tmp_path):
    table = table_of(tmp_path, ["EU", "AS"] * 2 + [word] * 20 + [""] * n_empty)
    with pytest.raises(
        ValueError, match=r"row 6.* could be a class or no label. Pass --unlabeled="
    ):
        read_labels(table, 0, None)
    assert set(read_labels(table, 0, word.upper())) == {"EU", "AS", None}
    assert word in read_labels(table, 0, "")


@pytest.mark.parametrize(
    "labels", [["cat", "dog", "unknown", ""], ["+", "-"], ["1", "-1"], ["1", "0", "-1", ""]]
)
def test_such_a_word_is_a_class_where_the_file_shows_that(labels, tmp_path):
    found = read_labels(table_of(tmp_path, labels * 5), 0, None)
    assert list(found) == [label or None for label in labels * 5]


def test_a_mistyped_marker_is_refused(tmp_path):
    with pytest.raises(ValueError, match="no label is 'ofen'; the labels are cat, dog, offen"):
        read_labels(table_of(tmp_path, ["cat", "dog", "offen"] * 5), 0, "ofen")


def test_any_word_for_no_label_shows_in_the_fit(frame, classify):
    frame = frame[frame.site == "a"]
    with pytest.raises(SystemExit, match="Pass --unlabeled=offen"):
        classify(frame.assign(Label=frame.Label.replace("", "offen")))
    apart = frame.assign(
        Label=frame.Label.replace("", "offen"), x0=frame.x0 + 9 * frame.Label.eq("")
    )
    assert list(classify(apart).predicted == "offen") == list(frame.Label == "")


def test_a_kept_label_column_keeps_its_letter_case(frame, classify):
    frame = frame.assign(Label=frame.Label.replace("=1+1", "Plain"))
    assert {"Plain", "plain"} <= set(classify(frame, "--keep", "label").predicted)


def test_a_class_sends_no_escape_code_but_keeps_its_name(frame, classify, capsys):
    out = classify(frame.assign(Label=frame.Label.replace("plain", "a\x1b[2J")))
    assert "a\x1b[2J" in set(out.predicted)
    assert r"a\x1b[2J: 8" in capsys.readouterr().out


@pytest.mark.parametrize("n_classes", [100, 200])
def test_many_numbered_classes_with_few_labels_are_not_an_id(n_classes, tmp_path):
    drawn = np.random.default_rng(0).integers(n_classes, size=3 * n_classes)
    y = read_labels(table_of(tmp_path, [*map(str, drawn), *[""] * 500]), 0, None)
    task = np.zeros(len(y))
    check_class_count(y, task, "refined")
    with pytest.raises(ValueError, match=f"{len(set(drawn))} classes; the limit is 30 for paper"):
        check_class_count(y, task, "paper")


def test_chance_counts_all_classes_when_tasks_share_one(tmp_path):
    table, task = table_of(tmp_path, list("abcd"), 0.4), np.array(list("sstt"))
    assert list(read_reliability(table, 1, np.array(list("abac"), object), task)) == [0.4] * 4
    with pytest.raises(ValueError, match=r"from 0\.5 \(chance\)"):
        read_reliability(table, 1, np.array(list("abcd"), object), task)
