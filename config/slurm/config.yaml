# snakemake --profile config/slurm        (needs: pip install ".[slurm]")
# Memory and run time come from the rules. The folder must be shared with the nodes.
executor: slurm
jobs: 50
local-cores: 2
latency-wait: 60
# default-resources:
#   slurm_account: my_account
#   slurm_partition: my_partition
