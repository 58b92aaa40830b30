"""Whether the numbers from 1 to n are a feature or an index."""

import numpy as np
import pytest
from cli.small_table import FRAME, KNOWN, TRUTH, N, X

from mtssl.reader.features import read_features
from mtssl.reader.options import Options

RANKS = np.argsort(np.argsort(X.sum(axis=1))) + 1


@pytest.mark.parametrize(
    ("name", "values", "width"),
    [
        ("place", RANKS, 4),
        ("place", np.argsort(np.argsort(X[:, 2] * TRUTH + 11 * (1 - TRUTH))), 4),
        ("place", np.random.default_rng(1).permutation(N), 3),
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
