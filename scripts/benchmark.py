#!/usr/bin/env python3
"""Prints each of segrig's speed figures beside its floor or its peer, as a Markdown table.

Usage: scripts/benchmark.py [--all]     --all adds the report and the decoder, which take minutes
"""

import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Any

import bench_decode
import bench_report

ROOT = Path(__file__).resolve().parent.parent
RELEASE = Path(os.environ.get("CARGO_TARGET_DIR", ROOT / "target")) / "release"
SEGRIG = RELEASE / "segrig"

# Eight time-outs of four periods, and one period of each tap, on an exact 256 kHz clock.
FULL_FLOOR_S = 5 * sum(1.024 / 2**tap for tap in range(8))
LEAST_PULSE_NS = {"WR": 3340, "RD": 6670}
WRITE_ONLY_PARTS = ("VK1024B", "VK1056C", "VK1S56D")
REPEATS = 5
# The sample holds every wrong tap.
SAMPLE, GOOD_CHIPS = 200, 200


@dataclass
class Row:
    figure: str
    measured: str
    target: str
    met: bool | None


@dataclass
class Run:
    units: list[dict[str, Any]]
    wall_s: float
    peak_mb: float

    def value(self, name: str) -> float:
        found = (one for test in self.units[0]["tests"] for one in test["measurements"])
        return float(next(one["value"] for one in found if one["name"] == name))


def run(words: str, environment: dict[str, str] | None = None) -> Run:
    """One `segrig run` that must pass."""
    with tempfile.TemporaryFile() as output:
        started = time.perf_counter()
        command = [str(SEGRIG), "run", "--json", *words.split()]
        env = os.environ | (environment or {})
        child = subprocess.Popen(command, stdout=output, stderr=subprocess.DEVNULL, env=env)
        # A child's own peak is in /proc only while it lives; its rusage starts from this script's size.
        peak_kb = 0
        while child.poll() is None:
            peak_kb = max(peak_kb, peak_so_far_kb(child.pid))
            time.sleep(0.001)
        wall_s = time.perf_counter() - started
        if child.returncode != 0:
            sys.exit(f"segrig run {words} ended with {child.returncode}")
        output.seek(0)
        return Run(json.load(output)["units"], wall_s, peak_kb / 1024)


def peak_so_far_kb(pid: int) -> int:
    try:
        lines = Path(f"/proc/{pid}/status").read_text().splitlines()
    except OSError:
        return 0
    return max((int(line.split()[1]) for line in lines if line.startswith("VmHWM")), default=0)


def median_wall_s(words: str, environment: dict[str, str] | None = None) -> float:
    return statistics.median(run(words, environment).wall_s for _ in range(REPEATS))


def bench_times() -> Iterator[Row]:
    for rig in ("sim", "emu"):
        seconds = run(f"--rig {rig} --plan full").units[0]["bench_time_s"]
        ratio = seconds / FULL_FLOOR_S
        measured = f"{ratio:.3f} ({seconds:.2f} s over {FULL_FLOOR_S:.2f} s)"
        yield Row(f"`full` on a VK1128C over its floor, `{rig}`", measured, "1.25", ratio <= 1.25)
    for rig in ("sim", "emu"):
        times = {chip: run(f"--rig {rig} --chip {chip}").units[0]["bench_time_s"] for chip in chips()}
        slowest = max(times, key=times.__getitem__)
        measured = f"{times['VK1128C']:.3f} s on a VK1128C; at most {times[slowest]:.3f} s ({slowest})"
        yield Row(f"`quick`, bench time, `{rig}`", measured, "0.5 s", times[slowest] < 0.5)
    for plan, target_s in (("quick", 0.5), ("full", 8)):
        for rig in ("sim-direct", "emu-direct"):
            runs = (run(f"--rig {rig} --chip {chip} --plan {plan}") for chip in WRITE_ONLY_PARTS)
            seconds = max(each.units[0]["bench_time_s"] for each in runs)
            figure = f"`{plan}` on the slowest of {', '.join(WRITE_ONLY_PARTS)}, `{rig}`"
            yield Row(figure, f"{seconds:.3f} s", f"{target_s} s", seconds < target_s)


