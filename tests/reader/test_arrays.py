import h5py
import numpy as np
import pytest
from scipy import sparse
from scipy.io import savemat
from scipy.io.matlab import MatlabOpaque

from mtssl.reader import matlab
from mtssl.reader.features import read_features
from mtssl.reader.options import Options

X = np.array([[1.5, -2, 1200.25], [0.25, 3, 4], [7, 8e-5, 9], [1, 2, 3.5]])
NAMES = ["café", "thé", "café", "thé"]


def read(path, **options):
    matrix, labels = read_features(path, Options("file.", **options))
    return (matrix.toarray() if sparse.issparse(matrix) else matrix).tolist(), list(labels)


def save_7(path, content):
    """As savemat, but the value "string" becomes the opaque object that MATLAB writes for one."""

    def element(kind, data):
        return np.array([kind, len(data)], "<u4").tobytes() + data + bytes(-len(data) % 8)

    strings = [
        name for name, value in content.items() if isinstance(value, str) and value == "string"
    ]
    savemat(path, {"ids": np.uint32([[0xDD000000, 2, 1, 1, 1, 1]])})
    ids = path.read_bytes()[128:]
    savemat(path, {k: v for k, v in content.items() if k not in strings}, do_compression=True)
    for name in strings:
        texts = b"".join(element(1, text.encode()) for text in (name, "MCOS", "string"))
        flags = element(6, np.array([17, 0], "<u4").tobytes())
        path.write_bytes(path.read_bytes() + element(14, flags + texts + ids))


def save_7_3(path, content):
    def write(group, name, value):
        if isinstance(value, dict):
            node, kind = group.create_group(name), "struct"
            for key, inner in value.items():
                write(node, key, inner)
        elif sparse.issparse(value):
            node, kind = group.create_group(name), "double"
            node.update(data=value.data, ir=np.uint64(value.indices), jc=np.uint64(value.indptr))
            node.attrs["MATLAB_sparse"] = np.uint64(value.shape[0])
        elif isinstance(value, str) and value == "string":
            node, kind = group.create_dataset(name, data=np.uint32([[0xDD000000, 2, 1]])), value
            node.attrs["MATLAB_object_decode"] = 3
        elif (value := np.asarray(value)).dtype == object:
            store = group.file.require_group("#refs#")
            cells = [[write(store, str(len(store)), cell).ref for cell in value]]
            node, kind = group.create_dataset(name, data=cells, dtype=h5py.ref_dtype), "cell"
        elif value.dtype.kind == "U":
            codes = [[*map(ord, text.ljust(4))] for text in value.flat]
            node, kind = group.create_dataset(name, data=np.uint16(codes).T), "char"
        else:
            node, kind = group.create_dataset(name, data=np.atleast_2d(value).T), "double"
        node.attrs["MATLAB_class"] = np.bytes_(kind)
        return node

    with h5py.File(path, "w", userblock_size=512) as file:
        for name, value in content.items():
            write(file, name, value)
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM")


@pytest.fixture(params=[save_7, save_7_3])
def mat(request, tmp_path):
    def save(**content):
        request.param(tmp_path / "f.MAT", content)
        return tmp_path / "f.MAT"

    return save


@pytest.mark.parametrize("layout", [np.array, np.transpose, sparse.csc_array])
@pytest.mark.parametrize("labels", [np.array(NAMES), np.array(NAMES, object), np.arange(4.0) % 2])
def test_mat_files(layout, labels, mat):
    content = {"fts": layout(X), "who": labels, "note": "text", "n": 4}
    expected = X.tolist(), list("0101") if labels[0] == 0 else NAMES
    assert read(mat(**content)) == expected
    assert read(mat(data={"train": content}), labels="data.train.who") == expected


def test_a_square_matrix_keeps_matlabs_rows(mat):
    assert read(mat(X=np.tri(4), y=[1, 2, 1, 2]), samples="rows")[0] == np.tri(4).tolist()


def test_a_struct_does_not_rival_the_variables_beside_it_unless_it_has_labels(mat):
    assert read(mat(X=X, gnd=[1, 2, 1, 2], fit={"W": 2 * X, "fold": [1, 1, 2, 2]}))[0] == X.tolist()
    with pytest.raises(ValueError, match=r"ambiguous.* set file\.labels"):
        read(mat(X=X, fold=[1, 1, 2, 2], meta={"labels": [1, 2, 1, 2]}))


