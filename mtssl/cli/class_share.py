"""From the flags `--class-share NAME=SHARE` to the estimator's `class_shares`."""

import numpy as np
from scipy.sparse.csgraph import connected_components

from mtssl.reader.cells import key_of, name_of, tidy
from mtssl.reader.options import listed
from mtssl.theory.setting import Array

Shares = dict[str, float]
ROUNDING = 0.0051  # of each share, if it is written with two decimals


def read_shares(flags: list[str], y: Array, task: Array) -> dict[str, Shares] | None:
    """For each task that has a named class. An unlabeled row has None in `y`."""
    if not flags:
        return None
    labeled = y.astype(bool)
    classes, codes = np.unique(y[labeled], return_inverse=True)
    stated = _parsed(flags, classes.tolist())

    # Tasks whose labels share any class share all, and those classes' shares sum to 1.
    tasks, task_codes = np.unique(task, return_inverse=True)
    shown = np.zeros((len(tasks), len(classes)), dtype=bool)
    shown[task_codes[labeled], codes] = True
    family = connected_components(shown.T @ shown)[1]
    shares = {}
    for name, has in zip(tasks.tolist(), shown, strict=True):
        own = classes[family == family[has.argmax()]].tolist()
        if stated.keys() & own:
            shares[name] = _completed(stated, own)
    return shares


def _parsed(flags: list[str], classes: list[str]) -> Shares:
    stated: Shares = {}
    for flag in flags:
        name, equals, text = flag.rpartition("=")
        name = name_of(tidy(name))
        if not equals:
            raise ValueError(f"--class-share {flag!r} must be NAME=SHARE, such as {classes[0]}=0.1")
        if name not in classes:  # its letter case may have been changed to the usual one
            name = next((own for own in classes if key_of(own) == key_of(name)), name)
        if name not in classes:
            raise ValueError(
                f"--class-share: no label is {name!r}; the classes are {listed(classes)}"
            )
        if name in stated:
            raise ValueError(f"--class-share: the class {name!r} is named twice")
        try:
            stated[name] = float(text)
        except ValueError:
            stated[name] = np.nan
        if not 0 < stated[name] < 1:
            raise ValueError(
                f"--class-share: the share of {name!r} must be a number above 0 and below 1, "
                f"such as 0.1, not {text!r}"
            )
    return stated


def _completed(stated: Shares, classes: list[str]) -> Shares:
    """One class may be left out, and takes the rest."""
    shares = {name: stated[name] for name in classes if name in stated}
    missing, total = [name for name in classes if name not in stated], sum(shares.values())
    if len(missing) > 1:
        raise ValueError(
            f"--class-share: the classes {listed(missing)} have no share; only one may be left out"
        )
    summed = f"--class-share: the shares of {listed(list(shares))} sum to {total:g}"
    if missing and round(total, 9) >= 1:
        raise ValueError(f"{summed}, which leaves nothing for {missing[0]!r}")
    if not missing and abs(total - 1) > ROUNDING * len(shares):
        raise ValueError(f"{summed}, not to 1")
    return shares | dict.fromkeys(missing, 1 - total)
