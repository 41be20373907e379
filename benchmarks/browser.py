"""From a slider move to the last visible chart painted, in Chromium; and from launch to the first chart."""

import statistics
import tempfile
import time
from typing import Any

from playwright.sync_api import sync_playwright

from tests.support.browser import PROJECTOR, Dashboard, launch
from tests.support.server import Server

MOVES = 9
VIEWS = {
    "Risk (Figures 17, 18)": "/?view.tab=risk",
    "Figure 8, other gears held": "/?view.tab=predator-lake_trout&view.others=held",
    "Over time": "/?view.tab=time",
}
# Presses a key on the slider, and answers with the time to the frame after the last visible redraw.
MOVE = """async (key) => {
    const frame = () => new Promise((done) => requestAnimationFrame(() => setTimeout(done)));
    const inView = (plot) => plot.getBoundingClientRect().top < innerHeight;
    const plots = [...document.querySelectorAll(".js-plotly-plot")].filter(inView);
    let painted = 0;
    const note = () => frame().then(() => (painted = performance.now()));
    plots.forEach((plot) => plot.on("plotly_afterplot", note));
    const started = performance.now();
    const slider = document.querySelector("[data-field=scale] [role=slider]");
    slider.focus();
    slider.dispatchEvent(new KeyboardEvent("keydown", { key, bubbles: true }));
    while (!painted || performance.now() - painted < 900) await new Promise((done) => setTimeout(done, 100));
    plots.forEach((plot) => plot.removeListener("plotly_afterplot", note));
    return painted - started;
}"""


def first_chart(browser: Any, cache: str) -> float:
    started = time.perf_counter()
    with Server(NUMBA_CACHE_DIR=cache) as server:
        page = browser.new_page(viewport=PROJECTOR)
        page.goto(server.url)
        page.wait_for_selector(".js-plotly-plot .scatterlayer .trace")
        seconds = time.perf_counter() - started
        page.close()
    return seconds


def main() -> None:
    with sync_playwright() as playwright, tempfile.TemporaryDirectory() as cache:
        browser = launch(playwright)
        cold, warm = (first_chart(browser, cache) for _ in range(2))
        print(f"\nLaunch to first chart: {cold:.1f} s cold (compiling), {warm:.1f} s warm")
        print(
            f"{'Slider to paint, median (target: at most 2x)':44}{'cached':>11}{'computed':>11}{'ratio':>8}"
        )
        with Server(NUMBA_CACHE_DIR=cache) as server:
            user = Dashboard(browser.new_page(viewport=PROJECTOR), server.url)
            for seed, (label, view) in enumerate(VIEWS.items(), 1):
                page = user.open(f"{view}&seed={seed}&v=1").page
                # Going up meets new values; coming back down meets the same ones, now cached.
                new, cached = (
                    statistics.median(page.evaluate(MOVE, key) for _ in range(MOVES))
                    for key in ("ArrowUp", "ArrowDown")
                )
                print(f"{label:44}{cached:8.0f} ms{new:8.0f} ms{new / cached:7.2f}x")


if __name__ == "__main__":
    main()
