"""Claims on the score's law, the estimator and the optimal labels."""

from typing import Any

import numpy as np

from experiments.claims.verdict import UNTESTED, Finding, Frames, Limits, estimate, positive


def gaussian_scores(tables: Frames, limits: Limits) -> Finding:
    """Scores are Gaussian with the predicted moments (Theorem 3, corrected)."""
    table, names = tables["score_moments"], ["mean", "variance", "skew", "tails"]
    worst = {name: table.loc[table[f"m_{name}"].abs().idxmax()] for name in names}
    return Finding(
        "Largest gaps: " + ", ".join(f"{name} {estimate(worst[name], name)}" for name in names),
        f"Each of four normalised moments is within {limits.moments:g} of the law's.",
        [abs(worst[name][f"m_{name}"]) <= limits.moments for name in names],
    )


def printed_theorem(tables: Frames, limits: Limits) -> Finding:
    """Theorem 3 holds as printed."""
    table, checks = tables["errata"], []
    for _, row in table.iterrows():
        scales = {"mean_1": row.m_variance**0.5, "mean_2": row.m_variance**0.5}
        gaps = [
            abs(row[f"{name}_theorem"] - row[f"m_{name}"]) / scale
            for name, scale in (scales | {"variance": 2**0.5 * row.m_variance}).items()
        ]
        checks.append(max(gaps) <= limits.moments)
    return Finding(
        "; ".join(
            f"{row['name']}: variance {row.variance_theorem:.3f} printed, "
            f"{row.variance_corrected:.3f} corrected, {estimate(row, 'variance')} simulated"
            for _, row in table.iterrows()
        ),
        f"In each case, its normalised moments are within {limits.moments:g} of simulation.",
        checks,
    )


def _exponent(sizes: Any, values: Any) -> float:
    return float(np.polyfit(np.log(sizes), np.log(values), 1)[0])


def _converges(table: Any, limits: Limits) -> Finding:
    if table.p.nunique() < 2:
        return UNTESTED
    measured, checks = [], []
    for noise, rows in table.groupby("noise", sort=False):
        first, last = rows.iloc[0], rows.iloc[-1]
        slope = _exponent(rows.p, rows.m_distance)
        measured.append(
            f"{noise}: {estimate(first, 'distance')} at p = {first.p:g}, "
            f"{estimate(last, 'distance')} at p = {last.p:g}, exponent {slope:.2f}"
        )
        moments = max(abs(last.m_mean), abs(last.m_variance))
        checks.append(slope <= limits.slope - 0.5 and moments <= limits.moments)
    rule = (
        f"A trial's Kolmogorov distance to the law falls as p^{limits.slope - 0.5:g} or faster, "
        f"and mean and variance end within {limits.moments:g}."
    )
    return Finding("; ".join(measured), rule, checks)


def gap_shrinks(tables: Frames, limits: Limits) -> Finding:
    """The gap to the theory shrinks as p and n grow."""
    return _converges(tables["convergence"].query("noise == 'gaussian'"), limits)


def other_noise(tables: Frames, limits: Limits) -> Finding:
    """The same holds for concentrated noise that is not Gaussian (Assumption 1)."""
    return _converges(tables["convergence"].query("noise != 'gaussian'"), limits)


def _estimator(table: Any, name: str, limits: Limits) -> Finding:
    if len(table) < 2:
        return UNTESTED
    entries = [f"{name}_own", f"{name}_cross"]
    bias = max((table[f"m_{e}"] / table[f"se_{e}"]).abs().max() for e in entries)
    slopes = [_exponent(table.n, np.hypot(table[f"m_{e}"], table[f"s_{e}"])) for e in entries]
    return Finding(
        f"Bias {estimate(table.iloc[-1], entries[0])} at n = {table.n.iloc[-1]}, and at most "
        f"{bias:.1f} standard errors at any n; exponents {slopes[0]:.2f} and {slopes[1]:.2f}",
        f"No bias passes {limits.standard_errors:g} standard errors. "
        f"The RMS error's exponent in n is within {limits.slope:g} of −1/2.",
        [bias <= limits.standard_errors, max(abs(s + 0.5) for s in slopes) <= limits.slope],
    )


def paper_estimator(tables: Frames, limits: Limits) -> Finding:
    """The paper's estimator of 𝓜 is unbiased and converges as 1/√n."""
    return _estimator(tables["estimator"], "paper", limits)


def centred_estimator(tables: Frames, limits: Limits) -> Finding:
    """The paper's estimator stays so if the data are centred first, as in Algorithm 1."""
    return _estimator(tables["estimator"], "centred", limits)


def our_estimator(tables: Frames, limits: Limits) -> Finding:
    """This project's estimator, before its floor, is unbiased and converges as 1/√n."""
    return _estimator(tables["estimator"], "ours", limits)


def scarce_labels(tables: Frames, limits: Limits) -> Finding:
    """The method degrades when labels are too scarce to estimate 𝓜."""
    few, many = tables["scarce_labels"].iloc[0], tables["scarce_labels"].iloc[-1]
    if few.nl == many.nl:
        return UNTESTED
    doubt = limits.standard_errors * np.hypot(few.se_loss, many.se_loss)
    return Finding(
        f"Estimation adds {estimate(few, 'loss')} to the error with {few.nl:g} labels, "
        f"and {estimate(many, 'loss')} with {many.nl:g}",
        "The loss with the fewest labels exceeds 0, and the loss with the most, "
        f"by {limits.standard_errors:g} standard errors.",
        [positive(few, "loss", limits), few.m_loss - many.m_loss > doubt],
    )


def same_labels(tables: Frames, limits: Limits) -> Finding:
    """The same labels are optimal for every threshold (Proposition 6)."""
    table = tables["optimal_labels"]
    gap = table.error_formula - table.error_search
    return Finding(
        f"Largest gap in error between (14) and a search: {gap.abs().max():.6f}, "
        f"over {len(table)} cases (theory)",
        "At each threshold, a numerical search over all labels ends within 1e-6 of (14).",
        list((gap.abs() <= 1e-6).groupby(table.position).all()),
    )


def coupling_near_best(tables: Frames, limits: Limits) -> Finding:
    """Λ from (10) is close to the best Λ with entries in [0, 1]."""
    table = tables["optimal_coupling"]
    loss, unit = (table.error_formula - table[f"error_{k}"] for k in ("any", "unit_diagonal"))
    return Finding(
        f"It loses {loss.min():.4f} to {loss.max():.4f}, most at β = {table.beta[loss.idxmax()]:g}"
        f"; at most {unit.max():.4f} if the diagonal must stay 1 (theory)",
        f"At each β, the error is within {limits.close:g} of the best found.",
        list(loss <= limits.close),
    )


CLAIMS = [
    gaussian_scores,
    printed_theorem,
    gap_shrinks,
    other_noise,
    paper_estimator,
    centred_estimator,
    our_estimator,
    scarce_labels,
    same_labels,
    coupling_near_best,
]
