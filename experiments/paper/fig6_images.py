"""Figure 6: example images of the four classes of Figures 7 and 8."""

from typing import Any

from experiments import InputError
from experiments.declare.config import Count, Section, Source
from experiments.declare.experiment import Experiment, Run
from experiments.sampling import real

EXPERIMENT = Experiment(
    "images",
    "Figure 6",
    "Example images of the target's and the source's classes.",
    features="real_data",
)


class RealData(real.TwoTasks, Source):
    n_examples: Count


class Config(Section):
    real_data: RealData


def experiments(config: Config) -> list[tuple[Experiment, Config]]:
    """A file of features has no images to show."""
    return [(EXPERIMENT, config)] if config.real_data.has_images else []


def picture(run: Run[Config]) -> Any:
    from experiments.output import draw  # Matplotlib, which a start of Snakemake need not wait for

    n_examples = run.config.real_data.n_examples
    figure = draw.Figure(
        figsize=(draw.WIDTH, 0.7 + n_examples * draw.WIDTH / 4), layout="constrained"
    )
    columns = iter(figure.subplots(n_examples, 4, squeeze=False).T)
    for task, want in enumerate(run.config.real_data.tasks(0, 0)):
        for j, (name, column) in enumerate(zip(want.classes, columns, strict=False), start=1):
            images = run.features.images[run.features.rows_of(name, want.key, task)]
            if len(images) < n_examples:
                raise InputError(
                    f"real_data.n_examples: class {name} has only {len(images)} images"
                )
            role = f"{['target', 'source'][task]}, class {j}"
            column[0].set_title(f"{draw.shown(name)}\n{role}", parse_math=False)
            for axes, image in zip(column, images, strict=False):
                axes.imshow(image, cmap="gray_r", interpolation="nearest")
                axes.set(xticks=[], yticks=[])
    draw.add_note(figure, f"Data: {run.data}.")
    return figure
