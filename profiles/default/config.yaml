# Snakemake reads this by itself. With it, a killed run resumes by the same command.
rerun-incomplete: true
nolock: true  # the Snakefile takes a lock of its own, which ends with the process
scheduler: greedy  # all jobs are alike, and the default solver costs seconds
