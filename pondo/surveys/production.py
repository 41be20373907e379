"""Ricker curves for recruitment and production, and trends in counts."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Annotated

import numpy as np
import pandas as pd
from pydantic import Field

from pondo.model.declared import About, Declared
from pondo.model.errors import InputError
from pondo.model.lake import Lake
from pondo.model.species import LogisticGrowth
from pondo.surveys import examples
from pondo.surveys.doubts import Scatter, differing, odd_counts, parts_differ, plainly_differ, repeated
from pondo.surveys.estimator import DoubtCheck, Estimator, OtherLayout, Span, aged_predators, span_ends
from pondo.surveys.groups import compare_lines
from pondo.surveys.regression import Line, curve_grid, outlier_warnings, require, residual_plot, transformed
from pondo.surveys.results import Estimate, Plot, Points, SurveyFit, Use, Uses
from pondo.surveys.splits import splits
from pondo.tables.messages import advised
from pondo.tables.reading import Reading, rows_named, some
from pondo.tables.units import MULTIPLES, TO_TONNES
from pondo.tables.variables import CATCH_NAMES, YEAR, Variable, fish_count
from pondo.tables.wide import a_column_a_sex

FEW_YEARS = 8
TONNES = (MULTIPLES, TO_TONNES)
INDEX_NAMES = (*CATCH_NAMES, "redds", "redd count", "adults", "abundance", "index", "cpue")
SSB_NAMES = ("ssb", "spawning stock biomass", "spawning biomass", "spawner biomass")
OTHER_UNIT = "At low stock, each unit of it in the file yields {alpha}"
NO_LOGARITHM = "zero has no logarithm"


class Pairing(Declared):
    """How many years lie between a stock and what it produced."""

    lag: Annotated[
        int,
        About(
            "Lag",
            "years",
            high=30,
            whole=True,
            help="0 pairs the two values in each row. 1 pairs a year's stock with what the next year's "
            "row produced.",
        ),
    ] = 0


class Years(Declared):
    """Which years a trend is fitted to."""

    years: Annotated[
        Span,
        Field(title="Years to fit", description="A first and last year, joined by a dash. Left empty: all."),
    ] = None


def _paired(rows: pd.DataFrame, output: str, lag: int) -> pd.DataFrame:
    """Each row with the output of `lag` years later."""
    if "year" not in rows or rows["year"].isna().any():
        raise InputError("a lag needs a year in every row")
    keys = [name for name in ("group", "year") if name in rows]
    if (again := rows.duplicated(keys)).any():
        raise InputError(f"row {rows.index[again][0]}: this year already has a row, so a lag cannot pair it")
    later = rows[[*keys, output]].assign(year=rows["year"] - lag)
    return rows.drop(columns=output).merge(later, on=keys, how="left").set_axis(rows.index)


def ricker(stock_name: str, output_name: str, unit: str, table: Reading, options: Pairing) -> SurveyFit:
    """Alpha, beta and the scatter of output = alpha stock exp(-beta stock), by regression of the log ratio.

    The names are those of the table's two variables, and `unit` is that of both.
    """
    rows = _paired(table.rows, output_name, options.lag) if options.lag else table.rows
    pairs = rows[[stock_name, output_name]]
    faults = {f"no pair of {stock_name} and {output_name}": pairs.isna(), NO_LOGARITHM: pairs == 0}
    lost = {why: rows.index[cells.any(axis=1)].tolist() for why, cells in faults.items()}
    warnings = [f"Left out {rows_named(numbers)}: {why}." for why, numbers in lost.items() if numbers]
    used = pairs[(pairs > 0).all(axis=1)]
    stock, output = used.to_numpy().T
    require(len(np.unique(stock)), 4, f"different values of {stock_name}")
    stock_unit, output_unit = (
        table.units[name] if name in table.unknown_units else unit for name in (stock_name, output_name)
    )
    one_of_stock = stock_unit.replace("tonnes", "tonne").replace("units", "unit")
    logs = np.log(output / stock)
    line = Line.through(stock, logs)
    alpha = transformed(
        line.intercept(),
        "alpha",
        f"{output_name.capitalize()} over {stock_name} at low {stock_name}, alpha",
        np.exp,
    )
    beta = line.gradient("beta", "Density dependence, beta", f"per {one_of_stock}", sign=-1)
    estimates = [alpha, beta, line.sigma()]
    if beta.low is not None and beta.low > 0:
        estimates.append(
            transformed(
                beta,
                f"peak_{stock_name}",
                f"{stock_name.capitalize()} at the peak",
                np.reciprocal,
                stock_unit,
            )
        )
    else:
        warnings.append(
            f"Beta is not clearly above zero: these data do not show that {output_name} will level off."
        )
    if len(used) < FEW_YEARS:
        warnings.append(f"A curve from only {len(used)} points is rough, and tends to overstate alpha.")
    grid, label = curve_grid(stock, 0), f"{stock_name.capitalize()} ({stock_unit})"
    pairing = {0: "in the same row", 1: "1 year later"}.get(options.lag, f"{options.lag} years later")
    plot = Plot(
        label,
        f"{output_name.capitalize()} ({output_unit})",
        "Ricker's curve with the 95% band for its median. "
        f"Each {stock_name} is paired with the {output_name} {pairing}.",
        Points("Years", stock, output),
        Points("Fitted", grid, *(grid * np.exp(np.minimum(line.band(grid), 300)))),
    )
    residuals = logs - line.at(stock)
    return SurveyFit(
        estimates,
        plot,
        residual_plot(label, f"Log {output_name} above the curve", stock, residuals),
        warnings=[*warnings, *outlier_warnings(used.index, residuals)],
        left_out={row: why for why, numbers in lost.items() for row in numbers},
        evidence=line,
        finding=None if stock_unit == unit else OTHER_UNIT,
    )


def production(table: Reading, options: Pairing) -> SurveyFit:
    """`ricker` for tonnes of biomass and production, with a warning if years are given but no lag."""
    fit = ricker("biomass", "production", "tonnes", table, options)
    if options.lag or "year" not in table.rows:
        return fit
    advice = (
        "Production is paired with the biomass in its own row. If that is the same year's, set the lag to 1: "
        "the lake model uses the year before's."
    )
    return replace(fit, warnings=[*fit.warnings, advice])


def trend(table: Reading, options: Years) -> SurveyFit:
    """The yearly rate of change of a count, by regression of its log. A year's rows are added up."""
    rows, warnings = table.rows, []
    years = rows.groupby("year")["count"].agg(["sum", "size"])
    inside = years.loc[slice(*span_ends(options.years))]
    # A total over fewer streams or sites than usual would pass for a decline.
    sites = inside["size"].max()
    if sites > 1:
        by = next((split for split in splits(table) if split.tells_apart(rows["year"])), None)
        added = f"Each year's {sites} rows were added together"
        warnings.append(advised(f"{added}, over {by}.", by.advice) if by else f"{added}.")
    faults = {"fewer rows than other years": inside["size"] < sites, NO_LOGARITHM: inside["sum"] == 0}
    reasons = dict.fromkeys(years.index.difference(inside.index), "outside the years fitted")
    for why, faulty in faults.items():
        if faulty.any():
            warnings.append(f"Left out {some(inside.index[faulty])} ({why}), which can bias the trend.")
            reasons |= dict.fromkeys(inside.index[faulty], why)
    used, unused = years["sum"].drop(list(reasons)), years["sum"].loc[sorted(reasons)]
    require(
        len(used),
        3,
        "years with a count above zero" + (", and as many rows as the others" if sites > 1 else ""),
    )
    x, counts = used.index.to_numpy(), used.to_numpy()
    line = Line.through(x, np.log(counts))
    rate = line.gradient("r", "Instantaneous rate of change, r", "a year")
    plot = Plot(
        "Year",
        "Count",
        "A steady rate of change with its 95% band, as in Hansen's (2007) Figure 14.",
        Points("Counts", x, counts),
        Points("Fitted", curve_grid(x), *np.exp(np.minimum(line.band(curve_grid(x)), 300))),
        Points("Not fitted", unused.index.to_numpy(), unused.to_numpy()),
        x_is_year=True,
    )
    return SurveyFit(
        [
            transformed(rate, "annual_change", "Change a year", np.expm1, "share"),
            transformed(rate, "growth_rate", "Yearly multiplier, lambda", np.exp),
            rate,
        ],
        plot,
        replace(
            residual_plot("Year", "Log count above the curve", x, np.log(counts) - line.at(x)), x_is_year=True
        ),
        warnings=warnings,
        left_out=rows["year"].map(reasons).dropna().to_dict(),
        evidence=line,
    )


