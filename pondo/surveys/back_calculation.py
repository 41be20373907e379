"""Length at each annulus from otolith radii: Morita and Matsuishi's (2001) model, after Hosack (2007)."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd
import scipy

from pondo.model.declared import About, Declared
from pondo.model.errors import InputError
from pondo.surveys import examples
from pondo.surveys.estimator import Estimator, OtherLayout
from pondo.surveys.regression import Line, require, residual_plot, symmetric, t_95
from pondo.surveys.results import Array, Estimate, Plot, Points, SurveyFit
from pondo.surveys.size import LENGTH_AT_AGE_CHECKS
from pondo.tables.reading import Reading, rows_named, some
from pondo.tables.variables import LENGTH, Variable, age
from pondo.tables.wide import numbered

SIGNIFICANT = 0.05
LEE_ANNULI, LEE_LEAST_FISH = 5, 10  # as in Hosack's test
MEASURING_SLACK = 1.02  # by which an annulus at the very edge may be measured beyond it
AT_CAPTURE = ["length", "age", "capture_radius"]


def _annuli(table: Reading) -> pd.DataFrame:
    """A row an annulus, with its fish numbered from 1."""
    rows = table.rows
    if "annulus" not in table.columns:  # a row a fish, where 0 pads the years that a young fish has not lived
        rows = rows.assign(fish=pd.factorize(rows.index)[0] + 1)
        if table.columns["annulus_radius"].casefold().startswith(("inc", "width")):
            rows["annulus_radius"] = rows.groupby("fish")["annulus_radius"].cumsum()
    else:
        # Fish that measure alike, and have no identifier, are told apart by their annuli coming again.
        keys = [*AT_CAPTURE, *(["id"] if "id" in rows else [])]
        again = rows.groupby([*keys, "annulus"], dropna=False).cumcount()
        rows = rows.assign(fish=rows.groupby([*keys, again], dropna=False, sort=False).ngroup() + 1)
    rows = rows.sort_values(["fish", "annulus"])
    # The growth since the last annulus is often entered as one more.
    rows = rows.assign(is_annulus=rows["annulus"].between(1, rows["age"]) & rows["annulus_radius"].notna())
    measured = rows[rows["is_annulus"]]
    radii = measured["annulus_radius"]
    outside, inward = (
        radii > MEASURING_SLACK * measured["capture_radius"],
        radii.groupby(measured["fish"]).diff() < 0,
    )
    faults = {
        "an annulus lies beyond the edge; give all radii in one unit": outside,
        "an annulus lies inside the one before; give distances from the centre, not increments": inward,
    }
    for why, faulty in faults.items():
        if faulty.any():
            raise InputError(f"{rows_named(measured.index[faulty].unique().tolist())}: {why}")
    return rows


def _regression(radii: Array, **terms: Array) -> tuple[dict[str, Estimate], Array, Array]:
    """Least squares of radius on a constant and the terms, with its covariance and residuals."""
    design = np.column_stack([np.ones(len(radii)), *terms.values()])
    line, _, rank, _ = np.linalg.lstsq(design, radii)
    if rank < design.shape[1]:
        raise InputError("the fish must differ in both length and age")
    residuals, freedom = radii - design @ line, len(radii) - rank
    covariance = np.linalg.inv(design.T @ design) * (residuals @ residuals) / freedom
    labels = {
        "alpha": "Radius at no length or age",
        "beta": "Radius per unit of length",
        "gamma": "Radius per year",
    }
    estimates = {
        key: symmetric(key, f"{labels[key]}, {key}", value, error, t_95(freedom))
        for key, value, error in zip(["alpha", *terms], line, np.sqrt(np.diag(covariance)), strict=True)
    }
    return estimates, covariance, residuals


def _means(annuli: pd.DataFrame, beta: float, covariance: Array) -> pd.DataFrame:
    """Each mean's error is that of sampling the fish and, by the delta method, that of the otolith model."""
    lengths, ratios = annuli["back_calculated"], annuli["annulus_radius"] / annuli["capture_radius"]
    changes = [ratios - 1, annuli["length"] * ratios - lengths, annuli["age"] * ratios - annuli["annulus"]]
    slopes = np.array(
        [change.groupby(annuli["annulus"]).mean() / beta for change in changes[: len(covariance)]]
    )
    means = lengths.groupby(annuli["annulus"]).agg(length="mean", se="sem", n="size")
    means["se"] = np.sqrt(means["se"] ** 2 + np.einsum("ia,ij,ja->a", slopes, covariance, slopes))
    reach = means["se"] * [t_95(fish - 1) for fish in means["n"]]
    means = means.assign(low=means["length"] - reach, high=means["length"] + reach)
    return means[["length", "low", "high", "se", "n"]].reset_index(names="age")


