import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import minimize
from scipy.stats import norm

import mtssl
from experiments.paper import _uncertain as uncertain
from experiments.sampling import gaussian
from mtssl.theory.fixed_point import equivalent
from mtssl.theory.tuning import (
    Choices,
    best_designs,
    matched_coupling,
    paper_coupling,
    paper_design,
    smallest_alpha,
)

FIGURE_2 = gaussian.TwoTasks(p=200, mean_norm=1, n_labeled=[100, 1000], n_unlabeled=[250, 250])
FIGURE_5 = uncertain.OneTask(p=200, n_unlabeled=400, n_kept=0)


def error_of(setting, scaled_coupling):
    return best_designs(setting, scaled_coupling, np.ones(1), [0])[0].law.errors().mean()


@pytest.mark.parametrize(
    ("beta", "expected"),
    [
        (-1, [0.81829958, 0.1771886, 0.17682442, 0.17530187]),
        (0, [0.47126426, 0.27028466, 0.25238677, 0.24407944]),
        (0.5, [0.29738073, 0.24701436, 0.23431854, 0.22842804]),
    ],
)
def test_figure_2_against_a_separate_implementation(beta, expected):
    setting = FIGURE_2.setting(beta)
    found = [
        gaussian.naive_law(setting, Choices()).errors(0).mean(),
        paper_design(setting, Choices()).law.errors().mean(),
        error_of(setting, matched_coupling(setting)),
        mtssl.bayes_error(setting),
    ]
    assert found == pytest.approx(expected, abs=1e-7)


def test_figure_3_against_a_separate_implementation():
    setting = mtssl.Setting(200, [[4]], [[50, 950]], [[200, 200]])
    design = paper_design(setting, Choices())
    assert design.labels[0] == pytest.approx([-(0.5**0.5), 0.5**0.5])
    assert design.law.equal_error_threshold() == pytest.approx(-0.12987711, abs=2e-5)
    assert design.law.errors() == pytest.approx([0.19977744] * 2)
    assert gaussian.naive_law(setting, Choices()).errors(0) == pytest.approx([0.0577535, 0.4568051])


@pytest.mark.parametrize(
    ("difficulty", "r", "ratio"),
    [(0.25, 0.5, 0.92528236), (0.5, 0.7, 0.54034344), (1.5, 0.5, 0.011217174)],
)
def test_figure_5_against_a_separate_implementation(difficulty, r, ratio):
    assert 200 / uncertain.n_imprecise(FIGURE_5, difficulty, 200, r) == pytest.approx(ratio)


@pytest.mark.parametrize("r", [0.6, 0.9, 1])
def test_closed_form_of_one_task_equals_the_law_at_its_best_alpha(r):
    same = r**2 + (1 - r) ** 2
    confusion = [[[same, 1 - same], [1 - same, same]]]
    setting = mtssl.Setting(200, [[4]], [[150, 150]], [[200, 200]], confusion)
    fine = Choices(alpha_range=(1.0001, 100), alpha_steps=2000)
    expected = norm.sf(uncertain.snr(FIGURE_5, 0.5, 0, 300, r) ** 0.5)
    assert paper_design(setting, fine).law.errors()[0] == pytest.approx(expected, abs=1e-6)


@given(st.integers(0, 10**6), st.integers(1, 4))
def test_no_labels_beat_the_optimal_ones(seed, n_tasks):
    rng = np.random.default_rng(seed)
    means, counts = rng.standard_normal((n_tasks, 4)), rng.integers(1, 200, (2, n_tasks, 2))
    if n_tasks > 2:  # B is singular: one task has no labels, and one has only labels
        counts[0, 1] = counts[1, 2] = 0
    setting = mtssl.Setting(150, means @ means.T, *counts)
    coupling = paper_coupling(setting)
    alpha = 1.3 * smallest_alpha(setting, coupling)
    best = best_designs(setting, coupling, np.array([alpha]), [0])[0]
    for size in (1e-3, 0.1, 10):
        labels = best.labels + size * rng.standard_normal(best.labels.shape)
        other = mtssl.score_law(setting, coupling, alpha, labels)
        assert other.errors().mean() >= best.law.errors().mean() - 1e-12
    if n_tasks > 2:  # the solution of least norm
        assert [*best.labels[1], best.labels[2].sum()] == pytest.approx([0, 0, 0], abs=1e-9)


@pytest.mark.parametrize(
    "setting",
    [
        FIGURE_2.setting(0.5),
        mtssl.Setting(
            200,
            [[5, -2.5], [-2.5, 4]],
            [[80, 120], [300, 100]],
            [[250, 100], [50, 100]],
            [[[0.8, 0.2], [2 / 15, 13 / 15]], [[8 / 9, 1 / 9], [1 / 3, 2 / 3]]],
        ),
    ],
    ids=["balanced", "imbalanced, uncertain"],
)
def test_matched_coupling_equals_a_numerical_optimum(setting):
    def error(entries):
        root = np.array([[entries[0], 0], entries[1:]])
        admissible = equivalent(setting, root @ root.T, np.ones(1)).admissible[0]
        return error_of(setting, root @ root.T) if admissible else 1

    found = minimize(error, [0.2, 0.05, 0.1], method="Nelder-Mead", options={"fatol": 1e-9})
    assert error_of(setting, matched_coupling(setting)) == pytest.approx(found.fun, abs=1e-6)


def test_matched_is_within_0_009_of_the_bound_over_figure_2():
    for beta in np.linspace(-1, 1, 21):
        setting = FIGURE_2.setting(beta)
        assert 0 < error_of(setting, matched_coupling(setting)) - mtssl.bayes_error(setting) < 0.009


def test_optimal_design_is_what_score_law_confirms():
    setting = FIGURE_2.setting(-0.5)
    design = mtssl.optimal_design(setting, target=1)
    law = mtssl.score_law(setting, design.coupling, design.alpha, design.labels, target=1)
    assert design.coupling == pytest.approx(np.array([[1, 0.5], [0.5, 1]]))
    assert design.law.errors() == pytest.approx(law.errors())
    assert mtssl.optimal_design(setting).law.errors() == pytest.approx([0.24701436] * 2)
    with pytest.raises(ValueError, match="target must be a task"):
        mtssl.optimal_design(setting, 2)
