"""The top of a page about one plan: the finding, the model's limits and the tiles."""

from typing import Any

from dash import html

from pondo.charts import headline
from pondo.web import cards
from pondo.web.sidebar import over_time_note
from pondo.web.visit import Visit


def finding(visit: Visit, sentence: str, *below: Any, of: str = "Medians") -> html.Div:
    limits = html.Div(html.Ul([html.Li(limit) for limit in headline.model_limits(visit.lake)]))
    title = html.Summary(
        ["What this model cannot tell you", html.Span(f"{of} of {headline.basis(visit.case)}.")]
    )
    doubts = cards.warning(*visit.lake.fit.doubts) if visit.lake.fit and visit.lake.fit.doubts else None
    return cards.headline(sentence, *below, html.Details([title, limits], className="limits"), doubts)


def summary(visit: Visit) -> list[Any]:
    case = visit.case
    caveats = html.P(
        [html.Strong(headline.later_risk(case)), " ", headline.left_open(case)], className="caveats"
    )
    return [
        finding(visit, headline.risk_sentence(case), caveats),
        cards.tiles(headline.tiles(case)),
        over_time_note(visit),
    ]
