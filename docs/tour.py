"""The theory with sliders. Open it with: marimo run docs/tour.py --host 127.0.0.1"""

import marimo

__generated_with = "0.26.1"
app = marimo.App(
    width="full", app_title="mtssl: the theory with sliders", html_head_file="tour_head.html"
)

with app.setup:
    import io
    from base64 import b64encode
    from dataclasses import dataclass, replace

    import marimo as mo
    import numpy as np
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from scipy.linalg import LinAlgError, solve
    from scipy.stats import binom, norm
    from threadpoolctl import threadpool_limits

    import mtssl

    # The colours of the workflow's figures.
    CLASS_COLOURS = ("#332288", "#999933")
    METHOD_COLOURS = {
        "Naive": "#D55E00",
        "Target alone": "#E69F00",
        "Algorithm 1": "#0072B2",
        "Bayes bound": "#000000",
    }
    CAUTION = {"background": "#FFC10755", "padding": "0 0.5rem"}  # for a light or a dark page


@app.class_definition
@dataclass(frozen=True)
class Question:
    """One position of the sliders. Counts are for both classes together, half in each."""

    p: int
    mean_norm: float
    beta: float
    n_labeled: int
    n_unlabeled: int
    n_source: int
    reliability: float

    def setting(self) -> mtssl.Setting:
        """The target and, if it has rows, the source, whose rows all have sure labels."""
        n_tasks = 2 if self.n_source else 1
        gram = 4 * self.mean_norm**2 * np.array([[1, self.beta], [self.beta, 1]])
        n_labeled = np.outer([self.n_labeled, self.n_source], [0.5, 0.5])
        n_unlabeled = np.outer([self.n_unlabeled, 0], [0.5, 0.5])
        sure = mtssl.Setting(
            self.p, gram[:n_tasks, :n_tasks], n_labeled[:n_tasks], n_unlabeled[:n_tasks]
        )
        return sure.with_reliability([self.reliability, 1][:n_tasks])

    def in_words(self) -> str:
        """In Markdown, and in the sliders' order."""
        return (
            f"**For p = {self.p}, ‖μ‖ = {self.mean_norm:g} and β = {self.beta:zg},** "
            f"with {self.n_source} source rows, {self.n_labeled} labeled and "
            f"{self.n_unlabeled} unlabeled target rows, and reliability {self.reliability:g}:"
        )

    def obstacle(self) -> str | None:
        """Why nothing can be learned here, if that is so."""
        if self.mean_norm == 0:
            return "With ‖μ‖ = 0 both classes are the same, so every method errs half the time."
        if self.reliability == 0.5 and (self.n_source == 0 or self.beta == 0):
            return (
                "Labels of reliability 0.5 are coin tosses, and there is no related source. "
                "Nothing says which class is which, so every method errs half the time."
            )
        return None


@app.function
def tuned_error(question: Question) -> float:
    """The predicted error of Algorithm 1."""
    if question.obstacle():
        return 0.5
    return float(mtssl.optimal_design(question.setting()).law.errors().mean())


@app.function
def naive_error(question: Question) -> float:
    """With nothing tuned: labels ±1, Λ all ones, α twice the smallest, and threshold 0."""
    setting = question.setting()
    coupling = np.ones_like(setting.gram)
    alpha = 2 * mtssl.smallest_alpha(setting, coupling)
    law = mtssl.score_law(setting, coupling, alpha, [-1, 1] * len(coupling))
    return float(law.errors(0).mean())


@app.function
def errors_to_compare(question: Question, error: float) -> dict[str, float]:
    return {
        "Naive": naive_error(question),
        "Target alone": tuned_error(replace(question, n_source=0)),
        "Algorithm 1": error,
        "Bayes bound": mtssl.bayes_error(question.setting()),
    }


@app.function
def errors_after_doubling(question: Question) -> dict[str, float]:
    """Only what is there can be doubled."""
    doubled = {
        "twice the labels": replace(question, n_labeled=2 * question.n_labeled),
        "twice the unlabeled rows": replace(question, n_unlabeled=2 * question.n_unlabeled),
        "twice the source": replace(question, n_source=2 * question.n_source),
    }
    return {name: tuned_error(other) for name, other in doubled.items() if other != question}


