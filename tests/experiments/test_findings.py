"""The measures behind our findings on α and on sources, each against another route."""

from dataclasses import replace

import numpy as np
import pytest
from helpers import literal_scores, mixture
from scipy import sparse

import mtssl
from experiments.checks._cap import capped
from experiments.checks._starts import errors_from
from experiments.checks.source_harm import least_beta
from experiments.paper import _corrected
from experiments.paper._larger_label import printed_design, without_shares
from experiments.paper._source_labels import pull
from experiments.paper._symbols import symbols
from experiments.sampling import gaussian, real
from experiments.sampling.features import Features
from mtssl.methods.rules import paper
from mtssl.theory.law import admissible_equivalent
from mtssl.theory.tuning import Choices, paper_design


def two_classes(loudness):
    """They differ along the first feature, and the second is noise of this deviation."""
    rng, classes = np.random.default_rng(0), np.arange(600) % 2
    X = rng.standard_normal((600, 30)) * np.r_[1, loudness, np.ones(28)] + 5
    X[:, 0] += 3 * classes
    return Features(X, classes.astype(str), np.zeros(600, int), "")


@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array])
@pytest.mark.parametrize(("loudness", "about"), [(1, 1), (4, 0)])
def test_alignment_is_that_of_the_first_singular_vector(loudness, about, form):
    features = two_classes(loudness)
    X, difference = features.X, features.X[1::2].mean(axis=0) - features.X[::2].mean(axis=0)
    axis = np.linalg.svd(X - X.mean(axis=0), full_matrices=False)[2][0]
    found = real.alignment(Features(form(X), features.labels, features.domain, ""), ["0", "1"])
    assert found == pytest.approx((axis @ difference) ** 2 / (difference @ difference), abs=1e-4)
    assert found == pytest.approx(about, abs=0.05)


def test_class_means_are_algorithm_1_with_a_large_alpha():
    wants = [real.Want("classes", ["0", "1"], 10, 100, 400)]
    sample = real.draw(two_classes(4), wants, np.random.default_rng(1))
    near, huge = errors_from([1.01, 1e5], sample, Choices())
    assert huge == real.class_means_error(sample) != near
    arms = real.semi_supervised_gain(sample, Choices())
    assert arms["centred_emp"] == huge
    assert arms["centring_gain"] + arms["spreading_gain"] == pytest.approx(arms["gain"])


def test_a_source_starts_to_help_at_the_least_beta():
    def error(beta, n_source=1000):
        setting = gaussian.two_tasks(200, 1, beta, [100, n_source], [250, 250])
        return mtssl.optimal_design(setting).law.errors().mean(), setting

    unrelated = error(0)[1]
    alone = mtssl.optimal_design(gaussian.one_task_of(unrelated, 0)).law.errors().mean()
    least = least_beta(unrelated, Choices())
    assert error(least - 0.01)[0] > alone > error(least + 0.01)[0]
    assert least_beta(error(0, n_source=30)[1], Choices()) == 0


def test_a_source_pulls_with_the_sign_of_beta_where_its_labels_do_not():
    setting = gaussian.two_tasks(100, 1.5, 0.6, [50, 500], [126, 126])
    design = mtssl.optimal_design(setting)
    assert design.labels[0, 1] > 0 > design.labels[1, 1]

    assert pull(setting, design.coupling, design.alpha, design.labels, 0) > 0

    # With no source labels at all; further from the edge, where a sample follows the theory.
    alpha, labels = 1.2 * design.alpha, design.labels * [[1], [0]]
    counts = setting.n_labeled.astype(int), setting.n_unlabeled.astype(int)
    rng, weights = np.random.default_rng(0), []
    for _ in range(30):
        X, _, probability, task = mixture(rng, 100, setting.gram, *counts)
        scores = literal_scores(X, probability, task, design.coupling, alpha, labels)
        rows = (task == 0) & np.isnan(probability)
        weights.append(np.linalg.lstsq(np.c_[X, task == 0][rows], scores[rows])[0][:2])
    values, vectors = np.linalg.eigh(setting.gram)
    own, other = np.linalg.solve((vectors * np.sqrt(values)).T, np.mean(weights, axis=0))
    predicted = pull(setting, design.coupling, alpha, labels, 0)
    assert predicted == pytest.approx(other / own, rel=0.2)


