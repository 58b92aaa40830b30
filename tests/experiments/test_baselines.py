"""A user's own classifier is treated as Algorithm 1 is, and changes nothing else."""

import json
import re
import shutil
from hashlib import sha256
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import sklearn
from helpers import QUICK, ROOT, config_with, snakemake
from sklearn.base import BaseEstimator
from sklearn.pipeline import Pipeline
from snakemake.cli import parse_config

from experiments import InputError
from experiments.baselines import scoring
from experiments.baselines.config import TAKEN, Baseline
from experiments.baselines.looks import enlarged
from experiments.baselines.reporting import comparison
from experiments.baselines.told import class_shares
from experiments.beyond import studies
from experiments.declare.experiment import Run, generator
from experiments.declare.plot import Panel, Series
from experiments.jobs.job import Job
from experiments.output.dat import read_table, write_table
from experiments.paper import fig2_correlation, fig3_imbalance
from experiments.sampling import real
from experiments.sampling.features import Features
from experiments.sampling.sample import Sample
from experiments.steps import latex
from experiments.steps._script import tables_of
from experiments.workflow.catalogue import catalogue
from experiments.workflow.layers import read_config
from experiments.workflow.plan import Plan
from mtssl import MTSSLClassifier

RIDGE = "sklearn.linear_model.RidgeClassifier"
FIGURES = ["correlation_perf_2", "class_imbalances", "real_naive", "real_multi_task"]
FIGURES += ["real_semi_sup"]
TINY = Sample(np.eye(4), np.arange(4) % 2, np.array([0, 1, np.nan, np.nan]), np.zeros(4))
SPY = """
import numpy as np
from sklearn.base import BaseEstimator, ClassifierMixin

class Spy(ClassifierMixin, BaseEstimator):
    def __init__(self, says="X[:, 0] * 0"):
        self.says = says

    def fit(self, X, y, task):
        assert not hasattr(self, "seen_")
        self.seen_ = dict(X=X.copy(), y=y, task=task)
        X[:] = np.nan
        return self

    def predict(self, X, task):
        np.savez("seen.npz", scored=X, scored_task=task, **self.seen_)
        return eval(self.says)
"""


@pytest.fixture(autouse=True)
def elsewhere(users_folder):
    Path("spy.py").write_text(SPY)


def run_of(name, overlay):
    return Run(catalogue(config_with(overlay))[1][name].config, 0, "")


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("target", [1, 2])
def test_the_papers_classifier_as_a_baseline_errs_as_algorithm_1(target):
    own = {"estimator": "mtssl.MTSSLClassifier", "params": {"method": "paper"}}
    sizes = {"p": 60, "n_labeled": [40, 200], "n_unlabeled": [100, 80], "betas": [-0.8, 0.3]}
    overlay = {"baselines": {"own": own | {"sources": True, "unlabeled": True}}}
    run = run_of("correlation", overlay | {"correlation": sizes | {"target": target}})
    for seed, point in enumerate(fig2_correlation.points(run)[:-1] * 3):
        row = fig2_correlation.trial(run, point, generator(seed))
        assert 0 < row["opt_emp"] == row["own_emp"]
        assert row["own_gain"] == 0


def seen(sample, target=0, **entry):
    baseline = Baseline(estimator="spy.py:Spy", **entry)
    errors = scoring.errors({"spy": baseline}, sample, generator(0), target)["spy"]
    with np.load("seen.npz") as file:
        return dict(file) | {"errors": errors}


@pytest.mark.parametrize(
    ("entry", "rows"),
    [
        ({}, {4: (0, 0), 5: (1, 0)}),
        ({"sources": True}, {0: (1, 1), 1: (0, 1), 4: (0, 0), 5: (1, 0)}),
        ({"unlabeled": True}, {4: (0, 0), 5: (1, 0), 6: (-1, 0), 7: (-1, 0)}),
    ],
)
def test_it_sees_what_its_entry_allows_and_no_held_out_row(entry, rows):
    X, task = np.arange(10.0)[:, None], np.array([0, 0, 0, 0, 1, 1, 1, 1, -1, -1])
    probability = np.array([0.8, 0.2, np.nan, np.nan, 0, 1, np.nan, np.nan, np.nan, np.nan])
    found = seen(Sample(X, np.arange(10) % 2, probability, task), target=1, **entry)
    assert (
        dict(zip(found["X"][:, 0], zip(found["y"], found["task"], strict=True), strict=True))
        == rows
    )
    assert (sorted(found["scored"][:, 0]), list(found["scored_task"])) == ([8, 9], [0, 0])
    assert list(found["errors"]) == [0, 1]
    assert np.isfinite(X).all()