@app.function
def chance_of_swap(question: Question, design) -> float:
    """About how often the labels of a sample vote for the wrong cluster, and swap the classes.

    Each label votes with its row's position along μ, and the gap between the two mean scores is
    the sum of the votes. The law takes that sum at its mean, as is right for many labels.
    """
    setting, n = question.setting(), question.n_labeled
    # Each task's net votes, on average: right labels less wrong ones, or what β leaves of them.
    net = np.array([n * (2 * question.reliability - 1), question.n_source * abs(question.beta)])
    weights = np.zeros(2)  # what one such vote adds to the gap
    for t in np.flatnonzero(net):
        labels = design.labels * np.eye(setting.n_tasks)[t, :, None]  # the other task's are 0
        low, high = mtssl.score_law(setting, design.coupling, design.alpha, labels).means
        weights[t] = (high - low) / net[t]
    noise = np.sqrt(weights**2 @ [n, question.n_source]) / question.mean_norm
    n_right = np.arange(n + 1)
    gap = weights[0] * (2 * n_right - n) + weights[1] * net[1]
    return float(binom.pmf(n_right, n, question.reliability) @ norm.cdf(-gap / noise))


@app.function
def swap_warning(question: Question, design) -> str:
    """In Markdown, if swaps would raise an error by over 0.005 and a twentieth. Else empty."""
    cases = {"Algorithm 1": (question, design)}
    alone = replace(question, n_source=0)
    if question.n_source and not alone.obstacle():
        cases["the target alone"] = alone, mtssl.optimal_design(alone.setting())
    lines = []
    for name, case in cases.items():
        error, chance = case[1].law.errors().mean(), chance_of_swap(*case)
        if chance * (1 - 2 * error) > max(0.005, error / 20):  # a swap turns e into 1 − e
            lines.append(
                f"**Do not trust the {error:.3f} of {name}.** In about {chance:.0%} of samples, "
                "its labels name the wrong cluster, and the classes come out swapped."
            )
    if lines:
        lines.append("The theory is a limit of many labels, and all its numbers ignore that.")
    return "\n\n".join(lines)


@app.function
def shown_gain(before: float, after: float) -> float:
    """The difference of two errors as they are printed, so that a reader's own sum agrees."""
    return round(float(before), 3) - round(float(after), 3)


@app.function
def comparison(question: Question, design, errors: dict[str, float]) -> str:
    """What the source does, and the errors, in Markdown."""
    gain = shown_gain(errors["Target alone"], errors["Algorithm 1"])
    if question.n_source == 0:
        verdict = "**There is no source**, so Algorithm 1 has the target alone."
    elif gain == 0:
        verdict = "**The source makes no difference** to the predicted error."
    elif gain > 0:
        verdict = f"**The source helps.** It lowers the predicted error by {gain:.3f}."
    else:
        verdict = f"**The source harms.** It raises the predicted error by {-gain:.3f}."
    lines = [verdict, " ".join(f"{name}: {error:.3f}." for name, error in errors.items())]
    # Rounded as in the picture, so that only a sign that shows there is explained.
    if question.n_source and question.beta * design.labels[1, 1].round(2) < 0:
        surprise = "flipped at a positive β" if question.beta > 0 else "not flipped at a negative β"
        lines.append(
            f"The source's labels are {surprise}: its rows already echo the target's labels, "
            "here too strongly, and its own labels damp that echo."
        )
    return "<br>".join(lines)


@app.function
def advice(error: float, doubled: dict[str, float]) -> str:
    """Which doubling helps most, in Markdown."""
    best = min(doubled, key=doubled.__getitem__)
    if shown_gain(error, doubled[best]) <= 0:
        verdict = "**No doubling helps here.**"
    else:
        verdict = f"**What helps most here is {best}.**"
    lines = [f"{verdict} Algorithm 1 now errs {error:.3f}."]
    for name, after in doubled.items():
        gain = shown_gain(error, after)
        if gain == 0:
            change = "no change"
        elif gain > 0:
            change = f"better by {gain:.3f}"
        else:
            change = f"*worse* by {-gain:.3f}"
        lines.append(f"With {name}: {after:.3f}, {change}.")
    return "<br>".join(lines)


