"""How a task's labels arose, as far as its rows tell."""

from dataclasses import dataclass

from mtssl.theory.setting import Array


@dataclass(frozen=True, eq=False)
class Origin:
    """By default they are a random sample, and each is right with the stated probability."""

    prior: Array | None = None  # if not, what `with_prior` must apply to them (doubt.py)
    weight: float = 0.0  # of the view that they were chosen by class, from 0 to 1
    # With any weight, the classes' shares among the labeled rows and among the unlabeled ones.
    of_labels: Array | None = None
    of_rows: Array | None = None

    def shares(self, if_random: Array) -> Array:
        """Among the unlabeled rows, given those that a random sample would imply."""
        if self.of_rows is None:
            return if_random
        return self.weight * self.of_rows + (1 - self.weight) * if_random


def with_prior(probabilities: Array, prior: Array | None) -> Array:
    """Bayes' rule, for what labels say of each class, (labels, classes)."""
    if prior is None:
        return probabilities
    return probabilities * prior / (probabilities @ prior)[:, None]