def test_real_rows_come_whole_and_their_order_tells_nothing():
    X = np.column_stack([np.arange(400) % 256, np.zeros(400)]).astype(np.uint8)
    features = Features(X, np.repeat(["a", "b"], 200), np.zeros(400, dtype=int), "")
    sample = real.draw(features, [real.Want("", "ab", 10, 380)], generator(0))
    found = seen(sample, params={"says": "np.arange(len(X)) >= len(X) / 2"})
    assert (found["X"].shape, found["X"].dtype) == ((10, 2), float)
    assert found["errors"].mean() == pytest.approx(0.5, abs=0.1)


PAPER = {"estimator": "mtssl.MTSSLClassifier", "sources": True, "unlabeled": True}
PAPER["params"] = {"method": "paper", "threshold": "min_error"}


def study_run(baselines, **study):
    study |= {"trials": 2, "methods": ["paper", *baselines], "sweep": {"p": [100]}}
    return run_of("studies/a", {"baselines": baselines, "studies": {"a": study}})


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(
    "study",
    [
        {"target": {"n_labeled": 100, "n_unlabeled": 400}},
        {"target": {"n_labeled": 40, "n_unlabeled": [320, 80]}},
        {"target": {"n_labeled": 200, "n_unlabeled": 400, "reliability": 0.7}},
        {
            "target": {"n_labeled": 40, "n_unlabeled": [320, 80]},
            "sources": {"a": {"n_labeled": 200, "n_unlabeled": [20, 180], "beta": -0.8}},
        },
    ],
    ids=["sure labels", "shares", "reliability", "a source's shares"],
)
def test_algorithm_1_does_not_beat_itself_in_a_study(study):
    run = study_run({"own": PAPER}, **study)
    (point,) = studies.points(run)
    gains = [studies.trial(run, point, generator(k))["own_gain"] for k in range(20)]
    assert abs(np.mean(gains)) < 0.01


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_nor_does_it_in_figure_3():
    run = run_of("imbalance", {"baselines": {"own": PAPER}})
    point = fig3_imbalance.points(run)[0]
    gains = [fig3_imbalance.trial(run, point, generator(k))["own_gain"] for k in range(10)]
    assert abs(np.mean(gains)) < 0.01


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(
    ("target", "gram", "missed"),
    [
        ({}, "estimated", None),
        ({"reliability": 0.7}, "estimated", "ridge was not told the labels' reliability."),
        ({"n_unlabeled": [30, 10]}, "estimated", "ridge was not told the classes' shares."),
        ({}, "known", "no baseline was told the true G."),
    ],
)
def test_the_answer_says_what_a_baseline_was_not_told(target, gram, missed):
    target = {"n_labeled": 40, "n_unlabeled": 40} | target
    run = study_run({"ridge": {"estimator": RIDGE}, "own": PAPER}, target=target, gram=gram)
    ((experiment, _),), (point,) = studies.experiments(run.config), studies.points(run)
    trials = [[studies.trial(run, point, generator(k))] for k in range(2)]
    (table,) = tables_of(studies, experiment, run, [point], [studies.theory(run, point)], trials)
    assert re.findall(r"Unlike Algorithm 1, (.*?\.)", table.notes["answer"]) == (
        [missed] if missed else []
    )


def test_shares_are_set_only_where_they_are_unset_and_we_know_the_rows():
    class Own(BaseEstimator):
        def __init__(self, inner):
            self.inner = inner

        def fit(self, X, y, task): ...

    def found(model, sources=True):
        return class_shares(model, Baseline(estimator="a.B", sources=sources), [0.25, None, 0.5])

    unset, target = MTSSLClassifier(), {0: 0.75, 1: 0.25}
    assert found(unset, sources=False) == {"class_shares": target}
    assert found(Pipeline([("a", unset)])) == {"a__class_shares": {0: target, 2: {0: 0.5, 1: 0.5}}}
    assert found(MTSSLClassifier(class_shares=target)) == found(Own(unset)) == {}


