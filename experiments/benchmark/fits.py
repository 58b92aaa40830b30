"""Time `MTSSLClassifier.fit` against the products that it cannot avoid, on one BLAS thread."""

import platform
import time
import tracemalloc
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from timeit import timeit
from typing import Any

import numpy as np
from scipy import sparse
from scipy.linalg import eigh
from threadpoolctl import threadpool_info, threadpool_limits

import mtssl
from experiments.baselines import peers
from experiments.benchmark import reading
from experiments.declare.experiment import Row, generator
from experiments.output.dat import write_table
from experiments.sampling import gaussian, pools, real
from experiments.sampling.features import mnist
from experiments.sampling.sample import Sample
from mtssl.methods.rules import naive, paper
from mtssl.theory.setting import Setting
from mtssl.theory.tuning import Choices

BOTH = ("paper", "refined")


@dataclass(frozen=True)
class Bench:
    repeats: int
    scale: float
    rng: np.random.Generator
    folder: Path

    def seconds(self, *works: Callable[[], object], most: int = 1000) -> list[float]:
        """The least time of each. They take turns, so that a slow spell hits all of them."""
        times: list[list[float]] = []
        while len(times) < most and (len(times) < self.repeats or np.sum(times) < 2 * self.scale):
            times.append([timeit(work, number=1) for work in works])
        return np.min(times, axis=0).tolist()

    def sample(self, n_tasks: int, n: int, p: int, labeled: float) -> Sample:
        """Related Gaussian tasks of equal size, with their rows shuffled within each task."""
        counts = np.full((n_tasks, 2), n / n_tasks / 2)
        n_labeled = np.maximum(labeled * counts, 5).round()
        setting = Setting(p, 3 + np.eye(n_tasks), n_labeled, counts - n_labeled)
        sample = gaussian.draw(setting, self.rng)
        order = np.lexsort([self.rng.random(len(sample.task)), sample.task])
        return Sample(
            sample.X[order], sample.classes[order], sample.probability[order], sample.task[order]
        )

    def classes(
        self, count: int, n: int, p: int, labeled: float, correlated: bool = False
    ) -> Sample:
        """One task, whose class means lie about 6 deviations apart."""
        classes = np.arange(n) % count
        means = self.rng.standard_normal((count, p)) * np.sqrt(18 / p)
        X = self.rng.standard_normal((n, p)) + means[classes]
        if correlated:  # the variance along the kth axis falls as 1/k
            X = X @ (self.rng.standard_normal((p, p)) / np.sqrt(np.arange(1, p + 1))[:, None])
        known = np.arange(n) < max(labeled * n, 2 * count)
        return Sample(X, classes, np.where(known, classes, np.nan), 0 * classes)


def fit(method: str, sample: Sample) -> Callable[[], Any]:
    return partial(mtssl.MTSSLClassifier(method).fit, sample.X, sample.probability, sample.task)


def peak_bytes(work: Callable[[], object]) -> int:
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def result(work: str, method: str, unit: str, value: float, target: float, seconds: float) -> Row:
    met = value >= target if unit == "times_faster" else value <= target
    row = {"work": work, "method": method, "measured": round(value, 2), "unit": unit}
    return row | {"target": target, "met": "yes" if met else "no", "seconds": round(seconds, 3)}


def figure_2(bench: Bench) -> Iterator[Row]:
    sample = gaussian.draw(gaussian.two_tasks(200, 1, 0.5, [100, 1000], [250, 250]), bench.rng)

    def literal() -> None:
        X = np.vstack(
            [sample.X[sample.task == t] - sample.X[sample.task == t].mean(0) for t in (0, 1)]
        )
        kernel = np.where(sample.task[:, None] == sample.task, 1, 0.5) * (X @ X.T) / 400
        top = eigh(kernel, eigvals_only=True, subset_by_index=[len(X) - 1] * 2)[0]
        np.linalg.solve(np.eye(len(X)) - kernel / (1.1 * top), np.nan_to_num(sample.probability))

    seconds, slow = bench.seconds(fit("paper", sample), literal)
    yield result("figure_2", "paper", "times_faster", slow / seconds, 15, seconds)


def variants(bench: Bench) -> Iterator[Row]:
    """One trial of a sweep at other sizes than the default run's: its draw, and two methods."""

    def figure_2_at(p: int) -> list[Setting]:
        betas = np.linspace(-1, 1, 21)
        return [gaussian.two_tasks(p, 1, beta, [100, 1000], [250, 250]) for beta in betas]

    def figure_3_at(p: int) -> list[Setting]:
        return [Setting(p, [[4]], [[n, 1000 - n]], [[200, 200]]) for n in range(50, 1000, 50)]

    def trial(sweep: list[Setting]) -> None:
        seed = int(bench.rng.integers(2**31))  # new noise each time, or its products would be kept
        for setting in sweep:
            problem = gaussian.draw_problem(setting, generator(seed))[1]
            naive(problem, [0])
            paper(problem, [0])

    for work, sweep_at, p, target in [
        ("figure_2_at_800", figure_2_at, 800, 1.7),
        ("figure_2_at_4096", figure_2_at, 4096, 0.7),
        ("figure_3_at_2000", figure_3_at, 2000, 0.8),
    ]:
        sweep = sweep_at(max(round(p * bench.scale), 2))
        X = gaussian.draw(sweep[0], bench.rng).X
        product = partial(np.matmul, X.T, X) if len(X) > X.shape[1] else partial(np.matmul, X, X.T)
        seconds, gram = bench.seconds(partial(trial, sweep), product, most=3)
        yield result(work, "sweep", "Gram_products", seconds / len(sweep) / gram, target, seconds)


