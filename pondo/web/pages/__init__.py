"""Every page, in the order of the header. A page's module is imported only once it is opened."""

import tomllib
from dataclasses import dataclass
from importlib import import_module

from pondo.files.studies import study_file
from pondo.studies import STUDIES
from pondo.web.page import Page


@dataclass(frozen=True)
class Listing:
    path: str
    title: str
    module: str  # in this folder, with a PAGE or several PAGES
    menu: str = ""  # pages with the same menu share one entry in the header

    def load(self) -> Page:
        module = import_module(self.module, __name__)
        return next(
            page for page in getattr(module, "PAGES", None) or [module.PAGE] if page.path == self.path
        )


def _study_title(name: str) -> str:
    return tomllib.loads(study_file(name).decode())["title"]


PAGES = [
    Listing("/", "Explore", ".explore"),
    Listing("/plan", "Find a plan", ".plan"),
    Listing("/compare", "Compare", ".compare"),
    Listing("/lake", "Inputs", ".lake", "Your lake"),
    Listing("/record", "Monitoring record", ".record", "Your lake"),
    Listing("/new-survey", "New survey", ".restart", "Your lake"),
    Listing("/sensitivity", "Sensitivity", ".sensitivity"),
    Listing("/checks", "Checks", ".checks"),
    *(Listing(f"/studies/{name}", _study_title(name), ".studies", "Evidence") for name in STUDIES),
    Listing("/surveys", "Survey data", ".surveys"),
]
