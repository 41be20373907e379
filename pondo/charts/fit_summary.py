"""A fit in words and tables, for the page and the command."""

from typing import Any

import pandas as pd

from pondo.charts.chart import Tile
from pondo.charts.diagnostics import input_names
from pondo.charts.naming import fleet_name
from pondo.charts.observed import period
from pondo.charts.past import AMOUNTS, measure_of, prior_of, species_colour, species_name
from pondo.charts.theme import GREY
from pondo.charts.words import rounded
from pondo.fitting.diagnostics import diagnostics_of
from pondo.fitting.observations import PREY
from pondo.fitting.trust import label_of
from pondo.model.fitted import Fitted
from pondo.model.lake import Lake

VAGUE = 10  # times the lower limit; such a number makes a poor headline


def last_year(fit: Fitted, *measures: str) -> pd.DataFrame:
    """Those rows of the fitted past, with the species that were fitted first."""
    past = diagnostics_of(fit).past
    rows = past[(past.year == fit.last_year) & past.measure.isin(measures)]
    rows = rows.assign(fitted=rows.species.isin(fit.species))
    return rows.sort_values(["fitted", "measure"], ascending=[False, True], kind="stable")


def stocks(fit: Fitted) -> pd.DataFrame:
    """Each species in the last year, in the measure that shows it best."""
    rows = last_year(fit, *AMOUNTS)
    return rows[rows.measure == [measure_of(fit, species) for species in rows.species]]


def _limits(stock: Any) -> str:
    return " to ".join(AMOUNTS[stock.measure](end).removesuffix(" t") for end in (stock.low, stock.high))


def stock_tiles(fit: Fitted) -> list[Tile]:
    """A tile a species."""
    lake, tiles = prior_of(fit), []
    for stock in stocks(fit).itertuples():
        shown, label = AMOUNTS[stock.measure], f"{species_name(lake, stock.species)} in {fit.last_year}"
        caveat = "" if stock.fitted else "; not fitted"
        tiles.append(
            Tile(
                f"{label}, of usual" if stock.measure == "level" else label,
                shown(stock.median),
                f"95%: {_limits(stock)}{caveat}",
                species_colour(lake, stock.species) if stock.fitted else GREY,
            )
        )
    return tiles


def finding(fit: Fitted) -> str:
    """The headline: a species whose amount the record gives, or else the prey's level."""
    if fit.doubts:
        return f"The fit to {fit.record_name} is in doubt."
    lake = prior_of(fit)
    rows = list(stocks(fit).itertuples())
    fitted = [stock for stock in rows if stock.fitted] or rows
    known = (
        stock
        for stock in fitted
        if stock.species == PREY or (stock.measure == "abundance" and stock.high < VAGUE * stock.low)
    )
    stock = next(known, fitted[0])
    label, shown = label_of(lake, stock.species), AMOUNTS[stock.measure]
    amount = {
        "abundance": f"gives {shown(stock.median)} {label}",
        "biomass": f"gives {shown(stock.median)} of {label}",
        "level": f"puts {label} at {shown(stock.median)} of usual",
    }[stock.measure]
    limits = f"95% limits {_limits(stock)}"
    return f"The fit {amount} at the end of {fit.last_year} ({limits})."


def provenance(fit: Fitted) -> str:
    return (
        f"{prior_of(fit).name}, fitted to {fit.record_name} from the end of {fit.first_year} "
        f"to the end of {fit.last_year}, with {fit.draws:,} draws and seed {fit.seed}."
    )


def _with_limits(middle: float, low: float, high: float) -> str:
    return f"{_short(middle)} ({_short(low)} to {_short(high)})"


def _short(value: float) -> str:
    return rounded(value) if 1e-6 < abs(value) < 1e12 or not value else f"{value:.1e}"


def fishing_table(lake: Lake) -> pd.DataFrame:
    """Of a fitted lake: the last year's F, and the recent F that its projections start from."""
    assert lake.fit
    rows = [
        [
            fleet_name(lake, row.species, row.gear),
            _with_limits(row.median, row.low, row.high) if row.fitted else "not fitted",
            rounded(lake.baseline.fishing[row.species][row.gear]),
        ]
        for row in last_year(lake.fit, "fishing").itertuples()
        if (row.species, row.gear) in lake.baseline.fleets
        if row.high or lake.baseline.fishing[row.species][row.gear]
    ]
    return pd.DataFrame(rows, columns=["Fishery", f"F in {lake.start_year} (95%)", "Baseline F from now on"])


def inputs_table(fit: Fitted) -> pd.DataFrame:
    rows = [
        [
            name,
            _with_limits(row.before, row.before_low, row.before_high),
            _with_limits(row.after, row.after_low, row.after_high),
            "yes" if row.informed else "no",
        ]
        for name, row in zip(input_names(fit), diagnostics_of(fit).inputs.itertuples(), strict=True)
    ]
    table = pd.DataFrame(rows, columns=["Input", "Before (range)", "After (95%)", "Informed"])
    return table.sort_values("Informed", ascending=False, kind="stable")


def hindcast_table(fit: Fitted) -> pd.DataFrame:
    """Empty, except in a lake that pondo 1.1 fitted."""
    rows = [
        [row.series, period(row), _short(row.observed), _with_limits(row["median"], row.low, row.high)]
        for _, row in diagnostics_of(fit).hindcast.iterrows()
    ]
    return pd.DataFrame(rows, columns=["Series", "Year", "Observed", "Foreseen without the last years (95%)"])
