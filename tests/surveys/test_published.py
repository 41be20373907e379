"""Published answers, to the digits that they were printed with."""

import json

import pandas as pd
import pytest
from pytest import approx

from pondo.surveys.estimation import estimate

# Hosack (2007), Table 8: mean back-calculated length at ages 1-42.
WHITEFISH = [
    *(171.5, 251.2, 295.9, 327.5, 351.5, 370.9, 388.4, 402.3, 416.2, 428.6, 439.9, 449.9, 458.5, 465.8),
    *(472.0, 478.4, 483.3, 488.5, 492.9, 499.0, 505.4, 510.5, 514.7, 519.3, 522.7, 528.5, 531.5, 536.4),
    *(533.6, 535.2, 530.0, 529.0, 520.5, 511.3, 513.3, 508.4, 558.0, 555.6, 550.8, 546.5, 545.8, 540.0),
]
# Ng and others (2016), Table 1: length at ages 2-35.
PRIEST_LAKE = [
    *(301, 332, 360, 387, 412, 436, 458, 479, 498, 516, 533, 549, 564, 579, 592, 604, 616),
    *(627, 637, 646, 655, 664, 671, 679, 686, 692, 698, 704, 709, 714, 719, 723, 728, 731),
]


@pytest.fixture
def answer(command, public_data):
    def run(name, file, *flags):
        result = command(name, public_data / file, *flags, "--json")
        assert result.exit_code == 0, result.output
        return json.loads(result.stdout)

    return run


@pytest.mark.parametrize(
    ("marked", "caught", "recaptured", "published"),
    [(331, 747, 16, 14_607), (224, 808, 14, 12_134), (65, 162, 5, 1_792), (8313, 6305, 15, 3_276_754)],
)
def test_chapman_gives_vidergar_and_hosack(command, marked, caught, recaptured, published):
    result = command("chapman", "--marked", marked, "--caught", caught, "--recaptured", recaptured, "--json")
    assert round(json.loads(result.stdout)["abundance"]) == published


def test_hosack_poisson_limits():
    found = estimate("chapman", marked=8313, caught=6305, recaptured=15)["abundance"]
    # His formula, with tabulated chi-squares on 32 and 30 degrees of freedom. He prints 2,036,754, which
    # is 61 fish lower, and 5,167,678, which takes 32 degrees for that limit too.
    limits = [8314 * 6306 / (chi_square / 2 + 1) - 1 for chi_square in (49.4804, 16.7908)]
    assert [found.low, found.high] == approx(limits, rel=1e-5)


@pytest.mark.parametrize(
    ("z", "exploitation", "published"),
    [
        (0.383, 0.048, [0.058, 0.325, 0.318, 0.682, 0.056, 0.277]),
        (0.61, 0.221, [0.295, 0.315, 0.456, 0.543, 0.255, 0.27]),
    ],
)
def test_hansen_table_1(z, exploitation, published):
    values = estimate("fishing-mortality", z=z, exploitation=exploitation).table()["value"].tolist()
    assert values[:2] == approx(published[:2], abs=5e-4)
    # These were printed from Z and u before rounding, which moves the last digit.
    assert values[2:] == approx(published[2:], abs=1e-3)


def test_hansen_pauly():
    found = estimate("natural-mortality", linf=953, k=0.164, temperature=7)
    assert found["m_pauly"].value == approx(0.208, abs=5e-4)


def test_ng_natural_mortality():
    curve = estimate("growth", pd.DataFrame({"age": range(2, 36), "TL (mm)": PRIEST_LAKE}))
    found = estimate("natural-mortality", max_age=35, linf=curve["linf"].value, k=curve["k"].value)
    values = [found[key].value for key in ("m_quinn_deriso", "m_hoenig", "m_shuter_millimetres")]
    assert values == approx([0.132, 0.129, 0.054], abs=5e-4)


def test_shuter_in_centimetres_is_pauly_for_cold_water():
    found = estimate("natural-mortality", linf=789, k=0.065, temperature=5)
    assert found["m_shuter"].value == approx(found["m_pauly"].value, rel=0.01)


def test_hosack_table_7_from_table_8():
    found = estimate("growth", pd.DataFrame({"Otolith Age": range(1, 43), "Length": WHITEFISH}))
    assert found["linf"].value == approx(537.65, abs=0.05)  # his lengths are printed to 0.1 mm
    assert [found["k"].value, found["t0"].value] == approx([0.125, -2.907], abs=1e-3)


def test_brook_trout_regression(answer):
    plain = answer("catch-curve", "BrookTroutTH.csv", "--ages", "2-6")
    values = [plain[key] for key in ("z", "z_se", "z_low", "z_high")]
    assert values == approx([0.659987, 0.136741, 0.224816, 1.095158], abs=5e-7)
    assert answer("catch-curve", "BrookTroutTH.csv", "--ages", "2-6", "--weighted")["z"] == approx(
        0.643018, abs=5e-7
    )


def test_brook_trout_chapman_robson(answer):
    found = answer("chapman-robson", "BrookTroutTH.csv", "--ages", "2-6")
    values = [found[key] for key in ("survival", "survival_se", "z", "z_se_fsa")]
    assert values == approx([0.494600, 0.023261, 0.701826, 0.115343], abs=5e-7)


def test_sunfish(answer):
    schnabel, regression = (answer(name, "SunfishIN.csv") for name in ("schnabel", "schumacher-eschmeyer"))
    assert (round(schnabel["abundance"]), round(schnabel["abundance_unmodified"], 1)) == (430, 447.5)
    assert [round(regression[f"abundance{end}"]) for end in ("", "_low", "_high")] == [423, 300, 719]


def test_spot(answer):
    found = answer("growth", "SpotVA1.csv")
    assert [found[key] for key in ("linf", "linf_se", "k", "t0")] == approx(
        [16.798, 1.935, 0.22493, -2.5574], rel=1e-3
    )


def test_snapper(answer):
    ages = pd.DataFrame(answer("age-length-key", "SnapperHG2.csv")["by_age"])
    assert ages["age"].tolist() == list(range(3, 17))
    in_ten_thousand = (ages[["proportion", "se"]] * 1e4).round().T.to_numpy().tolist()
    assert in_ten_thousand == [
        [3, 213, 1624, 926, 1533, 1461, 1260, 133, 277, 763, 298, 332, 162, 1017],
        [3, 56, 157, 158, 185, 182, 150, 50, 74, 83, 47, 50, 31, 63],
    ]


def test_cod(answer):
    found = answer("ricker", "CodNorwegian.csv")
    assert (round(found["alpha"], 6), round(found["beta"], 8), round(found["sigma"], 4)) == (
        5.919256,
        0.01836117,
        0.5866,
    )
