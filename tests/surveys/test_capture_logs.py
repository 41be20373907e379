"""A log with a row for each capture, as a census and as a table of movement."""

import io
import json

import numpy as np
import pandas as pd
import pytest
import scipy
from pytest import approx

from pondo import InputError, estimate
from pondo.surveys import examples
from pondo.surveys.estimation import estimators_for
from pondo.tables.sheets import frame_sheet
from pondo.web.pages import surveys
from pondo.web.visit import File, Visit

# Hosack (2007), Tables 18 and 19: a row a site of recapture, and a column a site of tagging.
AREAS = {
    "sites": ["North", "Mid-West", "Mid-East", "Mid-South", "South"],
    "moves": "51 15 1 29 1; 0 34 10 4 0; 2 2 20 10 0; 0 3 2 246 3; 0 0 0 0 1",
    "tagged": [2025, 1772, 1192, 3182, 142],
    "recovery": [2.6, 3.0, 2.8, 9.1, 3.5, 5.2],
    "fidelity": [96.2, 63.0, 60.6, 85.1, 20.0, 81.1],
}
NETS = {
    "sites": ["BB", "SYB", "SB", "WI", "PI", "TP", "SP", "GB", "WB", "CH", "IB"],
    "moves": "12 7 3 3 1 0 0 3 0 0 0; 1 17 1 8 0 0 0 6 2 0 1; 1 2 6 2 1 0 1 16 3 0 0; 0 0 0 23 2 3 7 3 1 0 0;"
    "0 0 0 1 8 0 0 0 0 0 0; 0 2 0 0 0 4 3 2 0 0 0; 0 0 0 2 0 1 12 2 6 0 0; 0 0 0 0 0 0 0 68 6 0 1;"
    "0 0 0 3 0 1 1 3 167 2 0; 0 0 0 0 0 0 0 0 0 0 0; 0 0 0 0 0 0 0 0 0 0 1",
    "tagged": [624, 901, 500, 1574, 198, 457, 735, 1493, 1689, 100, 42],
    "recovery": [2.2, 3.1, 2.0, 2.7, 6.1, 2.0, 3.3, 6.9, 11.0, 2.0, 7.1, 5.2],
    "fidelity": [85.7, 60.7, 60.0, 54.8, 66.7, 44.4, 50.0, 66.0, 90.3, 0.0, 33.3, 73.6],
}
LOG = examples.capture_log(np.random.default_rng(2))
WEEK = LOG["date"].rank(method="dense").astype(int)
IS_REPEAT = LOG["tag"].duplicated()


def by_hand(log):
    """Schnabel's estimate with Chapman's modification, from sets of tags."""
    marked, product, recaptures = set(), 0, 0
    for _, sample in log.groupby("date"):
        product += len(sample) * len(marked)
        recaptures += len(marked & set(sample["tag"]))
        marked |= set(sample["tag"].dropna())
        marked -= set(sample["tag"][sample["dead"]]) if "dead" in sample else set()
    return product / (recaptures + 1)


def as_workbook(table):
    file = io.BytesIO()
    table.to_excel(file, index=False)
    return file.getvalue()


@pytest.mark.parametrize("published", [AREAS, NETS], ids=["Table 18", "Table 19"])
def test_hosacks_movement_tables(published):
    sites, moves = published["sites"], np.array([row.split() for row in published["moves"].split(";")], int)
    rows = []
    for site, tagged, column in zip(sites, published["tagged"], moves.T, strict=True):
        rows += [(f"{site}{fish}", "10/3/2005", site) for fish in range(tagged)]
        rows += [(f"{site}{fish}", "11/15/2005", at) for fish, at in enumerate(np.repeat(sites, column))]
    log = pd.DataFrame(rows, columns=["Tag Number", "Date", "Location"]).sample(frac=1, random_state=1)
    found = estimate("movement", log)
    matrix = found.fit.tables["movement"].set_index("recaptured_at")
    assert matrix.loc[sites, [f"from {site}" for site in sites]].to_numpy().tolist() == moves.tolist()
    by_site = found.fit.tables["by_site"].set_index("site").loc[sites]
    for share in ("recovery", "fidelity"):
        assert [round(100 * value, 1) for value in (*by_site[share], found[share].value)] == published[share]
    limits = scipy.stats.binomtest(int(moves.trace()), int(moves.sum())).proportion_ci()
    assert (found["fidelity"].low, found["fidelity"].high) == approx(tuple(limits))
    mixed = scipy.stats.contingency.expected_freq(moves).trace() / moves.sum()
    assert (found["mixed_fidelity"].value, found["tagged"].value, found.warnings) == (approx(mixed), 8313, [])


