"""Figure 5: the ratio n_r / n_i, by reliability r and by difficulty D."""

from experiments.shared.plot import Panel, Plot, Series
from experiments.shared.run import Row, Run, Tables
from experiments.shared.uncertain import n_imprecise

BY_RELIABILITY, BY_DIFFICULTY = "ratio_conf.dat", "ratio_diff.dat"


def points(run: Run) -> list[Row]:
    ratio = run.config["uncertain_labels"]["ratio"]
    by_reliability = [{"conf": r} for r in sorted(ratio["reliabilities"])]
    return by_reliability + [{"diff": d} for d in sorted(ratio["difficulties"])]


def theory(run: Run, point: Row) -> Row:
    section = run.config["uncertain_labels"]
    if "conf" in point:
        cases = [(d, point["conf"]) for d in section["ratio"]["at_difficulties"]]
    else:
        cases = [(point["diff"], r) for r in section["ratio"]["at_reliabilities"]]
    reliable = section["n_reliable"]
    return {
        f"ratio_{k}": reliable / n_imprecise(section, difficulty, reliable, r)
        for k, (difficulty, r) in enumerate(cases, start=1)
    }


def tables(run: Run, rows: list[Row]) -> Tables:
    return {
        BY_RELIABILITY: [row for row in rows if "conf" in row],
        BY_DIFFICULTY: [row for row in rows if "diff" in row],
    }


def notes(run: Run, table: str) -> Row:
    key = "difficulties" if table == BY_RELIABILITY else "reliabilities"
    return {key: run.config["uncertain_labels"]["ratio"][f"at_{key}"]}


def plot(run: Run, points: list[Row]) -> Plot:
    section, y = run.config["uncertain_labels"], "Ratio $n_r / n_i$"

    def curves(table: str, x: str, symbol: str, key: str, first: int) -> list[Series]:
        styles = ("line", "dashed", "dotted")
        return [
            Series(table, x, f"ratio_{k + 1}", first + k, f"${symbol} = {value:g}$", styles[k % 3])
            for k, value in enumerate(section["ratio"][key])
        ]

    top = curves(BY_RELIABILITY, "conf", "D", "at_difficulties", 0)
    bottom = curves(BY_DIFFICULTY, "diff", "r", "at_reliabilities", 3)
    return Plot(
        [
            Panel("Reliability $r$", y, top),
            Panel(r"Difficulty $D = 1/\|\mu_1 - \mu_2\|$", y, bottom),
        ],
        f"Theory, for {section['n_reliable']} reliable labels.",
    )