def tall(bench: Bench, sample: Sample) -> Iterator[Row]:
    for method, target in [("paper", 3), ("matched", 3), ("refined", 8)]:
        seconds, gram = bench.seconds(fit(method, sample), lambda: sample.X.T @ sample.X)
        yield result("tall", method, "Gram_products", seconds / gram, target, seconds)
    for method in BOTH:
        ratio = peak_bytes(fit(method, sample)) / sample.X.nbytes
        yield result("tall_memory", method, "sizes_of_X", ratio, 0.5, np.nan)


def many_classes(bench: Bench, n: int) -> Iterator[Row]:
    sample = bench.classes(10, n, 256, 0.01)
    seconds, gram = bench.seconds(fit("refined", sample), lambda: sample.X.T @ sample.X, most=3)
    yield result("ten_classes", "refined", "Gram_products", seconds / gram, 15, seconds)
    for work, sample, target in [
        ("26_classes", bench.classes(26, 780, 617, 0.2, correlated=True), 0.9),
        ("200_classes", bench.classes(200, max(n // 25, 1000), 100, 0.25, correlated=True), 10),
    ]:
        (seconds,) = bench.seconds(fit("refined", sample), most=2)
        yield result(work, "refined", "seconds", seconds, target, seconds)


def correlated(bench: Bench, n: int) -> Iterator[Row]:
    sample = bench.classes(2, n, 256, 0.01, correlated=True)
    seconds, gram = bench.seconds(fit("refined", sample), lambda: sample.X.T @ sample.X, most=3)
    yield result("tall_correlated", "refined", "seconds", seconds, 10, seconds)
    yield result("tall_correlated", "refined", "Gram_products", seconds / gram, 20, seconds)


def narrow(bench: Bench, n: int) -> Iterator[Row]:
    """A table of few columns, whose time goes to the forest and the neighbours of each row."""
    sample = bench.classes(3, n, 20, 0.05, correlated=True)
    (seconds,) = bench.seconds(fit("refined", sample), most=2)
    yield result("narrow", "refined", "seconds", seconds, 10, seconds)


def ten_times_taller(bench: Bench, n: int) -> Iterator[Row]:
    def mapped(rows: int) -> Sample:
        sample, file = bench.sample(2, rows, 256, 0.01), bench.folder / f"{rows}.npy"
        np.save(file, sample.X.astype(np.float32))
        return Sample(np.load(file, mmap_mode="r"), sample.classes, sample.probability, sample.task)

    samples = mapped(n), mapped(10 * n)
    for method in BOTH:
        small, large = bench.seconds(*(fit(method, sample) for sample in samples), most=3)
        yield result("mapped_time", method, "times_tall", large / small, 12, large)
        small, large = (peak_bytes(fit(method, sample)) for sample in samples)
        yield result("mapped_memory", method, "times_tall", large / small, 12, np.nan)


def wide(bench: Bench) -> Iterator[Row]:
    sample = bench.sample(2, 400, 4096, 0.25)
    seconds, product = bench.seconds(fit("paper", sample), lambda: sample.X @ sample.X.T)
    yield result("wide", "paper", "Gram_products", seconds / product, 10, seconds)


def sparse_rows(bench: Bench, n: int) -> Iterator[Row]:
    """Ten of a row's 100 entries come from columns of its own class."""
    plain = bench.sample(2, n, 2, 0.01)
    indices = bench.rng.integers(0, n, (len(plain.task), 100), dtype=np.int32)
    indices[:, :10] = indices[:, :10] % (n // 100) + (n // 100) * plain.classes[:, None]
    indptr = np.arange(0, indices.size + 1, 100, dtype=np.int32)
    X = sparse.csr_array((np.ones(indices.size), indices.ravel(), indptr), shape=(len(indices), n))
    X.sum_duplicates()
    sample = Sample(X, plain.classes, plain.probability, plain.task)
    for method in BOTH:
        (seconds,) = bench.seconds(fit(method, sample), most=1)
        yield result("sparse_time", method, "seconds", seconds, 60, seconds)
        held = peak_bytes(fit(method, sample)) + X.data.nbytes + X.indices.nbytes
        yield result("sparse_memory", method, "GB", held / 1e9, 2, np.nan)


def many_tasks(bench: Bench) -> Iterator[Row]:
    n_tasks = max(2, round(50 * bench.scale))
    sample = bench.sample(n_tasks, 400 * n_tasks, 200, 0.25)
    for method in BOTH:
        (seconds,) = bench.seconds(fit(method, sample), most=2)
        yield result("many_tasks", method, "seconds", seconds, 10, seconds)


def pool_theory(bench: Bench) -> Iterator[Row]:
    """A ten-point curve on two MNIST tasks. The simulation's time is scaled up from 100 trials."""
    data, pairs, slow = mnist(), ["89", "73"], 0.0
    rules = pools.Rules(margin=1.5, small_margin=3, small_task=100, max_pool=500, max_features=784)
    calls = []
    for n_source in range(40, 401, 40):
        wants = [real.Want("", pairs[0], 20, 200), real.Want("", pairs[1], n_source)]
        case = pools.Case(data, wants, rules, Choices())
        design, n_trials, start = case.design, max(3, round(100 * bench.scale)), time.perf_counter()
        errors = [pools.trial(case, design, bench.rng)["emp"] for _ in range(n_trials)]
        slow += (time.perf_counter() - start) / n_trials * np.nanvar(errors, ddof=1) / 0.002**2
        alpha = design.alpha * case.setting.p / 784  # α p is what counts
        calls.append(
            (
                case.setting.n_labeled,
                case.setting.n_unlabeled,
                design.coupling,
                alpha,
                design.labels,
            )
        )
    scaled = [
        [scale * data.X[data.labels == digit] for digit in pair]
        for scale, pair in zip(case.classes.scales, pairs, strict=True)
    ]
    (seconds,) = bench.seconds(lambda: [mtssl.pool_errors(scaled, *call) for call in calls])
    yield result("pool_curve", "pool_errors", "times_faster", slow / seconds, 10, seconds)

    white = bench.rng.standard_normal((2, 2, max(10, round(500 * bench.scale)), 4096))
    work = partial(mtssl.pool_errors, list(white), *calls[0][:3], 100, design.labels)
    held = peak_bytes(work) + white.nbytes
    yield result("pool_memory", "pool_errors", "GB", held / 1e9, 2, np.nan)


def reader(bench: Bench) -> Iterator[Row]:
    for measured in reading.measurements(bench.folder, bench.scale, bench.rng):
        yield result(*measured)


def beside_peers(sample: Sample, gram: float) -> Iterator[Row]:
    """The peers know no tasks, so they get all rows as one; the tasks' means are aligned."""
    y, one_task = np.nan_to_num(sample.probability, nan=-1).astype(int), 0 * sample.task

    def ours(method: str) -> np.ndarray:
        return fit(method, sample)().transduction_

    runs = {method: partial(ours, method) for method in ("paper", "matched", "refined")}
    for peer in (peers.logistic, peers.self_training, peers.label_spreading):
        runs[peer.__name__] = partial(peer, sample.X, y, one_task)
    for name, work in runs.items():
        start = time.perf_counter()
        error = np.mean((work() != sample.classes)[y < 0])
        seconds = time.perf_counter() - start
        row = {
            "method": name,
            "seconds": round(seconds, 2),
            "Gram_products": round(seconds / gram, 1),
        }
        yield row | {"error": round(error, 3)}


def hardware() -> str:
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    names = [line.split(":")[1].strip() for line in lines if line.startswith("model name")]
    libraries = [info for info in threadpool_info() if info["user_api"] == "blas"]
    # NumPy and SciPy each bring their own, and they are listed in no fixed order.
    builds = sorted({"{internal_api} {version}".format(**library) for library in libraries})
    blas = " and ".join(builds) or "BLAS"
    return f"{names[0] if names else platform.machine()}, {blas}, one thread"


def measure(
    seed: int, repeats: int, scale: float, scratch: Path, targets_file: Path, peers_file: Path
) -> None:
    bench, n = Bench(repeats, scale, generator(seed, "benchmark"), scratch), round(1e5 * scale)
    warnings.filterwarnings("ignore", "the features are too anisotropic")  # the sparse ones are
    with threadpool_limits(1):
        sample = bench.sample(2, n, 256, 0.01)
        rows = []
        for group in [
            figure_2(bench),
            variants(bench),
            tall(bench, sample),
            many_classes(bench, n),
            correlated(bench, n),
            narrow(bench, n),
            ten_times_taller(bench, n),
            wide(bench),
            sparse_rows(bench, n),
            many_tasks(bench),
            pool_theory(bench),
            reader(bench),
        ]:
            for row in group:
                print(*row.values(), flush=True)
                rows.append(row)
        (gram,) = bench.seconds(lambda: sample.X.T @ sample.X)
        others = list(beside_peers(sample, gram))
    header = {
        "figure": "none: a benchmark, whose times differ from run to run",
        "data": f"synthetic, at scale {bench.scale:g}; the tall Gram product takes {gram:.3f} s",
        "seed": seed,
        "trials": f"the least time of {bench.repeats} runs; more of quick work, fewer of slow",
        "hardware": hardware(),
    }
    write_table(targets_file, rows, header)
    write_table(peers_file, others, header)
