#!/usr/bin/env python3
"""Makes small changes to the driver, one at a time, and checks that `bus.frames` shows each in its diff.

Usage: scripts/check_driver_diffs.py

It works on a copy of the tracked files, and runs the changed driver on `sim`. Each change needs a new build.
"""

import json
import os
import shutil
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
TARGET = Path(os.environ.get("CARGO_TARGET_DIR", ROOT / "target")).resolve() / "driver-diffs"


@dataclass
class Change:
    name: str
    file: str
    old: str
    new: str
    expected: str
    """Part of a line that the diff must add."""


def longer(name: str, edge: str, delay: str, expected: str) -> Change:
    old = f"{edge}\n        self.delay.delay_ns({delay});"
    return Change(name, "bus.rs", old, old.replace(f"({delay})", f"(2 * {delay})"), expected)


CHAINED = "commands.iter().try_for_each(|command| frame.write_bits(u32::from(command.code()) << 1, 9))"
SEPARATE = "if commands.len() > 1 { return commands.iter().try_for_each(|&one| self.command(one)); }"

CHANGES = [
    Change("another command's code", "command.rs", "Tone4k => 0x40", "Tone4k => 0x60", "TONE 2k (0x60)"),
    Change("a don't-care bit", "command.rs", "IrqEnable => 0x88", "IrqEnable => 0x89", "IRQ EN (0x89)"),
    Change("a don't-care bit of the bias", "command.rs", "=> 0x20 |", "=> 0x22 |", "2 COM (0x22)"),
    Change("a ninth bit of 1", "driver.rs", CHAINED, CHAINED.replace("<< 1", "<< 1 | 1"), "[100 00000001 1]"),
    Change(
        "no chained commands",
        "driver.rs",
        "if commands.is_empty() {",
        SEPARATE + " if commands.is_empty() {",
        "COMMAND IRQ DIS (0x80) [100 10000000 0]",
    ),
    Change(
        "a nibble's bit order",
        "bus.rs",
        "(0..4).try_for_each(",
        "(0..4).rev().try_for_each(",
        "WRITE at 31: 8 [101 011111 0001]",
    ),
    longer("/WR low twice as long", "drive(bit.into())?;", "low_ns", "/WR is low for about 2 x"),
    longer("/WR high twice as long", "wr.set_high()?;", "self.timing.write_ns", "/WR is high for about 2 x"),
    longer("/RD low twice as long", "rd.set_low()?;", "self.timing.read_ns", "/RD is low for about 2 x"),
    longer("/RD high twice as long", "rd.set_high()?;", "self.timing.read_ns", "/RD is high for about 2 x"),
]

TOO_SHORT = Change(
    "/WR low half as long", "bus.rs", "delay_ns(low_ns);", "delay_ns(low_ns / 2);", "the rig made a /WR pulse"
)


def run(copy: Path, change: Change | None) -> tuple[int, str, list[str]]:
    """The exit code, the test's reason, and the lines that its diff adds."""
    source = copy / "target-fw/driver/src" / (change.file if change else "lib.rs")
    original = source.read_text()
    if change and original.count(change.old) != 1:
        sys.exit(f"{change.name}: {source.name} no longer has `{change.old}` once, so mend this script")
    source.write_text(original.replace(change.old, change.new) if change else original)
    # Optimising would take far longer than these two tests do.
    build = ["cargo", "build", "--quiet", "--locked", "--config", "profile.dev.opt-level=0"]
    subprocess.run([*build, "--target-dir", TARGET], cwd=copy, check=True)
    source.write_text(original)

    # The model would object to a short pulse in `presence`, before the test's own check is reached.
    others = "" if change is TOO_SHORT else "--only presence"
    words = f"run --rig sim --plan full {others} --only bus.frames --json".split()
    ran = subprocess.run([TARGET / "debug/segrig", *words], cwd=copy, capture_output=True, check=False)
    test = json.loads(ran.stdout)["units"][0]["tests"][-1]
    lines = (test.get("snapshot_diff") or "").splitlines()
    return ran.returncode, test.get("reason") or "", [line for line in lines[2:] if line.startswith("+")]


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        copy = Path(name)
        for file in subprocess.check_output(["git", "ls-files"], cwd=ROOT, text=True).splitlines():
            (copy / file).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / file, copy / file)
        if run(copy, None) != (0, "", []):
            sys.exit("the driver fails `bus.frames` as it is")
        for change in CHANGES:
            code, reason, added = run(copy, change)
            shown = next((line for line in added if change.expected in line), None)
            if code != 1 or shown is None:
                sys.exit(f"{change.name}: exit {code} ({reason}), and no `{change.expected}` in {added}")
            print(f"{change.name}: {shown}", flush=True)
        code, reason, _ = run(copy, TOO_SHORT)
        if code != 3 or TOO_SHORT.expected not in reason:
            sys.exit(f"{TOO_SHORT.name}: exit {code} ({reason}), and not the rig's fault")
        print(f"{TOO_SHORT.name}: exit 3, {reason}")


if __name__ == "__main__":
    main()
