from functools import partial

import numpy as np
import pytest

import pondo
from pondo.files.checks import outturns
from pondo.model.check import Check
from pondo.model.draws import Sampling
from pondo.web.pages import checks
from tests.support import twin
from tests.support.pages import ask, opened, words


@pytest.fixture
def asked(monkeypatch):
    """The studies that a new worker has been asked for."""
    names = []
    monkeypatch.setattr(checks, "_worked_out", set())
    monkeypatch.setattr(
        checks, "checks_of_study", lambda name: names.append(name) or (Check(f"Of {name}", "", 1, 2, (0, 1)),)
    )
    return names


def test_studies_come_one_at_a_time_and_no_verdict_is_final_before_them(asked):
    first = opened("/checks")
    assert asked == [] and first["start_job"] == "work"
    assert "So far, pondo meets all" in words(first) and "Kokanee collapse" in words(first)
    step, work = ask("/checks", action="work")["next_step"], partial(ask, "/checks", action="work")
    for count, name in enumerate(checks.STUDIES, 1):
        reply = work(job={"state": step["state"]})
        checks._worked_out.clear()  # another worker draws the page
        page, step = ask("/checks", form=reply["form_update"]), reply.get("next_step")
        assert f"Of {name}" in words(page) and f"misses {count} of" in words(page)
        assert ("So far" in words(page)) == bool(step)
    assert step is None and "start_job" not in opened("/checks")


def test_the_real_years_are_shown_whichever_lake_is_in_use(asked):
    for name in ("pend-oreille-2006", "pend-oreille-2016"):
        said = words(opened("/checks", lake=pondo.load_lake(name)))
        assert said.index("Matching a report is not foreseeing") < said.index("Download as CSV")
        assert "The real years 2006–2016" in said and "96,991" in said and "so that is no test" in said
        assert ("The tests of its fit" in said) == name.endswith("2016")


def test_what_the_2006_model_said_is_what_its_plain_twin_says(lake):
    rows = {(row.series, row.year, row.to_year): row for row in outturns(Sampling())[0].rows}
    numbers = np.array(twin.simulate(lake, lake.baseline, years=11).predators["lake_trout"].numbers)
    for name, ages in (("age 3", slice(3, 4)), ("ages 8+", slice(8, None))):
        fish = numbers[:, ages].sum(axis=1)
        said = rows[f"Lake trout: assessment index, {name}", 2015, 2015].foreseen
        assert said == pytest.approx(np.percentile(fish[10] / fish[0], [2.5, 50, 97.5]))
    result = pondo.simulate(lake, years=11)
    netted = (result.catch("lake_trout") - result.catch("lake_trout", "angling")).loc[2006:2010].sum()
    row = rows["Lake trout: gillnet and trap net catch", 2006, 2010]
    assert (
        row.foreseen[1] == pytest.approx(netted.median())
        and row.fitted[0] < row.value == 57_000 < row.fitted[2]
    )
