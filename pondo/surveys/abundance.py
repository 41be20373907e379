"""Abundance of a closed population from marks and recaptures."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Annotated

import numpy as np
import pandas as pd
import scipy

from pondo.model.declared import About, Declared
from pondo.model.errors import InputError
from pondo.model.lake import Lake
from pondo.model.species import AgeStructured
from pondo.surveys import captures, examples
from pondo.surveys.census import NO_RECAPTURES, restarts, samples
from pondo.surveys.doubts import repeated_fish
from pondo.surveys.estimator import Estimator, OtherLayout
from pondo.surveys.groups import chi_square_test
from pondo.surveys.regression import TAILS, curve_grid, require, residual_plot, t_95
from pondo.surveys.results import Array, Difference, Estimate, Plot, Points, SurveyFit, Use, Uses
from pondo.tables.reading import Reading
from pondo.tables.variables import COUNT_NAMES, Variable, fish_count
from pondo.tables.wide import OCCASIONS

FEW_RECAPTURES = 7  # Ricker (1975), as Hosack (2007) gives it
FINDING = "The survey puts abundance at {abundance} fish"


class TwoSamples(Declared):
    """The three counts of a census with two samples."""

    marked: Annotated[int, About("Marked", "fish", 1, whole=True, help="Marked fish alive in the lake.")]
    caught: Annotated[int, About("Caught", "fish", 1, whole=True, help="The later catch, marked or not.")]
    recaptured: Annotated[int, About("Recaptured", "fish", whole=True, help="Marked fish in that catch.")]


def _poisson_limits(count: float) -> Array:
    """Exact limits, the upper first, since more recaptures mean fewer fish."""
    return scipy.special.gammaincinv([count + 1, count], TAILS[::-1])


def _abundance(value: float, low: float, high: float, seen: float) -> Estimate:
    # There are at least as many fish as were told apart.
    return Estimate(
        "abundance", "Abundance", float(value), float(max(low, min(seen, value))), float(high), unit="fish"
    )


def _few_recaptures(recaptures: float) -> list[str]:
    if recaptures > FEW_RECAPTURES:
        return []
    return [
        f"With {FEW_RECAPTURES} recaptures or fewer (here {recaptures:g}) the estimate is rough and "
        "may be biased."
    ]


def chapman(_: Reading, census: TwoSamples) -> SurveyFit:
    """Abundance as (marked + 1)(caught + 1) / (recaptured + 1) - 1, with Poisson limits."""
    marked, caught, recaptured = census.marked, census.caught, census.recaptured
    for total, name in ((marked, "marked"), (caught, "caught")):
        if recaptured > total:
            raise InputError(f"recaptured: {recaptured:,} is more than the {total:,} fish {name}")
    if not recaptured:
        raise InputError(f"recaptured: {NO_RECAPTURES}")
    product = float((marked + 1) * (caught + 1))
    most, fewest = _poisson_limits(recaptured)
    counts = np.append([recaptured, most, fewest], np.linspace(fewest, min(most, marked, caught), 80))
    sizes = product / (counts + 1) - 1
    estimate = _abundance(sizes[0], sizes[1], sizes[2], seen=marked + caught - recaptured)
    plot = Plot(
        "Marked fish recaptured",
        "Abundance (fish)",
        "By chance, you could have had more or fewer recaptures. The line shows the estimate from each.",
        Points("This survey", counts[:1], sizes[:1], np.array([estimate.low]), sizes[2:3]),
        Points("Other outcomes", counts[3:], sizes[3:]),
    )
    return SurveyFit([estimate], plot, warnings=_few_recaptures(recaptured))


def _counted(samples: pd.DataFrame) -> pd.DataFrame:
    """The samples that a log was made into, for the user to check."""
    return samples.astype(dict.fromkeys(samples.columns.drop("sample"), int)).reset_index(drop=True)


def _census_fit(census: Reading, estimates: list[Estimate], warnings: list[str]) -> SurveyFit:
    rows = census.rows
    caught, recaptured, at_large = rows[["caught", "recaptured", "at_large"]].to_numpy().T
    size, marks, label = estimates[0], curve_grid(at_large, 0), "Marked fish at large"
    expected = caught * at_large / size.value
    residuals = (recaptured - expected) / np.sqrt(np.where(expected > 0, expected, 1))
    plot = Plot(
        label,
        "Share marked",
        "In a closed population the share rises in a straight line. The band is the 95% interval.",
        Points("Samples", at_large, recaptured / caught),
        Points("Fitted", marks, *(marks / np.array([[size.value], [size.high], [size.low]]))),
        y_is_share=True,
    )
    residual = residual_plot(label, "Residual (standard errors)", at_large, residuals)
    warnings = [*census.warnings, *warnings, *_few_recaptures(recaptured.sum())]
    evidence = (recaptured.sum(), caught @ at_large)
    return SurveyFit(
        estimates,
        plot,
        residual,
        tables={"samples": _counted(rows)} if "sample" in rows else {},
        warnings=warnings,
        left_out=census.left_out,
        evidence=evidence,
        doubts=census.doubts,
        notes=census.notes,
    )


def compare_censuses(fits: Sequence[SurveyFit], _: Callable[[], SurveyFit]) -> list[Difference]:
    """The likelihood ratio of one abundance against an abundance each, for Poisson recaptures."""
    recaptures, chances = np.array([fit.evidence for fit in fits]).T
    expected = chances * recaptures.sum() / chances.sum()
    return [chi_square_test("abundance", 2 * recaptures @ np.log(recaptures / expected), len(fits) - 1)]


def _fish_told_apart(rows: pd.DataFrame) -> float:
    return float((rows["at_large"] + rows["caught"] - rows["recaptured"]).max())


def schnabel(table: Reading, _: Declared) -> SurveyFit:
    """Abundance as the sum of catch times marks at large, over recaptures plus one, with Poisson limits."""
    census = samples(table)
    rows = census.rows
    product, recaptures = rows["caught"] @ rows["at_large"], rows["recaptured"].sum()
    most, fewest = _poisson_limits(recaptures)
    plain = _abundance(product / recaptures, product / most, product / fewest, _fish_told_apart(rows))
    estimates = [
        _abundance(
            product / (recaptures + 1), product / (most + 1), product / (fewest + 1), _fish_told_apart(rows)
        ),
        replace(plain, key="abundance_unmodified", label="Without Chapman's modification"),
    ]
    if len(rows) == 2:
        marked, caught = rows[["at_large", "caught"]].iloc[1].astype(int)
        two_samples = chapman(table, TwoSamples(marked=marked, caught=caught, recaptured=int(recaptures)))
        estimates.append(
            replace(two_samples["abundance"], key="abundance_chapman", label="Chapman's, for two samples")
        )
    return _census_fit(census, estimates, [])


def schumacher_eschmeyer(table: Reading, _: Declared) -> SurveyFit:
    """Abundance as one over the slope of each catch's marked share on marks at large, with t limits."""
    census = samples(table)
    rows = census.rows
    require(len(rows), 3, "samples with fish in them")
    caught, recaptured, at_large = rows[["caught", "recaptured", "at_large"]].to_numpy().T
    slope = recaptured @ at_large / (caught @ at_large**2)
    # The first sample, taken before any marks, says nothing about the scatter.
    freedom = int((at_large > 0).sum()) - 1
    require(freedom + 1, 2, "samples taken after marking began")
    variance = caught @ (recaptured / caught - slope * at_large) ** 2 / freedom
    reach = t_95(freedom) * math.sqrt(variance / (caught @ at_large**2))
    high = 1 / (slope - reach) if slope > reach else math.inf
    warnings = [] if slope > reach else ["The samples scatter too much to set an upper limit on abundance."]
    return _census_fit(
        census, [_abundance(1 / slope, 1 / (slope + reach), high, _fish_told_apart(rows))], warnings
    )


