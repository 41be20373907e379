"""The ages of all measured fish, from those of them that were aged."""

from dataclasses import replace
from typing import Annotated

import numpy as np
import pandas as pd

from pondo.model.declared import About, Declared
from pondo.model.errors import InputError
from pondo.model.lake import Lake
from pondo.surveys import examples
from pondo.surveys.doubts import repeated_fish
from pondo.surveys.estimator import Estimator, OtherLayout, aged_predators
from pondo.surveys.groups import compare_estimates
from pondo.surveys.regression import NORMAL_95, require, symmetric
from pondo.surveys.results import Plot, Points, SurveyFit, Use, Uses
from pondo.surveys.size import LENGTH_AT_AGE_CHECKS
from pondo.tables.messages import flag
from pondo.tables.reading import Reading, some
from pondo.tables.variables import LENGTH, age, tally
from pondo.tables.wide import a_column_a_sex, a_column_an_age

MOST_CLASSES = 2000
MOST_UNKEYED = 0.1


class Classes(Declared):
    """How lengths are put into classes."""

    width: Annotated[
        float | None,
        About(
            "Width of a length class",
            low=0.001,
            high=1000,
            help="In the file's unit. Left empty: each length is a class.",
        ),
    ] = None


def keyed(given: pd.DataFrame, width: float | None, option: str) -> tuple[pd.DataFrame, list[str]]:
    """The rows whose length class has aged fish, each with its class. `option` is what sets the width."""
    classes, wider = given["length"], flag(option)
    if width:
        # Rounding first keeps 0.3 / 0.1 out of the class below.
        classes = (np.floor((classes / width).round(9)) * width).round(9)
    require(given["age"].nunique(), 2, "different ages")
    if classes.nunique() > MOST_CLASSES:
        raise InputError(f"the lengths make over {MOST_CLASSES:,} classes; use wider ones" + wider)
    rows = given.assign(**{"class": classes})
    has_ages = classes.isin(classes[rows["age"].notna()])
    if has_ages.all():
        return rows, []
    lost, unaged = rows["count"][~has_ages].sum(), some(np.unique(classes[~has_ages]))
    problem = (
        f"{lost:,.0f} of {rows['count'].sum():,.0f} fish are in length classes with no aged fish ({unaged})"
    )
    if lost > MOST_UNKEYED * rows["count"].sum():
        raise InputError(f"{problem}; use wider classes" + wider)
    return rows[has_ages], [
        f"{problem}. They are left out, so their ages are under-counted; try wider classes."
    ]


def expanded_ages(rows: pd.DataFrame) -> pd.Series:
    """All the fish of `keyed` rows by age, with each class shared out as its aged fish are."""
    aged = rows["count"].where(rows["age"].notna(), 0)
    totals = pd.DataFrame({"all": rows["count"], "aged": aged}).groupby(rows["class"]).transform("sum")
    return (aged * totals["all"] / totals["aged"]).groupby(rows["age"]).sum()


