"""The gap between scores and their law as p and n grow, for three kinds of noise."""

from itertools import product

import numpy as np
from scipy.special import ndtr

from experiments.scores import fixed_design
from experiments.shared import gaussian
from experiments.shared.run import Row, Run

SOURCE = "mixtures with Gaussian, uniform or spherical noise"


def _section(run: Run, p: int) -> Row:
    """Figure 1's setting, with every count in proportion to p."""
    section = run.config["scores"]
    return (
        section
        | {"p": p}
        | {
            key: [2 * max(1, round(count * p / section["p"] / 2)) for count in section[key]]
            for key in ("n_labeled", "n_unlabeled")
        }
    )


def points(run: Run) -> list[Row]:
    section = run.config["convergence"]
    return [
        {"draw": f"convergence {noise} {p}", "noise": noise, "p": p}
        | {"alpha": fixed_design(_section(run, p))[2].alpha}
        for noise, p in product(section["noises"], sorted(section["dimensions"]))
    ]


def trial(run: Run, point: Row, rng: np.random.Generator) -> Row:
    setting, coupling, design = fixed_design(_section(run, point["p"]), point["alpha"])
    sample, law = gaussian.draw(setting, rng, point["noise"]), design.law
    scores = np.array(sample.unlabeled_scores(gaussian.apply(design, coupling, sample, setting)))
    z = (scores - law.means[:, None]) / law.std
    ranks = (np.arange(z.size) + 0.5) / z.size
    return {
        # The Kolmogorov distance would level off if the law were not the limit.
        "distance": np.abs(ndtr(np.sort(z.ravel())) - ranks).max() + 0.5 / z.size,
        "mean": (z[1] - z[0]).mean() / 2,
        "variance": (z**2 - 1).mean() / 2**0.5,
    }