def _lee_test(annuli: pd.DataFrame) -> pd.DataFrame:
    """For each early annulus, whether its mean length changes with the age at which the fish were caught."""
    tests = []
    for annulus, rows in annuli[annuli["annulus"] <= LEE_ANNULI].groupby("annulus"):
        classes = rows.groupby("age")["back_calculated"].agg(["mean", "size"])
        classes = classes[classes["size"] >= LEE_LEAST_FISH]
        if len(classes) >= 3:
            slope = Line.through(classes.index.to_numpy(), classes["mean"].to_numpy()).gradient("", "")
            ratio = slope.value**2 / max((slope.se or 0) ** 2, 1e-12)
            chance = scipy.special.fdtrc(1, len(classes) - 2, ratio)
            tests.append((annulus, len(classes), slope.value, slope.low, slope.high, ratio, chance))
    return pd.DataFrame(tests, columns=["annulus", "age_classes", "slope", "low", "high", "f", "p_value"])


def _lee_warnings(lee: pd.DataFrame) -> list[str]:
    found = lee[lee["p_value"] <= SIGNIFICANT]
    signs = {("positive", "shorter"): found["slope"] < 0, ("negative", "longer"): found["slope"] > 0}
    return [
        f"Fish caught older were {size} at annulus {some(found['annulus'][shown])} "
        f"({sign} Lee's phenomenon), so the gear or mortality may select by size."
        for (sign, size), shown in signs.items()
        if shown.any()
    ]


def back_calculate(table: Reading, _: Declared) -> SurveyFit:
    """Each fish's length at each annulus, their means by age, the otolith model and Lee's test."""
    rows = _annuli(table)
    lengths, ages, radii = rows.drop_duplicates("fish")[AT_CAPTURE].to_numpy().T
    require(len(radii), 5, "fish")
    line, covariance, residuals = _regression(radii, beta=lengths, gamma=ages)
    notes, warnings = [], []
    if (line["gamma"].low or 0) < 0 < (line["gamma"].high or 0):
        line, covariance, residuals = _regression(radii, beta=lengths)
        line["gamma"] = Estimate("gamma", "Radius per year, gamma", 0.0)
        warnings.append("Age has no clear effect on the radius, so it is left out of the model.")
    alpha, beta, gamma = (line[key].value for key in ("alpha", "beta", "gamma"))
    if (line["beta"].low or 0) <= 0:
        raise InputError("the radius does not clearly rise with length, so it tells no lengths")
    annuli = rows[rows["is_annulus"]]
    require(len(annuli), 5, "annuli")
    # Each otolith is taken to keep its ratio to the average for a fish of that length and age.
    usual = alpha + beta * annuli["length"] + gamma * annuli["age"]
    at_annulus = usual * annuli["annulus_radius"] / annuli["capture_radius"]
    annuli = annuli.assign(back_calculated=(at_annulus - alpha - gamma * annuli["annulus"]) / beta)
    if (impossible := annuli["back_calculated"] <= 0).any():
        warnings.append(
            f"Some lengths come out below zero: {rows_named(annuli.index[impossible].unique().tolist())}."
        )
    by_age, lee, unit = _means(annuli, beta, covariance), _lee_test(annuli), table.units.get("length", "")
    if lee.empty:
        notes.append(
            f"Lee's phenomenon was not tested: that needs three ages with {LEE_LEAST_FISH} fish each."
        )
    elif not _lee_warnings(lee):
        notes.append(f"No sign of Lee's phenomenon at annulus {some(lee['annulus'])}.")
    first = by_age.iloc[0]
    headline = symmetric(
        "first_length",
        f"Mean length at annulus {first['age']:g}",
        first["length"],
        first["se"],
        t_95(first["n"] - 1),
        unit,
    )
    band = [by_age[end].fillna(by_age["length"]).to_numpy() for end in ("low", "high")]
    plot = Plot(
        "Annulus",
        table.axis_label("length"),
        "Each fish, and the mean with its 95% band.",
        Points("Fish", annuli["annulus"].to_numpy(), annuli["back_calculated"].to_numpy()),
        Points("Mean", by_age["age"].to_numpy(), by_age["length"].to_numpy(), *band),
    )
    each = annuli[["fish", "annulus", "back_calculated"]].set_axis(["fish", "age", "length"], axis=1)
    return SurveyFit(
        [headline, line["alpha"], line["beta"], line["gamma"]],
        plot,
        residual_plot(table.axis_label("length"), "Radius above the model", lengths, residuals),
        {"by_age": by_age, "lee_test": lee, "lengths": each.assign(row=each.index).reset_index(drop=True)},
        [*warnings, *_lee_warnings(lee)],
        notes=notes,
    )


