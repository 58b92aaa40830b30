import re
import shutil

import numpy as np
import pytest
import yaml
from helpers import ROOT, compile_plots, config_with, jobs_of, snakemake

import mtssl
from experiments.beyond import studies
from experiments.beyond._studies.goal import reached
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
    least = int(
        re.search(r"Algorithm 1 errs at most 0.2 with (\d+) or more labels", answer_of(run))[1]
    )
    before, after = (
        mtssl.optimal_design(mtssl.Setting(60, [[4]], [[n / 2] * 2], [[30, 30]])).law.errors()[0]
        for n in (least - 1, least)
    )
    assert before > 0.2 >= after


def test_a_goal_below_the_bound():
    assert "No method can reach an error of 0.15" in answer_of(run_of(goal=0.15))  # Q(1) is 0.159


def test_a_goal_on_both_sides_of_a_peak():
    assert reached(lambda x: 1 - x**2, [-1, 0, 1], 0.75, False) == "-0.5 or less, or 0.5 or more"


def with_trials(run, method, errors):
    columns = [{f"m_{method}_emp": error, f"se_{method}_emp": 0.002} for error in errors]
    rows = [row | own for row, own in zip(theory_of(run), columns, strict=True)]
    return studies.tables(run, rows)[0].notes["answer"]


def test_a_goal_without_a_theory_names_only_simulated_values():
    run = run_of(methods=["refined"], trials=2, goal=0.25, sweep={"p": [20, 40, 60, 80]})
    assert (
        "With 20 to 40 features, its error is below 0.25. "
        "With 60 features, its error is 0.249 ± 0.002, which is too close to 0.25 to tell. "
        "With 80 features, its error is 0.300 ± 0.002, which is above 0.25."
        in with_trials(run, "refined", [0.2, 0.22, 0.249, 0.3])
    )


def test_an_answer_leads_with_a_simulation_that_refutes_it():
    source = {"near": {"n_unlabeled": 100, "beta": 0.9}}
    sweep, curves = {"sources.near.n_unlabeled": [100, 2000]}, {"target.n_labeled": [40]}
    run = run_of(sources=source, sweep=sweep, curves=curves, goal=0.22, trials=2)
    predicted = [row["m_paper_th"] for row in theory_of(run)]
    assert predicted[0] > 0.22 > predicted[1]
    answer = with_trials(run, "paper", [0.3, 0.3])
    assert answer.startswith(
        "Simulation refutes the theory's answer for Algorithm 1: with 2000 unlabeled rows in "
        "source 'near' and 40 labels in the target, it errs 0.300 ± 0.002"
    )
    assert "G cannot be estimated for a task without labels" in answer
    # A gap on the same side of the goal leaves the answer as it is.
    assert "refutes" not in with_trials(run, "paper", [predicted[0] + 0.05, predicted[1]])


def test_a_question_of_worth_gets_a_yes_or_a_no():
    worth = {"at": 80, "against": 20, "against_curve": 1}
    run = run_of(curves={"target.reliability": [0.6, 0.7, 0.9, 1]}, worth=worth, trials=2)
    answer = with_trials(run, "paper", [0.5, 0.4, 0.5, 0.301, 0.5, 0.2, 0.3, 0.1])
    found = re.findall(r"(Yes|No|About equal) with 80 labels .*? reliability of ([\d.]+)", answer)
    assert found == [("No", "0.6"), ("About equal", "0.7"), ("Yes", "0.9")]


def test_alpha_is_swept_in_multiples_of_the_smallest():
    run = run_of(sources={}, methods=["paper", "naive"], trials=2, sweep={"alpha": [1.5, 50]})
    setting = mtssl.Setting(60, [[4]], [[20, 20]], [[30, 30]])
    errors = []
    for row in theory_of(run):
        alpha = row["x"] * mtssl.smallest_alpha(setting, [[1]])
        expected = mtssl.score_law(setting, [[1]], alpha, [-1, 1]).errors().mean()
        assert [row["m_paper_th"], row["m_naive_th"]] == pytest.approx([expected] * 2)
        errors.append([studies.trial(run, row, generator(0, k))["paper_emp"] for k in range(100)])
        assert np.mean(errors[-1]) == pytest.approx(expected, abs=0.015)
    assert errors[0] != errors[1]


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
        ({"methods": ["refined"]}, "only paper, matched, naive have one"),
        ({"methods": ["ridge"], "trials": 2}, "studies.a.methods: 'ridge' is not one of paper,"),
        ({"alpha": 1}, "studies.a.alpha: 1 is refused"),
        ({"alpha": 2, "methods": ["matched"]}, "alpha applies to the methods paper and naive"),
        ({"worth": {"at": 30, "against": 20}}, "worth.at must be one of [20, 80]"),
        ({"p": None}, "needs either p or features"),
        ({"p": None, "features": "mnist", "trials": 2}, "target.classes is missing"),
    ],
)
def test_bad_studies_are_named(changes, message):
    with pytest.raises(ValueError, match=re.escape(message)):
        run_of(**changes)


@pytest.mark.slow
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
        "studies": {"white": BASE | {"trials": 4, "question": "Is {α_1} <b> 5%?"}, "digits": real}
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

    assert r"**Is {α_1} \<b> 5%?**" in (tmp_path / "results/studies/README.md").read_text("utf-8")
    config["studies"]["white"]["question"] = "Another?"
    (tmp_path / "c.yaml").write_text(yaml.dump(config))
    planned = snakemake(tmp_path, "studies", "--dry-run", "--configfile", "c.yaml")
    assert not re.search("rule (simulate|theory)", planned)

    first = (tmp_path / "results/studies/white.dat").read_text()
    config["studies"]["white"]["goal"] = 0.25
    (tmp_path / "c.yaml").write_text(yaml.dump(config))
    output = snakemake(tmp_path, "studies", "--cores", "1", "--configfile", "c.yaml")
    assert [jobs_of(output).get(step) for step in ("simulate", "tabulate")] == [None, 1]
    assert (tmp_path / "results/studies/white.dat").read_text().endswith(first[-200:])
    assert (
        "Algorithm 1 errs at most 0.25 with" in (tmp_path / "results/studies/README.md").read_text()
    )
