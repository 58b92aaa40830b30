"""Each verdict follows from the tables: spoiling or mending them changes it."""

from fnmatch import filter as matching

import pytest
import yaml
from helpers import ROOT

from experiments.declare.claims import Limits
from experiments.output.dat import read_table
from experiments.paper.fig9_semi_supervised import semi_supervised
from experiments.workflow.catalogue import scripts

LIMITS = Limits(**yaml.safe_load((ROOT / "config/config.yaml").read_text("utf-8"))["verdicts"])
CLAIMS = [claim for script in scripts() for claim in getattr(script, "CLAIMS", [])]
FAILS, HOLDS = "does not hold", "holds"


def moments(value):
    return dict.fromkeys(["m_mean", "m_variance", "m_skew", "m_tails"], value)


def estimator(name, bias, spread):
    entries = [f"{name}_own", f"{name}_cross"]
    return {f"{s}_{e}": value for e in entries for s, value in [("m", bias), ("s", spread)]}


def curves(value):
    return dict.fromkeys(["ratio_1", "ratio_2", "ratio_3"], value)


SIMULATED = {f"{name}_theorem": f"m_{name}" for name in ("mean_1", "mean_2", "variance")}
CONVERGENCE = "convergence", {"m_distance": "0.1"}, {"m_distance": "p ** -0.5", **moments("0")}
GAIN = {"m_gain": "-0.01"}, {"m_gain": "0.2"}
GAP = [{"pool_gap": gap, "isotropic_gap": gap} for gap in ("-0.1", "0")]
# For each claim: its table, columns under which it fails, and columns under which it holds.
CASES = {
    "gaussian_scores": ("score_moments", moments("0.2"), moments("0")),
    "printed_theorem": ("errata", {"variance_theorem": "-1"}, SIMULATED),
    "gap_shrinks": CONVERGENCE,
    "other_noise": CONVERGENCE,
    **{
        claim: ("estimator", estimator(name, "1", "1"), estimator(name, "0", "n ** -0.5"))
        for claim, name in [
            ("paper_estimator", "paper"),
            ("centred_estimator", "centred"),
            ("our_estimator", "ours"),
        ]
    },
    "scarce_labels": ("scarce_labels", {"m_loss": "0"}, {"m_loss": "1 / nl"}),
    "same_labels": ("optimal_labels", {"error_search": "0"}, {"error_search": "error_formula"}),
    "coupling_near_best": (
        "optimal_coupling",
        {"error_any": "0"},
        {"error_any": "error_formula"},
    ),
    "theory_fits": (
        "correlation_perf_2",
        {"m_opt_emp": "0", "m_naive_emp": "0"},
        {"m_opt_emp": "m_opt_th", "m_naive_emp": "m_naive_th"},
    ),
    "ignores_sign": ("correlation_perf_2", {"m_opt_emp": "beta"}, {"m_opt_emp": "beta**2"}),
    "naive_below_chance": (
        "correlation_perf_2",
        {"m_naive_emp": "0.5"},
        {"m_naive_emp": "1"},
    ),
    "source_labels_fade": (
        "correlation_labels_2",
        {"y_opt_2_1": "1"},
        {"y_opt_2_1": "beta", "y_opt_2_2": "0"},
    ),
    "near_bound": ("correlation_perf_2", {"best": "0"}, {"best": "m_opt_th"}),
    "naive_hurts_larger_class": (
        "class_imbalances",
        {"m_naive_gap": "nl - 500"},
        {"m_naive_gap": "500 - nl"},
    ),
    "equal_class_errors": ("class_imbalances", {"m_opt_gap": "0.1"}, {"m_opt_gap": "0"}),
    "rarer_class_larger_label": (
        "imbalances_labels",
        {"y_opt_1": "-y_opt_2"},
        {"y_opt_1": "nl - 1000", "y_opt_2": "nl"},
    ),
    "linear_in_reliable": (
        "nb_donnees_sup",
        {f"ni{k}": f"nl{k} ** 4" for k in range(1, 6)},
        {f"ni{k}": f"3 * nl{k}" for k in range(1, 6)},
    ),
    "harder_tasks": ("ratio_diff", curves("diff"), curves("-diff")),
    "higher_reliability": ("ratio_conf", curves("-conf"), curves("conf")),
    "equivalence_simulated": (
        "ratio_check",
        {"m_gap": "0.05"},
        {"m_gap": "0", "m_reliable": "m_th", "m_imprecise": "m_th"},
    ),
    "negative_transfer": (
        "real_naive",
        {"m_naive_emp": "0.1", "m_gain": "0"},
        {"m_naive_emp": "0.9", "m_opt_emp": "0.1", "m_gain": "0.8"},
    ),
    "multi_task": ("real_multi_task", *GAIN),
    "semi_supervised": ("real_semi_sup", *GAIN),
    "multi_task_on_all_pairs": ("real_pairs_multi_task", *GAIN),
    "semi_supervised_on_all_pairs": ("real_pairs_semi_sup", *GAIN),
    "above_bound": ("class_imbalances", {"best": "1"}, {"best": "m_opt_th_avg"}),
    "imprecise_above_bound": ("ratio_check", {"best_imprecise": "1"}, {"best_imprecise": "0"}),
    "predicts_sweeps": ("real_theory_*", *GAP),
    "predicts_small_targets": ("real_theory_*", *GAP),
    "isotropic_predicts_sweeps": ("real_theory_*", *GAP),
    "predicts_pairs": ("real_theory_pairs", *GAP),
    "isotropic_predicts_pairs": ("real_theory_pairs", *GAP),
    "holds_everywhere": ("real_theory_limits", *GAP),
    "beats_algorithm_1": ("real_tuning", *GAIN),
    "beats_isotropic_tuning": (
        "real_tuning",
        {"m_gain_over_fixed": "0"},
        {"m_gain_over_fixed": "1"},
    ),
}


@pytest.fixture(scope="module")
def tables():
    return {path.name: read_table(path) for path in (ROOT / "results").glob("*.dat")}


@pytest.mark.parametrize("name", CASES)
def test_each_claim_can_fail_and_can_hold(name, tables):
    (claim,), (pattern, *changes) = [own for own in CLAIMS if own.__name__ == name], CASES[name]
    for verdict, columns in zip([FAILS, HOLDS], changes, strict=True):
        changed = {own: tables[own].copy() for own in matching(tables, f"{pattern}.dat")}
        for table in changed.values():
            for column, formula in columns.items():
                table[column] = table.eval(formula)
        changed["real_theory_no_law.dat"] = tables["real_theory_no_law.dat"][
            : int(verdict == FAILS)
        ]
        assert claim(tables | changed, LIMITS).verdict == verdict


def test_mixed_evidence_and_no_evidence(tables):
    table = tables["real_semi_sup.dat"]
    mixed = {"real_semi_sup.dat": table.assign(m_gain=table.nu - 100)}
    assert semi_supervised(mixed, LIMITS).verdict == "holds in part"
    assert semi_supervised({"real_semi_sup.dat": table[:1]}, LIMITS).verdict == "not tested"


@pytest.mark.parametrize("claim", CLAIMS)
def test_a_sweep_of_one_point_still_gets_a_verdict(claim, tables):
    short = {
        name: table if name == "nb_donnees_sup.dat" else table[-1:]
        for name, table in tables.items()
    }
    assert claim(short, LIMITS).verdict in (HOLDS, FAILS, "holds in part", "not tested")
