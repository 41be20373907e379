"""Every page, in the order of the header. The app imports each one's module as it starts."""

import tomllib
from dataclasses import dataclass
from importlib import import_module

from pondo.files.studies import study_file
from pondo.studies import STUDIES
from pondo.web.page import Page

DECIDE, YOUR_LAKE, EVIDENCE = "Decide", "Your lake", "Evidence"


@dataclass(frozen=True)
class Listing:
    path: str
    title: str
    module: str  # in this folder, with a PAGE or several PAGES
    group: str = ""
    heading: str = ""  # within its group's menu
    reached_from: str = ""  # the path of the page that stands for it in the header

    def load(self) -> Page:
        module = import_module(self.module, __name__)
        return next(
            page for page in getattr(module, "PAGES", None) or [module.PAGE] if page.path == self.path
        )


def _study_title(name: str) -> str:
    return tomllib.loads(study_file(name).decode())["title"]


PAGES = [
    Listing("/", "Explore", ".explore", DECIDE),
    Listing("/plan", "Find a plan", ".plan", DECIDE),
    Listing("/compare", "Compare", ".compare", DECIDE),
    Listing("/record", "Monitoring record", ".record", YOUR_LAKE),
    Listing("/new-survey", "New survey", ".restart", YOUR_LAKE, reached_from="/record"),
    Listing("/lake", "Inputs", ".lake", YOUR_LAKE),
    Listing("/surveys", "Field files", ".surveys", YOUR_LAKE),
    Listing("/track-record", "Track record", ".track_record", EVIDENCE),
    Listing("/checks", "Checks", ".checks", EVIDENCE),
    Listing("/sensitivity", "Sensitivity", ".sensitivity", EVIDENCE),
    *(Listing(f"/studies/{name}", _study_title(name), ".studies", EVIDENCE, "Studies") for name in STUDIES),
]
