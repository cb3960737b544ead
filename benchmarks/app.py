"""How long the workbench takes to redraw after a change, against running the page's command again.

    python -m benchmarks.app [--database FILE --run N]

It needs Chromium and the `browser` group. Without a database, Fisheries is timed on its example alone.
"""

import argparse
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable
from pathlib import Path
from statistics import median

from playwright.sync_api import sync_playwright

from kype.app import Server
from tests.app.driver import Screen
from tests.browser import Browser, launch

WHAT_IF = "What if its forecast were (fish)"
DRAWN = ("ready", "preview")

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


class Bench:
    def __init__(self, screen: Screen, server: Server) -> None:
        self.screen, self.workbench = screen, server.workbench
        self.devtools = screen.page.context.new_cdp_session(screen.page)
        self.devtools.send("Performance.enable")

    def cpu(self) -> float:
        """Processor seconds of the server and the page together, which a busy machine inflates less."""
        metrics = {
            each["name"]: each["value"] for each in self.devtools.send("Performance.getMetrics")["metrics"]
        }
        return time.process_time() + metrics["ThreadTime"]

    def command(self) -> float:
        desk = self.workbench.desks[self.screen.section.get_attribute("data-page")]
        words = [*desk.page.arguments(desk.study), "--out", self.workbench.space.folder / "again.html"]
        start = time.perf_counter()
        run = subprocess.run(
            [sys.executable, "-m", "kype", *words], cwd=desk.study.folder, capture_output=True
        )
        assert run.returncode in (0, 1), run.stderr
        return time.perf_counter() - start

    def measure(self, name: str, change: Callable[[str], object], values: Iterable[object]) -> None:
        seconds, cpu = [], []
        for value in values:
            self.screen.page.evaluate(STOPWATCH)
            before = self.cpu()
            change(str(value))
            seconds.append(self.screen.page.evaluate("window.stopwatch"))
            cpu.append(self.cpu() - before)
            self.screen.wait()
            assert not self.screen.trouble, self.screen.trouble
        again, usual = self.command(), median(seconds)
        figures = [f"{each:.2f}" for each in (usual, max(seconds), median(cpu))]
        print(f"| {name} | {' | '.join(figures)} | {again:.1f} | {again / usual:.0f} |", flush=True)

    def typing(self, name: str, label: str, values: range) -> None:
        self.measure(name, lambda value: self.screen.type(label, value, *DRAWN), values)


def run_changes(bench: Bench, database: Path | None, run: str | None) -> None:
    screen = bench.screen
    bench.typing("Season: a what-if forecast", WHAT_IF, range(200_000, 250_000, 10_000))
    screen.press("Inputs")
    screen.choose("File", "klamath.csv")
    bench.typing("Season: a cell of a forecast's table", "Row 35, river_age2_thousands", range(10, 15))

    screen.go("Escapement goal")
    years, curves = [1983, 1995, 1989, 1983, 1995], ["beverton-holt", "ricker", "beverton-holt"]
    bench.measure("Escapement goal: a year in or out", lambda year: screen.control(year).click(), years)
    bench.measure("Escapement goal: another curve", screen.control("Curve").select_option, curves)

    screen.go("Rules and risk")
    bench.typing("Rules and risk: a cell, to the chart", "Low, Medium", range(30, 33))

    screen.go("Fisheries")
    bench.typing("Fisheries: a quota, in the example", "North Troll, May-Jun", range(1000, 3500, 500))
    if database:
        screen.upload(database)
        screen.control("Run").select_option(run)
        screen.wait()
        screen.type(screen.section.locator("[data-key^=ceiling]").first.get_attribute("aria-label"), "40")
        quota = screen.section.locator("[data-key^=quota][value*=',']").first.get_attribute("aria-label")
        bench.typing(f"Fisheries: a quota, in run {run}", quota, range(1000, 3500, 500))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--database", type=Path, help="A real FRAM database.")
    parser.add_argument("--run", help="Its run.")
    given = parser.parse_args()
    print("| Change | Median (s) | Slowest (s) | Median CPU (s) | The command (s) | Ratio |")
    print("|---|---|---|---|---|---|")
    with (
        tempfile.TemporaryDirectory() as folder,
        Server(Path(folder), 0) as server,
        sync_playwright() as playwright,
    ):
        screen = Screen(Browser(launch(playwright)).open(server.url))
        screen.wait()
        run_changes(Bench(screen, server), given.database, given.run)


if __name__ == "__main__":
    main()
