"""How long the workbench takes to redraw after a change, against running the page's command again.

    python -m benchmarks.app [--database FILE --run N]

It needs Chromium and the `browser` group. Without a database, Fisheries is timed on its example alone.
"""

import argparse
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from pathlib import Path

from playwright.sync_api import sync_playwright

from kype.app import Server
from tests.app.driver import Screen
from tests.browser import Browser, launch

# Timed inside the page: from the key or click to the frame after the last chart is drawn.
STOPWATCH = """() => {
  window.stopwatch = new Promise((done) => {
    const section = document.querySelector("section[data-page]:not([hidden])");
    let start = null;
    const note = (event) => { if (event.type !== "keydown" || event.key === "Enter") start = performance.now(); };
    const kinds = ["keydown", "click", "change"];
    for (const kind of kinds) document.addEventListener(kind, note, true);
    const watcher = new MutationObserver(() => {
      if (!start || section.dataset.state === "busy" || section.querySelector(".chart:not([data-drawn])")) return;
      watcher.disconnect();
      for (const kind of kinds) document.removeEventListener(kind, note, true);
      requestAnimationFrame(() => setTimeout(() => done((performance.now() - start) / 1000)));
    });
    watcher.observe(section, { attributes: true, subtree: true });
  });
}"""


def measure(
    screen: Screen, server: Server, name: str, change: Callable[[str], None], values: Sequence[str]
) -> None:
    seconds = []
    for value in values:
        screen.page.evaluate(STOPWATCH)
        change(value)
        seconds.append(screen.page.evaluate("window.stopwatch"))
        assert not screen.trouble, screen.trouble
    desk = server.workbench.desks[screen.section.get_attribute("data-page")]
    command = [
        sys.executable,
        "-m",
        "kype",
        *desk.page.arguments(desk.study),
        "--out",
        server.workbench.space.folder / "again.html",
    ]
    start = time.perf_counter()
    assert subprocess.run(command, cwd=desk.study.folder, capture_output=True).returncode in (0, 1)
    again, median = time.perf_counter() - start, statistics.median(seconds)
    print(f"| {name} | {median:.2f} | {max(seconds):.2f} | {again:.1f} | {again / median:.0f} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--database", type=Path, help="A real FRAM database.")
    parser.add_argument("--run", help="Its run.")
    given = parser.parse_args()
    print("| Change | Median (s) | Slowest (s) | The command (s) | Ratio |\n|---|---|---|---|---|")
    with (
        tempfile.TemporaryDirectory() as folder,
        Server(Path(folder), 0) as server,
        sync_playwright() as playwright,
    ):
        os.environ.setdefault("KYPE_CACHE", str(Path(folder) / ".cache"))
        screen = Screen(Browser(launch(playwright)).open(server.url))
        screen.wait()

        def typed(name: str, label: str, values: range) -> None:
            measure(
                screen, server, name, lambda value: screen.type(label, value), [str(each) for each in values]
            )

        typed(
            "Season: a what-if forecast", "What if its forecast were (fish)", range(200_000, 250_000, 10_000)
        )
        screen.press("Stock")
        typed(
            "Season: the same, on the stock's page",
            "What if its forecast were (fish)",
            range(300_000, 350_000, 10_000),
        )
        screen.press("Inputs")
        screen.choose("File", "klamath.csv")
        typed("Season: a cell of a forecast's table", "Row 35, river_age2_thousands", range(10, 15))

        def click(year: str) -> None:
            screen.control(year).click()
            screen.wait()

        screen.go("Escapement goal")
        measure(
            screen,
            server,
            "Escapement goal: a year in or out",
            click,
            ["1983", "1995", "1989", "1983", "1995"],
        )
        curves = ["Beverton-Holt", "Ricker"] * 2 + ["Beverton-Holt"]
        measure(
            screen,
            server,
            "Escapement goal: another curve",
            lambda curve: screen.choose("Curve", curve),
            curves,
        )

        screen.go("Rules and risk")
        typed("Rules and risk: a cell, to the chart", "Low, Medium", range(30, 35))

        screen.go("Fisheries")
        typed("Fisheries: a quota, in the example", "North Troll, May-Jun", range(1000, 3500, 500))
        if given.database:
            screen.upload(given.database)
            screen.control("Run").select_option(given.run)
            screen.wait()
            screen.type(screen.section.locator("[data-key^=ceiling]").first.get_attribute("aria-label"), "40")
            quota = screen.section.locator("[data-key^=quota][value*=',']").first.get_attribute("aria-label")
            typed(f"Fisheries: a quota, in run {given.run}", quota, range(1000, 3500, 500))


if __name__ == "__main__":
    main()