def test_a_fold_is_not_taken_for_labels_that_are_matlab_strings(capsys, mat):
    path = mat(X=X, species="string", note="string", fold=[1, 1, 2, 2])
    with pytest.raises(
        ValueError, match=r"a MATLAB string.* cellstr.* If 'fold' holds the classes"
    ):
        read(path)
    with pytest.raises(ValueError, match=r"save cellstr\(species\)"):
        read(path, labels="species")
    assert read(path, labels="fold")[1] == list("1122")
    assert read(mat(X=X, note="string", y=[1, 2, 1, 2]))[1] == list("1212")
    assert "'note' is a MATLAB string" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("key", "fields"),
    [
        ("None", {"s0": b"species", "s1": b"MCOS", "s2": b"string", "arr": 0}),
        ("species", {"_TypeSystem": "MCOS", "_Class": "string", "_ObjectMetadata": 0}),
    ],
    ids=["before SciPy 1.18", "since"],
)
def test_a_matlab_string_in_either_form_of_scipy(key, fields, tmp_path, monkeypatch):
    value = np.array([tuple(fields.values())], dtype=[(field, object) for field in fields])
    savemat(tmp_path / "f.mat", {"X": X})
    monkeypatch.setattr(matlab, "loadmat", lambda *_, **__: {key: MatlabOpaque(value)})
    assert "save cellstr(species)" in str(matlab.load_mat(tmp_path / "f.mat")["species"])


def test_a_row_without_a_class_is_left_out_aloud(mat, capsys):
    path = mat(X=sparse.csc_array(X), y=[1, np.nan, 1, 2])
    assert read(path) == (X[[0, 2, 3]].tolist(), list("112"))
    assert "rows left out, having '' for a class: 2" in capsys.readouterr().err


@pytest.mark.parametrize("kind", [sparse.csr_array, sparse.csc_array, sparse.coo_array])
def test_sparse_npz(kind, tmp_path):
    sparse.save_npz(tmp_path / "f.npz", kind(X))
    np.savez(tmp_path / "g.npz", y=NAMES, **np.load(tmp_path / "f.npz"))
    assert read(tmp_path / "g.npz") == (X.tolist(), NAMES)


def test_ambiguous_arrays_are_listed_with_the_key_that_settles_them(tmp_path):
    path = tmp_path / "f.npz"
    np.savez(path, xs=X, xt=2 * X, ys=NAMES, square=np.tri(4))
    with pytest.raises(ValueError, match=r"xs \(4, 3\), xt \(4, 3\).* set file\.matrix"):
        read(path)
    with pytest.raises(ValueError, match=r"set file\.samples$"):
        read(path, matrix="square")
    assert read(path, matrix="xt")[0] == (2 * X).tolist()
    assert read(path, matrix="square", samples="columns")[0] == np.tri(4).T.tolist()


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ({"X": X, "y": np.array(NAMES, dtype=object)}, "'y' is a pickled array"),
        ({"X": np.where(X == 9, np.nan, X), "y": NAMES}, "row 3, column 3 of 'X'"),
        ({"X": X, "Y": np.eye(4, 2), "names": list("abc")}, "not one-hot"),
        ({"X": X, "y": [1, 2]}, "no matrix of numbers has a row or column for each label"),
    ],
)
def test_bad_arrays_are_named(content, message, tmp_path):
    np.savez(tmp_path / "f.npz", **content)
    with pytest.raises(ValueError, match=message):
        read(tmp_path / "f.npz")


@pytest.mark.parametrize("name", ["f.npz", "f.mat", "hdf5.mat"])
@pytest.mark.parametrize("kept", [0, 0.1, 0.5, 0.97])
def test_truncated_files(name, kept, tmp_path):
    path = tmp_path / name
    save = {"f.mat": savemat, "hdf5.mat": save_7_3}.get(name, lambda p, c: np.savez(p, **c))
    save(path, {"X": X, "y": np.arange(4)})
    path.write_bytes(path.read_bytes()[: int(kept * path.stat().st_size)])
    with pytest.raises(ValueError, match="truncated or damaged"):
        read(path)
