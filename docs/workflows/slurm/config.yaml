# A Snakemake profile; it needs the package snakemake-executor-plugin-slurm.
executor: slurm
jobs: 100
latency-wait: 30
default-resources:
  mem_mb: 1000
  runtime: 60
  # slurm_partition: your_partition
  # slurm_account: your_account
