"""The parts of Algorithm 1: none is the naive method, all are Algorithm 1, and each is itself."""

from dataclasses import replace

import numpy as np
import pytest
from helpers import ROOT, config_with, literal_scores
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import minimize_scalar

import mtssl
from experiments.checks import uncertain_check
from experiments.checks._parts import ARMS, fitted, predicted_error
from experiments.output.dat import read_table
from experiments.paper._own_error import own_predictions
from experiments.sampling import gaussian
from mtssl.methods.estimation import prepare
from mtssl.methods.rules import naive, paper
from mtssl.theory.tuning import Choices, paper_design

BETAS = st.integers(-100, 100).map(lambda percent: percent / 100)
CHOICES = st.builds(
    Choices,
    naive_alpha=st.sampled_from([2, 10]),
    top_eigenvalue=st.sampled_from(["larger", "sample"]),
    naive_coupling=st.sampled_from(["ones", "paper"]),
)


def unequal(beta, mean_norm=1):
    gram = 4 * mean_norm**2 * np.array([[1, beta], [beta, 1]])
    return mtssl.Setting(30, gram, [[10, 30], [50, 40]], [[30, 30], [5, 5]])


@given(BETAS, st.sampled_from([1, 30]), CHOICES, st.integers(0, 99))
def test_no_part_is_naive_and_all_four_are_paper(beta, mean_norm, choices, seed):
    """Also where the classes are so far apart that every predicted error rounds to 0."""
    sample = gaussian.draw(unequal(beta, mean_norm), np.random.default_rng(seed))
    arms = fitted(prepare(sample.X, sample.probability, sample.task), choices)
    for arm, method in [("naive", naive), ("opt", paper)]:
        (rule,) = method(prepare(sample.X, sample.probability, sample.task), [0], choices)
        assert arms[arm].design.alpha == rule.design.alpha
        assert arms[arm].scores == pytest.approx(rule.scores, rel=1e-7, abs=1e-10)
        assert arms[arm].threshold == pytest.approx(rule.threshold)


@given(BETAS, CHOICES, st.integers(0, 1))
def test_the_same_holds_in_theory(beta, choices, target):
    setting = unequal(beta)
    assert predicted_error(setting, ARMS["naive"], choices, target) == pytest.approx(
        gaussian.naive_law(setting, choices, target).errors(0).mean()
    )
    assert predicted_error(setting, ARMS["opt"], choices, target) == pytest.approx(
        paper_design(setting, choices, target).law.errors().mean(), abs=1e-6
    )


@pytest.mark.parametrize("arm", ARMS)
def test_each_arm_has_just_its_parts_and_solves_equation_7(arm):
    truth = unequal(-0.5)
    sample = gaussian.draw(truth, np.random.default_rng(0))
    rule = fitted(gaussian.problem_of(sample, truth, "known"), Choices(naive_alpha=2.345))[arm]
    chosen, parts = rule.design, ARMS[arm]
    assert chosen.coupling[0, 1] == pytest.approx(0.5 if "coupling" in parts else 1)
    assert (np.abs(chosen.labels) == 1).all() == ("labels" not in parts)
    assert (rule.threshold == 0) == ("threshold" not in parts)
    other = fitted(gaussian.problem_of(sample, truth, "known"), Choices(naive_alpha=7))[arm]
    assert (other.design.alpha == chosen.alpha) == ("alpha" in parts)

    data = sample.X, sample.probability, sample.task
    literal = literal_scores(*data, chosen.coupling, chosen.alpha, chosen.labels)[sample.task == 0]
    unlabeled = np.isnan(sample.probability[sample.task == 0])
    assert rule.scores[unlabeled] == pytest.approx(literal[unlabeled])


def test_the_search_minimises_the_error_of_the_parts_as_they_are_set():
    setting, ones = unequal(0.6), np.ones((2, 2))
    top = mtssl.smallest_alpha(setting, ones)

    def error(log_multiple):
        law = mtssl.score_law(setting, ones, top * np.exp(log_multiple), [-1, 1, -1, 1])
        return law.errors(0).mean()

    best = minimize_scalar(error, bounds=np.log([1.1, 1000]), method="bounded").fun
    assert predicted_error(setting, ARMS["plus_alpha"], Choices()) == pytest.approx(best, abs=1e-5)


def test_the_committed_ends_are_the_errors_of_the_figures():
    def table(name):
        return read_table(ROOT / f"results/{name}.dat")

    theory, simulated = table("ingredients"), table("real_ingredients")
    figure_2 = table("correlation_perf_2").set_index("beta").loc[theory.x[theory.figure == 2]]
    figure_7 = table("real_naive").set_index("nl").loc[simulated.nl]
    for arm in ("naive", "opt"):
        shown = [*figure_2[f"m_{arm}_th"], table("class_imbalances")[f"m_{arm}_th_avg"][0]]
        assert list(theory[f"m_{arm}_th"]) == pytest.approx(shown, abs=1e-6)
        assert list(simulated[f"m_{arm}_emp"]) == list(figure_7[f"m_{arm}_emp"])


@pytest.mark.parametrize("factor", [1, 0.2])
def test_the_floor_on_g_is_that_share_of_its_standard_error(factor):
    keys = config_with({"uncertain_labels": {"gram_floor": factor}})["uncertain_labels"]
    rng = np.random.default_rng(3)
    sure = gaussian.draw(mtssl.Setting(200, [[4]], [[214, 214]], [[200, 200]]), rng)
    sample = gaussian.with_doubt(sure, 0.55, rng)
    problem = uncertain_check.UncertainLabels(**keys).problem(sample)
    error = np.sqrt(400) / (428 * np.nanvar(sample.probability))
    assert problem.unbiased_gram[0, 0] < error
    assert problem.setting.gram[0, 0] == pytest.approx(
        max(factor * error, problem.unbiased_gram[0, 0])
    )


def test_the_two_predictions_are_those_of_a_fitted_model():
    sample = gaussian.draw(unequal(0.5), np.random.default_rng(1))
    sample = replace(sample, task=0 * sample.task)
    problem = prepare(sample.X, sample.probability, sample.task, [0.5])
    model = mtssl.MTSSLClassifier("paper", class_shares={0: 1, 1: 1})
    model.fit(sample.X, sample.probability)
    found = own_predictions(paper(problem, [0])[0])
    assert found["estimate"] == pytest.approx(model.designs_[0].law.errors().mean())
    assert found["corrected"] == pytest.approx(model.estimated_error_[0])
