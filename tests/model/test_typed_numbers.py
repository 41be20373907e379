"""A box takes a number as a person would write it, and refuses what it might misread."""

import pytest

from pondo.model.declared import About
from pondo.model.errors import InputError

FRY, DOLLARS = About("", "fry a year"), About("", "dollars")
TONNES, SHARE = About("", "t"), About("", "share", 0, 1)


@pytest.mark.parametrize(
    ("about", "text", "number"),
    [
        (FRY, "15 million", 15e6),
        (FRY, " 15Million fry ", 15e6),
        (FRY, "1.1M", 1_100_000),
        (FRY, "10 million fry a year", 1e7),
        (FRY, "250k", 250_000),
        (FRY, "1,500 thousand", 1.5e6),
        (FRY, "15\u202f000\u00a0000", 15e6),
        (FRY, "1.5e7", 15e6),
        (DOLLARS, "$7.21 million", 7_210_000),
        (TONNES, "118 t", 118),
        (TONNES, "2 thousand", 2000),
        (SHARE, "7%", 0.07),
        (About("", "", -1, 1), "−0.5", -0.5),
    ],
)
def test_it_is_read(about, text, number):
    assert about.number(text) == number


@pytest.mark.parametrize(
    ("about", "text"),
    [
        (FRY, "1,5 million"),
        (FRY, "million"),
        (FRY, "15 million million"),
        (FRY, "20%"),
        (FRY, "1e3 million"),
        (TONNES, "15 kg"),
        (TONNES, "15 m"),
        (TONNES, "nan"),
        (SHARE, "120%"),
    ],
)
def test_it_is_refused(about, text):
    with pytest.raises(InputError, match="is not allowed"):
        about.number(text)
