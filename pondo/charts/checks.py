"""Checks in words, for the page and the command."""

import math

from pondo.charts.words import rounded, signed
from pondo.files.checks import Outturn, Recorded
from pondo.model.check import Check

HEAD = ["Result", "Published", "Ours", "Difference", "Accepted", "Used to calibrate", "Verdict"]


def cells(check: Check) -> list[str]:
    """A check's row, under HEAD."""

    def shown(value: float, more: int) -> str:
        if check.format == "percent":
            return f"{rounded(round(100 * value, 1 + more), 3 + more)}%"
        return rounded(value, 4 + more)

    gap, computed = check.ours - check.published, not math.isnan(check.ours)
    if not computed:
        difference = ""
    elif check.format == "percent":
        difference = f"{round(100 * gap, 1) + 0.0:+.1f} points".replace("-", "−").replace("+0.0", "0")
    else:
        difference = signed(gap / abs(check.published), 1) if check.published else rounded(gap)
    low, high = check.accepted or (0, 0)
    low, high = (
        (max(low, 0), min(high, 1))
        if check.format == "percent" and 0 <= check.published <= 1
        else (low, high)
    )
    # Enough digits to tell apart the ends, the published value between them, and a near miss.
    apart = {low, high, check.published} if check.accepted else set()
    apart |= {check.ours} if check.missed and computed else set()
    more = next(
        (more for more in range(9) if len({shown(number, more) for number in apart}) == len(apart)), 8
    )
    ends = dict.fromkeys(shown(end, more) for end in (low, high) if check.accepted)
    verdict = "for the record" if check.accepted is None else "MISS" if check.missed else "met"
    return [
        check.label,
        shown(check.published, more if check.format == "percent" else max(more, 4)),
        shown(check.ours, more) if computed else "not computed",
        difference,
        " to ".join(ends),
        "yes" if check.calibrated else "no",
        verdict,
    ]


def verdict(checks: list[Check]) -> str:
    """How many results are met, in a sentence."""
    judged = [check for check in checks if check.accepted is not None]
    missed, fitted = sum(check.missed for check in judged), sum(check.calibrated for check in judged)
    met = f"misses {missed} of {len(judged)}" if missed else f"meets all {len(judged)}"
    others = (
        f" Another {len(checks) - len(judged)} are shown for the record, and some differ."
        if len(checks) > len(judged)
        else ""
    )
    used = f"{fitted} were used in calibration"
    return f"pondo {met} published results that have an accepted range; {used}.{others}"


def outturn_title(outturn: Outturn) -> str:
    """The heading of the table of real years."""
    return (
        f"The real years {outturn.earlier.first_year}–{outturn.later.start_year}, beside both shipped lakes"
    )


def outturn_head(outturn: Outturn) -> list[str]:
    """The headings of its columns."""
    model = f"The {outturn.earlier.first_year} model said"
    return ["Observation", "Recorded", model, "Foreseen", "Fitted to this record"]


def _label(row: Recorded) -> str:
    return f"{row.series}, {row.year}" + ("" if row.to_year == row.year else f"–{row.to_year}")


def _is_foreseen(row: Recorded) -> bool:
    return row.foreseen[0] <= row.value <= row.foreseen[-1]


def outturn_cells(row: Recorded) -> list[str]:
    """One of its rows."""
    said, fitted = ("{1} ({0} to {2})".format(*map(rounded, limits)) for limits in (row.foreseen, row.fitted))
    return [_label(row), rounded(row.value, 6), said, "yes" if _is_foreseen(row) else "no", fitted]


def outturn_caution(outturn: Outturn) -> str:
    """For the top of the page, where "meets all" could be taken for a proven forecast."""
    year, held = outturn.earlier.first_year, sum(map(_is_foreseen, outturn.rows))
    return (
        f"Matching a report is not foreseeing a lake: with fishing held at {year} rates, the {year} model "
        f"foresaw {held} of the {len(outturn.rows)} values under “The real years”, below."
    )


def outturn_finding(outturn: Outturn) -> str:
    """What that table shows, and what it does not."""
    rows, year = outturn.rows, outturn.earlier.first_year
    furthest = max(abs(row.fitted[1] / row.value - 1) for row in rows)
    return (
        f"The {year} model’s 95% limits, in brackets, hold {sum(map(_is_foreseen, rows))} of these "
        f"{len(rows)} values. It takes its inputs as exact and fishing to stay at {year} rates, which were "
        f"set from that year’s catches. “{outturn.later.name}” is within {math.ceil(100 * furthest)}% of "
        "them all, but was fitted to them, so that is no test. An index is on the scale of its first value."
    )


def outturn_checks(outturn: Outturn) -> list[Check]:
    """The same rows in the shape of every other result, for CSV and JSON."""
    return [
        Check(outturn_title(outturn), _label(row), row.value, median, None, bool(lake.fit), note=lake.name)
        for row in outturn.rows
        for lake, (_, median, _) in ((outturn.earlier, row.foreseen), (outturn.later, row.fitted))
    ]
