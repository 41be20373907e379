"""Numbers as a manager reads them."""

import math
from collections.abc import Sequence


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
    return rounded(round(count))


def percent(share: float) -> str:
    """A whole percentage that never rounds a rare outcome to never, nor a likely one to always."""
    if 0 < share <= 0.005:
        return "<1%"
    return ">99%" if 0.995 <= share < 1 else f"{share:.0%}"


def signed(change: float, places: int = 0) -> str:
    if -1 < change <= -0.995 and not places:
        return "over −99%"
    return "0%" if round(100 * change, places) == 0 else f"{change:+.{places}%}".replace("-", "−")


def listed(names: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def capital(text: str) -> str:
    return text[:1].upper() + text[1:]


def dollars(amount: float) -> str:
    if not math.isfinite(amount):
        return "not priced"
    return f"${rounded(amount / 1e6)} million" if amount >= 999_500 else f"${rounded(round(amount))}"
