import re

import pytest
from helpers import ROOT, config_with, snakemake

from experiments.images import config as inputs
from experiments.workflow.catalogue import catalogue
from experiments.workflow.plan import Plan
from experiments.workflow.spelling import spell_names


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(
    ("overlay", "message"),
    [
        ("correlation: {trails: 3}", "correlation.trails: unknown key; did you mean trials?"),
        ("real_data: {file: {page: 1}}", "real_data.file.page: unknown key"),
        ("correlation: {betas: [0, 1.5]}", "correlation.betas.1: 1.5 is refused"),
        ("correlation: {mean_norm: .nan}", "correlation.mean_norm: nan is refused"),
        ("correlation: {trials: 2.5}", "correlation.trials: 2.5 is refused"),
        ("correlation: {trials: true}", "correlation.trials: True is not a number"),
        ("correlation: {n_labeled: [99, 1000]}", "n_labeled.0: 99 is refused"),
        ("correlation: {n_unlabeled: [0, 10]}", "the target needs unlabeled rows"),
        ("correlation: 3", "correlation: 3 is refused"),
        ("imbalance: {n_labeled: 900}", "imbalance: n_labeled_class_1 must stay below"),
        ("method: {alpha_range: [5, 2]}", "method.alpha_range: 5 must be less than 2"),
        ("method: {naive_alpha: 1}", "method.naive_alpha: 1 is refused"),
        ("real_data: {features: nowhere.csv}", "'nowhere.csv' is not mnist"),
        ("real_data: {features: null}", "real_data.features: None is not"),
        ("real_data: {target_classes: [8, 8]}", "real_data.target_classes: ['8', '8'] repeats"),
        ("real_data: {target_classes: [true, 8]}", "put it in quotes"),
        ("real_data: {features: biggan_vgg}", "'8' is not in real_data.biggan.classes"),
        (
            "real_data: {features: biggan_vgg, biggan: {vgg_weights: w.pth}}",
            "'w.pth' does not exist",
        ),
        (
            "errata: {cases: [{name: a, p: 9, gram: 4, alpha: 1, labels: [-1, 1], "
            "n_labeled: [9, 9], n_unlabeled: [9, 9]}]}",
            "errata.cases.0: alpha = 1 is not admissible",
        ),
    ],
)
def test_bad_values_are_refused_by_name(overlay, message):
    with pytest.raises(ValueError, match=re.escape(message)):
        Plan(config_with(overlay))


def test_missing_extra_gives_the_install_command(monkeypatch):
    monkeypatch.setattr(inputs, "find_spec", lambda name: None)
    with pytest.raises(ValueError, match=re.escape('pip install -e ".[biggan]"')):
        Plan(config_with((ROOT / "config/biggan.yaml").read_text("utf-8")))


def test_a_stored_config_of_the_dogs_with_a_folder_and_a_weight_file_still_plans(
    tmp_path, monkeypatch
):
    monkeypatch.setattr(inputs, "find_spec", lambda name: True)
    breeds = ["appenzeller", "boxer", "doberman", "entlebucher", "greater swiss", "rottweiler"]
    for breed in breeds:
        (tmp_path / "inputs/dogs" / breed).mkdir(parents=True)
        (tmp_path / "inputs/dogs" / breed / "1.jpg").touch()
    (tmp_path / "inputs/vgg16_features.pth").touch()
    plan = Plan(config_with((ROOT / "tests/released/v2_dogs.yaml").read_text("utf-8")))
    assert len(plan.feature_inputs[plan.features("real_data")]["parts"]) == len(breeds)


def test_biggan_generates_only_the_classes_in_use(monkeypatch):
    monkeypatch.setattr(inputs, "find_spec", lambda name: True)
    cats = {"tabby": 281, "tiger": 282, "persian": 283, "siamese": 284}
    data = {"features": "biggan_vgg", "biggan": {"classes": cats | {"lynx": 287}}}
    data |= {"target_classes": ["tabby", "tiger"], "source_classes": ["persian", "siamese"]}
    plan = Plan(config_with({"real_data": data | {"semi_supervised_classes": ["tabby", "tiger"]}}))
    parts = plan.feature_inputs[plan.features("real_data")]["parts"]
    assert [part.stem for part in parts] == [f"class_{number}" for number in cats.values()]


@pytest.mark.parametrize("names", [["yes", "no"], ["010", "020"], ["null", "1_0"], ["1.10", "1.1"]])
def test_classes_keep_the_spelling_of_their_file(names, tmp_path):
    overlay = f"real_data: {{target_classes: [{', '.join(names)}]}}"
    (tmp_path / "c.yaml").write_text(overlay)
    config = config_with(overlay)
    spell_names(config, [tmp_path / "c.yaml", ROOT / "config/config.yaml"])
    assert catalogue(config)[0].real_data.target_classes == names


def test_numbers_written_as_text_are_read():
    config = config_with(
        "{verify: {tolerance: 1e-4}, scores: {trials: 2e2, n_labeled: ['8', 4.0]}}"
    )
    own, entries = catalogue(config)
    found = [own.verify.tolerance, entries["scores"].trials, *config["scores"]["n_labeled"]]
    assert [(type(x), x) for x in found] == [(float, 1e-4), (int, 200), (int, 8), (int, 4)]


def test_windows_file_and_command_line_reach_the_jobs(tmp_path):
    overlay = "output_dir: out\r\nuncertain_labels:\r\n  ratio: {difficulties: [5e-1]}\r\n"
    (tmp_path / "c.yaml").write_bytes(overlay.encode("utf-8-sig"))
    change = "uncertain_labels={ratio: {at_reliabilities: [0.7]}}"
    snakemake(tmp_path, "out/results/ratio_diff.dat", "--configfile", "c.yaml", "--config", change)
    last = (tmp_path / "out/results/ratio_diff.dat").read_text().splitlines()[-1]
    assert last == "0.5 0.54034344"


def test_a_bad_config_stops_before_any_job(tmp_path):
    assert "sede: unknown key" in snakemake(tmp_path, "--config", "sede=1", check=False)
    assert not (tmp_path / "data").exists()


def test_conda_deployment_is_refused_with_the_way_out(tmp_path):
    assert "conda env create -f" in snakemake(tmp_path, "-n", "--sdm", "conda", check=False)


def test_a_repeated_key_is_refused(tmp_path):
    (tmp_path / "c.yaml").write_text("correlation:\n  p: 10\n  trials: 3\n  p: 20\n")
    with pytest.raises(ValueError, match="line 4: p is given twice"):
        spell_names({}, [tmp_path / "c.yaml"])
