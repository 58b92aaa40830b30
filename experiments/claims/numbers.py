"""The headline numbers, by the name of their LaTeX macro."""

from experiments.claims.verdict import Frames


def headline_numbers(tables: Frames) -> dict[str, str]:
    errors, classes = tables["correlation_perf_2"], tables["class_imbalances"]
    gap, inverted = errors.m_opt_th - errors.best, tables["real_naive"].iloc[-1]
    methods = ("naive", "opt")
    rates = {
        "BoundGapSmallest": gap.min(),
        "BoundGapLargest": gap.max(),
        "NaiveWorstError": errors.m_naive_emp.max(),
        "OptimalWorstError": errors.m_opt_emp.max(),
        "CorrelationTheoryGap": max(
            (errors[f"m_{m}_emp"] - errors[f"m_{m}_th"]).abs().max() for m in methods
        ),
        "ImbalanceTheoryGap": max(
            (classes[f"m_{m}_emp_{j}"] - classes[f"m_{m}_th_{j}"]).abs().max()
            for m in methods
            for j in (1, 2)
        ),
        "ImbalanceOptimalError": classes.m_opt_th_avg.iloc[0],
        "ImbalancePrintedError": classes.m_printed_th_avg.iloc[0],
        "MatchedBoundGap": tables["extension"].m_matched_gap_th.max(),
        "RefinedBoundGap": tables["extension"].m_refined_gap_emp.max(),
        "RealNaiveError": inverted.m_naive_emp,
        "RealOptimalError": inverted.m_opt_emp,
        "RealMultiTaskGain": tables["real_multi_task"].m_gain.max(),
        "RealSemiSupervisedGain": tables["real_semi_sup"].m_gain.iloc[-1],
    }
    numbers = {name: f"{value:.3f}" for name, value in rates.items()}
    for name, table in [("MultiTask", "multi_task"), ("SemiSupervised", "semi_sup")]:
        pairs = tables[f"real_pairs_{table}"]
        numbers[f"{name}Pairs"] = str(len(pairs))
        numbers[f"{name}PairsGaining"] = str((pairs.m_gain > 0).sum() if len(pairs) else 0)
    return {f"mtssl{name}": value for name, value in numbers.items()}
