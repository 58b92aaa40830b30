"""A cap on one task's G that needs no label: the sample's top eigenvalue shows its signal."""

from dataclasses import replace

import numpy as np

from mtssl.methods.estimation import Problem
from mtssl.methods.rules import solver_and_top


def spike(eigenvalue: float, c: float) -> float:
    """The larger root ℓ of λ = (1 + ℓ)(1 + c/ℓ), with c = p/n; or √c if λ is within the noise's."""
    half = max((eigenvalue - 1 - c) / 2, np.sqrt(c))
    return half + np.sqrt(max(half**2 - c, 0))


def capped(problem: Problem) -> Problem:
    """The classes add π_1 π_2 G to the variance along one direction, so that is at most ℓ."""
    setting = problem.setting
    c = setting.p / setting.n_rows[0]
    eigenvalue = c * solver_and_top(problem, np.eye(1), "larger")[0].top_eigenvalue
    cap = spike(eigenvalue, c) / setting.class_variance[0]
    if setting.gram[0, 0] <= cap:
        return problem
    return replace(problem, setting=replace(setting, gram=np.array([[cap]])))
