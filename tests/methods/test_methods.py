import numpy as np
import pytest
from helpers import literal_kernel, literal_scores, mixture

from mtssl.methods.estimation import prepare, valid_gram
from mtssl.methods.rules import matched, naive, paper
from mtssl.theory.tuning import Choices

GRAM = np.array([[6, -3], [-3, 4]])
COUNTS = [[30, 70], [100, 100]], [[60, 140], [20, 20]]


def test_gram_estimate_is_the_split_sample_estimator_averaged_over_splits():
    X, _, probability, task = mixture(np.random.default_rng(0), 30, [[9]], [[6, 9]], [[5, 5]])
    problem = prepare(X, probability, task)
    first, second = (X[probability == j] * problem.tasks[0].scale for j in (0, 1))

    def across(rows):  # the mean of ⟨x_i, x_k⟩ over distinct rows
        products = rows @ rows.T
        return products[~np.eye(len(rows), dtype=bool)].mean()

    expected = across(first) + across(second) - 2 * first.mean(axis=0) @ second.mean(axis=0)
    assert problem.unbiased_gram[0, 0] == pytest.approx(expected, rel=0.03)


@pytest.mark.parametrize("reliability", [1, 0.85])
def test_gram_estimate_is_unbiased_in_any_unit(reliability):
    rng, estimates = np.random.default_rng(1), []
    for _ in range(300):
        X, _, given, task = mixture(rng, 100, GRAM, [[50, 50], [80, 80]], [[40, 40], [0, 0]])
        said = np.where(rng.random(len(X)) < reliability, given, 1 - given)
        probability = said * reliability + (1 - said) * (1 - reliability)
        estimates.append(prepare(X * (1 + 9 * task[:, None]) + 5, probability, task).unbiased_gram)
    doubt = np.std(estimates, axis=0) / np.sqrt(len(estimates))
    assert (np.abs(np.mean(estimates, axis=0) - GRAM) < 3.5 * doubt).all()


def test_floored_gram_is_valid():
    gram = valid_gram(np.array([[-1, 5, 5], [5, 4, -5], [5, -5, 4.0]]), floor=np.full(3, 0.5))
    assert np.diag(gram) == pytest.approx([0.5, 4, 4])
    assert np.linalg.eigvalsh(gram)[0] > -1e-12


def test_naive_method_is_the_literal_formula():
    X, _, probability, task = mixture(np.random.default_rng(2), 40, GRAM, *COUNTS)
    problem = prepare(X, probability, task)
    X = X * np.array([t.scale for t in problem.tasks])[task, None]
    alpha = 2 * np.linalg.eigvalsh(literal_kernel(X, task, np.ones((2, 2))))[-1]
    expected = literal_scores(X, probability, task, np.ones((2, 2)), alpha, [-1, 1, -1, 1])
    for t, rule in enumerate(naive(problem, [0, 1], Choices(top_eigenvalue="sample"))):
        unlabeled = np.isnan(probability[task == t])
        assert rule.scores[unlabeled] == pytest.approx(expected[task == t][unlabeled], abs=1e-5)
        assert rule.threshold == 0


@pytest.mark.parametrize("method", [naive, paper, matched])
def test_a_rule_keeps_the_design_that_it_solved(method):
    X, _, probability, task = mixture(np.random.default_rng(2), 40, GRAM, *COUNTS)
    problem = prepare(X, probability, task)
    X = X * np.array([t.scale for t in problem.tasks])[task, None]
    for t, rule in enumerate(method(problem, [0, 1])):
        design = rule.design
        expected = literal_scores(
            X, probability, task, design.coupling, design.alpha, design.labels
        )
        unlabeled = np.isnan(probability[task == t])
        assert rule.scores[unlabeled] == pytest.approx(expected[task == t][unlabeled], abs=1e-8)


@pytest.mark.parametrize("method", [paper, matched])
@pytest.mark.parametrize("target", [0, 1])
def test_new_and_unlabeled_rows_err_as_predicted(method, target):
    rng, found = np.random.default_rng(3), []
    for _ in range(60):
        X, classes, probability, task = mixture(rng, 150, GRAM, *COUNTS)
        rule = method(prepare(X + 7, probability, task), [target])[0]
        unlabeled = np.isnan(probability[task == target])
        new, new_classes, _, new_task = mixture(rng, 150, GRAM, [[50, 50]] * 2, [[0, 0]] * 2)
        row = [rule.law.errors(rule.threshold)]
        for scores, truth in [
            (rule.scores[unlabeled], classes[task == target][unlabeled]),
            (rule.score(new[new_task == target] + 7), new_classes[new_task == target]),
        ]:
            row.append([np.mean((scores[truth == j] >= rule.threshold) != j) for j in (0, 1)])
        found.append(row)
    predicted, unlabeled, new = np.mean(found, axis=0)
    assert unlabeled == pytest.approx(predicted, abs=0.025)
    assert new == pytest.approx(predicted, abs=0.025)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda X, d, t: (np.where(X > 3, np.nan, X), d, t), "non-finite values"),
        (lambda X, d, t: (X, d[1:], t), "probability has shape"),
        (lambda X, d, t: (X[0], d, t), "X must have shape"),
        (lambda X, d, t: (X, 2 * d, t), "between 0 and 1"),
        (lambda X, d, t: (X, d, 2 * t), "task 1 has no rows"),
        (lambda X, d, t: (0 * X + 0.1, d, t), "every feature is constant"),
        (lambda X, d, t: (X, np.where((t == 0) & (d == 1), np.nan, d), t), "class 2 of target"),
        (lambda X, d, t: (X, 0 * d + 0.5, t), "no information"),
        (
            lambda X, d, t: (np.isnan(d)[:, None] * (-1.0) ** np.arange(len(d))[:, None], d, t),
            "one mean",
        ),
    ],
)
def test_bad_data_are_named(spoil, message):
    X, _, probability, task = mixture(np.random.default_rng(4), 20, GRAM, *COUNTS)
    with pytest.raises(ValueError, match=message):
        paper(prepare(*spoil(X, probability, task)), [0])
