"""How finely a chance is quoted, how tall an axis is, and whether a line can be seen."""

import re

import numpy as np
import pytest

from pondo.charts.chart import Series, axis_top, cut_off_note
from pondo.charts.theme import PALETTE, PLAN_COLOURS, Look
from pondo.charts.words import chance, points


@pytest.mark.parametrize(
    ("share", "runs", "said"),
    [
        (0.668, 1000, "67%"),
        (0.668, 100_000, "67%"),
        (0.668, 100, "about 65%"),
        (0.668, 20, "about 70%"),
        (0, 1000, "<1%"),
        (1, 1000, ">99%"),
        (0, 100, "<5%"),
        (1, 10, ">70%"),
    ],
)
def test_a_chance_is_no_finer_than_its_runs(share, runs, said):
    assert chance(share, runs) == said


def test_an_error_is_in_whole_points():
    assert [points(0.029), points(0.002)] == ["±3 points", "±1 point"]


def test_a_tall_band_is_cut_and_the_note_says_so():
    modest, tall = (Series("", [0, 1], [50, 100], [0, 0], [60, high]) for high in (140, 9000))
    assert (axis_top([modest]), axis_top([tall]), axis_top([tall], at_least=700)) == (150, 300, 800)
    assert axis_top([tall, Series("", [0, 1], [np.nan, 550], kind="points")]) == 1500
    assert not cut_off_note([modest], 150) and "off the top" in cut_off_note([tall], 300)


def luminance(channels):
    share = np.array(channels) / 255
    return np.where(share <= 0.04045, share / 12.92, ((share + 0.055) / 1.055) ** 2.4) @ [
        0.2126,
        0.7152,
        0.0722,
    ]


@pytest.mark.parametrize(("dark", "least"), [(True, 4.5), (False, 2.2)])
def test_any_colour_stands_out_from_the_paper(dark, least):
    look = Look(dark=dark)
    paper = luminance(list(bytes.fromhex(look.paper[1:])))
    for colour in (*PALETTE, *PLAN_COLOURS, "#000000", "#FFFFFF", "#FFFF00", "#000080", look.paper):
        line = luminance([int(part) for part in re.findall(r"\d+", look.paint(colour))[:3]])
        assert (max(line, paper) + 0.05) / (min(line, paper) + 0.05) >= least


def test_the_palette_is_left_alone_on_white():
    assert Look().paint("#E69F00") == "rgba(230,159,0,1.0)"
