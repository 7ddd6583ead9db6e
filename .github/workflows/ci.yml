# Every pull request, on GitHub's own runners. Nothing here touches a lab host.
name: CI

on:
  pull_request:
  push:
    branches: [main]

permissions:
  contents: read

concurrency:
  group: ci-${{ github.ref }}
  cancel-in-progress: ${{ github.event_name == 'pull_request' }}

jobs:
  check:
    runs-on: ubuntu-latest
    container: rust:1.95-bookworm
    timeout-minutes: 90
    steps:
      - uses: actions/checkout@v7
        with:
          persist-credentials: false
          fetch-depth: 0 # scripts/check-semver needs the released commit.
      - run: rustup component add clippy rustfmt
      - run: apt-get update && apt-get install -y python3-venv
      - run: bash .ci/run

  emu:
    runs-on: ubuntu-latest
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v7
        with:
          persist-credentials: false
      - run: cargo build --locked
      # The goldens in ./snapshots hold the driver's frames and the limits, and the reference the chip's values.
      - run: target/debug/segrig run --rig emu --plan full --reference snapshots/reference.snap --out out
      - name: Publish the summary
        if: always() && hashFiles('out/summary.md') != ''
        run: cat out/summary.md >> "$GITHUB_STEP_SUMMARY"
      - uses: actions/upload-artifact@v7
        if: always()
        with:
          name: segrig-emu
          path: |
            out/
            snapshots/**/*.snap.new

  licences:
    runs-on: ubuntu-latest
    timeout-minutes: 15
    steps:
      - uses: actions/checkout@v7
        with:
          persist-credentials: false
      - uses: taiki-e/install-action@v2
        with:
          tool: cargo-deny@0.19.0
      - run: cargo deny --locked check licenses sources
      - run: cargo deny --locked --manifest-path target-fw/pico/Cargo.toml check licenses sources

  # The README's commands.
  macos:
    runs-on: macos-latest
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v7
        with:
          persist-credentials: false
      - run: cargo run --release -- run --rig emu
      - run: cargo install --locked --path .
      - run: scripts/check-first-run segrig
      - run: cargo test --workspace

  # Windows has no pseudo-terminal, and so no emu.
  windows:
    runs-on: windows-latest
    timeout-minutes: 45
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v7
        with:
          persist-credentials: false
      - run: cargo install --locked --path . --features hid-probes
      - run: segrig run --rig sim --plan full --out out
      - run: segrig report out --html out/report.html
      - run: segrig doctor --rig sim-direct --out bug-report.txt
      - run: segrig rigs