def starting_abundance(lake: Lake, fit: SurveyFit) -> Uses:
    """The abundance, offered as each predator's starting abundance."""
    for name, predator in lake.predators.items():
        counted = "adults only"
        if isinstance(predator, AgeStructured):
            half = predator.counted_share >= predator.counted_share.max() / 2
            counted = f"fish from about age {predator.ages[half][0]:g}"
        caution = (
            f"The lake counts {counted}, at the end of {lake.start_year}. "
            "The survey should count the same fish."
        )
        label = f"{predator.label}: starting abundance"
        yield Use.of_predator(f"{name}.starting_abundance", label, caution, fit["abundance"])


def _column(name: str, title: str, *aliases: str, required: bool = True) -> Variable:
    # Each sample's marks count toward all later ones, so a row cannot simply be dropped.
    return replace(fish_count(name, title, *aliases), required=required, if_missing="keep")


SAMPLES = (
    _column("caught", "Fish caught", "catch", "captured", "captures", "c", "ct", "n", "count", "examined"),
    _column("recaptured", "Recaptures", "recaps", "recap", "recapture", "recaptures", "r", "rt"),
    _column("released", "Marked fish released, old marks and new", "retmarks", "returned", required=False),
    _column("newly_marked", "Fish newly marked", "new marks", "newly tagged", "new tags", required=False),
    _column(
        "at_large",
        "Marks at large before the sample",
        "marks at large",
        "marked at large",
        "mt",
        required=False,
    ),
)
FISH_ALIKE = replace(
    fish_count("count", "Fish with this history", *COUNT_NAMES), required=False, if_missing="refuse"
)
SEEN = Variable("seen", About("Caught in this sample", high=1, whole=True), kind="flag", spread=OCCASIONS)
HISTORY = Variable(
    "history", About("Capture history"), ("ch", "capture history", "encounter history"), "label"
)
LOG = (captures.TAG, captures.OCCASION_OF_ROW, captures.RECAPTURE, captures.FATE, captures.FISH_IN_ROW)
LAYOUTS = (
    OtherLayout("recaptured", LOG, suits=captures.is_a_log),
    OtherLayout("recaptured", (HISTORY, FISH_ALIKE)),
    OtherLayout("recaptured", (SEEN, FISH_ALIKE)),
)
SAMPLES_HELP = (
    "One row per sample, dated or in order of time. Count marks in one column: marked fish released "
    "(recaptures included), fish newly marked, or marks at large before the sample. Or one row per fish, "
    "with 1 or 0 for each sample. Or one row per capture, with its tag and its date or event."
)

