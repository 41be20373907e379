"""A drag in Chromium: from a move of the mouse on a slider to the last paint, beside plotly alone.

Every tab of the main page is timed on every shipped lake. Each move is to a value never seen before.
"""

import statistics
from collections.abc import Iterator
from typing import NamedTuple

from playwright.sync_api import sync_playwright

from pondo.files.lakes import bundled_lakes
from tests.support.browser import PROJECTOR, Dashboard, launch
from tests.support.server import Server

MOVES, PIXELS_A_MOVE = 5, 3
# `watch` is called before a move and `times` after it. The yardstick is Plotly.react between the same two
# figures, on those of the charts in view that the move changed.
STOPWATCH = """() => {
    const pause = (ms) => new Promise((done) => setTimeout(done, ms));
    const painted = () => new Promise((done) => requestAnimationFrame(() => setTimeout(done)));
    const inView = (plot) => plot.getBoundingClientRect().top < innerHeight;
    let plots, before, started, lastPaint, unpainted;
    const figures = () => plots.map(({ data, layout }) => structuredClone({ data, layout }));
    const notePaint = async () => {
        unpainted++;
        await painted();
        [lastPaint, unpainted] = [performance.now(), unpainted - 1];
    };
    const changes = new MutationObserver(notePaint);
    window.stopwatch = {
        watch() {
            plots = [...document.querySelectorAll(".js-plotly-plot")].filter(inView);
            [before, lastPaint, unpainted] = [figures(), 0, 0];
            performance.clearResourceTimings();
            changes.observe(document.getElementById("controls"), { subtree: true, attributes: true });
            plots.forEach((plot) => plot.on("plotly_afterplot", notePaint));
            const start = () => (started = performance.now());
            addEventListener("pointermove", start, { once: true, capture: true });
        },
        async times() {
            const isBusy = () => document.body.dataset.busy === "true" || unpainted;
            do await pause(30);
            while (isBusy() || performance.now() - lastPaint < 120);
            changes.disconnect();
            plots.forEach((plot) => plot.removeListener("plotly_afterplot", notePaint));
            const after = figures();
            const moved = plots.map((_, at) => JSON.stringify(before[at]) !== JSON.stringify(after[at]));
            if (!moved.includes(true)) return null;
            dispatchEvent(new Event("scroll")); // draws the charts out of view now, and not in the yardstick
            const draw = (all) =>
                Promise.all(plots.map((plot, at) => moved[at] && Plotly.react(plot, all[at])));
            await draw(before);
            await painted();
            await pause(50);
            const alone = performance.now();
            await draw(after);
            await painted();
            const [request] = performance.getEntriesByName(`${location.origin}/exchange`);
            const waited = request.responseEnd - request.requestStart;
            return [performance.now() - alone, lastPaint - started, waited];
        },
    };
}"""


class Move(NamedTuple):
    """In milliseconds."""

    plotly: float
    whole: float
    server: float


def drag(user: Dashboard) -> list[Move]:
    """The moves that changed a chart, in one drag of the first slider. The first only warms up."""
    page = user.page
    thumb = page.locator("#controls [role=slider]").first
    thumb.hover()
    box = thumb.bounding_box()
    page.mouse.down()
    moves = []
    for number in range(1, MOVES + 2):
        page.evaluate("stopwatch.watch()")
        page.mouse.move(box["x"] + box["width"] / 2 + number * PIXELS_A_MOVE, box["y"] + box["height"] / 2)
        if times := page.evaluate("stopwatch.times()"):
            moves.append(Move(*times))
    page.mouse.up()
    return moves[1:]


def views(user: Dashboard) -> Iterator[str]:
    """Opens each tab of each lake in turn, with a seed of its own so that no other tab has done its work."""
    for lake in bundled_lakes():
        buttons = user.jump(f"/?lake={lake}&v=1").page.locator("[data-set='view.tab']").all()
        tabs = {button.get_attribute("data-value"): button.inner_text() for button in buttons}
        for seed, (tab, title) in enumerate(tabs.items(), 1):
            user.jump(f"/?lake={lake}&view.tab={tab}&seed={seed}&v=1")
            yield f"`{lake}` | {title}"


def main() -> None:
    print(
        "| Lake | Tab | plotly alone | A drag's move | Ratio | Of the move, the server |\n" + "|---" * 6 + "|"
    )
    with sync_playwright() as playwright, Server() as server:
        user = Dashboard(launch(playwright).new_page(viewport=PROJECTOR), server.url).open()
        user.page.evaluate(STOPWATCH)
        for view in views(user):
            if not (moves := drag(user)):
                print(f"| {view} | No chart in view moves | | | |", flush=True)
                continue
            plotly, whole, waited = (round(statistics.median(times)) for times in zip(*moves, strict=True))
            print(f"| {view} | {plotly} ms | {whole} ms | {whole / plotly:.1f} | {waited} ms |", flush=True)


if __name__ == "__main__":
    main()
