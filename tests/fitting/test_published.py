"""The shipped lake against Hansen (2007), and the calibration that produced it."""

import numpy as np
import pytest

import pondo
from pondo.files.checks import lake_checks
from pondo.files.reports import report_of
from pondo.fitting.calibration import calibrate
from pondo.fitting.catch_rates import with_rates_from_catches
from pondo.fitting.published import reproduce
from pondo.model.draws import Sampling
from tests.support import twin

REPORT = report_of(pondo.load_lake())
JUDGED = [(at, row.label) for at, row in enumerate(REPORT.results) if row.accepted]


@pytest.mark.parametrize(("at", "label"), JUDGED)
@pytest.mark.parametrize(
    "sampling", [Sampling(), Sampling(runs=6000, seed=77)], ids=["default", "another seed"]
)
def test_shipped_lake_meets_the_published_result(lake, sampling, at, label):
    check = lake_checks(lake, sampling)[at]
    assert check.accepted[0] <= check.ours <= check.accepted[1]


def test_most_results_are_held_back_from_calibration():
    assert sum(row.weight > 0 for row in REPORT.results) < len(JUDGED) / 2


def test_the_calibrated_inputs_are_the_free_ones(lake):
    assert {path for path, one in lake.inputs.items() if one.origin == "calibrated"} == set(REPORT.free)
    assert with_rates_from_catches(lake) == lake


def test_the_readings_that_the_model_rejects_do_contradict_the_report(lake):
    age_eight, level_of_1999 = (
        check for check in lake_checks(lake, Sampling()) if "contradicts" in check.group
    )
    assert age_eight.ours > 0.9 and level_of_1999.ours > 0.3


def test_old_fish_are_counted_on_the_same_stock(lake):
    by_age = twin.simulate(lake, lake.baseline, years=11).predators["lake_trout"].numbers
    numbers = np.array(by_age)[:, 8:].sum(axis=1)
    check = next(one for one in lake_checks(lake, Sampling()) if "age 8 and older by" in one.label)
    assert check.ours == pytest.approx(1 - np.median(numbers[-1] / numbers[0]))


def test_a_result_that_an_edited_lake_cannot_give_spoils_no_other(lake):
    checks = lake_checks(lake.edit({"predators.lake_trout.oldest_age": 7}), Sampling(runs=50))
    assert sum(np.isnan(one.ours) for one in checks if one.accepted is None) == 1


def test_a_wrong_input_is_a_miss(lake):
    wrong = lake.edit({"prey.starting_biomass": 120})
    assert "Chance at 2006 rates" in [check.label for check in lake_checks(wrong, Sampling()) if check.missed]


def test_calibration_recovers_known_inputs(lake):
    truth = {"predators.rainbow_trout.consumption_scale": 0.75, "predators.bull_trout.consumption": 7.0}
    sampling, rows = (
        Sampling(runs=256, years=10),
        [row for row in REPORT.results if row.measure.startswith("consumption")],
    )
    values = reproduce(lake.edit(truth), rows, sampling)
    results = [
        row.model_copy(update={"published": value, "weight": 1})
        for row, value in zip(rows, values, strict=True)
    ]
    group = REPORT.groups[0].model_copy(update={"results": results})
    report = REPORT.model_copy(
        update={"groups": [group], "free": {path: REPORT.free[path] for path in truth}}
    )
    fitted = calibrate(lake, report, sampling)
    assert {path: fitted.inputs[path].value for path in truth} == pytest.approx(truth, rel=0.01)
