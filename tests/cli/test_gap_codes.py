"""Which values are codes for a gap, and what becomes of them."""

import numpy as np
import pandas as pd
import pytest
from cli.small_table import FRAME, KNOWN, TRUTH, N, X
from scipy.stats import zscore

from mtssl.gap_codes import find_gap_codes
from mtssl.reader.features import read_features
from mtssl.reader.options import Options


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


def test_all_gap_codes_share_one_warning(given_to_fit):
    codes = {3: -999, 4: 9999, 5: -9}
    frame = FRAME.assign(a=FRAME.a.mask(FRAME.index.isin(codes), pd.Series(codes)))
    frame.loc[7, "b"] = 777
    with pytest.warns(UserWarning, match="-999 .*'a', as does -9 .*; 9999 .*; 777 .*'b'") as caught:
        given_to_fit(frame)
    assert len(caught) == 1


@pytest.mark.filterwarnings("error")
def test_a_code_whose_labels_favour_a_class_stays(given_to_fit, capsys):
    price = np.where(TRUTH, 999, 200 + np.arange(N) % 7)
    assert given_to_fit(FRAME.assign(price=price))[0][:, 3].tolist() == price.tolist()
    assert "Far values of the column 'price' are left alone" in capsys.readouterr().err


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


@pytest.mark.parametrize("file", ["f.csv", "f.npz"])
def test_the_workflow_reads_a_gap_code_as_a_gap(file, tmp_path, capsys):
    frame = FRAME[KNOWN].assign(a=[-999, -999, 9999, *X[3:80, 0]])
    frame.to_csv(tmp_path / "f.csv", index=False)
    np.savez(tmp_path / "f.npz", X=frame[list("abc")], y=TRUTH[KNOWN])
    found = read_features(tmp_path / file, Options()).X
    assert found[:, 0].tolist() == [*[np.median(X[3:80, 0])] * 3, *X[3:80, 0]]
    assert "-999 is read as a gap in the columns" in capsys.readouterr().err
