"""Numbers as a manager reads them."""

import math
from collections.abc import Sequence

USUAL_RUNS = 1000
RULE_OF_THREE = 3  # what happened in none of n runs has a chance under 3/n, at 95% confidence


def rounded(value: float, digits: int = 3) -> str:
    """To significant digits, with separators: simulations do not know the last fish."""
    if not math.isfinite(value):
        return "none"
    if abs(value) < 1e-9:
        return "0"
    places = digits - 1 - math.floor(math.log10(abs(value)))
    text = f"{round(value, places):,.{max(places, 0)}f}"
    return text.rstrip("0").rstrip(".") if "." in text else text


def fish(count: float) -> str:
    """Whole fish, to three significant digits."""
    return rounded(round(count))


def percent(share: float) -> str:
    """A share as a whole percentage that rounds nothing to none or to all. For a chance, use `chance`."""
    if 0 < share <= 0.005:
        return "<1%"
    return ">99%" if 0.995 <= share < 1 else f"{share:.0%}"


def multiple(ratio: float) -> str:
    """One amount as a percentage of another, which it may pass."""
    return percent(ratio) if ratio < 0.99 else f"{rounded(round(100 * ratio))}%"


def chance(share: float, runs: int = USUAL_RUNS) -> str:
    """A chance found from `runs` runs, no more finely than they know it, and never as 0% or 100%.

    The step is 1, 5 or 10 points, whichever is nearest the largest standard error of so many runs:
    `chance(0.668)` is "67%", `chance(0.668, 100)` is "about 65%" and `chance(0, 100)` is "<5%".
    """
    step = 1 if runs >= 400 else 5 if runs >= 60 else 10
    unseen = max(step, step * math.ceil(100 * min(RULE_OF_THREE / runs, 0.5) / step))
    nearest = step * round(100 * share / step)
    if nearest <= 0:
        return f"<{unseen}%"
    if nearest >= 100:
        return f">{100 - unseen}%"
    return f"{nearest}%" if step == 1 else f"about {nearest}%"


def points(error: float) -> str:
    """The error of a chance, in whole percentage points: `points(0.029)` is "±3 points"."""
    whole = max(round(100 * error), 1)
    return "±1 point" if whole == 1 else f"±{whole} points"


def signed(change: float, places: int = 0) -> str:
    """A relative change with its sign: `signed(-0.22)` is "−22%"."""
    if -1 < change <= -0.995 and not places:
        return "over −99%"
    return "0%" if round(100 * change, places) == 0 else f"{change:+.{places}%}".replace("-", "−")


def listed(names: Sequence[str]) -> str:
    """Names as in a sentence: "a, b and c"."""
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def capital(text: str) -> str:
    """With its first letter a capital, and the others as they are."""
    return text[:1].upper() + text[1:]


def dollars(amount: float) -> str:
    """To three significant digits, in millions where it reaches them."""
    if not math.isfinite(amount):
        return "not priced"
    return f"${rounded(amount / 1e6)} million" if amount >= 999_500 else f"${rounded(round(amount))}"
