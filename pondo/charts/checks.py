"""Checks in words, for the page and the command."""

from pondo.charts.words import rounded, signed
from pondo.model.check import Check

HEAD = ["Result", "Published", "Ours", "Difference", "Accepted", "Used to calibrate", "Verdict"]


def cells(check: Check) -> list[str]:
    def shown(value: float, digits: int = 4) -> str:
        return f"{rounded(round(100 * value, 1))}%" if check.format == "percent" else rounded(value, digits)

    gap = check.ours - check.published
    if check.format == "percent":
        difference = f"{round(100 * gap, 1) + 0.0:+.1f} points".replace("-", "−")
    else:
        difference = signed(gap / abs(check.published), 1) if check.published else rounded(gap)
    low, high = check.accepted or (0, 0)
    low, high = (
        (max(low, 0), min(high, 1))
        if check.format == "percent" and 0 <= check.published <= 1
        else (low, high)
    )
    accepted = (
        "" if check.accepted is None else shown(low) if low == high else f"{shown(low)} to {shown(high)}"
    )
    verdict = "for the record" if check.accepted is None else "MISS" if check.missed else "met"
    return [
        check.label,
        shown(check.published, 8),
        shown(check.ours),
        difference,
        accepted,
        "yes" if check.calibrated else "no",
        verdict,
    ]


def verdict(checks: list[Check]) -> str:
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
