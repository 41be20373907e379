"""Data that cannot support an estimate say so."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from pondo.model.errors import InputError
from pondo.surveys import examples
from pondo.surveys.estimation import estimate


def table(text):
    return text and text.replace(" ", "\n").encode()


@pytest.mark.parametrize(
    ("name", "rows", "options", "message"),
    [
        ("chapman", None, {"marked": 10, "caught": 50, "recaptured": 11}, "more than the 10 fish marked"),
        ("chapman", None, {"marked": 50, "caught": 10, "recaptured": 11}, "more than the 10 fish caught"),
        ("chapman", None, {"marked": 50, "caught": 10, "recaptured": 0}, "no upper bound"),
        ("chapman", None, {"marked": 50, "caught": 10, "recaptured": 0.4}, "recaptured: 0.4 .* whole"),
        ("schnabel", "caught,recaps,released 5,0,5 9,6,9", {}, "row 3: .* more recaptures than marks"),
        ("schnabel", "caught,recaps,released 5,0,7 9,1,9", {}, "row 2: more fish were marked"),
        ("schnabel", "caught,recaps,released 5,0,5 9,,9 8,1,8", {}, "cell B3 .* no value"),
        ("schnabel", "caught,recaps,marked 5,0,5 9,1,8", {}, "no column says how many fish carry marks"),
        ("schnabel", "c,r,released,at_large 5,0,5,0 9,1,9,4", {}, "columns that count marks disagree"),
        ("catch-curve", "age,n 1,5 2,9 3,20 4,40", {"ages": "1-4"}, "catches rise"),
        ("catch-curve", "age,n 1,5 2,9 3,20 4,40", {}, "catches rise until age 4"),
        ("catch-curve", "age,n 1,50 2,9", {}, "too few points"),
        ("catch-curve", "age,haul 1,50 2,19 3,4", {}, "no column of catches"),
        ("catch-curve", "age,n 1,50 2,19 3,4", {"ages": "6-2"}, "ages: '6-2' is not allowed"),
        ("catch-curve", "age,n 1,50 2,19 3,4", {"age": "1-3"}, "did you mean 'ages'"),
        ("catch-curve", "age,n 1,9.5 2,4.1 3,2.2", {"weighted": True}, "not rates"),
        ("chapman-robson", "age,n 1,9.5 2,4.1 3,2.2", {}, "cell B2 .* not rates"),
        ("chapman-robson", "age,catch(%) 1,60 2,30 3,10", {}, "not rates"),
        ("chapman-robson", "age,n 1,60 2,NA 3,10 4,3", {}, "age 2 has no catch"),
        ("fishing-mortality", None, {"z": 0.108, "exploitation": 0.136}, "natural mortality negative"),
        ("fishing-mortality", None, {"z": 0.6, "exploitation": 22}, "exploitation: 22"),
        ("natural-mortality", None, {"linf": 900}, "both linf and k"),
        ("growth", "age,tl 1,100 2,200 3,300 4,400 5,500", {}, "does not converge: growth does not slow"),
        ("growth", "age,tl 1,500 2,300 3,200 4,150 5,140", {}, "does not converge: length does not rise"),
        ("growth", "age,tl 1,100 2,0 3,300 4,400 5,500", {}, "cell B3"),
        ("maturity", "age,mature 1,0 2,0 3,1 4,1", {}, "does not converge"),
        ("maturity", "age,mature 1,1 2,1 3,0 4,1 5,0", {}, "does not rise"),
        ("maturity", "age,mature 1,0 2,0.4 3,0.9", {}, "not rates or shares"),
        ("maturity", "age,mature 1,1 2,3 3,4", {}, "row 3: 3 mature of 1"),
        ("age-length-key", "len,age 10,1 20,2 30,", {}, "no aged fish"),
        ("selectivity", "age,catch,n 1,5,4 2,3,9 3,1,9", {}, "row 2: the catch is larger"),
        ("ricker", "stock,recruits 5,9 5,8 5,7 5,6", {}, "too few points"),
        ("rickers", None, {}, "did you mean 'ricker'"),
    ],
)
def test_refused(name, rows, options, message):
    with pytest.raises(InputError, match=message):
        estimate(name, table(rows), **options)


@pytest.mark.parametrize(
    ("name", "rows", "options", "warning"),
    [
        ("chapman", None, {"marked": 65, "caught": 162, "recaptured": 5}, "7 recaptures or fewer"),
        ("schumacher-eschmeyer", "c,r,mt 20,0,0 20,5,20 20,0,35 20,1,55", {}, "upper limit"),
        ("catch-curve", "age,n 1,40 2,80 3,30 4,9", {"ages": "1-4"}, "Catches rise until age 2"),
        ("catch-curve", "age,n 1,80 2,40 3,20 4+,19", {"ages": "1-4"}, "4+ pools several ages"),
        ("catch-curve", "age,n 1,80 2,40 3,20 3,1", {}, "added together"),
        ("chapman-robson", "age,n 1,80 2,40 4,9", {}, "having no row: age 3"),
        ("chapman-robson", "age,n 1,80 2,40 3,20 4,9", {"ages": "1-3"}, "Older fish were left out"),
        ("ricker", "stock,recruits 1,2 2,5 3,8 4,12 5,0", {}, "Beta is not clearly above zero"),
        ("trend", "year,n 1,5 1,6 2,7 2,6 3,9 3,8 4,9", {}, "Left out 4 (fewer rows"),
    ],
)
def test_warned(name, rows, options, warning):
    assert warning in " ".join(estimate(name, table(rows), **options).warnings)


def test_zero_catches_and_a_plus_group_stay_out_of_the_regression():
    found = estimate("catch-curve", table("age,n 1,80 2,40 3,20 4,0 5,5 6+,30"))
    assert found["z"].value == approx(np.log(2))
    assert found.left_out == {5: "a catch of zero has no logarithm", 7: "outside the ages fitted"}
    assert "a catch of zero: age 4" in " ".join(found.warnings)


def test_a_plus_on_every_age_is_no_plus_group():
    assert not estimate("catch-curve", table("age,n 0+,80 1+,40 2+,20 3+,10")).left_out


def test_a_slip_of_the_pen_is_named():
    fish = examples.fish(np.random.default_rng(1))
    fish.loc[10, "weight (g)"] *= 10
    assert "row 12." in estimate("weight-length", fish).warnings[0]


def test_a_tiny_group_does_not_stop_the_others():
    fish = examples.fish(np.random.default_rng(1))
    fish.loc[:2, "sex"] = ["unknown", " FEMALE", "Male."]
    found = estimate("growth", fish, group="Sex")
    assert list(found.groups) == ["female", "male"]
    assert "'unknown' has no estimate" in found.warnings[0]


def test_serial_numbers_are_not_counts():
    fish = pd.DataFrame({"Number": range(1, 16), "age": [1] * 8 + [2] * 4 + [3] * 2 + [4]})
    with pytest.raises(InputError, match="serial numbers"):
        estimate("catch-curve", fish)
    assert estimate("catch-curve", fish, columns={"catch": "none"})["z"].value == approx(np.log(2))