def test_figure_3_and_a_study_score_it_by_their_own_measures():
    overlay = {"baselines": {"spy": {"estimator": "spy.py:Spy"}, "unlisted": {"estimator": RIDGE}}}
    run = run_of("imbalance", overlay | {"imbalance": {"p": 9, "n_unlabeled": [10, 90]}})
    assert fig3_imbalance.trial(run, fig3_imbalance.points(run)[0], generator(0))["spy_emp"] == 0.5
    study = {"p": 9, "trials": 2, "methods": ["spy"], "target": {"n_unlabeled": [10, 90]}}
    run = run_of(
        "studies/a", overlay | {"studies": {"a": study | {"sweep": {"target.n_labeled": [8]}}}}
    )
    assert studies.trial(run, studies.points(run)[0], generator(0)) == {"spy_emp": 0.9}


@pytest.mark.parametrize(
    "says", ["X[:, 0] * 0 - 1", "X[:, 0] * np.nan", "X[:, :1] * 0", "[0]", "None", "['0'] * len(X)"]
)
def test_a_prediction_that_is_not_a_class_for_each_row_is_an_error(says):
    with pytest.raises(InputError, match=r"baselines\.spy: predict must give the class 0 or 1"):
        seen(TINY, params={"says": f"({says})"})


def test_an_exception_keeps_its_traceback_and_names_the_baseline(capsys):
    with pytest.raises(InputError, match=r"baselines\.spy: its code raised"):
        seen(TINY, params={"says": "1 / 0"})
    assert re.search(r'(?s)spy.py", line \d+, in predict.*ZeroDivision', capsys.readouterr().err)


@pytest.mark.parametrize(
    ("entries", "message"),
    [
        ("a: {estimator: nowhere.Class}", "baselines.a: No module named 'nowhere'"),
        ("a: {estimator: 'gone.py:Spy'}", "baselines.a: there is no file gone.py"),
        ("a: {estimator: spy.py}", "baselines.a: write the estimator as"),
        ("a: {estimator: Spy}", "baselines.a: write the estimator as"),
        ("a: {estimator: 'spy.py:Spi'}", "baselines.a: spy.py has no class Spi"),
        ("a: {estimator: sklearn.svm.SVD}", "baselines.a: sklearn.svm has no class SVD"),
        (f"a: {{estimator: {RIDGE}, params: {{alfa: 1}}}}", "baselines.a: .* argument 'alfa'"),
        ("a: {estimator: sklearn.linear_model.Ridge}", "baselines.a: Ridge is no classifier"),
        ("a: {estimator: fractions.Fraction}", "baselines.a: Fraction is no classifier"),
        (f"a: {{estimator: {RIDGE}, source: true}}", "baselines.a.source: unknown key"),
        (f"opt: {{estimator: {RIDGE}}}", "baselines: opt is the name of one of our"),
        (f"Ridge: {{estimator: {RIDGE}}}", "baselines.Ridge"),
        (", ".join(f"{name}: {{estimator: {RIDGE}}}" for name in "abcdefg"), "at most 6"),
    ],
)
def test_mistakes_are_refused_by_name(entries, message):
    with pytest.raises(InputError, match=message):
        Plan(config_with(f"baselines: {{{entries}}}"))


def test_no_column_of_a_figure_can_be_overwritten():
    names = [name for table in FIGURES for name in read_table(ROOT / f"results/{table}.dat")]
    found = {own[1] for name in names if (own := re.fullmatch(r"m_(\w+)_(emp|gain)", name))}
    assert {"opt", "centring"} <= found <= TAKEN


def test_params_are_read_as_typed_in_a_file_and_on_the_command_line():
    params = (
        "{alpha: 1e-3, positive: true, max_iter: null, class_weight: {0: 2, 1: 1.0}, solver: auto}"
    )
    entry = f"{{a: {{estimator: {RIDGE}, params: {params}}}}}"
    Path("c.yaml").write_text(f"baselines: {entry}")
    expected = {"alpha": 1e-3, "positive": True, "max_iter": None, "class_weight": {0: 2, 1: 1.0}}
    for files, words in [(["c.yaml"], []), ([], [f"baselines={entry}"])]:
        config = read_config([ROOT / "config/config.yaml", *files], parse_config(words))
        in_recipe = json.loads(json.dumps(catalogue(config)[1]["imbalance"].settings))
        found = Baseline(**in_recipe["baselines"]["a"]).params
        assert repr(found) == repr(expected | {"solver": "auto"})


