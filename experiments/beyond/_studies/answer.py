"""A study's answer, in plain sentences."""

from contextlib import suppress
from functools import cache
from itertools import groupby
from math import hypot

from experiments.beyond._studies.baselines import best_values, comparisons
from experiments.beyond._studies.config import (
    RANGES,
    WHOLE,
    Study,
    Worth,
    amount,
    in_words,
    last,
    parameter,
)
from experiments.beyond._studies.goal import place, reached, text
from experiments.beyond._studies.theory import BOUND, predicted, theory_columns
from experiments.declare.claims import estimate, rounded_up
from experiments.declare.experiment import Row
from mtssl.theory.tuning import Choices

CLOSE = 0.01  # between simulation and theory; past it, the answer says why
CLEAR = 3  # standard errors


def answer(study: Study, rows: list[Row], choices: Choices, caveat: str = "") -> str:
    """`caveat` follows the comparisons with the baselines."""
    sentences = _worth(study, study.worth, rows) if study.worth else []
    sentences += best_values(study, rows)
    curve_key, curves = study.axis("curves")
    refutations = []
    for curve in curves:
        own = [row for row in rows if row.get("curve") == curve]
        refutations += _refutations(study, own)
        if curve_key:
            sentences.append(f"Take {amount(curve_key, text(curve))}.")
        sentences += _goal(study, study.goal, own, choices) if study.goal else _ends(study, own)
    sentences += comparisons(study, rows, CLEAR) + ([caveat] if caveat else [])
    return " ".join(refutations + sentences + _agreement(study, rows))


def _refutations(study: Study, rows: list[Row]) -> list[str]:
    """Of the theory's answer on one curve, for each method that has both."""
    sentences = []
    for method, column in theory_columns(study).items():
        if method == BOUND or not study.trials:
            continue
        if against := [row for row in rows if _refutes(study.goal, method, row, rows)]:
            row = max(against, key=lambda own: abs(own[f"m_{method}_emp"] - own[column]))
            sentences.append(
                f"Simulation refutes the theory's answer for {study.title(method)}: with "
                f"{place(study, row)}, it errs {estimate(row, f'{method}_emp')}, where the theory "
                f"gives {row[column]:.3f}."
            )
            sentences += _cause(study, row)
    return sentences


def _refutes(goal: float | None, method: str, row: Row, curve: list[Row]) -> bool:
    """Whether this point's simulation clearly contradicts what the answer says of the theory."""
    simulated, doubt = row[f"m_{method}_emp"], CLEAR * row[f"se_{method}_emp"]
    predicted, *others = (own[f"m_{method}_th"] for own in [row, *curve])
    if goal is None:
        return abs(simulated - predicted) > CLOSE + doubt
    if goal < predicted == min(others):  # the goal is then sought beyond this point
        return simulated - predicted > CLOSE + doubt or simulated < goal - doubt - CLOSE
    is_across = simulated > goal + doubt if predicted <= goal else simulated < goal - doubt
    return is_across and abs(simulated - predicted) > CLOSE


def _cause(study: Study, row: Row) -> list[str]:
    scenario = study.at(row["x"], row.get("curve"))
    if study.gram == "known" or scenario.labeled.any(axis=1).all():
        return []
    return [
        "The theory knows G, the inner products of the tasks' mean differences. G cannot be "
        "estimated for a task without labels; `gram: known` gives it to the simulation."
    ]


def _worth(study: Study, worth: Worth, rows: list[Row]) -> list[str]:
    """Yes or no, for each curve and method. Simulation decides where there is one."""
    curve_key = study.axis("curves")[0]
    by_point = {(row["x"], row.get("curve")): row for row in rows}
    reference = by_point[worth.against, worth.against_curve]

    def error(row: Row, method: str) -> str:
        if study.trials:
            return estimate(row, f"{method}_emp")
        return f"{row[f'm_{method}_th']:.3f} in theory"

    sentences, swept = [], parameter(study.axis("sweep")[0])
    methods = [swept[0]] if swept and not curve_key else study.methods
    for row in rows:
        is_reference_curve = curve_key and row["curve"] == worth.against_curve
        if row["x"] != worth.at or is_reference_curve:
            continue
        for method in methods:
            sentences.append(
                f"{_as_good(study, method, row, reference)} with {place(study, row)}: "
                f"{study.title(method)} errs {error(row, method)}, against "
                f"{error(reference, method)}."
            )
    return [*sentences, f"The second error is that with {place(study, reference)}."]


def _as_good(study: Study, method: str, row: Row, reference: Row) -> str:
    if not study.trials:
        return "Yes" if row[f"m_{method}_th"] <= reference[f"m_{method}_th"] else "No"
    excess = row[f"m_{method}_emp"] - reference[f"m_{method}_emp"]
    if abs(excess) <= CLEAR * hypot(row[f"se_{method}_emp"], reference[f"se_{method}_emp"]):
        return "About equal" if abs(excess) <= CLOSE else "Too few trials to tell"
    return "Yes" if excess < 0 else "No"


