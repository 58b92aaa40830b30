"""docs/tour.py runs as a script, and answers at every corner of its sliders."""

import re
import runpy
import subprocess
import sys
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from helpers import ROOT, literal_scores
from threadpoolctl import threadpool_info, threadpool_limits

import mtssl

pytestmark = pytest.mark.slow
pytest.importorskip("marimo")
TOUR = ROOT / "docs/tour.py"


@pytest.fixture(scope="module")
def tour():
    return SimpleNamespace(**runpy.run_path(str(TOUR)))


@pytest.fixture
def question(tour):
    return tour.Question(
        p=40, mean_norm=1, beta=-0.6, n_labeled=50, n_unlabeled=100, n_source=100, reliability=0.85
    )


def test_it_runs_as_a_script(tmp_path):
    subprocess.run([sys.executable, TOUR], cwd=tmp_path, check=True)


def test_corners_of_the_sliders_give_errors_above_the_bound(tour):
    ends = [(10, 1000), (0.05, 3), (-1, 0, 1), (2, 5000), (0, 5000), (0, 10, 5000), (0.5, 0.51, 1)]
    rng = np.random.default_rng(0)
    for _ in range(30):
        question = tour.Question(*(values[rng.integers(len(values))] for values in ends))
        if question.obstacle():
            with pytest.raises(ValueError, match="no information"):
                mtssl.optimal_design(question.setting())
            continue
        errors = tour.errors_to_compare(question, tour.tuned_error(question))
        assert all(errors["Bayes bound"] - 1e-6 <= error <= 1 for error in errors.values()), errors
        assert 0 <= tour.chance_of_swap(question, mtssl.optimal_design(question.setting())) <= 0.5


def test_the_printed_setting_has_each_sliders_value(question):
    numbers = re.findall(r"-?\d[\d.]*", replace(question, n_source=300).in_words())
    assert numbers == ["40", "1", "-0.6", "300", "50", "100", "0.85"]


def test_classes_that_are_the_same_get_a_message(question):
    assert "half the time" in replace(question, mean_norm=0).obstacle()


@pytest.mark.parametrize(
    ("change", "answer"),
    [
        ({"n_labeled": 10, "n_unlabeled": 0, "n_source": 0}, "most here is twice the labels"),
        ({"n_labeled": 4, "n_unlabeled": 200, "n_source": 0}, "is twice the unlabeled rows"),
        ({"n_labeled": 2, "n_unlabeled": 0, "beta": 1}, "most here is twice the source"),
        ({"beta": 0, "n_source": 200}, "*worse*"),
        ({"mean_norm": 3, "n_labeled": 5000}, "No doubling helps"),
    ],
)
def test_advice_names_what_helps(tour, question, change, answer):
    question = replace(question, reliability=1, **change)
    assert answer in tour.advice(tour.tuned_error(question), tour.errors_after_doubling(question))


def test_a_change_is_the_difference_of_the_printed_errors(tour, question):
    text = tour.advice(0.1956, {"a": 0.1906, "b": 0.1914, "c": 0.1964, "d": 0.1966})
    assert text.count("0.191, better by 0.005") == 2
    assert "0.196, no change" in text
    assert "0.197, *worse* by 0.001" in text
    errors = {"Target alone": 0.1956, "Algorithm 1": 0.1914}
    assert "by 0.005" in tour.comparison(question, mtssl.optimal_design(question.setting()), errors)


def test_one_simulated_sample_is_the_literal_solve(tour, question):
    design, rng = mtssl.optimal_design(question.setting()), np.random.default_rng(0)
    target, target_labels = tour.draw_task(np.eye(40)[0], 50, 100, 0.85, rng)
    source, source_labels = tour.draw_task([-0.6, 0.8] @ np.eye(2, 40), 100, 0, 1, rng)
    probability = np.concatenate([target_labels, np.full(100, np.nan), source_labels])
    X, task = np.vstack([target, source]), np.repeat([0, 1], [150, 100])
    expected = literal_scores(X, probability, task, design.coupling, design.alpha, design.labels)
    found = tour.solve_one_sample(question, design, np.random.default_rng(0))
    assert found == pytest.approx(expected[50:150])


