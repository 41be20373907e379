"""In Chromium: from a key press on a slider to the last paint, and from launch to the first chart."""

import statistics
import tempfile
import time
from typing import Any

from playwright.sync_api import sync_playwright

from pondo.files.lakes import bundled_lakes
from tests.support.browser import PROJECTOR, Dashboard, launch
from tests.support.server import Server

MOVES, LAUNCHES = 9, 3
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
    await pause(700);

    const before = figures();
    let last = 0;
    const note = () => painted().then(() => (last = performance.now()));
    const changes = new MutationObserver(note);
    changes.observe(document.getElementById("controls"), { subtree: true, attributes: true });
    plots.forEach((plot) => plot.on("plotly_afterplot", note));
    let started = performance.now();
    slider.dispatchEvent(new KeyboardEvent("keydown", { key, bubbles: true }));
    while (!last || document.body.dataset.busy === "true" || performance.now() - last < 900) await pause(50);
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


def first_chart(browser: Any, cache: str) -> float:
    page = browser.new_page(viewport=PROJECTOR)
    started = time.perf_counter()
    with Server(NUMBA_CACHE_DIR=cache) as server:
        page.goto(server.url, wait_until="commit")
        page.wait_for_selector(".js-plotly-plot .scatterlayer .trace", state="attached", timeout=120_000)
        seconds = time.perf_counter() - started
        page.close()
    return seconds


def slider_moves(user: Dashboard, lake: str) -> None:
    tabs = user.open(f"/?lake={lake}&v=1").page.locator("[data-set='view.tab']").all()
    for tab in [one.get_attribute("data-value") for one in tabs[:2]]:
        for kind, key in KEYS.items():
            page = user.jump(f"/?lake={lake}&view.tab={tab}&scale=0.9&v=1").page
            times = [page.evaluate(MOVE, key) for _ in range(MOVES)]
            whole, alone = map(statistics.median, zip(*times, strict=True))
            ratio = statistics.median(one / other for one, other in times)
            print(f"{f'{lake}, {tab}, {kind}':52}{alone:6.0f} ms{whole:6.0f} ms{ratio:7.2f}x", flush=True)


def main() -> None:
    with sync_playwright() as playwright, tempfile.TemporaryDirectory() as cache:
        browser = launch(playwright)
        cold, *warm = (first_chart(browser, cache) for _ in range(1 + LAUNCHES))
        print(f"\nLaunch to first chart: {cold:.1f} s cold (compiling), {min(warm):.1f} s warm")
        print(f"{'Key press to last paint, median (target: 2x)':52}{'plotly':>9}{'page':>9}{'ratio':>8}")
        with Server(NUMBA_CACHE_DIR=cache) as server:
            user = Dashboard(browser.new_page(viewport=PROJECTOR), server.url)
            for lake in bundled_lakes():
                slider_moves(user, lake)


if __name__ == "__main__":
    main()