def test_every_recapture_counts_against_the_site_of_tagging():
    log = b"tag,week,site\n1,1,A\n1,2,B\n1,3,B\n2,1,\n2,2,A\n3,1,B\n3,1,A\n3,3,B\n,2,A\n"
    found = estimate("movement", log)
    assert found.fit.tables["movement"].to_numpy().tolist() == [["A", 0, 0, 0], ["B", 2, 1, 3]]
    assert sorted(found.left_out) == [6, 8]


FORMS = {
    "as it is": lambda: LOG,
    "shuffled": lambda: LOG.sample(frac=1, random_state=1),
    "day first, with times": lambda: LOG.assign(
        date=(pd.to_datetime(LOG["date"]) + pd.to_timedelta(LOG.index % 9, "h")).dt.strftime("%d/%m/%Y %H:%M")
    )[::-1],
    "named events": lambda: LOG.drop(columns="date").assign(Event="Trip " + (WEEK + 5).astype(str))[::-1],
    "weeks over the new year": lambda: LOG.drop(columns="date").assign(week=(WEEK + 48) % 52 + 1),
    "events ordered by their dates": lambda: LOG.assign(event=WEEK.map(dict(enumerate("qwertyuio"))))[::-1],
    "a flag and a count": lambda: LOG.assign(Recap=IS_REPEAT.astype(int), Count=1, Mort=None),
    "zeros before some tags": lambda: LOG.assign(tag=np.where(IS_REPEAT, "00", "") + LOG["tag"].astype(str)),
    "PIT tags in a workbook": lambda: as_workbook(
        LOG.assign(tag=LOG["tag"] + 985121012340000).rename(columns={"tag": "PIT tag #"})
    ),
    "a title and a note": lambda: (
        f"Tagging\n\n{LOG.to_csv(index=False)}\nAll dates are local time\n".encode()
    ),
}


@pytest.mark.parametrize("form", FORMS)
def test_a_log_gives_the_same_however_it_is_kept(form):
    table = FORMS[form]()
    census, moves = estimate("schnabel", table), estimate("movement", table)
    assert (census["abundance"].value, census.doubts) == (approx(by_hand(LOG)), [])
    stayed = LOG["site"] == LOG.groupby("tag")["site"].transform("first")
    assert (moves["fidelity"].value, moves.doubts) == (approx(stayed[IS_REPEAT].mean()), [])


def test_a_log_with_no_tags_has_every_fish_marked():
    found = estimate("schnabel", LOG[["date"]].assign(recap=np.where(IS_REPEAT, "Y", "N")))
    assert found["abundance"].value == approx(by_hand(LOG)) and "no column of tags" in found.warnings[0]


@pytest.mark.parametrize(
    ("header", "dead", "alive"),
    [("Mort", 1, None), ("Fate", "Harvested", "Released"), ("Released", "N", "Y")],
)
def test_fish_that_die_or_go_untagged_are_not_at_large(header, dead, alive):
    is_last = ~LOG["tag"].duplicated(keep="last")
    log = LOG.assign(dead=is_last & (LOG.index % 3 == 0), tag=LOG["tag"].mask(is_last & (LOG.index % 5 == 0)))
    table = log.drop(columns="dead").assign(**{header: np.where(log["dead"], dead, alive)})
    found = estimate("schnabel", table)
    assert (found["abundance"].value, found.warnings) == (approx(by_hand(log)), [])
    assert by_hand(log) < 0.9 * by_hand(log.drop(columns="dead"))


