#!/usr/bin/env python3
"""Checks `segrig report` against code that shares nothing with it.

Usage: check_report.py PATH_TO_SEGRIG (needs `pip install pystdf`).

It qualifies 30 simulated units, two of them bad. The stored results are then compared with the STDF
as pystdf reads it, with the CSV, and with the mean, deviation and Cpk of Python's `statistics`.
"""

import csv
import json
import math
import statistics
import struct
import subprocess
import sys
import tempfile
from collections import Counter, defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from pystdf.IO import Parser  # type: ignore[import-untyped]

UNITS = 30
# Each bad unit's fault, and the family of tests that must be blamed for it.
BAD_UNITS = {7: ("stuck-bit", "ram."), 19: ("tone-swapped", "tone.")}
LEAST_FOR_CPK = 25

Record = dict[str, Any]


def expect(what: str, found: object, expected: object) -> None:
    if found != expected:
        raise SystemExit(f"{what}: found {found!r}, expected {expected!r}")


def expect_close(what: str, found: float | None, expected: float | None) -> None:
    if found is None or expected is None or not math.isclose(found, expected, rel_tol=1e-6, abs_tol=1e-12):
        expect(what, found, expected)


def measurements(unit: Record) -> Iterator[tuple[str, Record]]:
    return ((test["name"], measurement) for test in unit["tests"] for measurement in test["measurements"])


def fails(measurement: Record) -> bool:
    value, low, high = measurement["value"], measurement["min"], measurement["max"]
    if value is None:
        return low is not None or high is not None
    return bool((low is not None and value < low) or (high is not None and value > high))


def check_verdicts(report: Record, units: list[Record]) -> None:
    expect("units", len(units), UNITS)
    failed = {row["serial"]: row for row in report["units"] if row["verdict"] != "pass"}
    expect("bad units", list(failed), [units[place - 1]["serial"] for place in BAD_UNITS])
    for row, (fault, family) in zip(failed.values(), BAD_UNITS.values(), strict=True):
        expect(f"{fault} is blamed on {family}* in {row['why']!r}", row["why"].startswith(family), True)
    expect_close("yield", report["yield"]["final"], 1 - len(BAD_UNITS) / UNITS)


def check_statistics(report: Record, units: list[Record]) -> int:
    """Returns how many Cpk figures were compared."""
    pooled: dict[tuple[str, str], list[Record]] = defaultdict(list)
    for unit in units:
        for test, measurement in measurements(unit):
            pooled[test, measurement["name"]].append(measurement)
    (population,) = report["populations"]
    expect("measurements", {(s["test"], s["name"]) for s in population["measurements"]}, set(pooled))
    compared = 0
    for series in population["measurements"]:
        name, low, high = series["name"], series["min"], series["max"]
        same = pooled[series["test"], name]
        same = [m for m in same if series["limits_vary"] or (m["min"], m["max"]) == (low, high)]
        values = [m["value"] for m in same if m["value"] is not None]
        expect(f"{name} n", series["n"], len(values))
        expect(f"{name} failed", series["failed"], sum(map(fails, same)))
        if len(values) < 2:
            continue
        mean, deviation = statistics.mean(values), statistics.stdev(values)
        rooms = ([] if low is None else [mean - low]) + ([] if high is None else [high - mean])
        exact = low == high or (high == 0 and min(values) >= 0)
        has_cpk = rooms and not exact and len(values) >= LEAST_FOR_CPK and deviation > abs(mean) * 1e-12
        expect_close(f"{name} mean", series["mean"], mean)
        expect_close(f"{name} deviation", series["deviation"], deviation)
        expect_close(f"{name} Cpk", series["cpk"], min(rooms) / (3 * deviation) if has_cpk else None)
        compared += bool(has_cpk)
    expect("some Cpk was compared", compared > 0, True)
    return compared


def check_csv(path: Path, units: list[Record]) -> None:
    with path.open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    stored = [(unit["serial"], m) for unit in units for _, m in measurements(unit)]
    expect("CSV rows", len(rows), len(stored))
    for row, (serial, m) in zip(rows, stored, strict=True):
        numbers = [float(row[column]) if row[column] else None for column in ("value", "min", "max")]
        found = [row["serial"], row["measurement"], *numbers, row["result"] == "fail", row["data"][:7]]
        expect("CSV row", found, [serial, m["name"], m["value"], m["min"], m["max"], fails(m), "VIRTUAL"])


class Records(list[tuple[str, Record]]):
    """A pystdf sink that keeps each record's type and fields."""

    def after_send(self, _source: object, data: tuple[Any, list[Any]]) -> None:
        kind, values = data
        self.append((type(kind).__name__.upper(), dict(zip(kind.fieldNames, values, strict=True))))

    def of(self, wanted: str) -> list[Record]:
        return [fields for kind, fields in self if kind == wanted]


def single(value: float | None) -> float | None:
    return None if value is None else float(struct.unpack("f", struct.pack("f", value))[0])