def _goal(study: Study, goal: float, rows: list[Row], choices: Choices) -> list[str]:
    """Where each method reaches the goal, on one curve."""
    columns, (key, xs) = theory_columns(study), study.axis("sweep")
    if swept := parameter(key):  # nothing else changes along the sweep
        return [_simulated_goal(study, goal, swept[0], rows)]
    if not columns:
        return [_simulated_goal(study, goal, method, rows) for method in study.methods]

    curve, wider = rows[0].get("curve"), _wider_sweep(study, rows[0].get("curve"))
    searched = "with " + amount(key, f"{text(wider[0])} to {text(wider[-1])}")

    def solved(method: str) -> str | None:
        """Inside the sweep if the theory crosses the goal there, or else beyond it."""
        error = cache(lambda x: predicted(method, study.at(x, curve), choices))
        crosses = len({row[columns[method]] <= goal for row in rows}) > 1
        return reached(error, xs if crosses else wider, goal, last(key) in WHOLE)

    bound = solved(BOUND)
    if bound is None:
        return [
            f"No method can reach an error of {goal:g} {searched}: the Bayes bound is above it."
        ]
    sentences = []
    for method in study.methods:
        name = study.title(method)
        if method not in columns:
            sentences.append(_simulated_goal(study, goal, method, rows))
        elif where := solved(method):
            sentences.append(f"In theory, {name} errs at most {goal:g} with {amount(key, where)}.")
        else:
            sentences.append(f"In theory, {name} never gets down to {goal:g} {searched}.")
    return [*sentences, f"The Bayes bound allows it with {amount(key, bound)}."]


def _wider_sweep(study: Study, curve: float | None) -> list[float]:
    key, xs = study.axis("sweep")
    wider = set(xs)
    for x in RANGES[last(key)]:
        with suppress(ValueError):  # such as a target without labels
            study.at(x, curve)
            wider.add(x)
    return sorted(wider)


def _simulated_goal(study: Study, goal: float, method: str, rows: list[Row]) -> str:
    """Only the simulated points speak: a value read off between two could pass the bound."""

    def side(row: Row) -> str:
        excess = row[f"m_{method}_emp"] - goal
        if abs(excess) <= CLEAR * row[f"se_{method}_emp"]:
            return f"too close to {goal:g} to tell"
        return f"above {goal:g}" if excess > 0 else f"below {goal:g}"

    key, name = study.axis("sweep")[0], study.title(method)
    sentences = [f"{name} has no theory here, so only its simulated points count."]
    for words, group in groupby(rows, side):
        first, *others = group
        if others:
            where = amount(key, f"{text(first['x'])} to {text(others[-1]['x'])}")
            sentences.append(f"With {where}, its error is {words}.")
        else:
            where, error = amount(key, text(first["x"])), estimate(first, f"{method}_emp")
            sentences.append(f"With {where}, its error is {error}, which is {words}.")
    return " ".join(sentences)


def _ends(study: Study, rows: list[Row]) -> list[str]:
    """The errors at both ends of one curve, and the least if it lies between them."""
    key, xs = study.axis("sweep")
    columns, sentences = theory_columns(study), []
    for method in [*study.methods, *columns.keys() & {BOUND}]:
        # With trials, every method's errors are simulated ones, or they could not be compared.
        is_simulated = study.trials and method != BOUND
        errors = [row[f"m_{method}_emp" if is_simulated else columns[method]] for row in rows]
        if method == BOUND:
            sentence = "The Bayes bound"
        else:
            kind = "simulated" if is_simulated else "predicted"
            sentence = f"The {kind} error of {study.title(method)}"
        if len(set(errors)) == 1:
            sentence += f" stays at {errors[0]:.3f}"
        else:
            sentence += f" goes from {errors[0]:.3f} to {errors[-1]:.3f}"
        if min(errors) < min(errors[0], errors[-1]) - 0.001:
            sentence += (
                f", and is least, {min(errors):.3f}, at {text(xs[errors.index(min(errors))])}"
            )
        sentences.append(f"{sentence}.")
    return [f"Let {in_words(key)} go from {text(xs[0])} to {text(xs[-1])}.", *sentences]


def _agreement(study: Study, rows: list[Row]) -> list[str]:
    if not study.trials:
        return ["This is theory, which knows the class means: with few labels, a fit does worse."]
    gaps = [
        (abs(row[f"m_{method}_emp"] - row[column]), row[f"se_{method}_emp"], method, k)
        for method, column in theory_columns(study).items()
        for k, row in enumerate(rows)
        if method != BOUND
    ]
    if not gaps:
        return []
    gap, doubt, method, k = max(gaps)
    if gap <= CLOSE:
        return [f"Simulation is within {rounded_up(gap, 4):.4f} of the theory."]
    if gap < CLEAR * doubt:
        why = "There are too few trials to tell that from chance."
    elif study.gram == "estimated":
        why = "The theory is a limit for many labels and features, and it knows the class means."
    else:
        why = "The theory is a limit for many labels and features."
    where = f"for {study.title(method)} with {place(study, rows[k])}"
    return [f"Simulation strays from the theory by up to {gap:.3f} ± {doubt:.3f}, {where}.", why]
