# A tag such as v0.2.0 makes a draft release. Started by hand, this only builds the archives.
name: Release

on:
  push:
    tags: ["v[0-9]*"]
  workflow_dispatch:

permissions:
  contents: read

defaults:
  run:
    shell: bash

jobs:
  # The UF2, the completions and the man pages are the same for every system.
  files:
    runs-on: ubuntu-latest
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v7
        with:
          persist-credentials: false
      - run: cargo build --locked
      - name: Check the tag against the version
        if: github.ref_type == 'tag'
        run: |
          version=$(target/debug/segrig --version)
          [ "$version" = "segrig ${GITHUB_REF_NAME#v}" ] ||
            { echo "this is $version: change Cargo.toml or the tag $GITHUB_REF_NAME" >&2; exit 2; }
      - run: scripts/release-files target/debug/segrig files
      - uses: actions/upload-artifact@v7
        with:
          name: files
          path: files/

  build:
    needs: files
    strategy:
      fail-fast: false
      matrix:
        include:
          # musl links statically, so these run on any distribution.
          - { target: x86_64-unknown-linux-musl, runner: ubuntu-24.04 }
          - { target: aarch64-unknown-linux-musl, runner: ubuntu-24.04-arm }
          - { target: universal-apple-darwin, runner: macos-latest }
          - { target: x86_64-pc-windows-msvc, runner: windows-latest }
    runs-on: ${{ matrix.runner }}
    timeout-minutes: 60
    env:
      SEGRIG: target/${{ matrix.target }}/release/segrig
      # Or it would need Visual C++'s runtime installed.
      CARGO_TARGET_X86_64_PC_WINDOWS_MSVC_RUSTFLAGS: -C target-feature=+crt-static
    steps:
      - uses: actions/checkout@v7
        with:
          persist-credentials: false
      - uses: actions/download-artifact@v7
        with:
          name: files
          path: files
      - uses: taiki-e/upload-rust-binary-action@v1
        id: pack
        with:
          bin: segrig
          target: ${{ matrix.target }}
          build-tool: cargo
          features: hid-probes
          locked: true
          leading-dir: true
          include: README.md,LICENSE-APACHE,LICENSE-MIT,docs,files/segrig-pico.uf2,files/60-segrig.rules,files/completions,files/man
          checksum: sha256
          # The last job uploads, so no build script ever runs beside a token that can write.
          dry-run: true
          dry-run-intended: true
      - run: '"$SEGRIG" run --rig sim --plan full'
      - if: runner.os != 'Windows'
        run: scripts/check-first-run "$SEGRIG"
      - uses: actions/upload-artifact@v7
        with:
          name: ${{ steps.pack.outputs.archive }}
          path: ${{ steps.pack.outputs.archive }}.*
          if-no-files-found: error

  draft:
    needs: build
    if: github.event_name == 'push'
    runs-on: ubuntu-latest
    timeout-minutes: 15
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v7
        with:
          merge-multiple: true
      - run: gh release create "$GITHUB_REF_NAME" --draft --verify-tag --generate-notes segrig-*
        env:
          GH_REPO: ${{ github.repository }}
          GH_TOKEN: ${{ github.token }}