def test_the_cosine_of_two_tasks_has_the_sign_of_their_alignment():
    means = np.array([[0, 0], [2, 0], [0, 0], [1, 1]])
    X, labels = means.repeat(2, axis=0).astype(np.uint8), np.repeat(list("abcd"), 2)
    for form in (np.asarray, sparse.csr_array):
        features = Features(form(X), labels, np.zeros(8, dtype=int), "")
        for source, cosine in [("cd", 0.5**0.5), ("dc", -(0.5**0.5))]:
            tasks = real.TwoTasks(target_classes=["a", "b"], source_classes=list(source))
            assert tasks.cosine(features) == pytest.approx(cosine)


@pytest.mark.parametrize("n_first", [50, 250])
def test_the_theory_without_shares_is_what_algorithm_1_then_does(n_first):
    truth = mtssl.Setting(200, [[4]], [[n_first, 1000 - n_first]], [[200, 200]])
    errors = []
    for seed in range(60):
        sample, problem = gaussian.draw_problem(truth, np.random.default_rng(seed))
        errors.append(sample.errors(paper(problem, [0])[0]))
    assert np.mean(errors, axis=0) == pytest.approx(without_shares(truth, Choices()), abs=0.02)


@pytest.mark.parametrize(
    ("symmetric", "labels", "error"), [(True, [-1, -0.05], 0.229), (False, [-0.99, -0.12], 0.279)]
)
def test_the_printed_formulas_beat_the_naive_method_only_if_b_is_made_symmetric(
    symmetric, labels, error
):
    truth = mtssl.Setting(200, [[4]], [[50, 950]], [[200, 200]])
    design, threshold = printed_design(truth, Choices(), symmetric)
    assert design.labels[0] == pytest.approx(labels, abs=0.005)
    assert design.law.errors(threshold).mean() == pytest.approx(error, abs=0.0005)
    assert (error < gaussian.naive_law(truth, Choices()).errors(0).mean()) == symmetric


@pytest.mark.parametrize(("start", "harm"), [(1.001, 0.0166), (1.1, 0.0179), (1.5, 0.0166)])
def test_an_unrelated_sources_harm_does_not_rest_on_our_margin(start, harm):
    both = gaussian.two_tasks(200, 1, 0, [100, 1000], [250, 250])
    with_source, alone = (
        paper_design(setting, Choices(alpha_range=(start, 1000))).law.errors().mean()
        for setting in (both, gaussian.one_task_of(both, 0))
    )
    assert with_source - alone == pytest.approx(harm, abs=5e-5)


@pytest.mark.parametrize("gram", [4, 16])
def test_the_cap_on_an_estimate_that_is_too_large_is_the_true_gram(gram):
    truth = mtssl.Setting(200, [[gram]], [[100, 100]], [[900, 900]])
    problem = gaussian.draw_problem(truth, np.random.default_rng(0))[1]
    for estimate, expected in [(100, gram), (1, 1)]:
        misled = replace(problem, setting=replace(problem.setting, gram=[[estimate]]))
        assert capped(misled).setting.gram[0, 0] == pytest.approx(expected, rel=0.15)


def loss_from_centring_first(setting):
    """The error that (14) adds if each task's block of 𝓜 is too low by p / n^t."""
    best = mtssl.optimal_design(setting)
    s = symbols(setting, best.coupling, best.alpha)
    A = admissible_equivalent(setting, best.coupling, np.array([best.alpha])).coupling[0]
    block, centred = np.ones((2, 2)), setting.centred_means.ravel()
    M = np.kron(setting.gram, block) * np.outer(centred, centred)
    M -= np.kron(np.diag(setting.p / setting.n_rows), block)
    Theta_0 = np.kron(A, block) * M
    Omega_0 = np.kron(A @ np.diag(np.eye(len(A))[0] + s.r_bar) @ A, block) * M
    resolvent = np.linalg.inv(np.eye(len(M)) - Theta_0 @ s.D_delta)
    biased = replace(s, Theta=resolvent @ Theta_0, Omega=resolvent @ Omega_0 @ resolvent.T)
    a, B = _corrected.forms(biased)
    labels = np.linalg.pinv(B + B.T, rcond=1e-10) @ (a[1] - a[0])
    labels *= np.sign(labels @ best.labels.ravel())
    law = mtssl.score_law(setting, best.coupling, best.alpha, labels)
    return law.errors((a @ labels).mean() / (1 - s.delta)).mean() - best.law.errors().mean()


def test_centring_first_leaves_figure_2_as_it_is_but_not_figure_3():
    for beta in (-1, -0.5, 0, 0.3, 0.8):
        figure_2 = gaussian.two_tasks(200, 1, beta, [100, 1000], [250, 250])
        assert abs(loss_from_centring_first(figure_2)) < 5e-5
    assert loss_from_centring_first(mtssl.Setting(200, [[4]], [[50, 950]], [[200, 200]])) > 0.001
