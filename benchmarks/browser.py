"""In Chromium: from launch to the first chart, and from a key press on a slider to the last paint.

`python -m benchmarks.browser [FOLDER]` also launches the pondo in that folder, such as an older release.
"""

import statistics
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
from playwright.sync_api import sync_playwright

from tests.support.browser import PROJECTOR, Dashboard, launch
from tests.support.server import ROOT, Server

MOVES, WARM_LAUNCHES = 5, 3
VIEWS = {
    "2006, overview": "lake=pend-oreille-2006",
    "2006 with uncertainty, overview": "lake=pend-oreille-2006&uncertainty=1",
    "Fitted, overview": "lake=pend-oreille-2016",
    "2006, risk": "lake=pend-oreille-2006&view.tab=risk",
    "Fitted, risk": "lake=pend-oreille-2016&view.tab=risk",
}
# An arrow key steps to a value that the page has asked for ahead. A jump lands, as a drag does, on a new one.
KEYS = {"step": "ArrowUp", "jump": "PageUp"}
# Times one move, and then Plotly.react alone between the same two figures of the same visible plots.
MOVE = """async (key) => {
    const pause = (ms) => new Promise((done) => setTimeout(done, ms));
    const painted = () => new Promise((done) => requestAnimationFrame(() => setTimeout(done)));
    const inView = (plot) => plot.getBoundingClientRect().top < innerHeight;
    const plots = [...document.querySelectorAll(".js-plotly-plot")].filter(inView);
    const figures = () => plots.map(({ data, layout }) => structuredClone({ data, layout }));
    const slider = document.querySelector("[data-field=scale] [role=slider]");
    slider.focus();
    await pause(400);

    const before = figures();
    let [last, unpainted] = [0, 0];
    const note = async () => {
        unpainted++;
        await painted();
        [last, unpainted] = [performance.now(), unpainted - 1];
    };
    const changes = new MutationObserver(note);
    changes.observe(document.getElementById("controls"), { subtree: true, attributes: true });
    plots.forEach((plot) => plot.on("plotly_afterplot", note));
    let started = performance.now();
    slider.dispatchEvent(new KeyboardEvent("keydown", { key, bubbles: true }));
    const isBusy = () => document.body.dataset.busy === "true" || pondo.plots.areBehind();
    while (!last || unpainted || isBusy() || performance.now() - last < 500) await pause(50);
    const page = last - started;
    changes.disconnect();
    plots.forEach((plot) => plot.removeListener("plotly_afterplot", note));

    const after = figures();
    const moved = plots.map((_, at) => JSON.stringify(before[at]) !== JSON.stringify(after[at]));
    if (!moved.includes(true)) throw new Error("the key moved no chart");
    const draw = (all) => Promise.all(plots.map((plot, at) => moved[at] && Plotly.react(plot, all[at])));
    await draw(before);
    await pause(200);
    started = performance.now();
    await draw(after);
    await painted();
    return [page, performance.now() - started];
}"""


def first_chart(browser: Any, folder: Path, cache: str) -> float:
    """Seconds, in a browser with nothing cached."""
    page = browser.new_page(viewport=PROJECTOR)
    started = time.perf_counter()
    own = {"PYTHONPATH": str(folder), "PYTHONDONTWRITEBYTECODE": "", "NUMBA_CACHE_DIR": cache}
    with Server(cwd=folder, **own) as server:
        page.goto(server.url, wait_until="commit")
        page.wait_for_selector(".js-plotly-plot .scatterlayer .trace", state="attached", timeout=120_000)
        seconds = time.perf_counter() - started
        page.close()
    return seconds


def launches(browser: Any, folders: list[Path]) -> None:
    """The folders take turns. The first launch of each has to compile the kernels."""
    with tempfile.TemporaryDirectory() as cache:
        cold, *warm = (
            [first_chart(browser, folder, f"{cache}/{at}") for at, folder in enumerate(folders)]
            for _ in range(1 + WARM_LAUNCHES)
        )
    print(f"\n{'Launch to first chart':34}{'pondo':>9}" + f"{'other':>9}{'ratio':>8}" * (len(folders) > 1))
    for label, (ours, *others) in {"Cold": cold, "Warm": map(min, zip(*warm, strict=True))}.items():
        print(f"{label:34}{ours:7.1f} s" + "".join(f"{one:7.1f} s{ours / one:8.2f}" for one in others))


def moves(user: Dashboard, link: str, key: str) -> tuple[float, ...]:
    """The medians of the page's time, plotly's time and their ratio."""
    page = user.jump(f"/?{link}&scale=0.9&v=1").page
    times = [page.evaluate(MOVE, key) for _ in range(MOVES)]
    return tuple(map(statistics.median, zip(*((*one, one[0] / one[1]) for one in times), strict=True)))


def slider_moves(user: Dashboard) -> None:
    print(f"\n{'Key press to last paint':34}{'plotly':>9}" + "".join(f"{one:>9}{'ratio':>8}" for one in KEYS))
    waits = {}
    for label, link in VIEWS.items():
        found = [moves(user, link, key) for key in KEYS.values()]
        waits[label], alone = np.array(found)[:, 0], statistics.mean(one[1] for one in found)
        cells = "".join(f"{whole:6.0f} ms{ratio:8.2f}" for whole, _, ratio in found)
        print(f"{label:34}{alone:6.0f} ms{cells}", flush=True)
    step, jump = waits["Fitted, overview"] / waits["2006 with uncertainty, overview"]
    print(f"Fitted against 2006 with uncertainty: {step:.2f} for a step, {jump:.2f} for a jump")


def main() -> None:
    with sync_playwright() as playwright:
        browser = launch(playwright)
        launches(browser, [ROOT, *(Path(folder).resolve() for folder in sys.argv[1:2])])
        with Server() as server:
            slider_moves(Dashboard(browser.new_page(viewport=PROJECTOR), server.url).open())


if __name__ == "__main__":
    main()
