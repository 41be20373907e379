"""Numbers as people type them, which includes the way that pondo prints them."""

import math
import re

GROUPED_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}([, '’]\d{3})+(\.\d+)?")
NUMBER_AND_WORDS = re.compile(r"(.*[\d.]) ?([^\d.]*)")
POWERS = {"thousand": 3, "million": 6, "billion": 9}
SHORT_POWERS = {"k": 3, "m": 6, "mil": 6, "mn": 6, "bn": 9}
COUNTED_UNITS = ("fish", "fry", "adults", "dollars")  # beside any other, "m" could be metres or months
LONGEST = 400


def typed_number(text: str, unit: str = "") -> float:
    """The number in `text`, for a value in `unit`; NaN if there is none, or if it is in doubt.

    It reads "15,000", "15 million", "15M fry", "$1.5 million" and, for a share, "20%". Any word
    that is neither a multiple nor the value's own unit makes it NaN: "15 kg" is no number of tonnes.
    """
    text = " ".join(text.lower().replace("−", "-").split())
    if unit.startswith("dollars"):
        text = text.removeprefix("$").lstrip()
    parts = NUMBER_AND_WORDS.fullmatch(text) if len(text) <= LONGEST else None
    if parts is None:
        return math.nan
    digits, words = parts[1], parts[2].split()
    if GROUPED_THOUSANDS.fullmatch(digits):
        digits = re.sub("[, '’]", "", digits)
    powers = POWERS | (SHORT_POWERS if unit.startswith(COUNTED_UNITS) else {})
    if unit.startswith("share"):
        powers = {"%": -2}
    power = powers[words.pop(0).removesuffix("s")] if words and words[0].removesuffix("s") in powers else 0
    if words != unit.lower().split()[: len(words)]:
        return math.nan
    try:
        return float(f"{digits}e{power}" if power else digits)  # exact, where 1.1 * 1e6 is not
    except ValueError:
        return math.nan
