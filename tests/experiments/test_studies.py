import re
import shutil

import numpy as np
import pytest
import yaml
from experiments.beyond._goal import reached
from helpers import ROOT, compile_plots, config_with, snakemake

import mtssl
from experiments.beyond import studies
from experiments.declare.experiment import Run, generator
from experiments.output.dat import read_table
from experiments.workflow.catalogue import catalogue

BASE = {
    "p": 60,
    "target": {"n_labeled": 40, "n_unlabeled": 60},
    "sources": {"near": {"n_labeled": 60, "beta": 0.7}},
    "sweep": {"target.n_labeled": [20, 80]},
}


def run_of(**changes):
    study = {key: value for key, value in (BASE | changes).items() if value is not None}
    return Run(catalogue(config_with({"studies": {"a": study}}))[1]["studies/a"].config, 0, "")


def theory_of(run):
    return [point | studies.theory(run, point) for point in studies.points(run)]


def answer_of(run):
    return studies.tables(run, theory_of(run))[0].notes["answer"]


def test_the_setting_of_figure_2_gives_its_theory():
    figure = read_table(ROOT / "results/correlation_perf_2.dat")
    run = run_of(
        p=200,
        methods=["paper", "naive"],
        target={"n_labeled": 100, "n_unlabeled": 250},
        sources={"other": {"n_labeled": 1000, "n_unlabeled": 250}},
        sweep={"sources.other.beta": {"from": -1, "to": 1, "points": 21}},
    )
    rows = theory_of(run)
    for ours, theirs in [
        ("x", "beta"),
        ("m_paper_th", "m_opt_th"),
        ("m_naive_th",) * 2,
        ("best",) * 2,
    ]:
        assert [row[ours] for row in rows] == pytest.approx(list(figure[theirs]), abs=1e-7)


def test_copies_pairs_and_reliabilities_make_the_right_setting():
    source = {"n_labeled": [30, 10], "reliability": 0.9, "beta": 0.5, "copies": 2, "mean_norm": 2}
    run = run_of(sources={"near": source}, sweep={"sources.near.n_labeled": [80]})
    setting = studies.points(run)[0]["_scenario"].setting
    assert setting.gram == pytest.approx(np.array([[4, 4, 4], [4, 16, 4], [4, 4, 16]]))
    assert setting.n_labeled[1] == pytest.approx([60 * 0.9 + 20 * 0.1, 60 * 0.1 + 20 * 0.9])


@pytest.mark.parametrize("n_unlabeled", [0, 200])
def test_simulation_meets_theory_with_imbalance_and_doubt(n_unlabeled):
    target = {"n_labeled": [90, 150], "n_unlabeled": [3, 1], "reliability": 0.85}
    sweep = {"target.n_unlabeled": [n_unlabeled]}
    run = run_of(p=100, trials=2, methods=["paper", "matched", "naive"], target=target, sweep=sweep)
    (row,) = theory_of(run)
    trials = [studies.trial(run, row, generator(0, k)) for k in range(100)]
    for method in ("paper", "matched", "naive"):
        found = np.mean([trial[f"{method}_emp"] for trial in trials])
        assert found == pytest.approx(row[f"m_{method}_th"], abs=0.015)
        assert row["best"] <= row[f"m_{method}_th"]


@pytest.mark.parametrize(
    "counts", [[20, 800], [4, 8], [2000, 4000]], ids=["inside", "above", "below"]
)
def test_a_goal_is_solved_on_the_theory(counts):
    run = run_of(sources={}, goal=0.2, sweep={"target.n_labeled": counts})
    least = int(re.search(r"by paper from (\d+)", answer_of(run))[1])
    before, after = (
        mtssl.optimal_design(mtssl.Setting(60, [[4]], [[n / 2] * 2], [[30, 30]])).law.errors()[0]
        for n in (least - 1, least)
    )
    assert before > 0.2 >= after


def test_a_goal_below_the_bound():
    assert "no method can reach it" in answer_of(run_of(goal=0.15))  # Q(1) is 0.159


