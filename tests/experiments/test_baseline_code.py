"""A baseline's curve comes from the code that its user has now, and from the seed alone."""

import os
import py_compile
import re
import sys
from hashlib import sha256
from pathlib import Path

import pytest
from helpers import QUICK, ROOT, by_hand, config_with, snakemake

from experiments import InputError
from experiments.baselines import files, scoring
from experiments.baselines.config import Baseline
from experiments.baselines.loading import classifier
from experiments.declare.experiment import generator
from experiments.output.dat import read_table
from experiments.sampling import gaussian
from experiments.workflow.layers import read_config
from experiments.workflow.plan import Plan

pytestmark = [
    pytest.mark.usefixtures("users_folder"),
    pytest.mark.filterwarnings("ignore::UserWarning"),
]
SWAPPED = gaussian.draw(gaussian.two_tasks(10, 1.5, -1, [20, 200], [200, 20]), generator(0))
START = """
import os, random
import numpy as np
from sklearn.base import BaseEstimator, ClassifierMixin, TransformerMixin
from sklearn.ensemble import VotingClassifier
from sklearn.linear_model import RidgeClassifier, RidgeClassifierCV
from sklearn.model_selection import GridSearchCV, GroupKFold, KFold
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer as Same
from sklearn.tree import ExtraTreeClassifier
from mtssl import MTSSLClassifier

PAPER, GRID = MTSSLClassifier("paper"), {"min_alpha": [1.1]}

class Flip(TransformerMixin, BaseEstimator):
    def fit(self, X, y):
        return self

    def transform(self, X, task=0):
        return X * np.reshape(1 - 2 * task, (-1, 1))

class Scale(TransformerMixin, BaseEstimator):
    def fit(self, X, y):
        return self

    def transform(self, X):
        return X

class Asks(ClassifierMixin, BaseEstimator):
    def fit(self, X, y, groups=None):
        self.ridge_ = RidgeClassifier().fit(X * (1 - 2 * groups[:, None]), y)
        return self

    def predict(self, X):
        return self.ridge_.predict(X)

class Coin(ClassifierMixin, BaseEstimator):
    def fit(self, X, y):
        return self

    def predict(self, X):
        return (np.random.rand(len(X)) + [random.random() for _ in X] > 1).astype(int)

class Forwards(Asks):
    def fit(self, X, y, task=0):
        return super().fit(X, y, task + 0 * y)

class Heir(Forwards):
    def fit(self, X, y, **others):
        return super().fit(X, y, **others)

class Bare(BaseEstimator):
    fit, transform = Scale.fit, Scale.transform

def asking(model):
    import sklearn
    with sklearn.config_context(enable_metadata_routing=True):
        return model.set_fit_request(groups="task")
"""


def error_of(model, seed=0, file="own.py", **entry):
    Path(file).parent.mkdir(exist_ok=True)
    Path(file).write_text(f"{START}\ndef make():\n    return {model}\n")
    baseline = Baseline(estimator=f"{file}:make", **entry)
    return scoring.errors({"own": baseline}, SWAPPED, generator(seed))["own"].mean()


@pytest.mark.parametrize(
    "model",
    [
        "make_pipeline(Same(), PAPER)",
        "make_pipeline(Same(), 'passthrough', make_pipeline(Same(), PAPER))",
        "GridSearchCV(PAPER, GRID, cv=KFold(2))",
        "make_pipeline(Same(), GridSearchCV(PAPER, GRID, cv=KFold(2)))",
        "GridSearchCV(make_pipeline(Same(), PAPER), {}, cv=KFold(2), error_score='raise')",
    ],
)
def test_a_wrapper_that_does_nothing_changes_no_error(model):
    assert error_of(model, sources=True) == error_of("PAPER", file="bare.py", sources=True) < 0.2


@pytest.mark.parametrize(
    ("model", "is_told"),
    [
        ("make_pipeline(Flip(), RidgeClassifier())", True),
        ("asking(Asks())", True),
        ("make_pipeline(Bare(), Heir())", True),
        ("RidgeClassifierCV()", False),
        ("make_pipeline(Same(), asking(Asks()))", True),
        ("make_pipeline(Same(), RidgeClassifier())", False),
    ],
)
def test_any_step_can_take_the_task_and_without_one_the_rows_are_pooled(model, is_told):
    assert error_of(model, sources=True) == pytest.approx(0.1 if is_told else 0.9, abs=0.07)