def check_stdf(path: Path, units: list[Record]) -> int:
    """Returns how many records were read."""
    records = Records()
    with path.open("rb") as file:
        parser = Parser(inp=file)
        parser.addSink(records)
        parser.parse()
    kinds = [kind for kind, _ in records]
    expect("first and last records", kinds[:2] + kinds[-1:], ["FAR", "MIR", "MRR"])
    expect("version", records.of("FAR")[0]["STDF_VER"], 4)
    (mir,) = records.of("MIR")
    expect("MIR", [mir["LOT_ID"], mir["PART_TYP"]], [units[0]["lot"], units[0]["chip"]])
    expect("MIR says virtual", "Virtual rig" in mir["USER_TXT"], True)

    layout = []
    for unit in units:
        inside = [kind for test in unit["tests"] for kind in ["FTR"] + ["PTR"] * len(test["measurements"])]
        layout += ["PIR", *inside, "PRR"]
    expect(
        "parts hold their results", [k for k in kinds if k in ("PIR", "FTR", "PTR", "PRR")] == layout, True
    )
    for prr, unit in zip(records.of("PRR"), units, strict=True):
        bad = unit["verdict"] == "fail"
        expect("PRR", [prr["PART_ID"], prr["PART_FLG"], prr["HARD_BIN"]], [unit["serial"], 8 * bad, 1 + bad])
    for ftr, test in zip(records.of("FTR"), (test for unit in units for test in unit["tests"]), strict=True):
        flags = {"pass": 0x00 if test["judged"] else 0x40, "fail": 0x80, "skip": 0x50}[test["verdict"]]
        expect("FTR", [ftr["TEST_TXT"], ftr["TEST_FLG"]], [test["name"], flags])
    for ptr, m in zip(records.of("PTR"), (m for unit in units for _, m in measurements(unit)), strict=True):
        value = None if ptr["TEST_FLG"] & 0x02 else ptr["RESULT"]
        low = None if ptr["OPT_FLAG"] & 0x40 else ptr["LO_LIMIT"]
        high = None if ptr["OPT_FLAG"] & 0x80 else ptr["HI_LIMIT"]
        found = [ptr["TEST_TXT"], value, low, high, bool(ptr["TEST_FLG"] & 0x80)]
        expect("PTR", found, [m["name"], single(m["value"]), single(m["min"]), single(m["max"]), fails(m)])

    results = records.of("FTR") + records.of("PTR")
    names = {(result["TEST_NUM"], result["TEST_TXT"]) for result in results}
    expect("a TSR for each test", {(tsr["TEST_NUM"], tsr["TEST_NAM"]) for tsr in records.of("TSR")}, names)
    failures = Counter(result["TEST_NUM"] for result in results if result["TEST_FLG"] & 0x80)
    expect("TSR failures", Counter({tsr["TEST_NUM"]: tsr["FAIL_CNT"] for tsr in records.of("TSR")}), failures)
    for summary, prefix, field in (("HBR", "HBIN", "HARD_BIN"), ("SBR", "SBIN", "SOFT_BIN")):
        bins = {record[f"{prefix}_NUM"]: record[f"{prefix}_CNT"] for record in records.of(summary)}
        expect(summary, bins, dict(Counter(prr[field] for prr in records.of("PRR"))))
    (pcr,) = records.of("PCR")
    expect("PCR", [pcr["PART_CNT"], pcr["GOOD_CNT"]], [UNITS, UNITS - len(BAD_UNITS)])
    return len(records)


def run(segrig: Path, folder: Path, arguments: str, exit_code: int) -> str:
    command = [str(segrig), *arguments.split()]
    done = subprocess.run(command, cwd=folder, capture_output=True, encoding="utf-8", check=False)
    expect(f"{done.stderr}exit code of segrig {arguments}", done.returncode, exit_code)
    return done.stdout


def check(segrig: Path, folder: Path) -> None:
    """Checks the report of the lot in `folder`/lot."""
    report = json.loads(run(segrig, folder, "report lot --csv lot.csv --stdf lot.stdf --json", 0))
    stored = [json.loads(file.read_bytes()) for file in sorted(folder.glob("lot/units/*/results.json"))]
    units = [unit for results in stored for unit in results["units"]]
    check_verdicts(report, units)
    cpks = check_statistics(report, units)
    check_csv(folder / "lot.csv", units)
    records = check_stdf(folder / "lot.stdf", units)
    print(f"The report of {UNITS} simulated units agrees: {cpks} Cpk figures, {records} STDF records.")


def main() -> int:
    if len(sys.argv) != 2:
        print(__doc__, file=sys.stderr)
        return 2
    segrig = Path(sys.argv[1]).resolve()
    faults = " ".join(f"--fault-unit {place}:{fault}" for place, (fault, _) in BAD_UNITS.items())
    with tempfile.TemporaryDirectory() as folder:
        run(segrig, Path(folder), f"qualify --rig sim --units {UNITS} --lot CHECK {faults} --out lot", 1)
        check(segrig, Path(folder))
    return 0


if __name__ == "__main__":
    sys.exit(main())