def recruitment_in_lake(lake: Lake, fit: SurveyFit) -> Uses:
    """The Ricker curve and its scatter, offered as each predator's recruitment."""
    inputs = {"recruits_per_spawner": "alpha", "density_dependence": "beta", "recruitment_noise": "sigma"}
    caution = "The stock must be mature fish and the recruits age-0 fish, both as numbers in the whole lake."
    for name, predator in aged_predators(lake):
        changes = {f"predators.{name}.{field}": fit[key] for field, key in inputs.items()}
        yield Use(f"{name}.recruitment", f"{predator.label}: recruitment", caution, changes)


def production_in_lake(lake: Lake, fit: SurveyFit) -> Uses:
    """The curve, if it has a clear peak, offered as the prey's production."""
    if any(estimate.key == "peak_biomass" for estimate in fit.estimates):
        changes = {
            "prey.production_rate": fit["alpha"],
            "prey.peak_biomass": fit["peak_biomass"],
            "prey.production_noise": fit["sigma"],
            "prey.observed_biomass": Estimate("", "", fit.plot.observed.x.max()),
        }
        caution = "Production must be paired with the biomass of the year before, both in tonnes."
        yield Use("prey.production", f"{lake.prey.label}: production curve", caution, changes)


def growth_rate_in_lake(lake: Lake, fit: SurveyFit) -> Uses:
    """The trend's r, offered as the growth rate of each predator that has no ages."""
    for name, predator in lake.predators.items():
        if isinstance(predator, LogisticGrowth):
            caution = "The lake's r is growth far below carrying capacity, with no removals."
            yield Use.of_predator(f"{name}.growth_rate", f"{predator.label}: growth rate", caution, fit["r"])


