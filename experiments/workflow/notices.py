"""What a run says to its user, before and after its jobs."""

import json
import logging
from collections.abc import Iterable, Iterator
from pathlib import Path
from textwrap import fill, indent
from typing import Any

from snakemake_interface_logger_plugins.common import LogEvent

from experiments.output.records import read_json_or_nothing
from experiments.output.verdicts import TALLY
from experiments.workflow.targets import PROVENANCE, Targets

# The keys that change no table of the default run.
RUN_KEYS = ("output_dir", "publish_as", "macro_prefix", "trials_per_job", "verify")
OTHER_TARGETS = ("compare", "calibration", "benchmark")
SCHEDULING = ("Select jobs to execute", "Job rate limit reached")  # how such lines start
SHOWN = 4  # keys in a notice


def before_the_run(targets: Targets) -> Iterator[str]:
    plan = targets.plan
    for target, subfolder in [("all", ""), ("studies", "studies"), ("variants", "variants")]:
        folder = targets.results / subfolder
        if targets.files[target] and (notice := other_config(folder, plan.config)):
            yield notice
    for entry in plan.target("all"):
        if plan.settings.baselines and hasattr(entry.config, "baselines") and not entry.trials:
            key, left_out = entry.experiment.trials, ", ".join(plan.settings.baselines)
            yield f"Notice: {key} is 0, so it leaves out the baselines: {left_out}."


def other_config(results: Path, config: dict[str, Any]) -> str:
    """A notice if the folder's provenance has other values of the config; else nothing."""
    before = read_json_or_nothing(results / PROVENANCE).get("config", {})
    after = json.loads(json.dumps(config))
    keys = [key for key in before if key in after and key not in RUN_KEYS + OTHER_TARGETS]
    found = [words for key in keys for words in _differences(key, before[key], after[key])]
    if not found:
        return ""
    more = f"; and {len(found) - SHOWN} more" if len(found) > SHOWN else ""
    return (
        f"Notice: the config differs from the one that made {results}/: "
        f"{'; '.join(found[:SHOWN])}{more}.\nA run overwrites the tables that it makes there. "
        "To keep a variant apart, give it its own output_dir."
    )


def _differences(key: str, before: Any, after: Any) -> Iterator[str]:
    if isinstance(before, dict) and isinstance(after, dict):
        for name in after | before:
            yield from _differences(f"{key}.{name}", before.get(name), after.get(name))
    elif before != after:
        shown = [json.dumps(value, ensure_ascii=False)[:150] for value in (after, before)]
        yield f"{key} is {shown[0]}, and was {shown[1]}"


def verdicts(copied: Iterable[Path]) -> Iterator[str]:
    """For each page of verdicts among these files, its counts and its name."""
    for page in sorted(file for file in copied if file.name == "README.md" and file.exists()):
        lines = [line for line in page.read_text("utf-8").splitlines() if line.startswith(TALLY)]
        yield "\n".join([*lines, f"Read them in {page}" if lines else f"Read {page}"])


def out_of_date(files: list[Path]) -> Iterator[str]:
    if files:
        yield (
            "These files are out of date: another config, other code or other features made them.\n"
            "Cite none until a run asks for it again. A run without a target renews most."
        )
        names = " ".join(map(str, files))
        yield indent(fill(names, 96, break_long_words=False, break_on_hyphens=False), "    ")


class WithoutRoutine(logging.Filter):
    """Snakemake reports on each job in a dozen lines, which would bury the verdicts."""

    def __init__(self, rules: set[str]) -> None:
        """The jobs of other rules than these, such as a user's own, are still shown."""
        super().__init__()
        self._rules = rules

    def filter(self, record: logging.LogRecord) -> bool:
        event = getattr(record, "event", None)
        if event == LogEvent.JOB_INFO:
            return getattr(record, "rule_name", None) not in self._rules
        routine = (LogEvent.JOB_STARTED, LogEvent.JOB_FINISHED, LogEvent.PROGRESS)
        return event not in routine and not str(record.msg).startswith(SCHEDULING)
