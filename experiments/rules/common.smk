import fcntl
import json
import os
import shlex
import sys
from importlib.util import find_spec

from snakemake.exceptions import WorkflowError
from snakemake.settings.types import DeploymentMethod

from experiments.catalogue import EXPERIMENTS, IMAGES_CAPTION
from experiments.config import feature_files, lookup as setting, pick, resolve, weight_files
from experiments.sources import sources

try:
    CONFIG = resolve(config, ROOT / "config/schema.yaml")
except ValueError as error:
    raise WorkflowError(str(error)) from None

OUTPUT = Path(CONFIG["output_dir"]).expanduser()
DATA, RESULTS, FIGURES = OUTPUT / "data", OUTPUT / "results", OUTPUT / "figures"
LOGS, FEATURES = DATA / "logs", DATA / "features.npz"
ENVIRONMENT = str(ROOT / "environment.yml")
DEFAULT = [experiment for experiment in EXPERIMENTS.values() if not experiment.optional]
OPTIONAL = [experiment for experiment in EXPERIMENTS.values() if experiment.optional]
GRAPH_PEERS = ["graphlearning"] if find_spec("graphlearning") else []
IMAGES = [] if feature_files(CONFIG) else [FIGURES / "images.pdf", FIGURES / "images.png"]

# Every rule runs this command, which calls experiments/steps/<step>.py.
in_conda = DeploymentMethod.CONDA in workflow.deployment_settings.deployment_method
python = "python" if in_conda else sys.executable
search_path = os.pathsep.join(filter(None, [str(ROOT), os.environ.get("PYTHONPATH")]))
words = [
    "env",
    f"PYTHONPATH={search_path}",
    python,
    "-P",
    "-m",
    "experiments.steps",
    str(DATA / "staging"),
]
command = shlex.join(words).replace("{", "{{").replace("}", "}}")
shell.prefix('set -euo pipefail; step() {{ %s "$@"; }}; ' % command)
STEP = "step {params.job:q} --input {input.data:q} --output {output:q} 2>&1 | tee {log:q}"


def hold_output_dir():
    """Keep a second run out, with a lock that a killed run does not leave behind."""
    DATA.mkdir(parents=True, exist_ok=True)
    try:
        fcntl.flock(os.open(DATA / "lock", os.O_CREAT | os.O_RDWR), fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        raise WorkflowError(f"Another run is writing to output_dir '{OUTPUT}'.") from None
    except OSError:
        pass  # some cluster file systems have no locks


def job(step, **values):
    """What a step is told. Snakemake reruns the job when any of it changes."""
    return lambda wildcards: json.dumps({"step": step, **values, **wildcards})


def settings_job(wildcards):
    config = pick(CONFIG | {"graph_peers": bool(GRAPH_PEERS)}, named(wildcards).keys)
    return job("settings", config=config)(wildcards)


def code(step, *scripts):
    modules = ["steps.__main__", f"steps.{step}", *scripts]
    return sources(*(f"experiments.{module}" for module in modules))


def settings_of(experiment):
    return [DATA / experiment.name / "settings.json"]


def features_of(experiment):
    return [FEATURES] if experiment.real else []


def theory_of(experiment):
    return [DATA / experiment.name / "theory.json"] if experiment.theory else []


def n_trials(experiment):
    return setting(CONFIG, experiment.trials) if experiment.trials else 0


def trials_of(experiment):
    total, size = n_trials(experiment), CONFIG["trials_per_job"]
    size = min(size, experiment.batch or size)
    return [
        DATA / experiment.name / f"trials_{first}_{min(first + size, total)}.json"
        for first in range(0, total, size)
    ]


def tables_of(*experiments):
    return [RESULTS / table for experiment in experiments for table in experiment.tables]


def figures_of(experiment, suffixes=("pdf", "png", "tex")):
    return [FIGURES / f"{experiment.name}.{suffix}" for suffix in suffixes if experiment.figure]


def products(experiment):
    """Asking for the settings too, which git ignores, makes a fresh clone redo everything."""
    return settings_of(experiment) + tables_of(experiment) + figures_of(experiment)


def size_checks(experiment):
    """No trial on real data starts until every sweep is known to have enough rows."""
    others = [other for other in DEFAULT if other.real and experiment.real]
    return [ancient(settings_of(other)[0]) for other in others if other != experiment]


def named(wildcards):
    return EXPERIMENTS[wildcards.experiment]


def captioned(path, title):
    labels = {"figure": title}
    return report(str(path), caption="figure.rst", category="Figures", labels=labels)