def age_length_key(table: Reading, options: Classes) -> SurveyFit:
    """The mean age of all measured fish, with tables of the share at each age and of the key itself."""
    given = table.rows if "count" in table.rows else table.rows.assign(count=1.0)
    given = given[given["count"] > 0]
    rows, warnings = keyed(given, options.width, "width")
    if "count" not in table.rows and not rows.duplicated(["length", "age"]).any():
        warnings.append("Found no column of counts, so each row is counted as one fish.")
    aged = rows.dropna(subset="age")
    counts = aged.pivot_table("count", "class", "age", "sum", fill_value=0)
    ages, sampled = counts.columns.to_numpy(float), counts.sum(axis=1).to_numpy()
    key = counts.to_numpy() / sampled[:, None]
    measured = rows.groupby("class")["count"].sum().to_numpy()
    total, weights = measured.sum(), measured / measured.sum()
    shares, class_ages = weights @ key, key @ ages
    # Two-stage sampling (Quinn and Deriso 1999): ageing within classes, then the lengths themselves.
    within = weights**2 / np.maximum(sampled - 1, 1)
    errors = np.sqrt(within @ (key * (1 - key)) + weights @ (key - shares) ** 2 / total)
    mean = shares @ ages
    variance = within @ np.abs(key @ ages**2 - class_ages**2) + weights @ (class_ages - mean) ** 2 / total
    if (thin := measured[sampled == 1].sum() - (sampled == 1).sum()) > MOST_UNKEYED * total:
        warnings.append(
            f"{thin:,.0f} fish take their age from a single aged fish, so the intervals are too narrow."
        )
    if rows["plus"].any():
        warnings.append(f"Fish of age {ages[-1]:g}+ count as age {ages[-1]:g} in the mean age.")
    # Limits on the logit scale stay between 0 and 1.
    odds = shares / (1 - shares) * np.exp(np.outer([-1, 1], NORMAL_95 * errors / (shares * (1 - shares))))
    low, high = odds / (1 + odds)
    by_age = pd.DataFrame(
        {"age": ages, "proportion": shares, "low": low, "high": high, "se": errors, "fish": shares * total}
    )
    key_table = pd.DataFrame(key, columns=[f"age_{age:g}" for age in ages])
    key_table.insert(0, "length", counts.index)
    plot = Plot(
        "Age (years)",
        "Share of fish",
        f"The ages of {sampled.sum():,.0f} fish, extended to all {total:,.0f} measured. "
        "Whiskers are 95% intervals.",
        Points("Share", ages, shares, low, high),
        y_is_share=True,
    )
    residuals = Plot(
        table.axis_label("length"),
        "Age less class mean (years)",
        "Each aged fish against others of its length. A wide spread means that length says little about age.",
        Points(
            "Aged fish",
            aged["length"].to_numpy(),
            aged["age"].to_numpy() - class_ages[counts.index.get_indexer(aged["class"])],
        ),
    )
    return SurveyFit(
        [symmetric("mean_age", "Mean age", mean, np.sqrt(variance), NORMAL_95, "years")],
        plot,
        residuals,
        {"by_age": by_age, "key": key_table},
        warnings,
        dict.fromkeys(given.index.difference(rows.index), "no aged fish in its length class"),
    )


def starting_ages(lake: Lake, fit: SurveyFit) -> Uses:
    """The shares at age, offered as each predator's starting ages from the commonest age up."""
    found = fit.tables["by_age"].set_index("age")["proportion"]
    for name, predator in aged_predators(lake):
        # Gears miss young fish, so below the commonest age the lake keeps its own numbers.
        older = predator.ages >= found.idxmax()
        numbers, shares = (
            predator.starting_numbers,
            found.reindex(predator.ages[older], fill_value=0).to_numpy(),
        )
        if older.any():
            numbers[older] = shares / shares.sum() * numbers[older].sum()
            caution = (
                f"Sets ages {found.idxmax():g} to {predator.ages[-1]:g}, which the gear must catch "
                "equally well. Younger ages keep their share, and starting abundance stays."
            )
            counts = {"shape": "counts", "numbers": numbers.round(3).tolist()}
            yield Use.of_predator(
                f"{name}.age_structure", f"{predator.label}: starting age structure", caution, counts
            )


PARTLY_KNOWN_AGE = replace(age(whole=True), if_missing="keep")
FISH_IN_ROW = tally("count", "Fish in the row, if more than one")
ESTIMATORS = [
    Estimator(
        "age-length-key",
        "Age-length key",
        "Age and size",
        "The share of fish at each age. One row per fish, "
        "with the age left empty for those that were only measured.",
        "Quinn and Deriso's (1999) snapper as the R package FSA gives them: "
        "14 proportions and their standard errors.",
        "The fish measured average {mean_age} years old",
        age_length_key,
        Classes,
        (LENGTH, PARTLY_KNOWN_AGE, FISH_IN_ROW),
        examples.partly_aged,
        compare=compare_estimates("mean_age", "mean age"),
        uses=starting_ages,
        layouts=(
            OtherLayout("age", (LENGTH, a_column_an_age(FISH_IN_ROW))),
            OtherLayout("count", (LENGTH, PARTLY_KNOWN_AGE, a_column_a_sex(FISH_IN_ROW))),
        ),
        checks=(repeated_fish, *LENGTH_AT_AGE_CHECKS),
    )
]