def test_a_comparison_counts_clear_points_and_names_the_extremes():
    gains = {"a": 0.05, "b": 0.02, "c": -0.04, "d": -0.1}
    points = {place: {"m_r_gain": gain, "se_r_gain": 0.01} for place, gain in gains.items()}
    assert comparison("r", "R", points, 3).endswith(
        "better at 1 of 4 points, clearly worse at 2; largest gain 0.050 ± 0.010, with a; "
        "largest loss 0.100 ± 0.010, with d."
    )
    assert "; no gain; " in comparison("r", "R", {"d": points["d"]}, 3)


@pytest.mark.parametrize(
    ("errors", "low", "high"), [([0.1, 0.32], 0.1, 0.32), ([0.8, 0.2], 0.2, 0.3)]
)
def test_an_enlarged_panel_shows_a_good_baseline_and_cuts_a_bad_one_off(errors, low, high):
    frame = pd.DataFrame({"x": [0, 1], "y": [0.2, 0.3], "m_r_emp": errors, "se_r_emp": 0})
    panel = Panel("", "", [Series("t", "x", "y", 0)])
    found = enlarged(panel, {"r": Baseline(estimator=RIDGE)}, frame)
    assert found.y_range == pytest.approx((low, high), abs=0.012)
    assert [series.y for series in found.series] == ["y", "m_r_emp"]


def ridge_study(**keys):
    study = {"p": 30, "trials": 2, "methods": ["paper", "ridge"]} | keys
    study["target"] = {"n_labeled": 30, "n_unlabeled": 60}
    overlay = {"baselines": {"ridge": {"estimator": RIDGE}}, "studies": {"a": study}}
    return run_of("studies/a", overlay)


def test_a_study_tunes_a_baseline_on_the_same_draws():
    run = ridge_study(sweep={"baselines.ridge.params.alpha": [0.001, 100]})
    points = studies.points(run)
    trials = [[studies.trial(run, point, generator(k)) for point in points] for k in range(20)]
    theory = [studies.theory(run, point) for point in points]
    ((experiment, _),) = studies.experiments(run.config)
    (table,) = tables_of(studies, experiment, run, points, theory, trials)
    weak, strong = table.rows
    assert weak["m_paper_emp"] == strong["m_paper_emp"]
    assert weak["m_ridge_emp"] > strong["m_ridge_emp"] + 0.05
    assert weak["m_ridge_gain"] == pytest.approx(weak["m_paper_emp"] - weak["m_ridge_emp"])
    assert list(weak)[-2:] == ["m_ridge_gain", "se_ridge_gain"]
    answer = table.notes["answer"]
    assert "ridge is best with alpha of ridge at 100, at an end of the sweep" in answer
    assert "chosen on these same draws" in answer
    assert f"simulated error of Algorithm 1 stays at {weak['m_paper_emp']:.3f}" in answer
    assert "clearly worse at 1; " in answer


@pytest.mark.parametrize(("values", "kind"), [([1, 5.0], int), ([0.5, 1.0], float)])
def test_a_swept_parameter_keeps_the_type_of_its_values(values, kind):
    run = ridge_study(sweep={"p": [9]}, curves={"baselines.ridge.params.alpha": values})
    assert {type(point["curve"]) for point in studies.points(run)} == {kind}


def test_a_tiny_parameter_is_not_rounded_to_0():
    steps = {"from": 1e-14, "to": 1e-10, "points": 3, "scale": "log"}
    run = ridge_study(sweep={"baselines.ridge.params.alpha": steps}, goal=0.3, p=5)
    points = studies.points(run)
    trials = [[studies.trial(run, point, generator(k)) for point in points] for k in range(2)]
    theory = [studies.theory(run, point) for point in points]
    (table,) = tables_of(
        studies, studies.experiments(run.config)[0][0], run, points, theory, trials
    )
    write_table(Path("a.dat"), table.rows, {})
    assert list(read_table(Path("a.dat")).x) == pytest.approx([1e-14, 1e-12, 1e-10], abs=0)


