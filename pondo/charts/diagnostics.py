"""The charts that a reviewer asks of a fit. Each title says what it found."""

from typing import Literal

import numpy as np
import pandas as pd

from pondo.charts.chart import Axis, Chart, Guide, Series, round_up
from pondo.charts.naming import input_name, predator_colour, predator_name
from pondo.charts.observed import WIDE_MISS
from pondo.charts.past import highest, prior_of, years_axis
from pondo.charts.theme import GREY, PALETTE
from pondo.charts.words import capital, percent
from pondo.fitting.diagnostics import deviates_of, diagnostics_of
from pondo.fitting.findings import RHO_LIMITS
from pondo.model.declared import Input
from pondo.model.draws import NORMAL_95
from pondo.model.fitted import Fitted

# Ages go first, so that their many dots lie under the others.
KINDS = {"ages": GREY} | dict(
    zip(("catch", "effort", "index", "abundance", "biomass", "spawners"), PALETTE, strict=False)
)
LOSES_TOTALS = " A shorter record also loses the totals that run past its end."
NAMES = Axis("", format="names")


def _either_side(values: np.ndarray | pd.Series, least: float) -> tuple[float, float]:
    reach = round_up(max(least, float(np.abs(values).max())))
    return -reach, reach


def residual_charts(fit: Fitted) -> list[Chart]:
    rows = diagnostics_of(fit).residuals
    if rows.empty:
        return []
    errors = Axis("Observed less fitted (standard errors)", _either_side(rows.residual, 3))
    misses, by_year = int((rows.residual.abs() > WIDE_MISS).sum()), []
    for kind, colour in KINDS.items():
        if len(own := rows[rows.kind == kind]):
            by_year.append(Series(capital(kind), own.to_year, own.residual, kind="points", colour=colour))
    title = (
        f"{misses:,} of {len(rows):,} observations ({percent(misses / len(rows))}) are missed by over two "
        "standard errors; chance gives about 5%"
        if misses
        else "Every observation is within two standard errors of the fit"
    )
    return [
        Chart(
            "residuals-by-year",
            title,
            "A run of years on one side of zero is a change that the model lacks. A total stands at its end.",
            years_axis(rows.to_year.min(), rows.to_year.max()),
            errors,
            by_year,
            [Guide("y", -WIDE_MISS, until=WIDE_MISS), Guide("y", 0)],
            wide=True,
        ),
        _residuals_by_series(rows, errors),
    ]


def _residuals_by_series(rows: pd.DataFrame, errors: Axis) -> Chart:
    by_series = rows.residual.groupby(rows.series)
    size = by_series.agg(lambda own: np.sqrt(np.square(own).mean())).sort_values(ascending=False)
    mean, low, high = (by_series.agg(how)[size.index] for how in ("mean", "min", "max"))
    return Chart(
        "residuals-by-series",
        f"{size.index[0]} is met least well, and typically out by {size.iloc[0]:.1f} standard errors",
        "Each series' mean residual, with its least and greatest. The worst is first; about 1 is usual.",
        NAMES,
        errors,
        [Series("Mean", size.index.tolist(), mean, low, high, "points", PALETTE[0])],
        [Guide("x", -WIDE_MISS, until=WIDE_MISS), Guide("x", 0)],
        sideways=True,
        wide=True,
    )


def input_names(fit: Fitted) -> list[str]:
    """For the rows of the table of inputs. A starting value is that of the record's start, not its end."""
    return [
        input_name(prior_of(fit), path) + (f" ({fit.first_year})" if ".starting_" in path else "")
        for path in diagnostics_of(fit).inputs.input
    ]


def input_charts(fit: Fitted) -> list[Chart]:
    rows = diagnostics_of(fit).inputs.assign(label=input_names(fit))
    if rows.empty:
        return []
    rows = rows.sort_values("informed", ascending=False, kind="stable")
    places = np.array(
        [
            deviates_of(
                Input(value=row.before, low=row.before_low, high=row.before_high),
                np.array([row.after, row.after_low, row.after_high]),
            )
            / NORMAL_95
            for row in rows.itertuples()
        ]
    )
    names, informed = rows.label.to_numpy(object), rows.informed.to_numpy(bool)
    series = [Series("Before", names, np.zeros(len(rows)), kind="rings", colour=GREY)]
    for name, own, colour in (
        ("After: informed", informed, PALETTE[0]),
        ("After: not informed", ~informed, GREY),
    ):
        middle, low, high = places[own].T
        kind: Literal["current", "points"] = "points" if colour == GREY else "current"
        series += [Series(name, names[own], middle, low, high, kind, colour)] if own.any() else []
    rest = "; it did not narrow the rest" if not informed.all() else ""
    return [
        Chart(
            "inputs",
            f"The record informed {informed.sum() or 'none'} of the {len(rows)} inputs with a range{rest}",
            "The shade is each input's range before the fit. Whiskers hold 95% of the draws after it.",
            NAMES,
            Axis("Place in its range (−1 is low, 1 is high)", _either_side(places, 1.5)),
            series,
            [Guide("x", -1, until=1)],
            sideways=True,
            wide=True,
        )
    ]


def retrospective_charts(fit: Fitted) -> list[Chart]:
    found, lake, charts = diagnostics_of(fit), prior_of(fit), []
    for name, rho in found.mohns_rho().items():
        own, colour = found.retrospective[found.retrospective.species == name], predator_colour(lake, name)
        fits = dict(list(own.groupby("last_year")))
        whole, ends = fits.pop(max(fits)), own[(own.year == own.last_year) & own.last_year.isin(fits)]
        series = [
            *(
                Series(f"To {end}", shorter.year, shorter.abundance, kind="faint", labelled=False)
                for end, shorter in fits.items()
            ),
            Series("The whole record", whole.year, whole.abundance, colour=colour),
            Series("The end of a shorter one", ends.year, ends.abundance, kind="points"),
        ]
        label = lake.predators[name].label
        finding = (
            f"Shorter records show no steady bias in {label}"
            if RHO_LIMITS[0] < rho < RHO_LIMITS[1]
            else f"Shorter records gave {abs(rho):.0%} too {'many' if rho > 0 else 'few'} {label}"
        )
        rows = found.residuals[found.residuals.species == name]
        cut = (
            (rows.year <= ends.year.max()) & (rows.to_year > ends.year.min()) & (rows.year < rows.to_year)
        ).any()
        note = "The best fit, had the record ended earlier. A rho from {:g} to {:g} is usual.".format(
            *RHO_LIMITS
        )
        charts.append(
            Chart(
                f"retrospective-{name}",
                f"{finding} (Mohn’s rho is {round(rho, 2) + 0.0:.2f})".replace("is -", "is −"),
                note.replace("-", "−") + (LOSES_TOTALS if cut else ""),
                years_axis(fit.first_year, fit.last_year),
                Axis(f"{predator_name(lake, name)} (fish)", (0, round_up(highest(series)))),
                series,
            )
        )
    return charts


def missing_tests(fit: Fitted) -> list[str]:
    """Why a diagnostic has no chart."""
    found = diagnostics_of(fit)
    reasons = {
        "There are no residuals: the model takes this record's rows as exact.": found.residuals.empty,
        "No input has a plausible range, so none was estimated.": found.inputs.empty,
        "There is no retrospective: no predator's record could be fitted shorter.": not found.mohns_rho(),
    }
    return [reason for reason, applies in reasons.items() if applies]


def findings(fit: Fitted) -> list[str]:
    makers = residual_charts, input_charts, retrospective_charts
    return [f"{chart.title}." for make in makers for chart in make(fit)] + missing_tests(fit)
