"""Independent routes to the right answers, and a way to run the workflow."""

import atexit
import json
import os
import re
import shlex
import subprocess
import sys
from functools import cache
from pathlib import Path
from tempfile import NamedTemporaryFile

import numpy as np
import yaml
from PIL import Image
from snakemake.utils import update_config

from experiments.jobs.job import run
from experiments.output.records import write_json
from experiments.workflow.recipes import Recipes

ROOT = Path(__file__).parents[1]


def literal_kernel(X, task, coupling):
    """αK of equation (7), as an n x n matrix."""
    X = np.array(X, dtype=float)
    for t in np.unique(task):
        X[task == t] -= X[task == t].mean(axis=0)
    return np.asarray(coupling)[np.ix_(task, task)] * (X @ X.T) / (len(coupling) * X.shape[1])


def literal_scores(X, probability, task, coupling, alpha, labels):
    labels = np.reshape(labels, (-1, 2))[task]
    y = np.nan_to_num((1 - probability) * labels[:, 0] + probability * labels[:, 1])
    return np.linalg.solve(np.eye(len(X)) - literal_kernel(X, task, coupling) / alpha, y)


def mixture(rng, p, gram, n_labeled, n_unlabeled):
    """X, true classes, labels (NaN if unlabeled) and tasks; counts are for each task and class."""
    values, vectors = np.linalg.eigh(gram)
    differences = np.zeros((len(gram), p))
    differences[:, : len(gram)] = vectors * np.sqrt(np.maximum(values, 0))
    rows = [
        (t, j, known)
        for known, counts in [(1, n_labeled), (0, n_unlabeled)]
        for (t, j), count in np.ndenumerate(counts)
        for _ in range(count)
    ]
    task, classes, known = np.array(rows).T
    X = rng.standard_normal((len(rows), p)) + (classes[:, None] - 0.5) * differences[task]
    return X, classes, np.where(known, classes, np.nan), task


# Or each job would compile the project anew, and Snakemake would start idle threads.
THRIFTY = {"PYTHONDONTWRITEBYTECODE": "", "OPENBLAS_NUM_THREADS": "1"}


@cache
def _warm_snakemake():
    command, pipe = [sys.executable, ROOT / "tests/warm_snakemake.py"], subprocess.PIPE
    server = subprocess.Popen(command, env=os.environ | THRIFTY, stdin=pipe, stdout=pipe, text=True)
    atexit.register(server.communicate)
    return server


def snakemake(folder, *arguments, root=ROOT, check=True, env=None):
    cores = [] if "--cores" in arguments else ["--cores", "2"]
    words = ["--snakefile", root / "Snakefile", *arguments, *cores]
    with NamedTemporaryFile("r", encoding="utf-8") as log:
        request = [Path(folder).absolute(), os.environ | THRIFTY | (env or {}), words, log.name]
        print(json.dumps(request, default=str), file=_warm_snakemake().stdin, flush=True)
        status, output = int(_warm_snakemake().stdout.readline()), log.read()
    assert (status == 0) == check, output[-4000:]
    return output


def jobs_of(output):
    """How many jobs of each rule a run has planned."""
    counts = re.findall(r"^(\w+) +(\d+)$", output.partition("Job stats:")[2], re.MULTILINE)
    return {rule: int(count) for rule, count in counts if rule != "total"}


def by_hand(output, step, *before, folder=".", check=True):
    """Run the first command of this step that Snakemake has printed."""
    words = shlex.split(re.search(rf"python (-P -m experiments {step} .*)", output)[1])
    env = os.environ | {"PYTHONPATH": str(ROOT), "OPENBLAS_NUM_THREADS": "2"}
    options = {"cwd": folder, "env": env, "input": "quit\n", "text": True, "capture_output": True}
    return subprocess.run([sys.executable, words[0], *before, *words[1:]], check=check, **options)


def run_step(step, folder, outputs, **values):
    """Run a function as a job of the workflow, and return the folder of its result."""
    job = Recipes(folder).add("publish", "test", outputs, **values)
    write_json(recipe := folder / "store" / job.folder / "recipe.json", job.recipe)
    run(step, recipe, folder / "log")
    return recipe.with_name("out")


QUICK = ["--configfile", str(ROOT / "config/quick.yaml")]


def config_with(overlay):
    config = yaml.safe_load((ROOT / "config/config.yaml").read_text("utf-8"))
    update_config(config, yaml.safe_load(overlay) if isinstance(overlay, str) else overlay)
    return config


def compile_plots(root, folder):
    plots = "".join(
        rf"\input{{{folder}/{file.name}}}\par " for file in root.glob(f"{folder}/*.tex")
    )
    assert plots
    document = r"\documentclass{article}\usepackage{pgfplots}\begin{document}"
    (root / "a.tex").write_text(document + plots + r"\end{document}")
    subprocess.run(["pdflatex", "-halt-on-error", "a"], cwd=root, check=True, input=b"")


def photograph_repository(folder, classes, n_images):
    """Make a git repository of images, brighter for each class, and return its config."""
    root, rng = folder / "inputs/repository", np.random.default_rng(0)
    for j, name in enumerate(classes):
        for k in range(n_images):
            file = root / "data" / ["train", "test"][k % 2] / f"n{j}-{name}" / f"n{j}_{k}.png"
            file.parent.mkdir(parents=True, exist_ok=True)
            pixels = rng.integers(0, 20 + 100 * j, (32, 32, 3), np.uint8)
            Image.fromarray(pixels).save(file)
    git = ["git", "-C", root, "-c", "user.name=a", "-c", "user.email=a@a"]
    for command in ["init -q", "config uploadpack.allowFilter true", "add -A", "commit -qm Images"]:
        subprocess.run([*git, *command.split()], check=True)
    return {
        "address": "inputs/repository",
        "commit": subprocess.check_output([*git, "rev-parse", "HEAD"], text=True).strip(),
        "folders": {name: f"data/*/n{j}-*" for j, name in enumerate(classes)},
        "checksums": None,
    }
