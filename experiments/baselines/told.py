"""What Algorithm 1 is told beside the rows: give it to a baseline, or say that it went without."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from experiments.baselines import routing
from experiments.baselines.config import Baseline, Baselines
from experiments.baselines.loading import classifier
from experiments.declare.experiment import Row

Shares = Sequence[float | None]  # of class 2 among each task's unlabeled rows; the target is first
NOTE = "not told"  # the key of a table's header


def shares_by_task(shares: Shares) -> dict[int, dict[int, float]]:
    return {t: {0: 1 - share, 1: share} for t, share in enumerate(shares) if share is not None}


def class_shares(model: Any, baseline: Baseline, shares: Shares) -> Row:
    """For `set_params`: the target's shares, or each task's for a part that tells tasks apart."""
    by_task = shares_by_task(shares)
    if not by_task:
        return {}
    return {
        key: by_task if baseline.sources and routing.keyword(part, "fit", "task") else by_task[0]
        for key, part in _without_shares(model).items()
    }


def _without_shares(model: Any) -> Row:
    """The parts that leave `class_shares` unset, by that parameter's name in the model."""
    parts = {"": model} | {f"{key}__": value for key, value in model.get_params().items()}
    # A part that takes the tasks answers for its own parts: we cannot know which rows they get.
    closed = [at for at, part in parts.items() if routing.takes(part, "task")]
    return {
        f"{at}class_shares": part
        for at, part in parts.items()
        if parts.get(f"{at}class_shares__", "absent") is None
        and not any(at.startswith(outer) and at != outer for outer in closed)
    }


def not_told(
    baselines: Baselines, *, reliability: bool = False, shares: bool = False, gram: bool = False
) -> Row:
    """A line for a table's header, if a baseline goes without one of these that Algorithm 1 has."""
    if not (reliability or shares or gram):
        return {}
    titles = defaultdict(list)
    for name, baseline in baselines.items():
        model = classifier(name, baseline)
        is_routed = routing.takers(model, "reliability") and not routing.obstacle(
            model, "reliability"
        )
        lacks = {
            "the labels' reliability": reliability and not is_routed,
            "the classes' shares": shares and not _without_shares(model),
            "the true G": gram,
        }
        if missed := [what for what, is_lacking in lacks.items() if is_lacking]:
            titles[" or ".join(missed)].append(baseline.title or name)
    sentences = [
        f"Unlike Algorithm 1, {_were_not(own, len(baselines))} told {missed}."
        for missed, own in titles.items()
    ]
    return {NOTE: " ".join(sentences)} if sentences else {}


def footnote(table: Any) -> str:
    """That line, to follow a plot's other sentences."""
    return f" {table.attrs[NOTE]}" if NOTE in table.attrs else ""


def _were_not(titles: list[str], n_baselines: int) -> str:
    *others, last = titles
    if not others:
        return f"{last} was not"
    if len(titles) == n_baselines:
        return "no baseline was"
    return f"{', '.join(others)} and {last} were not"