def test_the_simulation_errs_as_the_law_says_and_is_drawn(tour, question):
    design = mtssl.optimal_design(question.setting())
    scores, report = tour.simulate(question, design)
    errors = np.mean(scores[:, 0] >= 0), np.mean(scores[:, 1] < 0)
    assert errors == pytest.approx(design.law.errors(), abs=0.02)
    assert f"{np.mean(errors):.3f} of the unlabeled rows were wrong" in report
    bars = {"Algorithm 1": 0.2}
    assert tour.picture(design, bars, scores) != tour.picture(design, bars, None)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"n_unlabeled": 0}, "no unlabeled rows"),
        ({"p": 10, "n_labeled": 2, "n_unlabeled": 10, "n_source": 0}, "That leaves out"),
    ],
)
def test_the_simulation_says_what_it_cannot_do(tour, question, change, message):
    question = replace(question, **change)
    assert message in tour.simulate(question, mtssl.optimal_design(question.setting()))[1]


def test_the_simulation_runs_on_one_thread(tour, question, monkeypatch):
    threads = set()

    def solve(*args, **kwargs):
        threads.update(pool["num_threads"] for pool in threadpool_info())
        raise np.linalg.LinAlgError

    monkeypatch.setitem(tour.solve_one_sample.__globals__, "solve", solve)
    with threadpool_limits(2):
        tour.simulate(question, mtssl.optimal_design(question.setting()))
    assert threads == {1}


@pytest.mark.parametrize(
    ("field", "offer"),
    [("n_source", "twice the source"), ("n_unlabeled", "twice the unlabeled rows")],
)
def test_only_what_is_there_is_doubled(tour, question, field, offer):
    offers = set(tour.errors_after_doubling(question))
    assert offers - set(tour.errors_after_doubling(replace(question, **{field: 0}))) == {offer}


def comparison(tour, question):
    design = mtssl.optimal_design(question.setting())
    errors = tour.errors_to_compare(question, tour.tuned_error(question))
    return tour.comparison(question, design, errors), design, errors


@pytest.mark.parametrize(
    ("change", "verdict"),
    [
        ({}, "source helps"),
        ({"beta": 0, "n_source": 1000}, "source harms"),
        ({"mean_norm": 3, "n_labeled": 5000}, "source makes no difference"),
        ({"n_source": 0}, "no source"),
    ],
)
def test_the_source_is_judged_in_words_beside_the_four_errors(tour, question, change, verdict):
    text, _, errors = comparison(tour, replace(question, **change))
    assert verdict in text
    assert len(errors) == 4
    assert all(f"{name}: {error:.3f}" in text for name, error in errors.items())


@pytest.mark.parametrize(
    ("mean_norm", "beta", "sign", "line"),
    [
        (1.5, 0.3, -1, "are flipped at a positive β"),
        (1.5, -0.3, 1, "are not flipped at a negative β"),
        (0.5, 0.3, 1, ""),
        (0.5, -0.3, -1, ""),
    ],
)
def test_source_labels_against_the_sign_of_beta_are_explained(tour, mean_norm, beta, sign, line):
    text, design, _ = comparison(tour, tour.Question(10, mean_norm, beta, 400, 1000, 400, 1))
    assert np.sign(design.labels[1, 1]) == sign
    assert line in text if line else "flipped" not in text


@pytest.mark.parametrize(
    ("change", "matters"),
    [
        ({}, True),
        ({"n_labeled": 2, "reliability": 0.9}, True),
        ({"n_source": 400}, True),
        ({"n_source": 400, "beta": 0}, True),
        ({"n_source": 10, "beta": -0.05, "reliability": 0.5}, True),
        ({"reliability": 0.7}, False),
        ({"n_source": 400, "beta": 1}, False),
        ({"mean_norm": 0.05}, False),  # swaps are common, but the prediction is 0.5 anyway
    ],
)
def test_the_warning_shows_where_swaps_spoil_the_prediction(tour, change, matters):
    question = replace(tour.Question(10, 3, 0.6, 100, 250, 0, 0.51), **change)
    design = mtssl.optimal_design(question.setting())
    scores, _ = tour.simulate(question, design)
    wrong = ((scores >= 0) != [False, True]).reshape(-1, question.n_unlabeled).mean(axis=1)
    assert (wrong.mean() > design.law.errors().mean() + 0.02) == matters
    assert ("of Algorithm 1" in tour.swap_warning(question, design)) == matters
    # A share of 1,000 samples has a standard error of up to 0.016.
    assert tour.chance_of_swap(question, design) == pytest.approx(np.mean(wrong > 0.5), abs=0.05)


def test_the_target_alone_gets_its_own_warning(tour):
    question = tour.Question(10, 3, 1, 100, 250, 400, 0.51)
    warning = tour.swap_warning(question, mtssl.optimal_design(question.setting()))
    assert "0.004 of the target alone.** In about 42% of samples" in warning
