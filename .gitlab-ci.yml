workflow:
  rules:
    - if: $CI_PIPELINE_SOURCE == "merge_request_event"
    - if: $CI_COMMIT_BRANCH == $CI_DEFAULT_BRANCH || $CI_COMMIT_REF_PROTECTED == "true"

default:
  image: rust:1.95-bookworm

.segrig:
  script:
    - cargo build --locked
    - target/debug/segrig run --plan full --reference "$REFERENCE" --trace --out out
  artifacts:
    when: always
    paths:
      - out/
      - snapshots/**/*.snap.new
    reports:
      junit: out/junit.xml

check:
  timeout: 90m
  interruptible: true
  variables:
    GIT_DEPTH: "0" # scripts/check-semver needs the released commit.
  script:
    - rustup component add clippy rustfmt
    - apt-get update && apt-get install -y python3-venv
    - bash .ci/run

emu:
  extends: .segrig
  timeout: 30m
  interruptible: true
  variables:
    SEGRIG_RIG: emu
    REFERENCE: snapshots/reference.snap

# Real rigs, on shell runners that carry a tag for each rig. Set the CI/CD variable LAB to true.
#
# A merge request can edit this file, so the rule alone does not keep a fork off a lab host.
# Apply the settings in docs/ci.md before you register a runner.
hardware:
  extends: .segrig
  timeout: 45m
  rules:
    - if: $LAB == "true" && $CI_COMMIT_REF_PROTECTED == "true" && $CI_PIPELINE_SOURCE != "merge_request_event"
  parallel:
    matrix:
      - RIG: [bench-1, bench-2]
  tags:
    - $RIG
  variables:
    SEGRIG_RIG: /etc/segrig/rigs/$RIG.toml
    REFERENCE: snapshots/reference.$RIG.snap
