"""The top of a page about one plan: the finding, what it means, how far to trust it, and the tiles."""

from typing import Any

from dash import html

from pondo.charts import headline
from pondo.charts.fate import meaning
from pondo.web import cards
from pondo.web.sidebar import over_time_note
from pondo.web.verdict import verdict_line
from pondo.web.visit import Visit


def finding(visit: Visit, sentence: str, *below: Any, of: str = "Medians") -> html.Div:
    """A headline, with what every headline needs under it. `of` says what its numbers are of the runs."""
    lake = visit.lake
    limits = html.Div(html.Ul([html.Li(limit) for limit in headline.model_limits(lake)]))
    title = html.Summary(
        ["What this model cannot tell you", html.Span(f"{of} of {headline.basis(visit.case)}.")]
    )
    doubts = cards.warning(*lake.fit.doubts) if lake.fit and lake.fit.doubts else None
    return cards.headline(
        sentence,
        html.P(meaning(lake), className="meaning"),
        *below,
        verdict_line(lake),
        *(html.P(html.Strong(line)) for line in headline.trust(lake)),
        html.Details([title, limits], className="limits"),
        doubts,
    )


def summary(visit: Visit) -> list[Any]:
    """The headline and tiles of the plan on the sliders."""
    case, caveats = visit.case, []
    if headline.has_caveats(case):
        parts: list[Any] = [html.Strong(headline.later_risk(case)), " ", headline.left_open(case)]
        caveats.append(html.P(parts, className="caveats"))
    return [
        finding(visit, headline.risk_sentence(case), *caveats),
        cards.tiles(headline.tiles(case), visit.look),
        over_time_note(visit),
    ]
