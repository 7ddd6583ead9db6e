#!/usr/bin/env python3
"""Checks in a real browser that the report fits a phone's screen.

Usage: check_phone.py PATH_TO_SEGRIG (needs chromium on the PATH).
"""

import html
import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

WIDTHS_PX = (320, 390)
LONG_NAME = "W" * 60
CORNER = "--corner hot --temperature 85"
TROUBLE = f"--fault-unit 2:stuck-bit --fault-unit 3:clock:scale=0.3 --skip 0004 --reason {LONG_NAME}"

# Each with its exit code. Together they bring out every part of the page.
COMMANDS = (
    (f"qualify --rig sim --units 6 --seed 1 --out old {CORNER}", 0),
    (f"qualify --rig sim --units 6 --out lot --lot {LONG_NAME} {CORNER} {TROUBLE}", 1),
    (f"run --rig sim-least --chip VK0256 --serial {LONG_NAME} --out single", 0),
    ("report lot single --baseline old --html report.html", 0),
)

MEASURE = """
onload = () => document.body.dataset.widths = JSON.stringify([...document.querySelectorAll("iframe")].map(frame => {
  frame.contentDocument.querySelectorAll("details").forEach(details => details.open = true);
  return frame.contentDocument.documentElement.scrollWidth;
}));
"""


def page_widths(browser: str, folder: Path) -> list[int]:
    """The report allows no script, and a window has a least width, so frames stand for the screens."""
    report = html.escape((folder / "report.html").read_text())
    frames = "".join(f'<iframe width="{width}" srcdoc="{report}"></iframe>' for width in WIDTHS_PX)
    page = folder / "screens.html"
    page.write_text(f'<!doctype html><meta charset="utf-8"><script>{MEASURE}</script><body>{frames}')
    flags = (
        "--headless --disable-gpu --no-first-run --hide-scrollbars --disable-background-networking --dump-dom"
    )
    as_root = ["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []
    command = [browser, *flags.split(), *as_root, f"--user-data-dir={folder / 'profile'}", page.as_uri()]
    shown = subprocess.run(command, capture_output=True, text=True, check=True, timeout=120).stdout
    found = re.search(r'data-widths="(.*?)"', shown)
    if found is None:
        raise SystemExit("the browser did not measure the page")
    return [int(width) for width in json.loads(found[1])]


def main() -> int:
    if len(sys.argv) != 2:
        print(__doc__, file=sys.stderr)
        return 2
    browser = shutil.which("chromium") or shutil.which("google-chrome")
    if browser is None:
        print("NOT CHECKED: the report on a phone: install chromium")
        return 0
    segrig = Path(sys.argv[1]).resolve()
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        for words, code in COMMANDS:
            command = [str(segrig), *words.split()]
            done = subprocess.run(
                command, check=False, cwd=folder, stdin=subprocess.DEVNULL, capture_output=True, text=True
            )
            if done.returncode != code:
                raise SystemExit(f"segrig {words} ended with {done.returncode}: {done.stderr}")
        widths = page_widths(browser, Path(folder))
    print(f"On screens of {list(WIDTHS_PX)} px the report is {widths} px wide.")
    return int(widths != list(WIDTHS_PX))


if __name__ == "__main__":
    sys.exit(main())
