"""Drives the dashboard in Chromium as a user would."""

import os
import shutil
from pathlib import Path

from playwright.sync_api import expect

QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-quic", "--disable-sync"]
# Each new window would load its toolbar as web pages, a fifth of a test's time. This list replaces
# Playwright's own, so it repeats what matters of that.
UNUSED = (
    "InitialWebUI,PreloadTopChromeWebUI,WebUIOmniboxAimPopup,WebUIOmniboxPopup,WebUIReloadButton,"
    "DestroyProfileOnBrowserClose,HttpsUpgrades,MediaRouter,OptimizationHints,PaintHolding,Translate"
)
PROJECTOR = {"width": 1366, "height": 768}
PHONE = {"width": 390, "height": 844}
SETTLE = """async () => {
    const all = (kind, part) => [...document.querySelectorAll(kind)].every((one) => one.querySelector(part));
    const isCalm = () => document.body.dataset.busy === "false" && !pondo.plots.areBehind()
        && all("[data-chart]", ".main-svg") && all(".slider, .menu", "[data-named]")
        && all(".upload", "input");
    for (let calm = 0, looks = 0; calm < 3; calm = isCalm() ? calm + 1 : 0) {
        if (++looks > 4000) throw new Error("the page did not settle");
        if (document.body.dataset.busy === "false") dispatchEvent(new Event("scroll"));
        await new Promise((done) => setTimeout(done, 15));
    }
}"""
WATCH = """() => void (window.hasAnswered = new Promise((done, fail) => {
    const watch = new MutationObserver(() => done());
    watch.observe(document.body, { attributeFilter: ["data-busy"] });
    watch.observe(document.getElementById("errors"), { childList: true });
    setTimeout(fail, 30000, new Error("the page neither sent nor refused the file"));
}))"""
expect.set_options(timeout=30_000)


def launch_options():
    """The system's Chromium if there is one, or else the one that Playwright has installed."""
    found = filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome")))
    return {
        "executable_path": os.environ.get("CHROMIUM") or next(found, None),
        "args": [*QUIET, f"--disable-features={UNUSED}"],
    }


def launch(playwright):
    return playwright.chromium.launch(**launch_options())


class Dashboard:
    def __init__(self, page, url):
        self.page, self.url = page, url
        self.problems, self.requests = [], []
        page.set_default_timeout(60_000)
        page.on("pageerror", lambda error: self.problems.append(str(error)))
        page.on("console", lambda message: message.type == "error" and self.problems.append(message.text))
        page.on("request", lambda request: self.requests.append(request.url))

    def open(self, path="/"):
        self.page.goto(path if path.startswith("http") else self.url + path)
        return self.settle()

    def jump(self, path):
        """`open`, but as Back and Forward do it, without loading the scripts again."""
        self.page.evaluate(
            "path => { history.pushState(null, '', path); dispatchEvent(new Event('popstate')); }", path
        )
        return self.settle()

    def reload(self):
        self.page.reload()
        return self.settle()

    def settle(self):
        """Wait until the last request is answered and every chart is drawn, as scrolling would have it."""
        self.page.evaluate(SETTLE)
        return self

    def press(self, name):
        self.page.get_by_role("button", name=name, exact=True).first.click()
        return self.settle()

    def go(self, title, menu=None):
        if menu:
            self.page.locator("nav summary", has_text=menu).click()
        self.page.get_by_role("link", name=title, exact=True).click()
        return self.settle()

    def box(self, key):
        return self.page.locator(f"""input[id='{{"as":"box","field":"{key}"}}']""")

    def type(self, key, text):
        self.box(key).fill(str(text))
        self.box(key).press("Enter")
        return self.settle()

    def choose(self, key, option):
        """Pick from a menu or a choice, or flip a switch."""
        group = self.page.locator(f"[data-field='{key}']")
        if "menu" in group.get_attribute("class"):
            group.locator("button").click()
            self.page.get_by_role("option", name=option, exact=True).click()
        else:
            group.get_by_text(option, exact=True).click()
        return self.settle()

    def drag(self, key, to, steps=8, release=True):
        """Drag a slider's thumb to a share of its track."""
        slider = self.page.locator(f"[data-field='{key}']")
        slider.get_by_role("slider").hover()
        track = slider.locator(".dash-slider-track").bounding_box()
        self.page.mouse.down()
        self.page.mouse.move(track["x"] + to * track["width"], track["y"] + track["height"] / 2, steps=steps)
        if release:
            self.page.mouse.up()
        return self.settle()

    def upload(self, label, name, content):
        chooser = self.page.locator(".upload", has_text=label).locator("input[type=file]")
        self.page.evaluate(WATCH)
        chooser.set_input_files({"name": name, "mimeType": "application/octet-stream", "buffer": content})
        self.page.evaluate("hasAnswered")  # the browser reads the file in its own time
        return self.settle()

    def download(self, name):
        with self.page.expect_download() as started:
            self.page.get_by_role("button", name=name, exact=True).first.click()
        self.settle()
        return Path(started.value.path()).read_bytes()

    def plotted(self, key):
        """A chart's traces by name, as plotly holds them."""
        traces = self.page.locator(f"[data-chart='{key}'] .js-plotly-plot").evaluate("plot => plot.data")
        return {trace["name"]: trace for trace in traces if "name" in trace}

    @property
    def exchanges(self):
        return sum(url.endswith("/exchange") for url in self.requests)

    @property
    def headline(self):
        return self.page.locator("h1").inner_text()

    @property
    def errors(self):
        return self.page.locator("#errors").inner_text()

    @property
    def tiles(self):
        return {
            tile.locator("span").inner_text(): tile.locator("strong").inner_text()
            for tile in self.page.locator(".tile").all()
        }