@app.function
def draw_task(
    mean: np.ndarray, n_labeled: int, n_unlabeled: int, reliability: float, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Centred rows, labeled ones first and classes alternating; each label's d, for class 2."""
    is_class_2 = np.arange(n_labeled + n_unlabeled) % 2 == 1
    X = rng.standard_normal((len(is_class_2), len(mean)))
    X += np.outer(np.where(is_class_2, 1, -1), mean)
    is_right = rng.random(n_labeled) < reliability
    names_class_2 = is_class_2[:n_labeled] == is_right
    return X - X.mean(axis=0), np.where(names_class_2, reliability, 1 - reliability)


@app.function
def solve_one_sample(question: Question, design, rng: np.random.Generator) -> np.ndarray:
    """The scores (7) of the target's unlabeled rows. A LinAlgError if (7) is not convex."""
    p, n_tasks = question.p, len(design.coupling)
    means = np.zeros((2, p))
    means[:, :2] = [[1, 0], [question.beta, np.sqrt(1 - question.beta**2)]]
    means *= question.mean_norm
    tasks = [
        draw_task(means[0], question.n_labeled, question.n_unlabeled, question.reliability, rng)
    ]
    if question.n_source:
        tasks.append(draw_task(means[1], question.n_source, 0, 1, rng))

    # With Λ / (α T p) = root rootᵀ, the matrix K of (7) is Z Zᵀ, where row i of Z is
    # root[its task] ⊗ x_i. So f = y + Z (I − ZᵀZ)⁻¹ Zᵀy, a system of size T p and not n.
    values, vectors = np.linalg.eigh(design.coupling / (design.alpha * n_tasks * p))
    root = vectors * np.sqrt(np.maximum(values, 0))
    system, right = np.eye(n_tasks * p), np.zeros(n_tasks * p)
    for t, (X, d) in enumerate(tasks):
        y = (1 - d) * design.labels[t, 0] + d * design.labels[t, 1]
        system -= np.kron(np.outer(root[t], root[t]), X.T @ X)
        right += np.kron(root[t], y @ X[: len(y)])
    weights = root[0] @ solve(system, right, assume_a="pos").reshape(n_tasks, p)
    target_rows, _ = tasks[0]
    return target_rows[question.n_labeled :] @ weights


@app.function
def simulate(question: Question, design) -> tuple[np.ndarray | None, str]:
    """Scores of unlabeled rows, with a column for each class, and a sentence about them."""
    if question.n_unlabeled == 0:
        return None, "The target has no unlabeled rows to score. Give it some, and simulate again."
    p, n = question.p, question.n_labeled + question.n_unlabeled + question.n_source
    operations = n * p * (p + 200) + 3 * p**3  # for one sample, roughly
    n_samples = int(np.clip(2e10 / operations, 3, 1000))  # a few seconds' worth
    rng, solved = np.random.default_rng(0), []
    with threadpool_limits(1):  # on a busy machine, several threads are many times slower
        for _ in range(n_samples):
            try:
                solved.append(solve_one_sample(question, design, rng))
            except LinAlgError:
                continue
    if not solved:
        return None, f"In all {n_samples} samples, α was too small to keep the problem convex."

    scores = np.concatenate(solved).reshape(-1, 2)
    threshold = design.law.equal_error_threshold()
    error = np.mean((scores >= threshold) != [False, True])
    report = (
        f"In {n_samples} simulated samples, {error:.3f} of the unlabeled rows were wrong. "
        f"The theory says {design.law.errors().mean():.3f}."
    )
    if len(solved) < n_samples:
        report += (
            f" That leaves out {n_samples - len(solved)} of the samples, where α was too small to "
            "keep the problem convex. The theory is for many rows and features, and these are few."
        )
    return scores, report


@app.function
def draw_laws(axes: Axes, law: mtssl.ScoreLaw, scores: np.ndarray | None) -> None:
    threshold = law.equal_error_threshold()
    low, high = law.means[0] - 4 * law.std, law.means[1] + 4 * law.std
    grid, bins = np.linspace(low, high, 400), np.linspace(low, high, 61)
    wrong_sides = [np.linspace(threshold, high, 200), np.linspace(low, threshold, 200)]
    for j, colour in enumerate(CLASS_COLOURS):
        mean, wrong = law.means[j], wrong_sides[j]
        label = f"Class {j + 1}: {law.errors()[j]:.3f} wrong"
        axes.plot(grid, norm.pdf(grid, mean, law.std), color=colour, label=label)
        axes.fill_between(wrong, norm.pdf(wrong, mean, law.std), color=colour, alpha=0.35, lw=0)
        if scores is not None:
            counts, _ = np.histogram(scores[:, j], bins)
            axes.stairs(counts / (len(scores) * np.diff(bins)), bins, color=colour, lw=0.8)
    axes.axvline(threshold, color="black", lw=0.8, ls="--", label="Threshold")
    axes.set(xlabel="Score of an unlabeled row", yticks=[], xlim=(low, high))
    axes.set_ylim(0, 1.3 * axes.get_ylim()[1])  # room for the legend
    axes.locator_params(axis="x", nbins=5, prune="both")
    axes.set_title("Scores, with the errors shaded")
    axes.legend(loc="upper left", frameon=False, fontsize=9, handlelength=1)


@app.function
def draw_labels(axes: Axes, labels: np.ndarray) -> None:
    tasks = np.arange(len(labels))
    for j, colour in enumerate(CLASS_COLOURS):
        bars = axes.bar(tasks + 0.4 * j - 0.2, labels[:, j], 0.4, color=colour)
        axes.bar_label(bars, fmt="{:z.2f}", padding=2, fontsize=9)
    axes.axhline(0, color="black", lw=0.8)
    axes.set_xticks(tasks, ["Target", "Source"][: len(labels)])
    axes.set(title="Best label of each class", ylim=(-1, 1), xlim=(-0.6, 1.6), yticks=[])


@app.function
def draw_errors(axes: Axes, errors: dict[str, float]) -> None:
    colours = [METHOD_COLOURS[name] for name in errors]
    bars = axes.barh(list(errors), list(errors.values()), color=colours)
    axes.bar_label(bars, fmt="{:.3f}", padding=3, fontsize=9)
    axes.invert_yaxis()
    axes.set(title="Error on the target", xlim=(0, 1.4 * max(0.01, *errors.values())), xticks=[])


@app.function
def picture(design, errors: dict[str, float], scores: np.ndarray | None) -> bytes:
    """The three panels as a PNG. They are placed by hand, as a layout engine is slow."""
    figure = Figure(figsize=(9, 3.5))
    draw_laws(figure.add_axes((0.01, 0.14, 0.4, 0.77)), design.law, scores)
    draw_labels(figure.add_axes((0.44, 0.14, 0.23, 0.77)), design.labels)
    draw_errors(figure.add_axes((0.8, 0.14, 0.19, 0.77)), errors)
    file = io.BytesIO()
    figure.savefig(file, format="png", dpi=140, pil_kwargs={"compress_level": 1})
    return file.getvalue()


@app.function
def marked(answer: mo.Html, positions: list[float]) -> mo.Html:
    """With the sliders' positions that it is for, which tour_head.html checks in the browser."""
    return mo.Html(f'<div data-positions="{positions}">{answer.text}</div>')


@app.cell
def _():
    mo.md("""
    # The theory with sliders

    A **target** task has two classes, a few labeled rows and some unlabeled ones. A **source**
    task has labeled rows of two classes of its own. The rows of a class are Gaussian noise around
    −μ or +μ, and β is the cosine between the two tasks' μ. The theory says how often the paper's
    Algorithm 1 will be wrong on the target's unlabeled rows, before any data are drawn.
    """)
    return


@app.cell
def _():
    counts = [10, 20, 30, 50, 70, 100, 150, 200, 250, 300, 400, 500, 700, 1000, 2000, 3000, 5000]

    # No `debounce`: it loses the end of a quick drag. tour_head.html mends a late or lost value.
    shared = {"show_value": True, "full_width": True}

    def stepped(steps: list[int], value: int, label: str) -> mo.ui.slider:
        return mo.ui.slider(steps=steps, value=value, label=label, **shared)

    def ranged(low: float, high: float, step: float, value: float, label: str) -> mo.ui.slider:
        return mo.ui.slider(low, high, step, value, label=label, **shared)

    # Each slider has a name of its own. In a mo.ui.dictionary, of the sliders that move while a
    # cell runs, marimo updates only the last.
    p = stepped([count for count in counts if count <= 1000], 200, "Features, p")
    mean_norm = ranged(0, 3, 0.05, 1, "Strength of the signal, ‖μ‖")
    beta = ranged(-1, 1, 0.05, 0.6, "Likeness of the tasks, β")
    n_source = stepped([0, *counts], 400, "Source's labeled rows")
    n_labeled = stepped([2, 4, *counts], 100, "Target's labeled rows")
    n_unlabeled = stepped([0, *counts], 250, "Target's unlabeled rows")
    reliability = ranged(0.5, 1, 0.01, 1, "Reliability of the target's labels")
    button = mo.ui.run_button(label="Simulate")
    controls = p, mean_norm, beta, n_source, n_labeled, n_unlabeled, reliability, button
    mo.Html("".join(f"<div>{control}</div>" for control in controls)).style(
        display="grid",
        grid_template_columns="repeat(auto-fit, minmax(max(8rem, 21%), 1fr))",  # four, if they fit
        gap="0.5rem 2rem",
    )
    return beta, button, mean_norm, n_labeled, n_source, n_unlabeled, p, reliability


@app.cell
def _(beta, mean_norm, n_labeled, n_source, n_unlabeled, p, reliability):
    question = Question(
        p=p.value,
        mean_norm=mean_norm.value,
        beta=beta.value,
        n_labeled=n_labeled.value,
        n_unlabeled=n_unlabeled.value,
        n_source=n_source.value,
        reliability=reliability.value,
    )
    # In the page's order. To the browser, a slider with `steps` stands at the index of its value.
    positions = [
        slider.steps.index(slider.value) if slider.steps else slider.value
        for slider in (p, mean_norm, beta, n_source, n_labeled, n_unlabeled, reliability)
    ]
    if obstacle := question.obstacle():
        message = mo.callout(mo.md(f"{question.in_words()}\n\n{obstacle}"), kind="info")
        mo.stop(True, marked(message, positions))
    design = mtssl.optimal_design(question.setting())
    error = float(design.law.errors().mean())
    errors = errors_to_compare(question, error)
    return design, error, errors, positions, question


@app.cell
def _(button, design, positions, question):
    # One line right under the button, so that it is in view and the picture does not jump.
    scores, report = None, "Simulate draws samples, and lays their scores over the theory's."
    if button.value:
        busy = mo.md("**Simulating…** This takes a few seconds.")
        mo.output.replace(marked(busy.style(CAUTION), positions))
        scores, report = simulate(question, design)
    mo.output.replace(marked(mo.md(report), positions))
    return (scores,)


@app.cell
def _(design, error, errors, positions, question, scores):
    # Given bytes, marimo serves a file, and deletes it at the next redraw: at times too early.
    url = "data:image/png;base64," + b64encode(picture(design, errors, scores)).decode()
    findings = [
        mo.md(comparison(question, design, errors)),
        mo.md(advice(error, errors_after_doubling(question))),
    ]
    if warning := swap_warning(question, design):
        findings.insert(0, mo.md(warning).style(CAUTION))
    # The findings stand beside the picture, or under it in a narrow window.
    side_by_side = [
        mo.image(url, alt="Scores, labels and errors", width="100%").style(flex="3 1 36rem"),
        mo.vstack(findings, gap=1).style(flex="1 1 24rem"),
    ]
    answer = [
        mo.md(question.in_words()),
        mo.Html("".join(part.text for part in side_by_side)).style(
            display="flex", flex_wrap="wrap", gap="1rem 2rem"
        ),
    ]
    marked(mo.vstack(answer).style(max_width="1500px"), positions)
    return


@app.cell
def _():
    mo.md("""
    **Naive** solves the same equation with labels ±1 and nothing tuned. **Target alone** is
    Algorithm 1 without the source. No method errs less than the **Bayes bound**. **Reliability**
    is the chance that a label is right, and "twice the labels" means the target's.

    The theory is for many rows and features, and here it is told ‖μ‖ and β. So is the simulation,
    which solves equation (7) with the α and the labels that the theory chose. On data, Algorithm 1
    must estimate ‖μ‖ and β, and errs more when its labels are few or doubtful.

    **Things to try.** Move β to −0.6: the source's labels flip, and the naive method does worse
    than a coin. Move β to 0 and enlarge the source: it now does harm. `docs/method.md` says why.
    """)
    return


if __name__ == "__main__":
    app.run()