@pytest.mark.parametrize(
    ("model", "name"),
    [
        ("VotingClassifier([('a', PAPER)])", "MTSSLClassifier"),
        ("GridSearchCV(PAPER, GRID, scoring='accuracy')", "MTSSLClassifier"),
        ("GridSearchCV(make_pipeline(Flip(), RidgeClassifier()), {})", "Flip"),
        ("GridSearchCV(make_pipeline(RidgeClassifier()), {'ridgeclassifier': [PAPER]})", "MTSSL"),
    ],
)
def test_a_part_that_would_lose_its_task_is_refused_if_there_are_sources(model, name):
    with pytest.raises(InputError, match=f"own: with `sources: true`, {name}.* takes `task`"):
        error_of(model, sources=True)
    assert error_of(model) < 0.3


@pytest.mark.parametrize(
    "model",
    [
        "Coin()",
        "GridSearchCV(make_pipeline(Coin()), {'coin': [Coin(), ExtraTreeClassifier()]}, n_jobs=2)",
        "GridSearchCV(ExtraTreeClassifier(), {'max_depth': [1, 9]}, cv=KFold(3, shuffle=True))",
    ],
)
def test_global_generators_follow_the_trials_seed(model):
    first, second = ([error_of(model, seed) for seed in range(4)] for _ in range(2))
    assert first == second != [first[0]] * 4


def test_each_member_of_a_vote_has_a_seed_of_its_own():
    vote = "VotingClassifier([(f't{k}', ExtraTreeClassifier()) for k in range(15)])"
    many = sum(error_of(vote, seed) for seed in range(5))
    assert many < sum(error_of("ExtraTreeClassifier()", s, "one.py") for s in range(5)) - 0.2


@pytest.mark.parametrize("file", ["own.py", "json.py", "v1.2.py"])
def test_a_users_classes_can_be_pickled_and_no_cache_outlives_a_fit(file):
    assert error_of("make_pipeline(Scale(), RidgeClassifier(), memory='cache')", file=file) < 0.3
    assert not list(Path().glob("cache/**/*.pkl"))


def test_code_keeps_its_working_folder_to_itself():
    Path("deep").mkdir()
    Path("deep/alpha.txt").write_text("2")
    Path("deep/own.py").write_text(
        f"{START}\nos.chdir(os.path.dirname(__file__))\n"
        "def make():\n    return RidgeClassifier(np.loadtxt('alpha.txt').item())\n"
    )
    before, own = Path.cwd(), {"own": Baseline(estimator="deep/own.py:make")}
    assert all(scoring.errors(own, SWAPPED, generator(k))["own"].mean() < 0.3 for k in (0, 1))
    assert Path.cwd() == before


def test_a_supervised_classifier_is_told_which_key_misleads_it():
    with pytest.raises(InputError, match="With `unlabeled: true` it is fitted on y = -1"):
        error_of("RidgeClassifier()", unlabeled=True)


def test_words_stay_as_typed():
    entry = "estimator: a.B, params: {metric: infinity, C: inf, title: 3}, title: 1.10"
    Path("c.yaml").write_text(f"baselines: {{a: {{{entry}}}}}")
    found = Baseline(**read_config(["c.yaml"], {})["baselines"]["a"])
    assert found.params == {"metric": "infinity", "C": float("inf"), "title": 3}
    assert found.title == "1.10"


@pytest.mark.parametrize("second", ["helper", "other"])
def test_two_folders_never_share_a_helper(second):
    for folder, helper in [("a", "helper"), ("b", second)]:
        Path(folder).mkdir()
        Path(folder, f"{helper}.py").write_text(f"only_{folder} = 1")
        Path(folder, "method.py").write_text(f"from {helper} import only_{folder}\n{START}")
    config = config_with({"baselines": {k: {"estimator": f"{k}/method.py:Coin"} for k in "ab"}})
    if second == "helper":
        with pytest.raises(InputError, match=r"b: `import helper` would load .*a/helper.py"):
            Plan(config)
    else:
        Plan(config)
        assert {"b/method.py", "b/other.py"} < set(files.made_of("b/method.py")[0])


