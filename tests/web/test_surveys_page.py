import numpy as np
import pandas as pd
import pytest

import pondo
from pondo.surveys import examples
from pondo.surveys.catalogue import ESTIMATORS
from pondo.surveys.estimation import estimators_for, example_file
from pondo.tables.sheets import open_sheets
from pondo.web.pages import survey_work, surveys
from pondo.web.visit import File, Visit
from tests.support.pages import ask, file, opened, words


def test_the_source_says_when_numbers_are_made_up(lake):
    def source(**numbers):
        form = {f"survey.chapman.{name}": value for name, value in numbers.items()}
        after = surveys.use(Visit(lake, lake, {"survey.estimator": "chapman"} | form), "").lake
        return next(iter(after.predators.values())).starting_abundance.source

    assert "made-up" in source()
    assert "made-up" not in source(marked="400", caught="900", recaptured="24")


def test_says_why_z_is_not_offered(lake):
    counted = pondo.start_from_survey(lake, 2025, numbers_at_age={"lake_trout": {5: 900, 6: 600}})
    page = str(surveys.results(Visit(counted, counted, {"survey.estimator": "catch-curve"})))
    assert "Z is not offered for lake trout" in page


def test_a_request_opens_its_table_once_and_keeps_nothing(monkeypatch):
    calls, real = [], survey_work.open_sheets
    monkeypatch.setattr(survey_work, "open_sheets", lambda *given: calls.append(1) or real(*given))
    files = {"survey_file": file("nets.csv", example_file("catch-curve"))}
    for requests in (1, 2):
        reply = ask("/surveys", form={"survey.estimator": "catch-curve"}, files=files, action="save")
        assert (reply["download"]["name"], len(calls)) == ("pondo-catch-curve-estimates.csv", requests)


def test_it_opens_on_a_file_and_old_links_on_their_estimate():
    assert "Drop a file" in words(opened("/surveys"))
    numbers = "?v=1&survey.chapman.marked=331&survey.chapman.caught=747&survey.chapman.recaptured=16"
    assert "14,607" in words(opened("/surveys", numbers))
    assert "Example: fish grow" in words(opened("/surveys", "?survey.estimator=growth&v=1"))


@pytest.mark.parametrize("name", [name for name, one in ESTIMATORS.items() if one.variables])
def test_each_example_is_offered_its_estimator_and_shown(name, lake):
    offered = [one.name for one in estimators_for(open_sheets(example_file(name)))]
    assert name in offered and ("schnabel" in offered) == name.startswith(("sch", "movement"))
    visit = Visit(lake, lake, {"survey.estimator": name, "survey.recruitment.replicates": "200"})
    assert "Example: " in str(surveys.results(visit))


def test_a_doubt_must_be_confirmed_for_this_very_estimate(lake):
    def visit(seed, **form):
        censuses = {
            year: examples.mark_recapture(np.random.default_rng(year + seed)) for year in (2021, 2022)
        }
        table = File("marks.csv", pd.concat(censuses, names=["year", "i"]).to_csv().encode())
        return Visit(lake, lake, {"survey.estimator": "schnabel", **form}, files={"survey_file": table})

    key = surveys._confirmation_key(survey_work.work_out(visit(0)).estimation, None)
    for unconfirmed in (visit(0), visit(5, **{key: "1"})):
        with pytest.raises(pondo.InputError, match="in doubt"):
            surveys.use(unconfirmed, "")
    after = surveys.use(visit(0, **{key: "1"}), "").lake
    assert "despite a doubt" in next(iter(after.predators.values())).starting_abundance.source


def test_each_part_has_a_button_and_stages_are_sent_to_their_box(lake):
    def page(estimator, table):
        files = {"survey_file": File("fish.csv", table.to_csv(index=False).encode())}
        return str(surveys.results(Visit(lake, lake, {"survey.estimator": estimator}, files=files)))

    fish = examples.fish(np.random.default_rng(1), 60)
    several = page("growth", fish.assign(species=["perch", "Pike, northern", "zander"] * 20))
    assert all(f"Keep only species={name}" in several for name in ("perch", "Pike, northern", "zander"))
    assert "under “Mature stages”" in page("maturity", fish.assign(mature=["ripe", "resting"] * 30))
    assert "As it is, your table allows" in page("ricker", fish)
