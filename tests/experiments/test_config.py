import re
from pathlib import Path

import pytest
import yaml
from helpers import ROOT, config_with, snakemake
from snakemake.cli import parse_config

from experiments.images import config as inputs
from experiments.workflow.catalogue import catalogue
from experiments.workflow.layers import Given, read_config
from experiments.workflow.plan import Plan
from experiments.workflow.variants import plan_variants


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def layered(*texts, words=()):
    """The default config, under files with these texts and then --config with these words."""
    files = [Path(f"{number}.yaml") for number in range(len(texts))]
    for file, text in zip(files, texts, strict=True):
        file.write_text(text)
    return read_config([ROOT / "config/config.yaml", *files], parse_config(words))


@pytest.mark.parametrize(
    ("overlay", "message"),
    [
        ("correlation: {trails: 3}", "correlation.trails: unknown key; did you mean trials?"),
        ("real_data: {file: {page: 1}}", "real_data.file.page: unknown key"),
        ("correlation: {betas: [0, 1.5]}", "correlation.betas.1: 1.5 is refused"),
        ("correlation: {mean_norm: .nan}", "correlation.mean_norm: nan is refused"),
        ("correlation: {trials: 1}", "correlation.trials: 1 is refused"),
        ("scores: {trials: 0}", "scores.trials: 0 is refused. scores cannot do without trials"),
        ("correlation: {trials: 2.5}", "correlation.trials: 2.5 is refused"),
        ("correlation: {trials: true}", "correlation.trials: True is not a number"),
        ("correlation: {n_labeled: [99, 1000]}", "n_labeled.0: 99 is refused"),
        ("correlation: {n_unlabeled: [0, 10]}", "the target needs unlabeled rows"),
        (
            "correlation: {trials: 1e9}",
            "correlation.trials: '1e9' is refused. Input should be less",
        ),
        ("studies: {a: {trials: 1e9}}", "studies.a.trials: '1e9' is refused"),
        ("studies: {a: {target: }}", "studies.a.target: None is refused. It is a section"),
        ("publish_as: correlation", "results/correlation/ is the folder of the target"),
        ("publish_as: Paper", "results/Paper/ is the folder of the target"),
        ("macro_prefix: p800", "macro_prefix: 'p800' is refused"),
        ("method: {alpha_steps: 100000000}", "less than or equal to 1000"),
        ({"correlation": {"betas": [0.5] * 1001}}, "betas: a sweep has at most 1,000 points"),
        ("{trials_per_job: 1, scores: {trials: 1e6}}", "past the limit of 10,000 jobs"),
        ("uncertain_labels: {count: {points: 100000}}", "less than or equal to 1000"),
        ("method_pictures: {points: 100000}", "less than or equal to 1000"),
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
    assert len(plan.features["real_data"].recipe["classes"]) == len(breeds)


def test_a_config_of_version_6_means_what_it_did(users_folder):
    plan = Plan(read_config([ROOT / "tests/released/v6_config.yaml"], {}))
    assert plan.entries["imbalance"].config.imbalance.shares == "from_labels"
    assert plan.entries["studies/mine"].baselines["ridge"].params == {"alpha": 100}
    assert len(plan_variants(plan)[0].rerun) == 1


def test_biggan_generates_only_the_classes_in_use(monkeypatch):
    monkeypatch.setattr(inputs, "find_spec", lambda name: True)
    cats = {"tabby": 281, "tiger": 282, "persian": 283, "siamese": 284}
    data = {"features": "biggan_vgg", "biggan": {"classes": cats | {"lynx": 287}}}
    data |= {"target_classes": ["tabby", "tiger"], "source_classes": ["persian", "siamese"]}
    plan = Plan(config_with({"real_data": data | {"semi_supervised_classes": ["tabby", "tiger"]}}))
    jobs = [job for job in plan.recipes.jobs.values() if job.step == "encode_generated"]
    assert [job.recipe["imagenet_class"] for job in jobs] == list(cats.values())


@pytest.mark.parametrize("names", [["yes", "no"], ["010", "020"], ["null", "1_0"], ["1.10", "1.1"]])
def test_classes_keep_the_spelling_of_their_file(names, tmp_path):
    overlay = f"real_data: {{target_classes: [{', '.join(names)}]}}"
    assert catalogue(layered(overlay))[0].real_data.target_classes == names


def test_null_on_the_command_line_is_null_unless_it_names_a_class():
    file = "{publish_as: a, real_data: {encoder: b, file: {labels: 'null'}}}"
    words = ["publish_as=null", "real_data={encoder: null, target_classes: [null, 9]}"]
    own = catalogue(layered(file, words=words))[0]
    assert (own.publish_as, own.real_data.encoder) == (None, None)
    assert own.real_data.target_classes == ["null", "9"]
    assert own.real_data.file.labels == "null"


@pytest.mark.parametrize(
    "empty",
    [
        "correlation:\n  # p: 20\n",
        "real_data:\n  naive:\n    # n_labeled: 4\n",
        "studies:\n  # a: {}\n",
        "studies:\n  a:\n    # p: 9\n",
        "variants:\n  a:\n    # seed: 1\n",
    ],
)
def test_a_section_that_is_commented_out_changes_nothing(empty):
    assert layered("correlation: {p: 30}", empty) == layered("correlation: {p: 30}")


def test_so_does_one_inside_a_study_or_a_variant():
    study = "p: 9, target: {n_unlabeled: 9}, sweep: {target.n_labeled: [4]}, sources: , curves: "
    plan = Plan(layered(f"{{studies: {{a: {{{study}}}}}, variants: {{b: {{correlation: }}}}}}"))
    assert plan.entries["studies/a"].config.studies["a"].sources == {}
    assert [variant.rerun for variant in plan_variants(plan)] == [[]]


def test_null_keeps_its_meaning_and_a_missing_value_is_still_refused():
    config = layered("real_data: {repository: {checksums: null}}")
    assert catalogue(config)[0].real_data.repository.checksums is None
    with pytest.raises(ValueError, match=r"correlation\.p: None is refused"):
        catalogue(layered("correlation:\n  p:\n"))


@pytest.mark.slow
def test_a_sample_that_cannot_fit_in_memory_names_its_section(tmp_path):
    huge = "correlation={p: 2000000000, trials: 2, betas: [0]}"
    output = snakemake(tmp_path, "results/correlation_perf_2.dat", "--config", huge, check=False)
    assert "ERROR: correlation: a sample of these sizes does not fit in memory" in output


def test_numbers_written_as_text_are_read():
    config = config_with(
        "{verify: {tolerance: 1e-4}, scores: {trials: 2e2, n_labeled: ['8', 4.0]}}"
    )
    own, entries = catalogue(config)
    found = [own.verify.tolerance, entries["scores"].trials, *config["scores"]["n_labeled"]]
    assert [(type(x), x) for x in found] == [(float, 1e-4), (int, 200), (int, 8), (int, 4)]


@pytest.mark.slow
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
    output = snakemake(tmp_path, "-n", "--sdm", "conda", check=False)
    assert "conda env create -f" in output
    assert "--profile none" in output


def test_a_repeated_key_is_refused():
    with pytest.raises(ValueError, match="line 4: p is given twice"):
        layered("correlation:\n  p: 10\n  trials: 3\n  p: 20\n")


BOMB = "a0: &a0 [1, 1]\n" + "".join(f"a{k + 1}: &a{k + 1} [*a{k}, *a{k}]\n" for k in range(40))


@pytest.mark.parametrize("text", [BOMB, "correlation: {betas: &a [*a]}"], ids=["nested", "endless"])
def test_aliases_that_stand_for_too_much_are_refused_and_others_serve(text):
    with pytest.raises(ValueError, match="past the limit of 100,000 values"):
        layered(text)
    sound = layered("{correlation: {betas: &a [0, 1]}, extension: {betas: *a}}")
    assert sound["extension"]["betas"] == [0, 1]


def test_params_are_read_alike_in_a_file_and_on_the_command_line():
    entry = "{a: {estimator: b.C, title: No, params: {b: no, c: OFF, d: [Yes, none], e: nO}}}"
    in_file, in_words = layered(f"baselines: {entry}"), layered(words=[f"baselines={entry}"])
    assert in_file == in_words
    assert list(in_file["baselines"]["a"]["params"].values()) == [
        False,
        False,
        [True, "none"],
        "nO",
    ]


def test_a_snakefile_that_includes_ours_sets_keys_in_its_files_or_in_its_code():
    Path("paper.yaml").write_text("{journal: a, seed: 1, real_data: {target_classes: [010, 9]}}")
    merged = yaml.safe_load(Path("paper.yaml").read_text()) | {"seed": 2, "scores": {"p": 9}}
    given = Given(["paper.yaml"], [], {})
    config = given.over(ROOT / "config/config.yaml", merged)
    assert [config["seed"], config["scores"]["p"], "journal" in config] == [2, 9, False]
    assert config["real_data"]["target_classes"] == ["010", "9"]

    Path("late.yaml").write_text("journal: b")
    assert given.late_file(["paper.yaml", "late.yaml"], config) is None
    Path("late.yaml").write_text("seed: 3")
    assert given.late_file(["paper.yaml", "late.yaml"], config) == "late.yaml"


def test_its_misspelt_key_is_refused_and_a_module_without_a_config_has_the_files():
    Path("paper.yaml").write_text("{uncertain_label: {p: 50}, seeds: [1, 2], seed: 7}")
    config = Given(["paper.yaml"], [], {}).over(ROOT / "config/config.yaml", {})
    assert [config["seed"], "seeds" in config] == [7, False]
    with pytest.raises(ValueError, match="did you mean uncertain_labels"):
        catalogue(config)
