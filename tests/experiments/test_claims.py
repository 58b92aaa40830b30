"""Each verdict follows from the tables: spoiling or mending them changes it."""

from fnmatch import filter as matching

import numpy as np
import pytest
import yaml
from helpers import ROOT

from experiments.beyond.real_theory import isotropic_predicts_sweeps, predicts_algorithm_1
from experiments.checks.real_pairs import multi_task_on_all_pairs
from experiments.declare.claims import VERDICTS, Finding, Limits, rounded_up
from experiments.output.dat import read_table
from experiments.paper._class_errors import lower_mean_error
from experiments.paper._target_errors import theory_fits
from experiments.paper.fig7_negative_transfer import negative_transfer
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
SPREAD = (
    "spread_means",
    {"m_error": "1", "m_kurtosis": "1"},
    {"m_error": "m_error_th", "m_kurtosis": "0"},
)
GAIN = {"m_gain": "-0.2"}, {"m_gain": "0.2"}
GAP = [{"pool_gap": gap, "isotropic_gap": gap} for gap in ("-0.2", "0")]
CORRECTED = {f"{name}_corrected": f"m_{name}" for name in ("mean_1", "mean_2", "variance")}
FIGURE_3 = ["naive_{}_1", "naive_{}_2", "opt_{}_1", "opt_{}_2"]
# For each claim: its table, columns under which it fails, and columns under which it holds.
CASES = {
    "gaussian_scores": ("score_moments", moments("0.2"), moments("0")),
    "printed_theorem": ("errata", {"variance_theorem": "-1"}, SIMULATED),
    "corrected_theorem": ("errata", {"variance_corrected": "-1"}, CORRECTED),
    "proof_of_theorem": (
        "errata",
        {"variance_appendix": "-1"},
        {name.replace("theorem", "appendix"): column for name, column in SIMULATED.items()},
    ),
    "source_pull_flips": ("correlation_labels_2", {"pull": "-beta"}, {"pull": "beta"}),
    "theory_fits_few_labels": ("scarce_labels", {"m_opt_th": "0"}, {"m_opt_th": "m_estimated"}),
    "near_suits_white_noise": ("alpha_start_noises", *GAIN[::-1]),
    "far_suits_loud_noise": ("alpha_start_noises", *GAIN),
    "far_suits_real_pairs": ("real_alpha_start_pairs", *GAIN),
    "near_beats_class_means": (
        "real_alpha_start_pairs",
        {"m_near_gain": "-0.2"},
        {"m_near_gain": "0.2"},
    ),
    "noise_explains_it": (
        "real_alpha_start_pairs",
        {"m_gain": "alignment"},
        {"m_gain": "-alignment"},
    ),
    "printed_theorem_8": ("uncertain_moments", {"variance_theorem": "-1"}, SIMULATED),
    "corrected_theorem_8": ("uncertain_moments", {"variance_corrected": "-1"}, CORRECTED),
    "predicts_own_error": (
        "correlation_perf_2",
        {"m_opt_estimate": "0"},
        {"m_opt_estimate": "m_opt_emp"},
    ),
    **{
        claim: (table, {f"m_{name}": "2"}, {f"m_{name}": error})
        for claim, table, name, error in [
            ("corrects_own_error", "correlation_perf_2", "opt_corrected", "m_opt_emp"),
            ("raw_law_with_doubt", "ratio_check", "estimate", "m_imprecise"),
            ("corrected_law_with_doubt", "ratio_check", "corrected", "m_imprecise"),
            ("labels_suffice", "ingredients", "plus_labels_th", "m_opt_th"),
            ("threshold_suffices", "ingredients", "plus_threshold_th", "m_opt_th"),
        ]
    },
    **{
        claim: (table, {f"m_{name}_gain": "-0.2"}, {f"m_{name}_gain": "0.2"})
        for claim, table, name in [
            ("labels_alone_help", "real_ingredients", "plus_labels"),
            ("search_helps", "real_ingredients", "minus_alpha"),
            ("centring_helps", "real_semi_sup", "centring"),
            ("spreading_helps", "real_semi_sup", "spreading"),
            ("centring_on_pairs", "real_pairs_semi_sup", "centring"),
            ("spreading_on_pairs", "real_pairs_semi_sup", "spreading"),
        ]
    },
    "avoids_negative_transfer": ("correlation_perf_2", {"m_alone_th": "0"}, {"m_alone_th": "1"}),
    "naive_negative_transfer": (
        "correlation_perf_2",
        {"m_alone_naive_th": "1"},
        {"m_alone_naive_th": "0"},
    ),
    "source_labels_flip": (
        "correlation_labels_2",
        {"y_opt_2_1": "beta", "y_opt_2_2": "-beta"},
        {"y_opt_2_1": "-beta", "y_opt_2_2": "beta"},
    ),
    "class_errors_fit": (
        "class_imbalances",
        {"m_opt_emp_1": "1"},
        {f"m_{name.format('emp')}": f"m_{name.format('th')}" for name in FIGURE_3},
    ),
    "lower_mean_error": ("class_imbalances", *GAIN),
    "threshold_moves": ("imbalances_labels", {"threshold_opt": "0"}, {"threshold_opt": "1"}),
    "beats_naive": ("real_naive", {"m_gain": "-0.2"}, {"m_gain": "0.2"}),
    "more_labels_help": ("real_multi_task", {"m_single_emp": "nl"}, {"m_single_emp": "1 / nl"}),
    "unrelated_source_harmless": ("source_harm_*", {"m_harm_th": "1"}, {"m_harm_th": "0"}),
    "matched_harmless": ("source_harm_*", {"m_matched_harm_th": "1"}, {"m_matched_harm_th": "0"}),
    "keeps_miss_rate": ("threshold_misses", {"m_missed": "1"}, {"m_missed": "rate"}),
    "least_overall_error": ("threshold_least_error", {"m_excess": "1"}, {"m_excess": "0"}),
    "alpha_from_theory": ("alpha_choice", {"m_loss": "1"}, {"m_loss": "0"}),
    "other_classes_bias": ("third_class", {"m_loss": "-1", "m_lean": "0"}, {"m_lean": "-1"}),
    "reached_with_known_means": ("ratio_check", {"m_known": "1"}, {"m_known": "m_th"}),
    "matched_avoids_negative_transfer": ("extension", {"m_matched_th": "1"}, {"m_matched_th": "0"}),
    "refined_near_bound": ("extension", {"m_refined_gap_emp": "1"}, {"m_refined_gap_emp": "0"}),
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
    "scarce_labels": ("scarce_labels", {"m_loss": "-1 / nl"}, {"m_loss": "1 / nl"}),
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
        {"m_naive_emp": "0.4"},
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
        {"y_printed_own_1": "-y_printed_own_2"},
        {"y_printed_own_1": "nl - 1000", "y_printed_own_2": "nl"},
    ),
    "larger_label_is_best": (
        "imbalances_labels",
        {"y_opt_1": "-y_opt_2"},
        {"y_opt_1": "nl - 1000", "y_opt_2": "nl"},
    ),
    "eigenvalue_explains_harm": (
        "harm_by_source",
        {"eigenvalue": "index", "m_harm_th": "-index"},
        {"m_harm_th": "eigenvalue"},
    ),
    "estimated_cosine_harms": ("harm_by_estimation", {"m_cost": "-1"}, {"m_cost": "1"}),
    "law_for_any_means": SPREAD,
    "law_for_spread_means": SPREAD,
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
    "reached_with_cap": ("ratio_check", {"m_capped_near": "1"}, {"m_capped_near": "m_th"}),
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
        {"m_gain_over_fixed": "-1"},
        {"m_gain_over_fixed": "1"},
    ),
}


