"""Where tagged fish were caught again, against where they were tagged, after Hosack (2007)."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
import scipy

from pondo.model.declared import About, Declared
from pondo.model.errors import InputError, quoted
from pondo.surveys import captures, examples
from pondo.surveys.estimator import Estimator
from pondo.surveys.groups import chi_square_test
from pondo.surveys.regression import TAILS
from pondo.surveys.results import Array, Difference, Estimate, Plot, Points, SurveyFit
from pondo.surveys.sample_order import natural_order
from pondo.tables.messages import flag
from pondo.tables.reading import Reading, rows_named
from pondo.tables.variables import Variable

MOST_SITES = 300


def _exact_limits(successes: Array, trials: Array) -> tuple[Array, Array]:
    """Clopper and Pearson's 95% limits of a share; missing where there are no trials."""
    failures = trials - successes
    low = np.where(successes > 0, scipy.special.betaincinv(successes, failures + 1, TAILS[0]), 0.0)
    high = np.where(failures > 0, scipy.special.betaincinv(successes + 1, failures, TAILS[1]), 1.0)
    return np.where(trials > 0, low, np.nan), np.where(trials > 0, high, np.nan)


def _sites(table: Reading) -> list[str]:
    sites = sorted(table.rows["site"].dropna().unique(), key=natural_order)
    if not 2 <= len(sites) <= MOST_SITES:
        raise InputError(
            f"movement needs from 2 to {MOST_SITES} sites, and column {quoted(table.columns['site'])} has "
            f"{len(sites):,}; choose another" + flag("site-column")
        )
    return sites


def movement(table: Reading, _: Declared) -> SurveyFit:
    """Recaptures by site of tagging and of recapture, and the share that were at their site of tagging.

    Every recapture counts, against the site of the fish's first capture.
    """
    sites, log = _sites(table), captures.read_log(table)
    first = log.rows[log.rows["is_first"] & ~log.rows["is_dead"]]
    recaptures = log.rows[log.rows["is_recapture"]]
    origins = recaptures["fish"].map(first.set_index("fish")["site"])
    is_placed = origins.notna() & recaptures["site"].notna()
    if not is_placed.any():
        raise InputError("no tag comes in two samples with a site for each, so the log shows no movement")
    warnings, left_out = list(log.warnings), dict(log.left_out)
    if unplaced := sorted(recaptures.index[~is_placed]):
        why = "a recapture with no tag, or no site here or at tagging"
        warnings.append(f"Left out {rows_named(unplaced)}: {why}.")
        left_out |= dict.fromkeys(unplaced, why)

    moves = pd.crosstab(recaptures["site"][is_placed], origins[is_placed])
    counts = moves.reindex(index=sites, columns=sites, fill_value=0).to_numpy()  # [found at, tagged at]
    tagged = first["site"].value_counts().reindex(sites, fill_value=0).to_numpy()
    recaptured, found, stayed = counts.sum(axis=0), counts.sum(axis=1), counts.diagonal()
    low, high = _exact_limits(stayed, recaptured)
    by_site = pd.DataFrame({"site": sites, "tagged": tagged, "recaptures": recaptured, "stayed": stayed})
    by_site["recovery"] = by_site["recaptures"] / by_site["tagged"]
    by_site = by_site.assign(
        fidelity=by_site["stayed"] / by_site["recaptures"], fidelity_low=low, fidelity_high=high
    )
    matrix = pd.DataFrame(counts, columns=[f"from {site}" for site in sites])
    matrix.insert(0, "recaptured_at", sites)

    total = counts.sum()
    overall_low, overall_high = map(float, _exact_limits(stayed.sum(), total))
    estimates = [
        Estimate(
            "fidelity", "Fidelity", float(stayed.sum() / total), overall_low, overall_high, unit="share"
        ),
        Estimate(
            "mixed_fidelity",
            "Fidelity if fish mixed freely",
            float(found @ recaptured / total**2),
            unit="share",
        ),
        Estimate("recovery", "Recaptures over fish tagged", float(total / tagged.sum()), unit="share"),
        Estimate("tagged", "Tagged", float(tagged.sum()), unit="fish"),
        Estimate("recaptures", "Recaptures", float(total), unit="fish"),
    ]
    known = recaptured > 0
    plot = Plot(
        "Site of tagging",
        "Share of recaptures made at that site",
        "Fidelity with 95% whiskers, as in Hosack's (2007) Tables 18 and 19. It tends to be higher where "
        "more netting was done.",
        Points(
            "Fidelity", np.array(sites)[known], by_site["fidelity"].to_numpy()[known], low[known], high[known]
        ),
        y_is_share=True,
    )
    return SurveyFit(
        estimates,
        plot,
        tables={"movement": matrix.assign(total=found), "by_site": by_site},
        warnings=warnings,
        left_out=left_out,
        evidence=(stayed.sum(), total - stayed.sum()),
        doubts=log.doubts,
        notes=log.notes,
    )


def compare_fidelity(fits: Sequence[SurveyFit], _: Callable[[], SurveyFit]) -> list[Difference]:
    """The likelihood ratio of one fidelity against a fidelity each."""
    counts = np.array([fit.evidence for fit in fits])
    expected = np.outer(counts.sum(axis=1), counts.sum(axis=0)) / counts.sum()
    return [chi_square_test("fidelity", 2 * scipy.special.rel_entr(counts, expected).sum(), len(fits) - 1)]


SITE = Variable(
    "site",
    About("Site of the capture"),
    ("site id", "site name", "site code", "capture site", "sample site", "sampling site"),
    "label",
    if_missing="keep",  # the fish is still tagged then, so its next capture is not its first
    last_resorts=(
        *("location", "net location", "capture location", "loc", "station", "area", "sample area"),
        *("sampling area", "section", "reach", "zone", "stratum", "basin", "region", "net", "trap"),
    ),
)
# A fish may move within an event, so the finest measure of time comes first.
WHEN = replace(
    captures.OCCASION_OF_ROW,
    required=False,
    last_resorts=(*captures.DATE_NAMES, *captures.OCCASION_OF_ROW.last_resorts),
)
ESTIMATORS = [
    Estimator(
        "movement",
        "Movement between sites",
        "Movement",
        "Where tagged fish were caught again, and the share found where they were tagged. One row per "
        "capture, with its tag, date and site.",
        "Hosack's (2007) Tables 18 and 19, from a log with his counts: fidelity 81.1% by area, 73.6% by net.",
        "Of all recaptures, {fidelity} were where the fish had been tagged, against {mixed_fidelity} if "
        "fish mixed freely",
        movement,
        variables=(replace(captures.TAG, required=True), SITE, WHEN, captures.RECAPTURE, captures.FATE),
        simulate=examples.capture_log,
        compare=compare_fidelity,
        suits=captures.is_a_log,
    )
]