@pytest.mark.parametrize(
    "line",
    ["import lib.helper", "import sys; sys.path.append(__file__[:-9] + 'lib'); import helper"],
)
def test_nor_do_they_share_one_in_a_subfolder(line):
    for folder in "ab":
        Path(folder, "lib").mkdir(parents=True)
        Path(folder, "lib/helper.py").touch()
        Path(folder, "method.py").write_text(f"{line}\n{START}")
    config = config_with({"baselines": {k: {"estimator": f"{k}/method.py:Coin"} for k in "ab"}})
    with pytest.raises(InputError, match=r"b: `import .*helper` would load .*a/lib/helper.py"):
        Plan(config)


def test_bytecode_of_a_file_with_the_same_size_and_date_is_not_run():
    file = Path("helper.py")
    file.write_text("says = 0")
    py_compile.compile(file)
    stat = file.stat()
    file.write_text("says = 1")
    os.utime(file, ns=(stat.st_atime_ns, stat.st_mtime_ns))
    Path("own.py").write_text(f"import helper\n{START}")
    classifier("own", Baseline(estimator="own.py:Coin"))
    assert sys.modules["helper"].says == 1


@pytest.mark.parametrize(
    ("home", "origin", "is_tracked"),
    [("site", None, False), ("site", '{"dir_info": {}}', True), ("work", None, True)],
    ids=["from an index", "from a folder", "hidden by a checkout"],
)
def test_a_version_identifies_only_a_package_from_an_index(home, origin, is_tracked, monkeypatch):
    info = Path("site/theirs-1.0.dist-info")
    for folder in (info, Path(home, "theirs")):
        folder.mkdir(parents=True)
    Path(home, "theirs/__init__.py").write_text("")
    Path(home, "theirs/old.py").write_text("print 'never imported'")
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: theirs\nVersion: 1.0\n")
    (info / "top_level.txt").write_text("theirs\n")
    if origin:
        (info / "direct_url.json").write_text(origin)
    for folder in ("site", home):
        monkeypatch.syspath_prepend(Path(folder).resolve())
    tracked = {f"{home}/theirs/__init__.py", f"{home}/theirs/old.py"}
    checksums, packages = files.made_of("theirs")
    assert (set(checksums), packages) == ((tracked, set()) if is_tracked else (set(), {"theirs"}))


def test_our_own_classifier_counts_by_its_files():
    checksums, packages = files.made_of("mtssl")
    assert str(ROOT.resolve() / "mtssl/classifier/estimator.py") in checksums
    assert "scikit-learn" in packages


RIDGE = """
import os
from sklearn.linear_model import RidgeClassifier

class Own(RidgeClassifier):
    def fit(self, X, y):
        {}
        return super().fit(X, y)
"""
TABLE = "runs/quick/results/class_imbalances.dat"
LOG = "runs/quick/data/logs/simulate/imbalance/*/*.log"
RUN = [TABLE, *QUICK, "--config", "baselines={own: {estimator: 'own.py:Own'}}"]


@pytest.mark.slow
def test_the_header_has_the_checksum_of_the_code_that_ran():
    Path("own.py").write_text(RIDGE.format("pass"))
    output = snakemake(".", "-p", *RUN)
    checksum = sha256(Path("own.py").read_bytes()).hexdigest()[:12]
    assert read_table(Path(TABLE)).attrs["baseline own"].endswith(f"code {checksum}")
    assert not next(Path().glob(LOG)).read_text()

    Path("own.py").write_text(RIDGE.format("y = 1 - y"))
    ran = by_hand(output, "simulate", check=False)
    assert "own.py has changed since this job was planned" in ran.stderr


@pytest.mark.slow
def test_an_import_that_cannot_be_followed_draws_a_warning():
    Path("hidden.py").touch()
    Path("own.py").write_text(RIDGE.format("__import__('hidden')"))
    assert re.findall(r"a baseline loads .*/(\S+) in", snakemake(".", *RUN)) == ["hidden.py"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("line", "logged"),
    [
        ("print('#', file=open(__file__, 'a'), flush=True)", "own.py has changed"),
        ("os._exit(1)", "baselines.own: its code is running"),
    ],
)
def test_a_job_that_is_upset_writes_nothing_and_its_log_says_why(line, logged):
    Path("own.py").write_text(RIDGE.format(line))
    snakemake(".", *RUN, check=False)
    assert logged in next(Path().glob(LOG)).read_text()
    assert not list(Path().glob("runs/quick/data/store/simulate/imbalance/*/trials*"))