@pytest.fixture(scope="module")
def tables():
    return {path.name: read_table(path) for path in (ROOT / "results").glob("*.dat")}


@pytest.mark.parametrize("name", CASES)
def test_each_claim_can_fail_and_can_hold(name, tables):
    claim, (pattern, *changes) = named(name), CASES[name]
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
    assert semi_supervised(mixed, LIMITS).in_words == "holds in part (4 of 7, 2 clearly against)"
    assert (
        semi_supervised({"real_semi_sup.dat": table.assign(m_gain=0)}, LIMITS).verdict
        == "undecided"
    )
    assert semi_supervised({"real_semi_sup.dat": table[:1]}, LIMITS).verdict == "not tested"


@pytest.mark.parametrize(("largest", "holds"), [(0.005, True), (0.1, False)])
def test_figure_7_claims_a_low_error_and_not_a_falling_one(largest, holds, tables):
    ends = tables["real_naive.dat"].iloc[[0, -1]]
    table = ends.assign(m_opt_emp=[0.003, largest], se_opt_emp=1e-4)
    assert (negative_transfer({"real_naive.dat": table}, LIMITS).verdict == HOLDS) == holds


@pytest.mark.parametrize(
    ("predicted", "measured", "verdict"),
    [
        (0.0004, 0.0004, HOLDS),
        (0.01, 0.0004, "holds in part (1 of 2, 0 clearly against)"),
        (0.0004, -0.01, "holds in part (1 of 2, 1 clearly against)"),
    ],
)
def test_a_gain_too_small_to_see_is_no_test_of_figure_3(predicted, measured, verdict, tables):
    table = tables["class_imbalances.dat"][:2].assign(m_gain=[0.05, measured], se_gain=0.0005)
    table = table.assign(m_opt_th_avg=0.2, m_naive_th_avg=[0.25, 0.2 + predicted])
    assert lower_mean_error({"class_imbalances.dat": table}, LIMITS).in_words == verdict