def test_a_goal_on_both_sides_of_a_peak():
    assert reached(lambda x: 1 - x**2, [-1, 0, 1], 0.75, False) == "up to -0.5 and from 0.5"


def test_a_goal_without_a_theory_is_interpolated():
    run = run_of(methods=["refined"], trials=2, goal=0.25)
    rows = [row | {"m_refined_emp": e} for row, e in zip(theory_of(run), [0.3, 0.2], strict=True)]
    assert (
        "from 50 (interpolated from the noisy simulation)"
        in studies.tables(run, rows)[0].notes["answer"]
    )


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"gaol": 0.2}, "studies.a.gaol: unknown key"),
        ({"target": {"n_labeled": 4, "beta": 1}}, "studies.a.target.beta: unknown key"),
        ({"sweep": {"sources.far.beta": [0]}}, "sources.far.beta cannot be swept"),
        ({"sweep": {"sources.near.beta": [0, 2]}}, "sources.near.beta: 2 is refused"),
        ({"sweep": {"target.n_labeled": [2.5]}}, "target.n_labeled: 2.5 is refused"),
        ({"sweep": {"target.n_labeled": [0, 4]}}, "the target needs a label of each class"),
        ({"sweep": {"p": {"from": 0, "to": 9, "points": 3, "scale": "log"}}}, "must lie above 0"),
        ({"sweep": {"p": [9], "target.mean_norm": [1]}}, "sweep needs one key"),
        ({"sweep": {"sources.near.copies": [10**9]}}, "limit of 50 tasks"),
        ({"sweep": {"p": list(range(2, 300))}}, "200 points in all"),
        ({"sweep": {"p": [10**6]}, "trials": 2}, "past the limit of 5e+07"),
        ({"sources": {"near": {"n_labeled": 9}}}, "sources.near.beta is missing"),
        ({"methods": ["refined"]}, "refined have no theory"),
        ({"p": None}, "needs either p or features"),
        ({"p": None, "features": "mnist", "trials": 2}, "target.classes is missing"),
    ],
)
def test_bad_studies_are_named(changes, message):
    with pytest.raises(ValueError, match=re.escape(message)):
        run_of(**changes)


def test_the_workflow_runs_studies_alone_and_reruns_only_the_edited_one(tmp_path):
    real = {
        "features": "mnist",
        "trials": 3,
        "methods": ["paper", "refined"],
        "target": {"classes": [0, 1], "n_labeled": 10, "n_unlabeled": 40},
        "sources": {"other": {"classes": [6, 7], "n_labeled": 20, "reliability": 0.9}},
        "sweep": {"sources.other.copies": [0, 2]},
        "curves": {"target.n_unlabeled": [0, 40]},
    }
    config = {
        "studies": {"white": BASE | {"trials": 4, "question": "Is {α_1} 5%?"}, "digits": real}
    }
    (tmp_path / "c.yaml").write_text(yaml.dump(config))
    snakemake(tmp_path, "studies", "--configfile", "c.yaml")
    assert [path.name for path in (tmp_path / "results").iterdir()] == ["studies"]
    assert len(list((tmp_path / "figures/studies").iterdir())) == 6
    if shutil.which("pdflatex"):
        compile_plots(tmp_path, "figures/studies")
    digits = read_table(tmp_path / "results/studies/digits.dat")
    assert list(digits)[:3] == ["x", "curve", "m_paper_emp"]
    assert digits[["m_paper_emp", "m_refined_emp"]].max(axis=None) < 0.15

    first = (tmp_path / "results/studies/white.dat").read_text()
    config["studies"]["white"]["goal"] = 0.25
    (tmp_path / "c.yaml").write_text(yaml.dump(config))
    output = snakemake(tmp_path, "studies", "--cores", "1", "--configfile", "c.yaml")
    assert set(re.findall(r"rule table_studies_(\w+)", output)) == {"white"}
    assert (tmp_path / "results/studies/white.dat").read_text().endswith(first[-200:])
    assert "an error of 0.25 is reached" in (tmp_path / "results/studies/README.md").read_text()