def production() -> Iterator[Row]:
    for chip, target_s in (("VK1128C", 4), ("VK0256", 5)):
        for rig in ("sim", "emu"):
            short, whole = (
                run(f"--rig {rig} --chip {chip} --plan {plan}").units[0]["bench_time_s"]
                for plan in ("production", "full")
            )
            measured = f"{short:.2f} s, against {whole:.2f} s for `full`"
            yield Row(f"`production` on a {chip}, `{rig}`", measured, f"{target_s} s", short <= target_s)
        for plan in ("production", "full"):
            words = (
                f"campaign --json --rig sim --chip {chip} --plan {plan} --sample {SAMPLE} --good {GOOD_CHIPS}"
            )
            done = subprocess.run([SEGRIG, *words.split()], capture_output=True, check=False)
            found = json.loads(done.stdout)["findings"]
            escapes, rejects, faults = len(found["escapes"]), len(found["false_rejects"]), found["faults"]
            measured = f"{escapes} of {sum(faults.values()):,} faults escape, {rejects} of {GOOD_CHIPS} good chips fail"
            yield Row(
                f"the campaign for `{plan}` on a {chip}, `sim`", measured, "0, 0", escapes + rejects == 0
            )


def typed_serial_numbers(folder: Path) -> Iterator[Row]:
    plan = folder / "presence.toml"
    plan.write_text('format = 1\ntests = ["presence"]\n')

    def wall_s(units: int) -> float:
        command = [str(SEGRIG), "qualify", "--rig", "sim", "--plan", str(plan), "--out", f"typed-{units}"]
        typed, started = "".join(f"U{unit}\n" for unit in range(units)), time.perf_counter()
        subprocess.run(command, input=typed, text=True, capture_output=True, check=True)
        return time.perf_counter() - started

    few_s, many_s = wall_s(300), wall_s(3000)
    measured = f"{many_s / few_s:.1f} times the time ({many_s:.1f} s)"
    yield Row("3,000 typed serial numbers over 300", measured, "about 10", many_s / few_s <= 15)


def chips() -> list[str]:
    return [chip["name"] for chip in json.loads(subprocess.check_output([SEGRIG, "chips", "--json"]))]


def frames(trace: Path) -> Iterator[tuple[int, dict[str, list[int]]]]:
    """Each frame's length in nanoseconds, and the times of its edges on WR and RD."""
    names: dict[str, str] = {}
    edges: dict[str, list[int]] = {"WR": [], "RD": []}
    now = opened = 0
    for line in trace.read_text().splitlines():
        if line.startswith("$var"):
            names[line.split()[3]] = line.split()[4]
        elif line.startswith("#"):
            now = int(line[1:])
        elif line[:1] == "0" and names.get(line[1:]) == "CS":
            opened, edges = now, {"WR": [], "RD": []}
        elif line[:1] == "1" and names.get(line[1:]) == "CS":
            yield now - opened, {pin: list(times) for pin, times in edges.items()}
        elif names.get(line[1:]) in edges:
            edges[names[line[1:]]].append(now)


def bus_speed(folder: Path) -> Iterator[Row]:
    for rig, least in (("emu", LEAST_PULSE_NS), ("emu-5v", {"WR": 1670, "RD": 3340})):
        run(f"--rig {rig} --only ram.patterns --trace --out {folder}")
        whole = [
            frame for frame in frames(folder / "trace.vcd") if sum(map(len, frame[1].values())) == 2 * 137
        ]
        floor = sum(len(times) * least[pin] for _, edges in whole for pin, times in edges.items())
        ratio = sum(length for length, _ in whole) / floor
        pulses = {pin: [b - a for _, edges in whole for a, b in pairwise(edges[pin])] for pin in least}
        shortest = ", ".join(f"/{pin} {min(widths)} ns" for pin, widths in pulses.items())
        none_short = all(min(widths) >= least[pin] for pin, widths in pulses.items())
        measured = f"{ratio:.3f}; shortest pulses {shortest}"
        figure = f"whole-RAM write and read over the minimum pulses, `{rig}`"
        yield Row(figure, measured, "1.1, none too short", ratio <= 1.1 and none_short)