ESTIMATORS = (
    Estimator(
        "chapman",
        "Chapman mark-recapture",
        "Abundance",
        "Abundance from one round of marking and one of recapture, with Poisson limits. "
        "Schnabel's method gives it too, from a file of two samples.",
        "Vidergar's (2000) 14,607, 12,134 and 1,792 fish, and Hosack's (2007) 3,276,754.",
        FINDING,
        chapman,
        TwoSamples,
        example_options={"marked": 400, "caught": 900, "recaptured": 24},
        uses=starting_abundance,
    ),
    Estimator(
        "schnabel",
        "Schnabel mark-recapture",
        "Abundance",
        f"Abundance from repeated samples, with Chapman's modification and Poisson limits. {SAMPLES_HELP}",
        "Gerking's (1953) sunfish as the R package FSA gives them: 430, or 447.5 unmodified.",
        FINDING,
        schnabel,
        variables=SAMPLES,
        simulate=examples.mark_recapture,
        compare=compare_censuses,
        layouts=LAYOUTS,
        checks=(restarts, repeated_fish),
        uses=starting_abundance,
    ),
    Estimator(
        "schumacher-eschmeyer",
        "Schumacher-Eschmeyer mark-recapture",
        "Abundance",
        f"Abundance from a regression of the marked share of each catch on marks at large. "
        f"Its standard interval tends to be narrower than it should be. {SAMPLES_HELP}",
        "Gerking's (1953) sunfish as the R package FSA gives them: 423 (300 to 719).",
        FINDING,
        schumacher_eschmeyer,
        variables=SAMPLES,
        simulate=examples.mark_recapture,
        compare=compare_censuses,
        layouts=LAYOUTS,
        checks=(restarts, repeated_fish),
        uses=starting_abundance,
    ),
)
