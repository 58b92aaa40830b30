"""What `snakemake benchmark` times. No rerun reproduces a time, so this is no experiment."""