def named(name):
    (claim,) = [own for own in CLAIMS if own.__name__ == name]
    return claim


@pytest.mark.parametrize(
    ("claim", "table", "columns"),
    [
        ("equal_class_errors", "class_imbalances", {"m_opt_gap": 0.069, "se_opt_gap": 0.064}),
        ("keeps_miss_rate", "threshold_misses", {"m_missed": 0.3, "se_missed": 0.1}),
        ("naive_below_chance", "correlation_perf_2", {"m_naive_emp": 0.6, "se_naive_emp": 0.1}),
        ("more_labels_help", "real_multi_task", {"se_single_emp": 1}),
        ("lower_mean_error", "class_imbalances", {"se_gain": 1}),
        ("printed_theorem", "errata", {"se_mean_1": 9, "se_mean_2": 9, "se_variance": 9}),
    ],
)
def test_noise_neither_passes_a_claim_nor_refutes_it(claim, table, columns, tables):
    noisy = {f"{table}.dat": tables[f"{table}.dat"].assign(**columns)}
    assert named(claim)(tables | noisy, LIMITS).verdict == "undecided"


@pytest.mark.parametrize(
    ("claim", "table", "columns"),
    [
        ("paper_estimator", "estimator", {"m_paper_own": "s_paper_own / 2", "se_paper_own": "9"}),
        ("negative_transfer", "real_naive", {"m_opt_emp": "nl / 4000", "se_opt_emp": "1"}),
    ],
)
def test_nor_does_it_pass_one_half_of_a_claim(claim, table, columns, tables):
    table = tables[name := f"{table}.dat"]
    noisy = table.assign(**{column: table.eval(formula) for column, formula in columns.items()})
    assert named(claim)({name: noisy}, LIMITS).count == " (1 of 2, 0 clearly against)"


@pytest.mark.parametrize(
    ("claim", "table", "header"),
    [
        ("negative_transfer", "real_naive", {"cosine": "0.5"}),
        ("negative_transfer", "real_naive", {"cosine": "-0.1"}),
        ("negative_transfer", "real_naive", {"target labels": "200"}),
        ("multi_task", "real_multi_task", {"cosine": "0.1"}),
        ("theory_fits", "correlation_perf_2", {"trials": "0 (theory only)"}),
        ("beats_naive", "real_naive", {"cosine": "0.5"}),
        ("labels_alone_help", "real_ingredients", {"cosine": "0.5"}),
        ("search_helps", "real_ingredients", {"cosine": "0"}),
        ("predicts_own_error", "correlation_perf_2", {"gram": "known"}),
        ("corrects_own_error", "correlation_perf_2", {"gram": "known"}),
        ("harder_tasks", "ratio_diff", {"reliabilities": "[1, 1, 1]"}),
        ("far_suits_loud_noise", "alpha_start_noises", {"variance along the classes": "99"}),
    ],
)
def test_a_claim_whose_premise_is_not_met_is_not_tested(claim, table, header, tables):
    changed = tables[name := f"{table}.dat"].copy()
    changed.attrs |= header
    assert named(claim)(tables, LIMITS).verdict != "not tested"
    assert named(claim)(tables | {name: changed}, LIMITS).verdict == "not tested"


