name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  ci:
    runs-on: ubuntu-24.04
    timeout-minutes: 40
    container: node:20-bookworm
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-go@v5
        with:
          go-version: stable
          cache: false
      - uses: mamba-org/setup-micromamba@v2
      - run: git config --global --add safe.directory "$GITHUB_WORKSPACE"
      # The corpora are other people's work, and are not in the repository. See "Real data" in CONTRIBUTING.md.
      - name: Fetch the real data
        env:
          ARCHIVE: ${{ secrets.SYNONYMNET_DATA_URL }}
        run: |
          mkdir /opt/data
          curl --fail --silent --show-error --location "${ARCHIVE:?Set the secret SYNONYMNET_DATA_URL}" | tar -xz -C /opt/data
      - run: .ci/run
        env:
          SYNONYMNET_DATA: /opt/data
