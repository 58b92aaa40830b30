"""What docs/errata.md says of the printed theorems and of their correction."""

import numpy as np
import pytest
from helpers import config_with
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import norm

import mtssl
from experiments.paper import _corrected as corrected
from experiments.paper import _printed as printed
from experiments.paper._symbols import symbols
from experiments.sampling.gaussian import two_tasks
from mtssl.theory.tuning import paper_coupling

SEEDS, TASKS = st.integers(0, 2**32), st.integers(1, 4)


def random_case(seed, n_tasks):
    """Unequal classes, uncertain labels, and any labels, α and target."""
    rng = np.random.default_rng(seed)
    differences = rng.standard_normal((n_tasks, 5))
    counts = rng.integers(10, 400, (2, n_tasks, 2))
    certain = mtssl.Setting(int(rng.integers(50, 500)), differences @ differences.T, *counts)
    setting = certain.with_reliability(rng.uniform(0.55, 1, n_tasks))
    coupling = paper_coupling(setting)
    alpha = rng.uniform(1.05, 5) * mtssl.smallest_alpha(setting, coupling)
    return setting, coupling, alpha, rng.standard_normal(2 * n_tasks), int(rng.integers(n_tasks))


def flat(moments):
    return [*moments[0], moments[1]]


@given(SEEDS, TASKS)
def test_the_erratum_is_the_law_of_the_library(seed, n_tasks):
    setting, coupling, alpha, labels, target = random_case(seed, n_tasks)
    law = mtssl.score_law(setting, coupling, alpha, labels, target)
    found = corrected.moments(symbols(setting, coupling, alpha, target), labels)
    assert flat(found) == pytest.approx([*law.means, law.std**2], rel=1e-8)


@given(SEEDS, TASKS)
def test_the_proof_is_right_when_all_mean_labels_are_zero(seed, n_tasks):
    setting, coupling, alpha, labels, target = random_case(seed, n_tasks)
    centred = (labels[::2, None] * setting.label_mean[:, ::-1] * [-1, 1]).ravel()

    def both(labels):
        proof = printed.moments(setting, coupling, alpha, labels, "appendix", target)
        right = corrected.moments(symbols(setting, coupling, alpha, target), labels)
        return flat(proof), pytest.approx(flat(right), rel=1e-8)

    proof, right = both(centred)
    assert proof == right
    proof, right = both(centred + 1)
    assert proof != right


@given(SEEDS)
def test_on_one_task_the_proof_is_off_by_terms_in_the_mean_label(seed):
    setting, coupling, alpha, labels, _ = random_case(seed, 1)
    s, mean_label = symbols(setting, coupling, alpha), setting.label_mean[0] @ labels
    proof = printed.moments(setting, coupling, alpha, labels, "appendix")
    means, variance = corrected.moments(s, labels)
    odds = s.delta / (1 - s.delta)
    assert means - proof[0] == pytest.approx([odds**2 * mean_label] * 2)
    (r_bar,), z = s.r_bar, s.D_eta @ s.D_bar @ labels
    subtracted = odds * (odds + 2 * r_bar) * mean_label**2 + r_bar * z.sum() * mean_label
    lacking = (subtracted - r_bar * mean_label**2) / (1 - s.delta) ** 2
    assert variance - proof[1] == pytest.approx(lacking)


@pytest.mark.parametrize("beta", [-1, -0.4, 0, 0.3, 0.9])
def test_the_printed_formulas_give_the_labels_and_errors_of_figure_2(beta):
    setting = two_tasks(200, 1, beta, [100, 1000], [250, 250])
    design = mtssl.optimal_design(setting)
    gap, B = printed.gap_and_B(setting, design.coupling, design.alpha)
    error = norm.sf(np.sqrt(gap @ np.linalg.pinv(B) @ gap) / 2)  # (15)
    assert error == pytest.approx(design.law.errors().mean(), rel=1e-7)
    if beta:  # at 0, B says nothing of the source's labels
        labels = printed.optimal_labels(setting, design.coupling, design.alpha)
        assert labels == pytest.approx(design.labels.ravel(), abs=1e-6)


def test_the_printed_labels_of_figure_3_are_a_saddle():
    setting = mtssl.Setting(200, [[4]], [[50, 950]], [[200, 200]])
    alpha = mtssl.optimal_design(setting).alpha
    labels = printed.optimal_labels(setting, np.eye(1), alpha)

    def printed_separation(labels):
        means, variance = printed.moments(setting, np.eye(1), alpha, labels, "theorem")
        return (means[1] - means[0]) ** 2 / variance

    turned = [labels + step * labels[::-1] * [-1, 1] for step in (-0.02, 0.02)]
    assert all(printed_separation(other) > printed_separation(labels) for other in turned)
    error = mtssl.score_law(setting, [[1]], alpha, labels).errors().mean()
    assert error == pytest.approx(0.267, abs=5e-4)


def test_the_last_case_of_the_errata_is_the_worst_imbalance_of_figure_3():
    config = config_with("{}")
    case, figure = config["errata"]["cases"][-1], config["imbalance"]
    rarer = min(figure["n_labeled_class_1"])
    assert [case[key] for key in ("p", "gram", "n_labeled", "n_unlabeled")] == [
        figure["p"],
        4 * figure["mean_norm"] ** 2,
        [rarer, figure["n_labeled"] - rarer],
        figure["n_unlabeled"],
    ]