def period_error() -> Iterator[Row]:
    nominal_hz = {f"irq.f{2**tap}": 2**tap / 1.024 for tap in range(8)} | {"tone.2k": 2e3, "tone.4k": 4e3}
    worst = 0.0
    for scale in (0.871234, 1.0, 1.234567):
        found = run(f"--rig emu --plan full --only irq.f* --only tone.frequency --fault clock:scale={scale}")
        worst = max(worst, *(abs(found.value(name) / (hz * scale) - 1) for name, hz in nominal_hz.items()))
    figure = "worst error of a mean period, 1 Hz to 4 kHz, `emu`"
    yield Row(figure, f"{worst * 1e6:.1f} ppm", "20 ppm", worst <= 20e-6)


def start_up(folder: Path) -> Iterator[Row]:
    devices = folder / "usb.json"
    command = [str(SEGRIG), "emulate", "--usb-devices", str(devices)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as emulator:
        try:
            assert emulator.stdout is not None
            emulator.stdout.readline()
            rig = folder / "rig.toml"
            rig.write_text('format = 1\nchip = "VK1128C"\nport = "usb:EMULATED"\nprobe = "EMULATED"\n')
            words, environment = f"--rig {rig} --only presence", {"SEGRIG_USB_DEVICES": str(devices)}
            flashed = run(words, environment).units[0]["rig"]["flashed"]
            seconds = median_wall_s(words, environment)
        finally:
            emulator.terminate()
    measured = f"{seconds:.3f} s to the end of the first test, {'flashed' if flashed else 'no flashing'}"
    yield Row("a board that has the firmware", measured, "0.3 s", seconds < 0.3 and not flashed)


def wall_times() -> Iterator[Row]:
    seconds = median_wall_s("--rig emu")
    yield Row("`run --rig emu`, wall time", f"{seconds:.2f} s", "10 s", seconds < 10)
    seconds = max(median_wall_s(f"--rig sim --plan full --chip {chip}") for chip in chips())
    yield Row(
        "`run --rig sim --plan full`, wall time of the slowest chip",
        f"{seconds:.3f} s",
        "0.1 s",
        seconds < 0.1,
    )
    seconds = median_wall_s("--rig sim --plan full --chip all")
    yield Row("the same with `--chip all`", f"{seconds:.2f} s", "20 s", seconds < 20)
    for rig in ("sim", "emu"):
        plan = "--plan full" if rig == "sim" else ""
        one, many = (run(f"--rig {rig} " * count + plan) for count in (1, 16))
        time_ratio, memory_ratio = many.wall_s / one.wall_s, many.peak_mb / one.peak_mb
        measured = (
            f"{time_ratio:.1f} times the time, {memory_ratio:.1f} times the memory ({many.peak_mb:.0f} MB)"
        )
        yield Row(f"16 `{rig}` rigs over one", measured, "16", max(time_ratio, memory_ratio) <= 16)


def request_per_nibble() -> Iterator[Row]:
    for rig in ("sim", "emu"):
        ours = run(f"--rig {rig} --only ram.march").units[0]["bench_time_s"]
        peer = RELEASE / "examples" / "request_per_nibble"
        env = os.environ | {"SEGRIG_RIG": rig}
        theirs = float(subprocess.check_output([peer], env=env, stderr=subprocess.DEVNULL))
        measured = f"{ours:.3f} s against {theirs:.3f} s, {theirs / ours:.0f} times faster"
        yield Row(f"March C- against a request for each nibble, `{rig}`", measured, "", None)


def main() -> None:
    build = ["cargo", "build", "--release", "--locked", "--bins", "--examples"]
    subprocess.run(build, cwd=ROOT, check=True)
    print("| figure | measured | target | met |\n| --- | --- | --- | --- |")
    with tempfile.TemporaryDirectory() as name:
        os.chdir(name)
        folder = Path(name)
        for rows in (
            bench_times(),
            production(),
            bus_speed(folder),
            period_error(),
            start_up(folder),
            wall_times(),
            typed_serial_numbers(folder),
            request_per_nibble(),
        ):
            for row in rows:
                met = "" if row.met is None else "yes" if row.met else "**no**"
                print(f"| {row.figure} | {row.measured} | {row.target} | {met} |", flush=True)
        print(flush=True)
        drivers = ["cargo", "run", "--quiet", "--locked", "-p", "segrig-virtual", "--example", "bus_time"]
        subprocess.run(drivers, cwd=ROOT, check=True)
        if "--all" in sys.argv[1:]:
            print(*bench_report.measure(SEGRIG), *bench_decode.measure(SEGRIG), sep="\n")


if __name__ == "__main__":
    main()
