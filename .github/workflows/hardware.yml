# Real rigs, on runners in the group segrig-lab that carry a label for each rig.
#
# A pull request can edit any workflow, so these triggers alone do not keep a fork off a lab host.
# Apply the settings in docs/ci.md before you register a runner.
name: Hardware

on:
  push:
    branches: [main]
  workflow_dispatch:
    inputs:
      commit:
        description: The full SHA of a commit that you have reviewed; empty for main
        type: string

permissions:
  contents: read

jobs:
  rig:
    # LAB_RIGS is a repository variable, such as ["bench-1", "bench-2"].
    if: vars.LAB_RIGS != '' && github.ref == 'refs/heads/main'
    strategy:
      fail-fast: false
      matrix:
        rig: ${{ fromJSON(vars.LAB_RIGS || '["none"]') }}
    runs-on:
      group: segrig-lab
      labels: ${{ matrix.rig }}
    timeout-minutes: 45
    env:
      COMMIT: ${{ inputs.commit || github.sha }}
      SEGRIG_RIG: /etc/segrig/rigs/${{ matrix.rig }}.toml
      REFERENCE: snapshots/reference.${{ matrix.rig }}.snap
    steps:
      - name: Refuse a branch, which can move after its review
        run: |
          [[ $COMMIT =~ ^[0-9a-f]{40}$ ]] || { echo "give the commit's full SHA" >&2; exit 2; }
      - uses: actions/checkout@v7
        with:
          ref: ${{ env.COMMIT }}
          persist-credentials: false
      - run: cargo build --locked
      # Cancelling signals only the step's first process, and segrig needs the signal to quiet the chip.
      - run: exec target/debug/segrig run --plan full --reference "$REFERENCE" --trace --out out
      - name: Publish the summary
        if: always() && hashFiles('out/summary.md') != ''
        run: cat out/summary.md >> "$GITHUB_STEP_SUMMARY"
      - uses: actions/upload-artifact@v7
        if: always()
        with:
          name: segrig-${{ matrix.rig }}
          path: |
            out/
            snapshots/**/*.snap.new
