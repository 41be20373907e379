"""Every page, in the order of the header."""

from pondo.web.page import Page
from pondo.web.pages import explore, studies

PAGES: tuple[Page, ...] = (
    explore.PAGE,
    *studies.PAGES,
)
