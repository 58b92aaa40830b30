# Snakemake reads this by itself. With it, a killed run resumes by the same command.
rerun-incomplete: true
ignore-incomplete: true  # the jobs' records say which outputs are whole, not Snakemake's memory
nolock: true  # the Snakefile takes a lock of its own, which ends with the process
scheduler: greedy  # all jobs are alike, and the default solver costs seconds
keep-incomplete: true  # outputs are whole or absent, and a stale job must not delete a later run's
