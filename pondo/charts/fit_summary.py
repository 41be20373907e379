"""A fit in words and tables, for the page and the command."""

import pandas as pd

from pondo.charts.chart import Tile
from pondo.charts.diagnostics import input_names, too_wide
from pondo.charts.naming import fleet_name
from pondo.charts.observed import period
from pondo.charts.past import prior_of, species_colour, species_name
from pondo.charts.theme import GREY
from pondo.charts.words import fish, rounded
from pondo.fitting.diagnostics import diagnostics_of
from pondo.fitting.observations import PREY
from pondo.model.fitted import Fitted
from pondo.model.lake import Lake


def last_year(fit: Fitted, *measures: str) -> pd.DataFrame:
    """Those rows of the fitted past, with the species that were fitted first."""
    past = diagnostics_of(fit).past
    rows = past[(past.year == fit.last_year) & past.measure.isin(measures)]
    rows = rows.assign(fitted=rows.species.isin(fit.species))
    return rows.sort_values(["fitted", "measure"], ascending=[False, True], kind="stable")


def stock_tiles(fit: Fitted) -> list[Tile]:
    lake, tiles = prior_of(fit), []
    for one in last_year(fit, "abundance", "biomass").itertuples():
        shown, unit = (rounded, " t") if one.species == PREY else (fish, "")
        tiles.append(
            Tile(
                f"{species_name(lake, one.species)} in {fit.last_year}",
                f"{shown(one.median)}{unit}",
                f"95%: {shown(one.low)} to {shown(one.high)}" + ("" if one.fitted else "; not fitted"),
                species_colour(lake, one.species) if one.fitted else GREY,
            )
        )
    return tiles


def finding(fit: Fitted) -> str:
    if fit.doubts:
        return f"The fit to {fit.record_name} is in doubt."
    lake, one = prior_of(fit), next(last_year(fit, "abundance", "biomass").itertuples())
    shown = rounded if one.species == PREY else fish
    what = f"t of {lake.prey.label}" if one.species == PREY else lake.predators[one.species].label
    limits = f"95% limits {shown(one.low)} to {shown(one.high)}"
    return f"The fit gives {shown(one.median)} {what} at the end of {fit.last_year} ({limits})."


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
            fleet_name(lake, one.species, one.gear),
            _with_limits(one.median, one.low, one.high) if one.fitted else "not fitted",
            rounded(lake.baseline.fishing[one.species][one.gear]),
        ]
        for one in last_year(lake.fit, "fishing").itertuples()
        if (one.species, one.gear) in lake.baseline.fleets
    ]
    return pd.DataFrame(rows, columns=["Fishery", f"F in {lake.start_year} (95%)", "Baseline F from now on"])


def inputs_table(fit: Fitted) -> pd.DataFrame:
    rows = [
        [
            name,
            _with_limits(one.before, one.before_low, one.before_high),
            _with_limits(one.after, one.after_low, one.after_high),
            "yes" if one.informed else "no",
        ]
        for name, one in zip(input_names(fit), diagnostics_of(fit).inputs.itertuples(), strict=True)
    ]
    table = pd.DataFrame(rows, columns=["Input", "Before (range)", "After (95%)", "Informed"])
    return table.sort_values("Informed", ascending=False, kind="stable")


def hindcast_table(fit: Fitted) -> pd.DataFrame:
    hindcast = diagnostics_of(fit).hindcast
    rows = [
        [
            one.series,
            period(one),
            _short(one.observed),
            _with_limits(one["median"], one.low, one.high),
            "too wide to test" if vague else "inside" if one.inside else "outside",
        ]
        for (_, one), vague in zip(hindcast.iterrows(), too_wide(hindcast), strict=True)
    ]
    return pd.DataFrame(rows, columns=["Series", "Year", "Observed", "Foreseen (95%)", "Verdict"])
