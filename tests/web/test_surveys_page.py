import flask

import pondo
from pondo.web.pages import survey_inputs, surveys
from pondo.web.visit import Visit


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


def test_a_request_opens_its_table_once_and_keeps_nothing(lake, monkeypatch):
    opened, real, app = [], survey_inputs.open_sheets, flask.Flask(__name__)
    monkeypatch.setattr(survey_inputs, "open_sheets", lambda content: opened.append(1) or real(content))
    for requests in (1, 2):
        with app.test_request_context():
            surveys.save(Visit(lake, lake, {"survey.estimator": "catch-curve"}), "")
            surveys.results(Visit(lake, lake, {"survey.estimator": "catch-curve"}))
        assert len(opened) == requests
