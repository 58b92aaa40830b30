"""What a variant reruns, and what it refuses. test_workflow.py runs some from end to end."""

import re

import numpy as np
import pytest
from helpers import ROOT, config_with

from experiments import InputError
from experiments.declare.claims import Finding
from experiments.declare.experiment import Experiment
from experiments.images import config as images
from experiments.output.dat import read_table
from experiments.output.variants import Outcome, has_moved, page
from experiments.output.verdicts import Chapter, Claim
from experiments.workflow.layers import read_config
from experiments.workflow.plan import Plan
from experiments.workflow.variants import plan_variants

ON_REAL_DATA = {
    *("real_naive", "real_multi_task", "real_semi_sup", "real_pairs", "alpha_start"),
    *("real_theory", "real_theory_limits", "real_theory_pairs", "real_tuning", "real_ingredients"),
}
WITH_NAIVE = {"correlation", "imbalance", "real_naive", "ingredients", "real_ingredients"}


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def planned(variants, others=""):
    default = Plan(config_with(f"{others}\nvariants: {variants}"))
    return default, plan_variants(default)


@pytest.mark.parametrize(
    ("overlay", "rerun"),
    [
        ("{}", set()),
        ("{correlation: {p: 200.0}, trials_per_job: 7, verdicts: {slope: 0.2}}", set()),
        ("{method: {naive_alpha: 10}}", WITH_NAIVE),
        ("{method: {naive_coupling: paper}}", WITH_NAIVE),
        ("{uncertain_labels: {gram_floor: 0.2}}", {"uncertain_check"}),
        ("{imbalance: {trials: 7}}", {"imbalance"}),
        ("{correlation: {gram: known}}", {"correlation", "extension"}),
        (
            "{correlation: {p: 99}}",
            {"correlation", "optimality", "source_harm", "harm_causes", "extension", "ingredients"},
        ),
        (
            "{baselines: {ridge: {estimator: sklearn.linear_model.RidgeClassifier}}}",
            {"correlation", "imbalance", "real_naive", "real_multi_task", "real_semi_sup"},
        ),
        (
            "{real_data: {naive: {n_labeled: 8}}}",
            {"real_naive", "real_theory", "real_tuning", "real_ingredients"},
        ),
    ],
)
def test_a_variant_reruns_only_what_its_keys_change(overlay, rerun):
    default, (variant,) = planned(f"{{a: {overlay}}}")
    assert set(variant.rerun) == rerun
    assert variant.features == default.features
    is_shared = variant.tables["real_naive.dat"] == default.tables["real_naive.dat"]
    assert is_shared == ("real_naive" not in rerun)


def test_another_seed_reruns_every_table_but_encodes_no_photograph_again(monkeypatch):
    monkeypatch.setattr(images, "find_spec", lambda name: True)
    dogs = (ROOT / "config/dogs_dinov2.yaml").read_text("utf-8")
    default, (seed, encoder) = planned("{a: {seed: 1}, b: {real_data: {encoder: x/y}}}", dogs)
    assert len(seed.rerun) == sum(bool(e.experiment.tables) for e in default.target("all"))
    assert seed.features == default.features != encoder.features
    assert set(encoder.rerun) >= ON_REAL_DATA


def test_a_variant_with_other_data_makes_its_own_features(tmp_path):
    np.savez(tmp_path / "f.npz", X=np.eye(4), y=[0, 1, 0, 1])
    default, (variant,) = planned("{a: {real_data: {features: f.npz}}}")
    assert variant.features != default.features
    assert all(variant.entries[name].experiment.features for name in variant.rerun)
    assert variant.changes == [{"key": "real_data.features", "value": "f.npz", "default": "mnist"}]


