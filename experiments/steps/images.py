"""Figure 6: example images of the four classes of Figures 7 and 8."""

from matplotlib.figure import Figure

from experiments.shared.draw import WIDTH, add_note, save
from experiments.shared.features import Features
from experiments.shared.run import Job

ROLES = ["target, class 1", "target, class 2", "source, class 1", "source, class 2"]


def main(job: Job) -> None:
    features, n_examples = Features.load(job.inputs[0]), job.values["n_examples"]
    figure = Figure(figsize=(WIDTH, 0.7 + n_examples * WIDTH / 4), layout="constrained")
    columns = figure.subplots(n_examples, 4, squeeze=False).T
    for column, name, role in zip(columns, job.values["classes"], ROLES, strict=True):
        images = features.images[features.rows_of(name, "real_data")]
        if len(images) < n_examples:
            raise ValueError(f"real_data.n_examples: class {name} has only {len(images)} images")
        column[0].set_title(f"{name}\n{role}", parse_math=False)
        for axes, image in zip(column, images, strict=False):
            axes.imshow(image, cmap="gray_r", interpolation="nearest")
            axes.set(xticks=[], yticks=[])
    add_note(figure, f"Data: {features.source}.")
    save(figure, job.outputs)
