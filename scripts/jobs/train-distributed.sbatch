#!/bin/bash
# One training run on several GPUs, a task for each. Submit it again to go on from the last checkpoint, on any number of GPUs.
#
#   sbatch --nodes=2 scripts/jobs/train-distributed.sbatch --dataset data/umls --run_name large [more flags]
#
#SBATCH --job-name=synonymnet-train
#SBATCH --ntasks-per-node=4
#SBATCH --gpus-per-node=4
#SBATCH --cpus-per-task=2
#SBATCH --mem-per-cpu=4G
#SBATCH --time=12:00:00
#SBATCH --signal=TERM@300
#SBATCH --requeue
#SBATCH --open-mode=append
set -euo pipefail

srun --label "${SYNONYMNET:-synonymnet}" train --distributed --resume --backend cuda --threads "${SLURM_CPUS_PER_TASK:-1}" "$@"