@pytest.mark.parametrize(
    ("variants", "message"),
    [
        ("{good: {}, bad: {correlation: {trails: 3}}}", "variants.bad: .*\n.*trails: unknown key"),
        ("{bad: {method: {naive_alpha: 1}}}", "variants.bad: .*\n.*naive_alpha: 1 is refused"),
        ("{bad: {method.naive_alpha: 3}}", "variants.bad: .*\n.*unknown key"),
        ("{bad: {seed: {value: 3}}}", "variants.bad: .*\n.*seed: .* is refused"),
        ("{bad: {real_data: {features: biggan_vgg}}}", "variants.bad: "),
        ("{bad: {output_dir: x}}", "variants.bad: output_dir is a key of the whole run"),
        ("{bad: {publish_as: x}}", "variants.bad: publish_as is a key of the whole run"),
        ("{bad: {variants: {}}}", "variants.bad: variants is a key of the whole run"),
        ("{default: {seed: 2}}", "variants.default: that is the name of the config as it stands"),
        ("{bad: 3}", "variants.bad: 3 is refused"),
        ("{a/b: {}}", "variants.a/b"),
        ("{..: {}}", r"variants\.\.\."),
    ],
)
def test_bad_keys_are_refused_with_the_name_of_the_variant(variants, message):
    with pytest.raises(InputError, match=message):
        planned(variants)


@pytest.mark.parametrize(
    ("before", "after", "moved"),
    [
        ("0.250", "0.260", False),
        ("0.250", "0.261", True),
        ("32", "31", True),
        ("nan", "nan", False),
        ("0.1", "nan", True),
        ("a", "b", True),
    ],
)
def test_a_number_has_moved_if_it_differs_by_more_than_close(before, after, moved):
    assert has_moved(before, after, 0.01) == moved


def test_names_are_taken_as_they_were_typed(tmp_path):
    """To YAML, no equals 0, and 1.10 equals 1.1."""
    names = ["400", "no", "0", "beta_0.5", "1.10", "1.1", "010", "null"]
    overlay = "variants:\n" + "".join(f"  {n}: {{seed: {k}}}\n" for k, n in enumerate(names))
    later = "variants: {400: {real_data: {target_classes: [010, 9]}}}"
    for name, text in [("a.yaml", overlay), ("b.yaml", later)]:
        (tmp_path / name).write_text(text)
    config = read_config([ROOT / "config/config.yaml", "a.yaml", "b.yaml"], {})
    variants = plan_variants(Plan(config))
    assert [(own.settings.seed, own.name) for own in variants] == list(enumerate(names))
    assert variants[0].settings.real_data.target_classes == ["010", "9"]


def test_a_claim_that_a_variant_does_not_test_has_not_changed():
    def outcome(name, *checks):
        claims = [Claim(f"c{k}", None, "", "", Finding("", "", c)) for k, c in enumerate(checks)]
        return Outcome(name, [Chapter(Experiment("e", "E", ""), "checks", False, claims, {})])

    text = page(outcome("default", [1], [1], [1]), [outcome("beta_0.5", [], [0], [1])], 0.01)
    assert "on 1 of 3 questions of ours, change" in text
    assert "| [beta_0.5](#beta_05) | nothing | 0 | 1 | 1 |" in text
    assert "| holds | not tested |" in text
    assert "](../" not in text  # the target `variants` makes nothing outside its folder to link to


def test_the_committed_tables_have_each_variant_and_start_from_the_default_run():
    names = ["default", *config_with((ROOT / "config/variants.yaml").read_text())["variants"]]
    verdicts, numbers = (
        read_table(ROOT / f"results/variants/{name}.dat") for name in ("verdicts", "numbers")
    )
    for table, key in [(verdicts, "claim"), (numbers, "name")]:
        rows = [(name, own) for name in names for own in table[key].unique()]
        assert list(zip(table.variant, table[key], strict=True)) == rows

    # A figure that was added since has more rows in the default run.
    default = verdicts.query("variant == 'default'").drop(columns="variant")
    assert len(default.merge(read_table(ROOT / "results/verdicts.dat"))) == len(default)
    macros = dict(re.findall(r"mtssl(\w+)\}\{(.*)\}", (ROOT / "results/numbers.tex").read_text()))
    for row in numbers.query("variant == 'default'").itertuples():
        assert row.value == float(macros[row.name])
