import numpy as np
import pytest
from helpers import literal_kernel, literal_scores, mixture
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import minimize_scalar
from scipy.stats import norm

import mtssl
from experiments.paper import _printed as printed
from mtssl.theory.fixed_point import equivalent
from mtssl.theory.tuning import paper_coupling, smallest_alpha

THREE = {
    "gram": [[4, 2, -1.5], [2, 5, -1], [-1.5, -1, 3]],
    "n_labeled": [[40, 160], [300, 60], [100, 100]],
    "n_unlabeled": [[250, 150], [50, 100], [0, 0]],
}
COUPLING = [[1, 0.5, 0.4], [0.5, 1, 0.3], [0.4, 0.3, 1]]
LABELS = [-1, 0.7, -0.2, 0.9, 0.5, 0.1]
ONE = mtssl.Setting(200, [[4]], [[100, 100]], [[200, 200]])


def test_values_of_a_separate_implementation():
    setting = mtssl.Setting(200, **THREE)
    law = mtssl.score_law(setting, COUPLING, 4.25, LABELS)
    assert [*law.means, law.std**2] == pytest.approx([-0.32609843, 0.2730909, 0.14643077])
    assert smallest_alpha(setting, np.array(COUPLING)) == pytest.approx(3.2533213)

    confusion = [[[0.8, 0.2], [2 / 15, 13 / 15]], [[8 / 9, 1 / 9], [1 / 3, 2 / 3]]]
    counts = [[80, 120], [300, 100]], [[250, 100], [50, 100]]
    setting = mtssl.Setting(200, [[5, 2.5], [2.5, 4]], *counts, label_confusion=confusion)
    law = mtssl.score_law(setting, [[1, 0.5], [0.5, 1]], 8, [-1, 0.6, -0.4, 0.8])
    assert [*law.means, law.std**2] == pytest.approx([-0.099844804, 0.15303402, 0.021616414])


@pytest.mark.parametrize(
    ("version", "expected"),
    [
        ("theorem", [-0.25371917, 0.2092492, 0.086686668]),
        ("appendix", [-0.32837193, 0.27081739, 0.14520374]),
    ],
)
def test_printed_formulas_match_a_separate_transcription(version, expected):
    setting = mtssl.Setting(200, **THREE)
    means, variance = printed.moments(setting, np.array(COUPLING), 4.25, np.array(LABELS), version)
    assert [*means, variance] == pytest.approx(expected)


INDEFINITE = [[1, 0.9, 0, 0.9], [0.9, 1, 0.9, 0], [0, 0.9, 1, 0.9], [0.9, 0, 0.9, 1]]


@pytest.mark.parametrize(
    ("p", "coupling", "flipped"),
    [
        (100, COUPLING, 0),
        (100, np.ones((3, 3)), 0.2),
        (900, COUPLING, 0.2),
        (120, INDEFINITE, 0),
    ],
    ids=["p below n", "singular, uncertain", "p above n, uncertain", "four tasks, indefinite"],
)
def test_law_against_literal_simulation(p, coupling, flipped):
    n_tasks = len(coupling)
    gram = (3 * np.eye(4) + np.outer([2, 1, -1, 1], [2, 1, -1, 1]))[:n_tasks, :n_tasks]
    n_labeled = np.array([[20, 70], [90, 30], [40, 40], [10, 30]])[:n_tasks]
    n_unlabeled = np.array([[100, 60], [30, 50], [0, 0], [20, 20]])[:n_tasks]
    labels = [*LABELS, -0.4, 0.3][: 2 * n_tasks]
    # Labels claim a reliability of 0.9, and a share `flipped` of them is wrong: not calibrated.
    claimed = 0.9 if flipped else 1
    said = np.array([[claimed, 1 - claimed], [1 - claimed, claimed]])
    wrong = np.array([[1 - flipped, flipped], [flipped, 1 - flipped]])
    shares = (n_labeled / n_labeled.sum(axis=1, keepdims=True)) @ wrong
    products = np.einsum("ts,sj,sk->tjk", shares, said, said)
    setting = mtssl.Setting(p, gram, n_labeled, n_unlabeled, [wrong @ said] * n_tasks, products)
    alpha = 1.7 * smallest_alpha(setting, np.array(coupling))

    rng, runs = np.random.default_rng(0), []
    for _ in range(60):
        X, classes, probability, task = mixture(rng, p, gram, n_labeled, n_unlabeled)
        flip = np.arange(len(X)) % 5 < 5 * flipped
        probability = np.where(flip, 1 - probability, probability) * (2 * claimed - 1) + 1 - claimed
        runs.append(literal_scores(X, probability, task, coupling, alpha, labels))
    for target in (0, 1):
        law = mtssl.score_law(setting, coupling, alpha, labels, target)
        for j in (0, 1):
            scores = np.array(runs)[:, np.isnan(probability) & (task == target) & (classes == j)]
            assert scores.mean() == pytest.approx(law.means[j], abs=0.08 * law.std)
            assert scores.std() == pytest.approx(law.std, rel=0.06)


@pytest.mark.parametrize("strength", [0.1, 3], ids=["bulk", "spike"])
def test_smallest_alpha_is_the_top_eigenvalue_of_a_large_sample(strength):
    arguments = THREE | {"gram": strength * np.array(THREE["gram"])}
    X, _, _, task = mixture(np.random.default_rng(1), 600, **arguments)
    top = np.linalg.eigvalsh(literal_kernel(X, task, COUPLING))[-1]
    setting = mtssl.Setting(600, **arguments)
    assert smallest_alpha(setting, np.array(COUPLING)) == pytest.approx(top, rel=0.05)


