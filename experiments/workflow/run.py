"""One start of Snakemake: all that it could make, and what it does around its jobs."""

import os
import shutil
import sys
from collections.abc import Iterable
from contextlib import chdir
from pathlib import Path

from experiments.declare.experiment import Row
from experiments.jobs import runs, store
from experiments.output.records import read_json, write_json
from experiments.workflow import notices, staleness, upkeep
from experiments.workflow.copies import Copies
from experiments.workflow.plan import Plan
from experiments.workflow.targets import Targets
from experiments.workflow.variants import plan_variants


class Run:
    def __init__(self, config: Row) -> None:
        self.plan = Plan(config)
        self.variants = plan_variants(self.plan)
        self.plans = [self.plan, *self.variants]
        self.targets = Targets(self.plan, self.variants)
        self.copies = Copies(self.targets)
        self.store = self.plan.store
        self.plan.data.resolve().mkdir(parents=True, exist_ok=True)  # it may be a link to nothing
        self._batch_sizes = {
            at: size for plan in reversed(self.plans) for at, size in plan.batch_sizes.items()
        }
        self._folder = Path.cwd()  # Snakemake leaves its --directory before Python ends
        self._start = 0.0

    def prepare(self) -> None:
        """Before Snakemake looks at any file, in a dry run too."""
        # The default's come last, since they sum up the variants.
        jobs = [job for plan in reversed(self.plans) for job in plan.recipes.jobs.values()]
        upkeep.prepare(self.store, dict.fromkeys(jobs))
        for job in self.targets.always:
            shutil.rmtree(self.store / job.folder / store.OUT, ignore_errors=True)
        self.copies.mark_start()
        _say(notices.before_the_run(self.targets))

    def inputs(self, folder: str) -> tuple[Path, list[Path]]:
        """A job's recipe, and the results that it reads.

        The recipe is read from its file: on a cluster, the config may have changed since.
        """
        file = self.store / folder / store.RECIPE
        recipe = read_json(file)
        found = [self.store / job / store.OUT for job in store.jobs_read(recipe)]
        if trials := recipe["reads"]["batches"]:
            found += store.batches(
                self.store / trials, recipe["n_trials"], self._batch_sizes[trials]
            )
        return file, found

    def begin(self) -> None:
        """Of a run that is no dry run."""
        upkeep.claim(self.plan.data)
        upkeep.collect_garbage(self.plans)
        self._start = (self.plan.data / "latest.json").stat().st_mtime  # by the disk's clock
        self.tell_jobs(batches=[])

    def tell_jobs(self, batches: list[str]) -> None:
        """`batches` are those that are about to be simulated, if their progress is to be shown."""
        facts = {
            "start": self._start,
            "batches": batches,
            "variants": {
                job.key: variant.name
                for variant in self.variants
                for job in variant.recipes.jobs.values()
                if job.folder not in self.plan.recipes.jobs
            },
            # Any job on real data first checks that Figures 7 to 9 have enough rows. Their configs
            # are in no recipe but their own, or an edit of one figure would rerun them all.
            "real_sweeps": {
                plan.name: {
                    entry.script.__name__: entry.settings
                    for entry in plan.target("all")
                    if entry.folder == "paper" and entry.experiment.features and entry.trials
                }
                for plan in self.plans
            },
        }
        write_json(file := self.plan.data.absolute() / "run.json", facts)
        os.environ[runs.FACTS] = str(file)

    def out_of_date(self) -> list[Path]:
        return staleness.out_of_date(self.targets, self.copies.made())

    def end(self) -> None:
        """Also after a failure, and after a run that had nothing to do."""
        if not self._folder.exists():
            return
        with chdir(self._folder):
            _say(notices.verdicts(self.copies.made(since=self._start)))
            _say(notices.out_of_date(self.out_of_date()))


def prepare_environment(root: Path) -> None:
    """For the jobs of this Snakemake. On a cluster, each job has a Snakemake of its own."""
    os.environ[runs.PARENT] = str(os.getpid())
    # `python` is the one that runs Snakemake, and finds `experiments` in any folder.
    for name, folder in [("PATH", Path(sys.executable).parent), ("PYTHONPATH", root)]:
        os.environ[name] = os.pathsep.join(filter(None, [str(folder), os.environ.get(name)]))
    # Lets glibc keep freed memory for the next trial, which saves a tenth of the time.
    os.environ.setdefault("MALLOC_TOP_PAD_", str(2**28))


def _say(paragraphs: Iterable[str]) -> None:
    for paragraph in paragraphs:
        print(f"\n{paragraph}", file=sys.stderr)
