"""Figure 4: the number of imprecise labels that match n_r reliable ones."""

from experiments.shared.plot import Panel, Plot, Series
from experiments.shared.run import Row, Run, generator
from experiments.shared.uncertain import n_imprecise


def points(run: Run) -> list[Row]:
    """Each reliability k has its own random values of n_r, in column nl<k>."""
    count, sweeps = run.config["uncertain_labels"]["count"], {}
    for k, r in enumerate(count["reliabilities"], start=1):
        rng = generator(run.config["seed"], "uncertain_count", r)
        low, high = count["n_reliable_range"]
        draws = rng.integers(low, high, count["points"], endpoint=True)
        sweeps[f"nl{k}"] = sorted(draws)
    return [dict(zip(sweeps, row, strict=True)) for row in zip(*sweeps.values(), strict=True)]


def theory(run: Run, point: Row) -> Row:
    section = run.config["uncertain_labels"]
    difficulty = 1 / (2 * section["count"]["mean_norm"])
    return {
        f"ni{k}": n_imprecise(section, difficulty, point[f"nl{k}"], r)
        for k, r in enumerate(section["count"]["reliabilities"], start=1)
    }


def notes(run: Run, table: str) -> Row:
    return {"reliabilities": run.config["uncertain_labels"]["count"]["reliabilities"]}


def plot(run: Run, points: list[Row]) -> Plot:
    series = [
        Series("nb_donnees_sup.dat", f"nl{k + 1}", f"ni{k + 1}", k, f"$r = {r:g}$", "joined")
        for k, r in enumerate(run.config["uncertain_labels"]["count"]["reliabilities"])
    ]
    panel = Panel("Reliable labels $n_r$", "Imprecise labels $n_i$", series, legend_columns=5)
    return Plot([panel], "Theory, at the marked random numbers of reliable labels.")