def _series(*variables: Variable) -> tuple[Variable, ...]:
    # With a lag, a row that lacks one value may still give the other to another year.
    return tuple(
        replace(variable, if_missing="keep") for variable in (*variables, replace(YEAR, required=False))
    )


def _ricker_checks(stock: str, output: str) -> tuple[DoubtCheck, ...]:
    def productivity(rows: pd.DataFrame, options: Pairing) -> Scatter:
        ratio = rows[output] / rows[stock].where(rows[stock] > 0)
        return Scatter(rows[stock], np.log(ratio.where((ratio > 0) & (options.lag == 0))))

    return repeated("year"), parts_differ(f"{output} at a given {stock}", 0.5, productivity)


def _series_added(table: Reading, _: Declared) -> Iterator[str]:
    """Sites may be added up. Series whose trends plainly differ should not be."""
    years, counts = table.rows["year"], table.rows["count"]
    for split in splits(table):
        if split.tells_apart(years):
            logs = np.log(counts.where(counts > 0))
            changes = logs - logs.groupby(split.parts).transform("mean")
            if plainly_differ(split, Scatter(years, changes), 0.3):
                yield differing(split, "their trend")


INDEX = replace(
    fish_count("count", "Count", *INDEX_NAMES, whole=False),
    may_be_rate=True,
    may_be_biomass=True,
    last_resorts=("total", *SSB_NAMES, "biomass"),
)
STOCK = replace(
    fish_count("stock", "Spawners", "spawners", "adults", "s", "escapement", "spawning stock", whole=False),
    may_be_biomass=True,
    last_resorts=SSB_NAMES,
)
RICKER_TESTS = compare_lines("density dependence (beta)", "productivity (alpha)")
RICKER_CHECKED = "Garrod's (1967) cod as the R package FSA gives them: alpha 5.919256, beta 0.01836117."
ESTIMATORS = (
    Estimator(
        "ricker",
        "Ricker stock-recruit curve",
        "Production",
        "Recruits = alpha × stock × exp(−beta × stock), with scatter on the log scale. One row per year.",
        RICKER_CHECKED,
        "At low stock, each spawner yields {alpha} recruits",
        partial(ricker, "stock", "recruits", "fish"),
        Pairing,
        _series(
            STOCK,
            fish_count("recruits", "Recruits", "r", "recruit", "recruitment", "rec", whole=False),
        ),
        examples.stock_recruit,
        compare=RICKER_TESTS,
        uses=recruitment_in_lake,
        checks=_ricker_checks("stock", "recruits"),
    ),
    Estimator(
        "production",
        "Production from biomass",
        "Production",
        "Production = alpha × biomass × exp(−beta × biomass), in tonnes. One row per year. "
        "The lake model takes "
        "production from the year before's biomass: if each row holds one year's values, set the lag to 1.",
        f"The same fit as the stock-recruit curve, so {RICKER_CHECKED}",
        "At low biomass, each tonne produces {alpha} tonnes a year",
        production,
        Pairing,
        _series(
            Variable(
                "biomass",
                About("Biomass", "tonnes"),
                ("b", "standing stock"),
                conversions=TONNES,
                last_resorts=(*SSB_NAMES, "tonnes", "kg", "lbs", "pounds"),
            ),
            Variable("production", About("Production", "tonnes"), ("p", "prod"), conversions=TONNES),
        ),
        examples.production,
        compare=RICKER_TESTS,
        uses=production_in_lake,
        checks=_ricker_checks("biomass", "production"),
    ),
    Estimator(
        "trend",
        "Trend in counts",
        "Production",
        "The yearly rate of change in an index such as redds, by regression on the log scale. "
        "One row per year.",
        "Recovery of a known rate; the method is Hansen's (2007), whose counts are printed only as a figure.",
        "Counts change by {annual_change} a year",
        trend,
        Years,
        (YEAR, INDEX),
        examples.redds,
        compare=compare_lines("trend"),
        uses=growth_rate_in_lake,
        layouts=(OtherLayout("count", (YEAR, a_column_a_sex(INDEX))),),
        checks=(_series_added, odd_counts("count", "year")),
    ),
)
