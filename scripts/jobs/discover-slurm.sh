#!/bin/bash
# Discovery as four Slurm jobs, each waiting for the one before: scan in shards, train, rank in shards, merge.
#
#   scripts/jobs/discover-slurm.sh 8 corpus/ --terms terms.txt --out found [more flags]
#
# TRAIN_OPTIONS adds sbatch options to the training job, such as --gres=gpu:1.
set -euo pipefail

shards=${1:?give the number of shards, then the arguments of synonymnet discover}
printf -v discover '%q ' exec "${SYNONYMNET:-synonymnet}" discover "${@:2}"
read -ra train_options <<<"${TRAIN_OPTIONS:-}"
array=--array=0-$((shards - 1))
shard="--shard \$SLURM_ARRAY_TASK_ID/$shards"

submit() {
  sbatch --parsable --requeue --open-mode=append --kill-on-invalid-dep=yes --job-name="synonymnet-$1" \
    --cpus-per-task="${CPUS:-2}" --mem="${MEMORY:-8G}" "${@:3}" <<<"#!/bin/bash
$discover --stage $1 $2" | cut -d';' -f1
}

job=$(submit scan "$shard" "$array")
job=$(submit train "" --dependency="afterok:$job" "${train_options[@]}")
job=$(submit rank "$shard" --dependency="afterok:$job" "$array")
job=$(submit all "" --dependency="afterok:$job")
echo "The results are complete when job $job ends."
