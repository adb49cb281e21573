"""Writes docs/dashboard.png: an example, solved just now on a private stack of its own."""

import json
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from playwright.sync_api import Browser, sync_playwright

from plantweave.client import connect

TARGET = Path(__file__).parents[1] / "docs" / "dashboard.png"
EXAMPLE = "heat-pump"
BROWSERS = ("chromium-headless-shell", "chromium", "chromium-browser", "google-chrome")
OFFLINE_FLAGS = (
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-gpu",
    "--disable-quic",
    "--disable-sync",
    "--no-first-run",
)


@contextmanager
def chromium(*flags: str) -> Iterator[Browser]:
    """The system's Chromium, headless, and kept from calling home."""
    path = next(filter(None, map(shutil.which, BROWSERS)), None)
    if path is None:
        raise FileNotFoundError(f"Install Chromium: none of {', '.join(BROWSERS)} is on PATH.")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=[*OFFLINE_FLAGS, *flags])


@contextmanager
def _stack(folder: Path) -> Iterator[str]:
    """A running `plantweave up`, as its dashboard's URL."""
    command = [sys.executable, "-m", "plantweave", "up", "--free-ports", "--data-dir"]
    endpoints = folder / "endpoints.json"
    with subprocess.Popen([*command, str(folder)]) as up:
        try:
            while not endpoints.exists():
                if up.poll() is not None:
                    sys.exit(up.returncode)
                time.sleep(0.5)
            yield json.loads(endpoints.read_text())["dashboard"]
        finally:
            up.send_signal(signal.SIGINT)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, _stack(Path(folder)) as url:
        with connect(folder) as client:
            solve = client.solves.wait(client.solves.start(EXAMPLE).id)
            client.plans.get(solve.id, wait=30)
        with chromium() as browser:
            page = browser.new_page(
                viewport={"width": 1400, "height": 1300}, device_scale_factor=1.25
            )
            page.goto(f"{url}/plan?plan={solve.id}")
            page.locator("svg.flows").first.wait_for()
            page.evaluate("document.fonts.ready")
            page.screenshot(path=TARGET)
    print(f"Wrote {TARGET}")


if __name__ == "__main__":
    main()