def test_a_fish_that_is_caught_after_its_death_is_taken_to_have_lived():
    found = estimate("schnabel", LOG.assign(dead=LOG["tag"].duplicated(keep="last").astype(int)))
    assert found["abundance"].value == approx(by_hand(LOG)) and "taken to have lived" in found.warnings[0]


def test_two_events_give_chapmans_estimate_and_a_lost_tag_counts():
    marking = pd.DataFrame({"event": "mark", "Tag": range(1, 332), "Recap": 0})
    tags = [*range(1, 15), "TL", None, *[None] * 731]
    later = pd.DataFrame({"event": "recap", "Tag": tags, "Recap": [1] * 16 + [0] * 731})
    log = pd.concat([later, marking, marking[:1]]).assign(Fish=range(1079), sample="float")
    found = estimate("schnabel", log)
    assert round(found["abundance_chapman"].value) == 14_607  # as in Vidergar (2000)
    assert "lost their tags: rows 16, 17" in found.warnings[1] and list(found.left_out) == [1080]
    assert "'TL' among its tags" in estimate("schnabel", log.drop(columns="Recap")).doubts[0]


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"date": LOG["date"].mask(WEEK > 4, LOG["date"].str.replace("2024", "2025"))}, "--where date=202"),
        ({"lake": np.where(LOG["tag"] % 2, "Wigry", "Hańcza")}, "--group lake"),
        ({"event": np.where(IS_REPEAT, "Recapture", "Mark")}, "Every fish in sample 'Recapture'"),
        ({"tag": LOG["tag"].mask(LOG.index % 9 == 0, 99999)}, "--missing tag=99999"),
        ({"fate": np.where(LOG.index % 9, "released", "H")}, "'H' in column 'fate'"),
        ({"tag": LOG.groupby("date").cumcount() + 1}, "used again for other fish"),
    ],
    ids=[
        "years",
        "waters",
        "no unmarked fish",
        "a code for no tag",
        "an unknown fate",
        "numbers that start again",
    ],
)
def test_doubts(changes, said):
    assert said in " ".join(estimate("schnabel", LOG.assign(**changes)).doubts)


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"tag": "9.85121E+14"}, "lost its last digits"),
        ({"date": LOG["date"].mask(LOG.index == 7, "2024-13-45")}, "cell A9 .* not a date"),
        ({"recap": "perhaps"}, "--recapture-column none"),
        ({"event": 1}, "--occasion-column"),
        ({"event": WEEK.astype(str).mask(LOG.index == 99, "event")}, "header comes again"),
    ],
)
def test_refusals(changes, said):
    with pytest.raises(InputError, match=said):
        estimate("schnabel", LOG.assign(**changes))


def test_only_a_log_is_offered_as_one(fish):
    caught_once = fish.assign(id=fish.index, date="2024-05-01", site=fish.index % 3)
    assert not {"movement", "schnabel"} & {found.name for found in estimators_for([frame_sheet(caught_once)])}


def test_unknown_headers_are_chosen_by_flag_and_on_the_page(command, lake):
    table = LOG.set_axis(["Fangtag", "Ort", "Marke"], axis=1).to_csv(index=False).encode()
    flags = "--tag-column", "Marke", "--occasion-column", "Fangtag"
    printed = json.loads(command("schnabel", "-", *flags, "--json", input=table).stdout)
    assert printed["abundance"] == approx(by_hand(LOG)) and len(printed["samples"]) == 8
    moves = command("movement", "-", *flags, "--site-column", "Ort", "--csv", "movement", input=table).stdout
    assert pd.read_csv(io.StringIO(moves))["total"].sum() == IS_REPEAT.sum()

    def page(**picks):
        form = {f"survey.schnabel.{name}_column": header for name, header in picks.items()}
        files = {"survey_file": File("log.csv", table)}
        return str(surveys.results(Visit(lake, lake, {"survey.estimator": "schnabel"} | form, files=files)))

    assert "survey.schnabel.tag_column" in page()
    assert f"{by_hand(LOG):,.0f} fish" in page(tag="Marke", occasion="Fangtag")
