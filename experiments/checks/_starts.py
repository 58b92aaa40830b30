"""One trial of `alpha_start`: Algorithm 1 from each start of its search, on the same sample."""

from dataclasses import replace
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from experiments.checks.real_pairs import OneTask
from experiments.declare.config import AboveOne, Count, Positive, Range, Section, Several, Sweep
from experiments.declare.experiment import Row
from experiments.sampling.real import HELD_OUT, LABELED, UNLABELED, class_means_error
from experiments.sampling.sample import Sample
from mtssl.methods.rules import paper
from mtssl.theory.tuning import Choices


class Noise(Section):
    p: Several
    mean_norm: Positive
    loud_variance: AboveOne
    samples: Count

    def draw(self, sizes: OneTask, variance: float, rng: np.random.Generator) -> Sample:
        """The classes differ along the first axis. The second has noise of this variance."""
        counts = [sizes.n_test, sizes.n_labeled, sizes.n_unlabeled]
        kind = np.repeat([HELD_OUT, LABELED, UNLABELED], counts)
        classes = np.arange(len(kind)) % 2
        X = rng.standard_normal((len(kind), self.p))
        X[:, 0] += self.mean_norm * (2 * classes - 1)
        X[:, 1] *= variance**0.5
        probability = np.where(kind == LABELED, classes, np.nan)
        return Sample(X, classes, probability, np.where(kind == HELD_OUT, -1, 0))


class Starts(Section):
    """`real_data.alpha_start`"""

    starts: Annotated[Sweep[AboveOne], Field(min_length=2)]
    compared: Range[AboveOne]
    gaussian: Noise

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not set(self.compared) <= set(self.starts):
            raise ValueError(f"compared must be two of the starts, {self.starts}")
        return self

    def measure(self, samples: list[Sample], choices: Choices) -> Row:
        """Means over the samples."""
        starts = sorted(self.starts)
        errors = np.mean([errors_from(starts, sample, choices) for sample in samples], axis=0)
        means = np.mean([class_means_error(sample) for sample in samples])
        near, far = (errors[starts.index(start)] for start in self.compared)
        paired = {"gain": near - far, "near_gain": means - near}
        return {"errors": errors, "near": near, "far": far, "means": means} | paired


def errors_from(starts: list[float], sample: Sample, choices: Choices) -> list[float]:
    problem, errors = sample.problem(), []
    for start in starts:
        searched = replace(choices, alpha_range=(start, max(start, choices.alpha_range[1])))
        errors.append(sample.target_error(paper(problem, [0], searched)[0]))
    return errors
