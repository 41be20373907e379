"""What a page is.

The browser holds all the state: a flat `form` of keys and values, the user's lakes and pinned
plans. It sends them with each change, and gets back the whole page as a function of them. So a
page needs no callbacks:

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
- `visit.once(function, *arguments)` shares slow work, such as opening a workbook, between the
  action, the controls and the results of one request.

Any Dash component may stand in a page too, and an ordinary `@callback` may drive one that has an id.
What a callback does is in no link, and is not kept. docs/code.md has an example.

List a new page in pages/__init__.py.

**Kept inputs** stay in the browser, survive a reload, and ride only with their own page's requests,
which may not pass 16 MB (a file grows by a third on the way).

- The text of a `controls.text_area` is kept. Read it with `visit.text(key)`, and clear it with
  `Update(form={key: None})`.
- The file of a `controls.upload(..., keep=True)` is kept, unless its action raises InputError.
- An upload with `several=True` adds each file to those kept; `controls.uploaded` lists them.
- `Update(keep={"name": File(...)})` keeps anything else, such as a job's result.
- Kept files are in `visit.files`, and `Update(drop_file="name")` forgets one. They may come from an
  older pondo, so give what you keep a version.

**A long job** is an action that the browser calls again and again, with a progress bar and a Cancel
button. jobs.py says how to write one.

- The rest of a step's Update takes effect as usual, so `keep` can show results as they come.
- `results` may set `visit.start_job = "name"` to have that action called with no button. It is called
  afresh after each change by the user, and after any other job, for as long as `results` asks.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from pondo.model.lake import Lake
from pondo.web.visit import File, Visit


@dataclass(frozen=True)
class NextStep:
    """What the browser is to do next in a long job. jobs.py makes these."""

    label: str  # beside the progress bar
    done: float  # the share of the job, from 0 to 1
    state: str = ""  # comes back as `visit.job.state`
    piece: str | None = None  # the browser collects these, and does not send them back until asked
    gather: bool = False  # asks: the next step gets every piece so far in `visit.job.pieces`
    starts_over: bool = False  # the browser forgets the pieces that it has


@dataclass(frozen=True)
class Update:
    """What an action changes. Anything left out stays as it is."""

    form: Mapping[str, Any] = field(default_factory=dict)  # None removes a key
    lake: Lake | None = None
    is_original: bool = False  # the lake is a new one, which Reset goes back to, and not an edit
    plans: str | None = None  # the pinned plans, as stored in the browser
    download: File | None = None
    keep: Mapping[str, File] = field(default_factory=dict)  # for this page's `visit.files` from now on
    drop_file: str | tuple[str, ...] | None = None  # the name of a kept file to forget, or of several
    notice: str = ""
    go_to: str | None = None  # another page's path
    next_step: NextStep | None = None


Action = Callable[[Visit, str], Update]


@dataclass(frozen=True)
class Page:
    """A page at `path`, as the top of this module describes it."""

    path: str
    title: str
    results: Callable[[Visit], list[Any]]
    controls: Callable[[Visit], list[Any]] | None = None  # the side panel
    actions: Mapping[str, Action] = field(default_factory=dict)
