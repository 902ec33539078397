#!/bin/bash
# Discovery as seven Kubernetes Jobs, one after the other, each under a new name. Only the training holds a GPU.
# Put your image, inputs and flags into the three discover-*.yaml files beside this one, the same in each.
#
#   scripts/jobs/discover-kubernetes.sh [options for kubectl, such as --namespace=research]
#
# Without --terms, or with --queries, put `run terms merge` before the scan.
# It is safe to run again: finished stages are kept.
# A Job that has no running pod for START_SECONDS (1800) is deleted, and the script fails.
set -euo pipefail

kubectl=(kubectl "$@")

run() {
  local stage=$1 template job state='' misses=0 running ran_at=$SECONDS
  template=$(dirname "$0")/discover-$2.yaml
  job=$(sed -e "s/^  name: synonymnet-discover-.*/  generateName: synonymnet-discover-$stage-/" \
    -e "s/--stage=.*/--stage=$stage/" "$template" | "${kubectl[@]}" create -f - -o name)
  echo "$stage: $job"
  # `kubectl wait` watches for one condition, and would sit out a failure.
  until [[ $state =~ Complete|Failed ]]; do
    sleep 5
    if state=$("${kubectl[@]}" get "$job" -o 'jsonpath={.status.conditions[?(@.status=="True")].type}'); then
      misses=0
    elif ((++misses == 60)); then
      echo "error: $job cannot be read. Run this again once it has ended." >&2
      exit 1
    fi
    running=$("${kubectl[@]}" get pods --selector "job-name=${job##*/}" --field-selector status.phase=Running -o name || true)
    if [[ $running || $state =~ Complete|Failed ]]; then
      ran_at=$SECONDS
    elif ((SECONDS - ran_at >= ${START_SECONDS:-1800})); then
      echo "error: no pod of $job has run for ${START_SECONDS:-1800} s. Check the image, the volume claims and the quota:" >&2
      "${kubectl[@]}" get events --field-selector type=Warning | grep -F "${job##*/}" | tail -n 5 >&2 || true
      # Otherwise it could start later, beside the next try.
      "${kubectl[@]}" delete "$job" >&2
      exit 1
    fi
  done
  if [[ $state == *Failed* ]]; then
    echo "error: the $stage stage failed. See: ${kubectl[*]} logs $job" >&2
    exit 1
  fi
}

run scan shards
run vectors merge
run train train
run rank shards
run shortlist shards
run score shards
run all merge
echo "The results are complete."
