"""`python -m snakemake` with its libraries loaded, which would be half the time of a short run.

Each line of input asks for one run, and gets its exit status. The run is a fork, and loads the
project's own code anew.
"""

import json
import os
import runpy
import sys
import tempfile
from importlib import import_module


def wait_for_a_run():
    """Return in the fork, and never here."""
    for line in sys.stdin:
        if not os.fork():
            return json.loads(line)
        print(os.waitstatus_to_exitcode(os.wait()[1]), flush=True)
    sys.exit()


for library in ("snakemake.cli", "smart_open", "pydantic.main", "sklearn.linear_model"):
    import_module(library)

folder, environment, words, log = wait_for_a_run()
os.chdir(folder)
os.environ.clear()
os.environ.update(environment)
tempfile.tempdir = None  # or a TMPDIR of the test would be ignored
sys.path[0], sys.argv[1:] = folder, words
os.dup2(os.open(os.devnull, os.O_RDONLY), sys.stdin.fileno())
for stream in (sys.stdout, sys.stderr):
    os.dup2(os.open(log, os.O_WRONLY | os.O_APPEND), stream.fileno())
runpy.run_module("snakemake", run_name="__main__", alter_sys=True)