@pytest.mark.parametrize(
    ("key", "message"),
    [("ridge.params.alfa", "argument 'alfa'"), ("paper.params.alpha", "lists no baseline paper")],
)
def test_a_sweep_that_would_change_nothing_is_refused(key, message):
    with pytest.raises(InputError, match=message):
        ridge_study(sweep={f"baselines.{key}": [1, 2]})


@pytest.mark.slow
def test_the_docs_example_reaches_its_figure_and_an_edit_reruns_only_its_users(tmp_path):
    section = (ROOT / "config/README.md").read_text("utf-8").split("## Your own method")[1]
    code, config = (
        re.search(rf"(?s)```{kind}\n(.*?)```", section)[1] for kind in ("python", "yaml")
    )
    Path("my_method.py").write_text(f"import my_helper\n{code}")
    Path("my_helper.py").write_text("")
    study = "p: 9, trials: 2, target: {n_unlabeled: 9}, sweep: {target.n_labeled: [4, 8]}"
    config += f"studies: {{a: {{{study}, methods: [means, paper]}}, b: {{{study}}}}}\n"
    Path("mine.yaml").write_text(config)
    output = snakemake(tmp_path, "correlation", "studies", *QUICK, "mine.yaml")
    assert re.search(r"means against Algorithm 1, .* better at \d of 5 points, .* beta = ", output)
    assert "Centred means" in Path("runs/mine/figures/correlation.tex").read_text("utf-8")
    assert read_table(Path("runs/mine/results/correlation_perf_2.dat")).m_means_emp.max() < 0.45
    record = json.loads(Path("runs/mine/results/studies/provenance.json").read_text("utf-8"))
    assert record["inputs"]["my_method.py"] == sha256(Path("my_method.py").read_bytes()).hexdigest()
    assert record["made_with"]["a.dat"]["scikit-learn"] == sklearn.__version__

    for file in (Path("my_helper.py"), Path("my_method.py")):
        original = file.read_text()
        file.write_text(original + "# edited\n")
        plan = snakemake(tmp_path, "correlation", "studies", "-n", *QUICK, "mine.yaml")
        assert set(re.findall(r"output: .*/simulate/([^/]+)/", plan)) == {
            "correlation",
            "studies.a",
        }
        file.write_text(original)


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs TeX")
def test_six_baselines_fit_a_column_and_change_no_other_cell(tmp_path):
    forest = {"estimator": "sklearn.ensemble.ExtraTreesClassifier", "params": {"n_estimators": 2}}
    title = "50% of $1 & a_b " + "long title " * 2
    more = {f"alone_estimate_{k}": forest | {"title": f"{title}{k}"} for k in range(4)}
    Path("more.json").write_text(json.dumps({"baselines": more}))
    arguments = [*QUICK, ROOT / "config/baselines.yaml", "more.json"]
    names = ["correlation", "imbalance", *FIGURES[2:]]
    files = [f"figures/{name}.tex" for name in names] + [f"results/{name}.dat" for name in FIGURES]
    snakemake(tmp_path, *(f"runs/baselines/{file}" for file in files), *arguments)
    snakemake(tmp_path, *(f"runs/quick/results/{name}.dat" for name in FIGURES), *QUICK)
    kinds = ["m_{}_emp", "s_{}_emp", "se_{}_emp", "m_{}_gain", "se_{}_gain"]
    added = [kind.format(name) for name in ["logistic", "ridge", *more] for kind in kinds]
    for name, ours in zip(
        FIGURES, ["opt_emp", "opt_emp_avg", "opt_emp", "multi_emp", "opt_emp"], strict=True
    ):
        plain, full = (
            read_table(Path(f"runs/{run}/results/{name}.dat")) for run in ("quick", "baselines")
        )
        assert list(full) == [*plain, *added]
        assert full[list(plain)].equals(plain)
        assert list(full.m_ridge_gain) == pytest.approx(
            list(full[f"m_{ours}"] - full.m_ridge_emp), abs=1e-7
        )

    Path("runs/baselines/results/numbers.tex").touch()
    captions = dict.fromkeys(names, "A caption.")
    latex.main(Job({"root": "runs/baselines", "captions": captions}, [Path("a.pdf")]))

    table = "results/class_imbalances.dat"
    split = ["--config", "output_dir=split", "trials_per_job=3"]
    snakemake(tmp_path, f"split/{table}", *arguments, *split)
    assert Path("split", table).read_bytes() == Path("runs/baselines", table).read_bytes()
