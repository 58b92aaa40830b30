"""How a table's columns become the features, classes and groups of the fit."""

import sys

import numpy as np
import pandas as pd
import pytest
from cli.small_table import FRAME, KNOWN, TRUTH, N, X
from scipy import sparse

from mtssl.cli import main
from mtssl.reader import matrix
from mtssl.reader.features import read_features
from mtssl.reader.options import Options


@pytest.mark.parametrize(("n_gaps", "width"), [(4, 3), (5, 4)])
def test_five_gaps_gain_a_marker_which_equal_gaps_share(n_gaps, width, given_to_fit):
    gaps = np.arange(N) % 80 < 1
    gaps[80 * n_gaps :] = False
    found, _ = given_to_fit(FRAME.assign(a=FRAME.a.mask(gaps), c=FRAME.c.mask(gaps)))
    assert found.shape == (N, width)
    assert (found[:, 3:] == gaps[:, None]).all()


@pytest.mark.parametrize(
    ("cells", "width"), [(["x"], 5), ([1], 4), ([2.5, 3], 5), ([1, 2, "?!"], 3)]
)
def test_a_rare_finding_is_read_by_the_command_and_the_workflow(
    cells, width, given_to_fit, tmp_path
):
    def frame(count):
        found = np.full(N, None)
        found[: 30 * count : 30] = np.resize(np.array(cells, dtype=object), count)
        return FRAME.assign(finding=found)

    assert given_to_fit(frame(3))[0].shape == (N, 3)
    found, _ = given_to_fit(frame(10))
    assert found.shape == (N, width)
    assert read_features(tmp_path / "in.csv", Options()).X.tolist() == found[KNOWN].tolist()


def test_many_categories_are_kept_and_stored_sparsely_if_large(given_to_fit, monkeypatch):
    frame = pd.concat([FRAME] * 8).assign(firm=[f"firm {k % 1500:04}" for k in range(8 * N)])
    dense, _ = given_to_fit(frame)
    assert np.array_equal(dense[:, 3:], np.eye(1500)[np.arange(8 * N) % 1500])
    monkeypatch.setattr(matrix, "MAX_DENSE_BYTES", 2**20)
    found, _ = given_to_fit(frame)
    assert sparse.issparse(found)
    assert np.array_equal(found.toarray(), dense)


@pytest.mark.filterwarnings("ignore:the features are too anisotropic")
@pytest.mark.parametrize("has_signal", [True, False])
def test_a_wide_column_is_scaled_down_unless_it_holds_the_signal(
    has_signal, tmp_path, monkeypatch, capsys
):
    income = 1000 * (np.random.default_rng(2).standard_normal(N) + 3 * TRUTH * has_signal)
    noise = np.random.default_rng(3).standard_normal((N, 100))
    frame = pd.DataFrame(noise).assign(label=FRAME.label) if has_signal else FRAME
    frame.assign(income=income).to_csv(tmp_path / "f.csv", index=False)
    words = ["mtssl", "classify", str(tmp_path / "f.csv"), "--label", "label", "--method", "paper"]
    monkeypatch.setattr(sys, "argv", words)
    main()
    assert ("The columns are standardised" in capsys.readouterr().err) != has_signal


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


def test_groups_reach_the_classifier_and_are_no_feature(given_to_fit, capsys):
    frame = FRAME.assign(patient=["", "", *(f"p{k // 2}" for k in range(N - 2))])
    found, groups = given_to_fit(frame, "--group", "patient", "--id", "patient")
    assert "row 2, column 'patient': the group is missing (2 in" in capsys.readouterr().err
    assert found.tolist() == X.tolist()
    assert pd.factorize(groups)[0][:6].tolist() == [0, 1, 2, 2, 3, 3]