@pytest.mark.parametrize(
    ("claim", "table", "untested", "tested"),
    [
        ("source_labels_fade", "correlation_labels_2", "beta in (0.5, 0.9)", "beta in (0.1, 0.5)"),
        ("naive_below_chance", "correlation_perf_2", "beta >= -0.2", "beta == -1"),
        ("avoids_negative_transfer", "correlation_perf_2", "beta >= 0.9", "beta == -1"),
        ("equal_class_errors", "class_imbalances", "nl == 500", "nl == 400"),
        ("linear_in_reliable", "nb_donnees_sup", "index < 2", "index % 5 == 0"),
    ],
)
def test_a_sweep_that_lacks_a_claims_premise_is_no_test(claim, table, untested, tested, tables):
    name = f"{table}.dat"
    for rows, verdict in [(untested, "not tested"), (tested, HOLDS)]:
        assert named(claim)(tables | {name: tables[name].query(rows)}, LIMITS).verdict == verdict


def test_one_size_of_the_source_is_no_test_of_figure_7(tables):
    one = {"real_naive.dat": tables["real_naive.dat"][:1]}
    assert negative_transfer(one, LIMITS).verdict == "not tested"


def test_every_claim_has_a_case():
    """And a name of its own: see "Add a figure" in docs/architecture.md."""
    assert sorted(claim.__name__ for claim in CLAIMS) == sorted([*CASES, "predicts_algorithm_1"])


def test_a_failure_that_sampling_error_could_explain_is_not_clearly_against(tables):
    name = "correlation_perf_2.dat"
    table = tables[name][:3].assign(m_opt_th=0.2, m_opt_emp=[0.2, 0.22, 0.3], se_opt_emp=0.002)
    assert (
        theory_fits({name: table}, LIMITS).in_words == "holds in part (4 of 6, 1 clearly against)"
    )


def test_the_papers_claims_have_a_place_in_it_and_our_questions_do_not(tables):
    verdicts = tables["verdicts.dat"].set_index("claim")
    assert ((verdicts.whose == "paper") == (verdicts.place != "-")).all()
    assert verdicts.whose["real_pairs.semi_supervised_on_all_pairs"] == "ours"
    assert verdicts.place["real_semi_sup.semi_supervised"] == "Figure_9"


def test_the_law_is_set_against_the_errors_that_the_figures_show(tables):
    def verdict(shown):
        changed = {
            name: tables[name].assign(m_pool_th=0.1) for name in matching(tables, "real_theory_*")
        }
        for name in ("real_naive.dat", "real_multi_task.dat", "real_semi_sup.dat"):
            changed[name] = tables[name].assign(m_opt_emp=shown, m_multi_emp=shown)
        return predicts_algorithm_1(changed, LIMITS).verdict

    assert [verdict(0.1), verdict(0.2)] == [HOLDS, FAILS]


@pytest.mark.parametrize(
    ("first", "verdict"),
    [
        (0.04, HOLDS),
        (0.02, "holds in part (2 of 3, 0 clearly against)"),
        (-0.02, "holds in part (2 of 3, 0 clearly against)"),
        (-0.04, FAILS),
    ],
)
def test_a_claim_about_every_case_falls_to_one_clear_loss(first, verdict, tables):
    name = "real_pairs_multi_task.dat"
    table = tables[name][:3].assign(m_gain=[first, 0.1, 0.1], se_gain=0.01)
    assert multi_task_on_all_pairs({name: table}, LIMITS).in_words == verdict


@pytest.mark.parametrize("claim", CLAIMS)
def test_only_a_claim_that_says_every_or_needs_no_is_universal(claim, tables):
    sentence = " ".join(claim.__doc__.split())
    assert claim(tables, LIMITS).universal == ("every" in sentence or "needs no" in sentence)


def test_a_test_that_a_prediction_of_zero_would_pass_decides_nothing(tables):
    tiny = {"m_emp": 0.005, "isotropic_gap": -0.005}
    changed = {name: tables[name].assign(**tiny) for name in matching(tables, "real_theory_*")}
    assert isotropic_predicts_sweeps(changed, LIMITS).verdict == "undecided"


@pytest.mark.parametrize(
    ("bound", "shown"), [(0.0031, 0.004), (0.0055, 0.006), (0.07, 0.07), (0, 0)]
)
def test_a_bound_rounds_up(bound, shown):
    assert rounded_up(bound) == shown


def test_checks_can_be_an_array():
    assert Finding("", "", np.eye(2) > 0).in_words == "holds in part (2 of 4, 2 clearly against)"


@pytest.mark.parametrize("claim", CLAIMS)
def test_a_sweep_of_one_point_still_gets_a_verdict(claim, tables):
    short = {
        name: table if name == "nb_donnees_sup.dat" else table[-1:]
        for name, table in tables.items()
    }
    assert claim(short, LIMITS).verdict in VERDICTS
