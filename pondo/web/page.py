"""What a page is.

The browser holds all the state: a flat `form` of keys and values, the user's lakes and pinned
plans. It sends them with each change, and gets back the whole page as a function of them; the
script in assets/ then updates only the components that differ. So a page has no callbacks:

- `controls(visit)` and `results(visit)` return components. Build them from `controls.py` and
  `cards.py`. A control is bound to a form key and may stand in either; both run on every change.
- `visit.read("prefix", Settings)` gives a page's own settings, checked, and puts them in the link.
  `controls.settings` draws their controls from the same declaration. A bad change is refused: its
  message shows, the page is drawn dimmed with the last good value, and all other changes are kept.
- Raise InputError where good settings still give no answer.
- `controls.button(label, "name", argument)` calls `actions["name"](visit, argument)`, which
  returns an Update. `controls.upload` does the same with the file in `visit.files["name"]`.
- To change the user's lake, return `Update(lake=visit.lake.edit({path: value}, source=...))`.
  `visit.original` is the lake before any edit. An action named "change" runs on every change.
- Charts shown with `cards.chart_grid` get PNG, SVG and CSV buttons and presentation mode.

Add a page to PAGES in pages/__init__.py.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from pondo.model.lake import Lake
from pondo.web.visit import File, Visit


@dataclass(frozen=True)
class Update:
    """What an action changes. Anything left out stays as it is."""

    form: Mapping[str, Any] = field(default_factory=dict)  # None removes a key
    lake: Lake | None = None
    is_original: bool = False  # the lake is a new one, which Reset goes back to, and not an edit
    plans: str | None = None  # the pinned plans, as stored in the browser
    download: File | None = None
    drop_file: str | None = None  # the name of a kept upload to forget
    notice: str = ""
    go_to: str | None = None  # another page's path


Action = Callable[[Visit, str], Update]


@dataclass(frozen=True)
class Page:
    path: str
    title: str
    results: Callable[[Visit], list[Any]]
    controls: Callable[[Visit], list[Any]] | None = None  # the side panel
    actions: Mapping[str, Action] = field(default_factory=dict)
    menu: str = ""  # pages with the same menu share one entry in the header
