"""Every page, in the order of the header."""

from pondo.web.page import Page
from pondo.web.pages import checks, compare, explore, lake, plan, restart, sensitivity, studies, surveys

PAGES: tuple[Page, ...] = (
    explore.PAGE,
    plan.PAGE,
    compare.PAGE,
    lake.PAGE,
    restart.PAGE,
    sensitivity.PAGE,
    checks.PAGE,
    *studies.PAGES,
    surveys.PAGE,
)
