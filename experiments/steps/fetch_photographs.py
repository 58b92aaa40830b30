"""Fetch just the classes' folders from one commit of a git repository, and check them."""

import os
import shutil
import subprocess
from pathlib import Path

from experiments import InputError
from experiments.images.config import Repository
from experiments.images.photographs import ClassFolder, class_folder, is_lfs_pointer
from experiments.jobs.job import Job
from experiments.output.records import sha256, write_json

INSTEAD = (
    "To do without a fetch, set real_data.features to a folder that has a subfolder of images "
    "for each class."
)
# A wrong address must fail, not ask for a password. Stored credentials and ssh's agent still work.
NO_PROMPTS = {
    "GIT_TERMINAL_PROMPT": "0",
    "GIT_ASKPASS": "",  # if it were unset, git would turn to core.askPass and SSH_ASKPASS
    "GCM_INTERACTIVE": "never",  # Git Credential Manager
    "SSH_ASKPASS_REQUIRE": "force",  # ssh puts its questions to a program, which declines
    "SSH_ASKPASS": "false",
}


def main(job: Job) -> None:
    repository, (output,) = Repository(**job.recipe["repository"]), job.outputs
    checkout, checksums = output.with_name("checkout"), {}
    print(f"Fetching {len(repository.folders)} classes from {repository.address}. {INSTEAD}")
    _sparse_checkout(repository, checkout)
    for number, (name, pattern) in enumerate(repository.folders.items()):
        # By number, since a class's name need not be fit for a folder.
        folder = _gather(checkout, pattern, output / str(number))
        if not folder.images:
            raise InputError(
                f"real_data.repository.folders.{name}: the commit has no images in {pattern}. "
                f"{INSTEAD}"
            )
        if pointer := next(filter(is_lfs_pointer, folder.images), None):
            raise InputError(
                f"real_data.repository: {pointer.name} in {pattern} is a Git LFS pointer in place "
                "of the image. Install Git LFS, run `git lfs install`, and leave "
                f"GIT_LFS_SKIP_SMUDGE unset. {INSTEAD}"
            )
        found = folder.checksum({str(file): sha256(file) for file in folder.images})
        expected = (repository.checksums or {}).get(name)
        if expected and found != expected:
            raise InputError(
                f"real_data.repository.checksums.{name}: the {len(folder.images)} images have the "
                f"checksum {found}, not {expected}. For other data, set it to null. {INSTEAD}"
            )
        checksums[f"{repository.address}@{repository.commit}:{pattern}"] = found
    write_json(output / "checksums.json", checksums)


def _sparse_checkout(repository: Repository, checkout: Path) -> None:
    local = Path(repository.address).expanduser()
    address = local.resolve().as_uri() if local.exists() else repository.address
    if not shutil.which("git"):
        raise InputError(f"fetching the photographs needs git. {INSTEAD}")

    # In a git hook, these would point the commands at the user's own repository.
    own = ("GIT_DIR", "GIT_WORK_TREE", "GIT_INDEX_FILE")
    environment = {key: value for key, value in os.environ.items() if key not in own}
    environment |= NO_PROMPTS | {"LC_ALL": "C"}  # `_cause` reads English

    def git(*arguments: str) -> None:
        options = ["-C", str(checkout), "-c", "core.symlinks=false", "-c", "core.autocrlf=false"]
        result = subprocess.run(
            ["git", *options, *arguments], env=environment, capture_output=True, errors="replace"
        )
        if result.returncode:
            cause = _cause(result.stderr) or f"git {arguments[0]} failed"
            raise InputError(
                f"real_data.repository: cannot fetch commit {repository.commit} of "
                f"{repository.address} ({cause}). {INSTEAD}"
            )

    checkout.mkdir()
    hash_function = "sha256" if len(repository.commit) == 64 else "sha1"
    git("init", "--quiet", f"--object-format={hash_function}")
    git("remote", "add", "--", "origin", address)
    patterns = [f"/{pattern.strip('/')}/" for pattern in repository.folders.values()]
    git("sparse-checkout", "set", "--no-cone", *patterns)
    git("fetch", "--quiet", "--depth", "1", "--filter=blob:none", "origin", repository.commit)
    git("checkout", "--quiet", "--detach", repository.commit)


def _cause(stderr: str) -> str:
    """All that git said, but for warnings and hints: the cause may be on any of the other lines."""
    lines = dict.fromkeys(line.strip() for line in stderr.splitlines())  # each one once
    harmless = ("warning:", "hint:")
    return " ".join(line for line in lines if line and not line.lower().startswith(harmless))


def _gather(checkout: Path, pattern: str, destination: Path) -> ClassFolder:
    """Copy the images of all folders that match, such as train/ and test/, into one."""
    destination.mkdir(parents=True)
    for folder in sorted(checkout.glob(pattern.strip("/"))):
        for image in class_folder(folder).images:
            copy = destination / image.relative_to(folder)
            if copy.exists():  # two folders have an image of this name: keep both
                copy = destination / image.relative_to(checkout)
            copy.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(image, copy)
    return class_folder(destination)