def _at_capture(table: Reading, options: Declared) -> Iterator[str]:
    each_once = table.subset(~table.rows.duplicated(AT_CAPTURE))
    return (doubt for check in LENGTH_AT_AGE_CHECKS for doubt in check(each_once, options))


def _radius(name: str, title: str, *aliases: str) -> Variable:
    looser = ("otolith radius", "oto radius", "radius", "rad", "distance")
    return Variable(name, About(title, low=1e-6, high=1e7), aliases, last_resorts=looser)


AGE = age(whole=True)
FISH = (
    replace(LENGTH, aliases=(*LENGTH.aliases, "length at capture", "capture length", "lencap", "lc")),
    replace(AGE, aliases=(*AGE.aliases, "age at capture", "capture age", "agecap")),
    _radius(
        "capture_radius",
        "Otolith radius at capture",
        *("radius at capture", "radcap", "otorad", "edge", "edge radius", "radius at edge"),
        *("total radius", "otolith radius at capture", "otolith length", "scale radius", "rc", "sc", "oc"),
    ),
)
ANNULUS = Variable(
    "annulus",
    About("Annulus, by number", high=200, whole=True),
    ("ring", "anu", "agei", "ann"),
    last_resorts=("increment",),
)
ANNULUS_RADIUS = replace(
    _radius(
        "annulus_radius",
        "Radius at the annulus",
        "radius at annulus",
        "annular radius",
        "ring radius",
        "radi",
        "ri",
    ),
    if_missing="keep",
    zero_is_missing=True,
)
IDENTIFIER = Variable(
    "id", About("Identifier of the fish"), (), "label", False, "keep", last_resorts=("fish id", "fish", "tag")
)
A_COLUMN_EACH = numbered(
    "annulus",
    r"(otolith|oto)?(ann?u?(lus)?|ring|age|inc(rement)?|width)?(r|o|a|s|rad(ius)?(at)?(annulus|age)?)?",
    2,
    False,
)
ESTIMATORS = [
    Estimator(
        "back-calculation",
        "Back-calculated lengths",
        "Age and size",
        "Length at each annulus, from otolith radius = alpha + beta length + gamma age, with a test for "
        "Lee's phenomenon. Give each fish's length, age and radius at capture, and either a column for each "
        "annulus (radius1, radius2 and so on) or a row for each, with its number and radius.",
        "Hosack's (2007) equation, O = 130.780 + 1.426 L + 22.868 t, and the true lengths of simulated fish.",
        "At their first annulus these fish averaged {first_length}{unit}",
        back_calculate,
        variables=(*FISH, ANNULUS, ANNULUS_RADIUS, IDENTIFIER),
        simulate=examples.otoliths,
        layouts=(OtherLayout("annulus", (*FISH, replace(ANNULUS_RADIUS, spread=A_COLUMN_EACH))),),
        checks=(_at_capture,),
        feeds=("growth", "by_age"),
    )
]