@given(st.integers(0, 10**6), st.integers(1, 6), st.floats(1.01, 30))
def test_newton_finds_the_fixed_point_of_plain_iteration(seed, n_tasks, margin):
    rng = np.random.default_rng(seed)
    means = rng.standard_normal((n_tasks, 3)) * rng.uniform(0.1, 2)
    setting = mtssl.Setting(
        rng.integers(5, 900), means @ means.T, *rng.integers(1, 300, (2, n_tasks, 2))
    )
    coupling = paper_coupling(setting)
    alpha = margin * smallest_alpha(setting, coupling)
    delta, scaled = np.zeros(n_tasks), coupling / alpha
    for _ in range(500):
        load = setting.n_rows / (n_tasks * setting.p * (1 - delta))
        delta = np.diag(np.linalg.solve(np.eye(n_tasks) - scaled * load, scaled)) / n_tasks
    state = equivalent(setting, coupling, np.array([alpha, 0.99 * alpha / margin]))
    assert list(state.admissible) == [True, False]
    assert state.delta[0] == pytest.approx(delta, rel=1e-7)


def test_round_numbers_that_make_the_first_step_singular():
    setting = mtssl.Setting(1, np.eye(5), [[1, 1]] * 5, [[0, 0]] * 5)
    assert not equivalent(setting, np.ones((5, 5)), np.array([2.0])).admissible[0]


def test_the_three_thresholds():
    law = mtssl.ScoreLaw(np.array([-0.3, 0.5]), 0.4)
    assert law.errors() == pytest.approx([norm.sf(1)] * 2)
    assert law.errors(law.false_negative_threshold(0.01))[1] == pytest.approx(0.01)
    best = minimize_scalar(lambda z: law.errors(z) @ [0.8, 0.2], bounds=(-1, 1)).x
    assert law.min_error_threshold(0.2) == pytest.approx(best, abs=1e-4)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"alpha": 7.9}, "alpha = 7.9 is not admissible"),
        ({"alpha": 3}, "not admissible"),  # makes I − L δ̄ exactly singular at δ = 0
        ({"alpha": 0}, "must be positive"),
        ({"alpha": np.nan}, "alpha holds non-finite"),
        ({"coupling": np.eye(2)}, r"coupling must have shape \(1, 1\)"),
        ({"labels": [1, 2, 3]}, "labels must have shape"),
        ({"labels": [0, 0]}, "one score"),
        ({"target": 1}, "target must be a task"),
        ({"setting": mtssl.Setting(200, [[4]], [[0, 9]], [[9, 9]])}, "class 1 of target task 0"),
    ],
)
def test_bad_arguments_are_named(change, message):
    arguments = {"setting": ONE, "coupling": [[1]], "alpha": 12, "labels": [-1, 1]}
    with pytest.raises(ValueError, match=message):
        mtssl.score_law(**arguments | change)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"p": 0}, "p must be positive"),
        ({"gram": [[1, 2, 0], [2, 1, 0], [0, 0, 1]]}, "semi-definite"),
        ({"gram": np.tri(3)}, "symmetric"),
        ({"gram": np.full((3, 3), np.inf)}, "gram holds non-finite"),
        ({"n_unlabeled": [[1, 1]]}, "n_unlabeled must have shape"),
        ({"n_labeled": [[1, -1]] * 3}, "negative"),
        ({"label_confusion": np.ones((3, 2, 2))}, "sum to 1"),
        ({"label_confusion": [[[0.9, 0.1], [0.1, 0.9]]] * 3}, "not calibrated"),
    ],
)
def test_impossible_settings_are_named(change, message):
    with pytest.raises(ValueError, match=message):
        mtssl.Setting(**{"p": 10} | THREE | change)


@pytest.mark.parametrize("n", [20, 200, 3000])
def test_smallest_alpha_without_signal_is_the_marchenko_pastur_edge(n):
    setting = mtssl.Setting(200, [[0]], [[5, 5]], [[n / 2 - 5] * 2])
    assert mtssl.smallest_alpha(setting, [[3]]) == pytest.approx(3 * (1 + (n / 200) ** 0.5) ** 2)


def test_a_task_with_a_negative_coupling_sets_no_limit():
    setting = mtssl.Setting(200, np.zeros((2, 2)), [[25, 25]] * 2, [[0, 0]] * 2)
    assert mtssl.smallest_alpha(setting, [[1, 0], [0, -100]]) == pytest.approx(1.5**2 / 2)


def test_a_refused_alpha_names_the_limit_above_which_all_are_accepted():
    setting, labels = mtssl.Setting(**{"p": 100} | THREE), [-1, 1] * 3
    limit = mtssl.smallest_alpha(setting, COUPLING)
    assert mtssl.score_law(setting, COUPLING, 1.0001 * limit, labels).std > 0
    with pytest.raises(ValueError, match=rf"smallest_alpha\(setting, coupling\) = {limit:g},"):
        mtssl.score_law(setting, COUPLING, 0.9999 * limit, labels)


@pytest.mark.parametrize(
    ("coupling", "message"),
    [
        (np.eye(2), r"coupling must have shape \(3, 3\)"),
        (np.tri(3), "symmetric"),
        (np.full((3, 3), np.nan), "non-finite"),
        ("paper", "array of numbers"),
        (np.zeros((3, 3)), "no positive eigenvalue"),
        (-np.ones((3, 3)), "no positive eigenvalue"),
    ],
)
def test_smallest_alpha_names_a_bad_coupling(coupling, message):
    with pytest.raises(ValueError, match=message):
        mtssl.smallest_alpha(mtssl.Setting(**{"p": 100} | THREE), coupling)


def test_smallest_alpha_names_swapped_arguments():
    with pytest.raises(TypeError, match=r"setting must be an mtssl\.Setting, not list"):
        mtssl.smallest_alpha([[1]], ONE)
