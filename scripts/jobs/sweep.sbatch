#!/bin/bash
# A sweep as an array, a GPU for each task. A task that is requeued goes on from its checkpoints.
#
#   sbatch --array=0-3 scripts/jobs/sweep.sbatch grid.json runs [more flags]
#
#SBATCH --job-name=synonymnet-sweep
#SBATCH --array=0-3
#SBATCH --gres=gpu:1
#SBATCH --cpus-per-task=2
#SBATCH --mem=8G
#SBATCH --time=12:00:00
#SBATCH --requeue
#SBATCH --open-mode=append
set -euo pipefail

# When only some tasks of an array are submitted again, SHARDS has to give the size of the whole.
shards=${SHARDS:-$SLURM_ARRAY_TASK_COUNT}

# exec, so that Slurm's SIGTERM reaches the trainer.
exec "${SYNONYMNET:-synonymnet}" sweep "${1:?give the grid file}" --out "${2:?give a folder for the runs}" \
  --shard "$SLURM_ARRAY_TASK_ID/$shards" --threads "${SLURM_CPUS_PER_TASK:-1}" --backend cuda "${@:3}"
