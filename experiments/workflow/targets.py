"""The files in results/ and figures/ that each target asks for, and the jobs that sum them up."""

import os
import re
from dataclasses import asdict
from pathlib import Path
from typing import Any, NamedTuple

from experiments.workflow.catalogue import TARGETS, Entry
from experiments.workflow.plan import Plan
from experiments.workflow.recipes import Planned
from experiments.workflow.variants import Variant

NUMBERS, PROVENANCE = "numbers.tex", "provenance.json"
PAGES = ("README.md", NUMBERS, "verdicts.dat")  # one job writes them all
REAL_KEYS = ["seed", "method", "real_data", "baselines", "verdicts"]
STUDY_KEYS = ["seed", "method", "studies", "baselines"]


class Reported(NamedTuple):
    """A file in Snakemake's report."""

    category: str
    title: str
    caption: str

    @property
    def plain_caption(self) -> str:
        """As reStructuredText without markup, since a study's question is the user's text."""
        return re.sub(r"[^\w ]|_", r"\\\g<0>", " ".join(self.caption.split()))


class Targets:
    def __init__(self, plan: Plan, variants: list[Variant]) -> None:
        self.plan, self._add = plan, plan.recipes.add
        self.results, self.figures = plan.output / "results", plan.output / "figures"
        self.sources = {self.results / name: made for name, made in plan.tables.items()}
        self.reported = {self.results / PAGES[0]: Reported("Verdicts", "Verdicts", "")}
        for entry in plan.entries.values():
            if entry.figures:
                pictures = self._show(plan.figure(entry), self.figures, entry.figures)
                self.reported[pictures[0]] = Reported(
                    "Figures", entry.experiment.title, entry.caption
                )

        default, studies = plan.target("all"), plan.target("studies")
        paper = [entry for entry in default if entry.folder == "paper"]
        read = {table for entry in paper for table in entry.experiment.reads}
        paper = [e for e in default if e in paper or read.intersection(e.experiment.tables)]
        real = [entry for entry in default if entry.experiment.features]
        compare = plan.target("compare")

        # The files of each target. One that the config cannot serve has none.
        self.files = {entry.experiment.name: self._experiment(entry) for entry in default}
        self.files["paper"] = self._judged(paper, "paper")
        self.files["real_data"] = self._judged(real, "real_data", REAL_KEYS)
        self.files["studies"] = self._studies(studies) if studies else []
        self.files["variants"] = self._variants(default, variants) if variants else []
        self.files["publish"] = self._published(real) if plan.settings.publish_as else []
        self.files["compare"] = self._own(compare)
        self.files["compare"] += self._provenance(
            compare, "compare", ["seed", "compare", "calibration"]
        )
        keys = [key for key in plan.config if key not in ("studies", "variants")]
        self.files["all"] = self._judged(default, "", keys)
        self.files["all"] += self.files["studies"] + self.files["variants"]
        # It also renews what partial targets have left in subfolders, which git ignores.
        partial = [*(entry.experiment.name for entry in default), "paper", "real_data"]
        left = [file for name in partial for file in self.files[name] if file.exists()]
        self.files["all"] = list(dict.fromkeys(self.files["all"] + left))

        self.judges = {entry.experiment.name: self._judge(entry) for entry in default}
        self.verify = self._verify(default + studies)
        self.plots = [file for file in self._own(default + studies) if file.suffix == ".tex"]
        self.always = [self._latex(default + studies), self._benchmark()]

    def refusal(self, target: str) -> str:
        """Why the config cannot serve a target that has no files."""
        if target == "images":
            return "real_data.features is a file, which holds no images."
        if target != "publish":
            return f"The config has no {target}: try config/{target}.yaml"
        if not self.plan.settings.publish_as:
            return "The config has no publish_as: try --configfile config/dogs.yaml"
        return (
            "publish_as: these macros would have the prefix of another folder in results/, "
            "since a prefix has no digits. Set macro_prefix to a word of its own."
        )

    def _show(self, job: Planned, folder: Path, names: list[str] | None = None) -> list[Path]:
        """Give the job's outputs their places in `folder`."""
        files = [folder / name for name in names or job.recipe["outputs"]]
        self.sources.update(zip(files, job.outputs, strict=True))
        return files

    def _own(self, entries: list[Entry]) -> list[Path]:
        """Their tables and figures, and the others' tables that those rest on."""
        tables = [self.results / name for name in _table_names(entries)]
        return tables + [self.figures / name for entry in entries for name in entry.figures]

    def _judging(
        self, step: str, name: str, entries: list[Entry], outputs: tuple[str, ...], **values: Any
    ) -> Planned:
        """A job that judges their claims."""
        names = _table_names(entries)
        values.setdefault("tables", [self.plan.tables[table] for table in names])
        scripts = [entry.script.__name__ for entry in entries]
        described = [
            {"script": script, "experiment": asdict(e.experiment), "has_figure": bool(e.figures)}
            for script, e in zip(scripts, entries, strict=True)
        ]
        values |= {"entries": described, "names": names, "limits": self.plan.config["verdicts"]}
        return self._add(step, name, outputs, modules=scripts, **values)

    def _pages(self, entries: list[Entry], subfolder: str, outputs: tuple[str, ...]) -> list[Path]:
        folder = self.results / subfolder
        job = self._judging(
            "verdicts",
            subfolder or "all",
            entries,
            outputs,
            tables_at=f"{os.path.relpath(self.results, folder)}/" if subfolder else "",
            figures_at=f"{os.path.relpath(self.figures, folder)}/",
            prefix=self.plan.settings.macro_prefix or "",
        )
        return self._show(job, folder)

    def _provenance(
        self, entries: list[Entry], subfolder: str, keys: list[str], *judged: Path
    ) -> list[Path]:
        made = [self.plan.tabulated[e.experiment.name] for e in entries if e.experiment.tables]
        tables = [table for job in made for table in job.outputs[:-1]]
        return self._recorded(subfolder, keys, made, tables + [self.sources[f] for f in judged])

    def _recorded(
        self, subfolder: str, keys: list[str], made: list[Planned], tables: list[str]
    ) -> list[Path]:
        job = self._add(
            "provenance",
            subfolder or "all",
            [PROVENANCE],
            packages=["matplotlib", "snakemake"],
            tables=tables,
            inputs=[job.outputs[-1] for job in dict.fromkeys(made)],
            config={key: self.plan.config[key] for key in keys},
        )
        return self._show(job, self.results / subfolder)

    def _experiment(self, entry: Entry) -> list[Path]:
        others = [self.results / table for table in entry.experiment.also_makes]
        macros = self._pages([entry], entry.experiment.name, (NUMBERS,))
        return self._own([entry]) + others + macros

    def _judge(self, entry: Entry) -> Planned:
        name = entry.experiment.name
        files = list(map(str, self.files[name]))
        return self._judging("judge", name, [entry], (), baselines=[*entry.baselines], files=files)

    def _judged(
        self, entries: list[Entry], subfolder: str, keys: list[str] | None = None
    ) -> list[Path]:
        """With a page of verdicts, and with provenance if there are `keys` for it to record."""
        pages = self._pages(entries, subfolder, PAGES)
        provenance = self._provenance(entries, subfolder, keys, pages[-1]) if keys else []
        return self._own(entries) + pages + provenance

    def _studies(self, entries: list[Entry]) -> list[Path]:
        tables = [self.plan.tables[name] for name in _table_names(entries)]
        answers = self._add("answers", "studies", ["README.md"], tables=tables)
        return [
            *self._own(entries),
            *self._show(answers, self.results / "studies"),
            *self._pages(entries, "studies", (NUMBERS,)),
            *self._provenance(entries, "studies", STUDY_KEYS),
        ]

    def _variants(self, entries: list[Entry], variants: list[Variant]) -> list[Path]:
        plans, names = [self.plan, *variants], _table_names(entries)
        described = [
            {"name": v.name, "changes": v.changes, "limits": v.config["verdicts"], "rerun": v.rerun}
            for v in variants
        ]
        tables = [plan.tables[name] for plan in plans for name in names]
        outputs = ("README.md", "verdicts.dat", "numbers.dat")
        job = self._judging("variants", "all", entries, outputs, tables=tables, variants=described)
        with_tables = [entry.experiment.name for entry in entries if entry.experiment.tables]
        made = [plan.tabulated[name] for plan in plans for name in with_tables]
        provenance = self._recorded("variants", list(self.plan.config), made, job.outputs[1:])
        return self._show(job, self.results / "variants") + provenance

    def _published(self, real: list[Entry]) -> list[Path]:
        """The real data's tables and plots again, in subfolders of results/ and figures/ here."""
        name, entries = str(self.plan.settings.publish_as), [e for e in real if e.experiment.tables]
        if not (prefix := self._published_prefix(name)):
            return []
        links = {"tables_at": "", "figures_at": f"../../figures/{name}/"}
        pages = self._judging(
            "verdicts", f"published.{name}", entries, PAGES, prefix=prefix, **links
        )
        originals = [*self._own(entries), self.results / "real_data" / PROVENANCE]
        inputs = [self.sources[file] for file in originals]
        job = self._add("publish", name, [*originals, "gitignore"], inputs=inputs, publish_as=name)
        copies = [
            f"{file.relative_to(self.plan.output).parts[0]}/{name}/{file.name}"
            for file in originals
        ]
        copies.append(f"results/{name}/.gitignore")
        files = self._show(job, Path(), copies) + self._show(pages, Path("results", name))
        return files + self.files["real_data"]

    def _published_prefix(self, name: str) -> str:
        """The letters of its name, or `macro_prefix` if those are taken. Empty if that is too."""
        taken = set()
        for file in Path("results").glob(f"*/{NUMBERS}"):
            if file.parent.name not in {name, *self.plan.entries, *TARGETS}:
                taken.update(re.findall(r"\\mtssl(\w*)RealNaiveError}", file.read_text("utf-8")))
        wanted = [re.sub("[^A-Za-z]", "", name.title()), self.plan.settings.macro_prefix]
        return next((prefix for prefix in wanted if prefix and prefix not in taken), "")

    def _verify(self, entries: list[Entry]) -> Planned:
        """It does not read the store, or Snakemake would first make what is to be checked."""
        names = [table for entry in entries for table in entry.experiment.tables]
        return self._add("verify", "all", [], config=self.plan.config, names=names)

    def _latex(self, entries: list[Entry]) -> Planned:
        captions = {e.experiment.name: e.caption for e in entries if hasattr(e.script, "plot")}
        root = str(self.plan.output)
        plots = [self.sources[file] for file in self.plots]  # so that its key follows theirs
        job = self._add(
            "latex", "all", ["all_plots.pdf"], root=root, captions=captions, plots=plots
        )
        self.files["latex"] = self._show(job, self.figures)
        return job

    def _benchmark(self) -> Planned:
        settings = self.plan.config["benchmark"] | {"seed": self.plan.settings.seed}
        job = self._add("benchmark", "all", ["targets.dat", "peers.dat"], **settings)
        self.files["benchmark"] = self._show(job, self.results / "benchmark")
        return job


def _table_names(entries: list[Entry]) -> list[str]:
    own = [name for entry in entries for name in entry.experiment.tables]
    return list(dict.fromkeys(own + [name for e in entries for name in e.experiment.reads]))
