#!/usr/bin/env bash
# One shard for each task of a job array that counts from 1:
#
#   sbatch --wait --array=1-8 scan_array.sh jaspar:vertebrates genome.fa.gz
#   cat part{1..8}.bed.gz > sites.bed.gz
#
#SBATCH --cpus-per-task=2
#SBATCH --mem=1G
#SBATCH --time=60
set -euo pipefail

# To rerun only some tasks, set SHARDS to the original number.
shards=${SHARDS:-$SLURM_ARRAY_TASK_MAX}
motifstat scan -m "$1" "$2" --shard "$SLURM_ARRAY_TASK_ID/$shards" \
    -t "$SLURM_CPUS_PER_TASK" -o "part$SLURM_ARRAY_TASK_ID.bed.gz"
