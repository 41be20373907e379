"""A new lake on the Monitoring record page, and species and gears on Inputs."""

import pytest

import pondo
from pondo.files.lakes import parse_lake
from pondo.fitting.to_fit import lake_and_record
from pondo.web.pages.record_choices import CHOICES, tag
from tests.support.own_lake import workbook
from tests.support.pages import ask, file, nodes, opened, words
from tests.web.test_pages import assert_sensible, every_tab

SEA = b"Year,Cod catch (kt),Capelin biomass (kt),Temp\n2001,500,3000,4\n2002,600,2000,5\n2003,550,1000,4\n"


class User:
    """Keeps the page's files from one request to the next, as the browser does, and nothing else."""

    def __init__(self, content, lake=None):
        self.lake, self.files = lake, {"record_file:ours": file("ours", content)}

    def does(self, **request):
        reply = ask("/record", self.lake, files=self.files, **request)
        self.files |= reply["keep"]
        return reply

    def sets(self, changes):
        reply = self.does(changes=changes)
        assert reply["errors"] == []
        return reply

    def proposed_lake(self):
        reply = self.does(action="review")
        assert reply["errors"] == []
        return parse_lake("", reply["lake"]["text"].encode())


def test_the_page_proposes_the_lake_that_python_would_make():
    user = User(workbook())
    user.sets({"choice:name": "Stillwater"})
    lake = pondo.new_lake("Stillwater", predators=["walleye", "northern pike"], prey="kokanee")
    assert user.proposed_lake() == lake_and_record(lake, workbook())[0]


def test_a_fish_of_the_shipped_lake_does_not_make_a_record_that_lakes():
    lake = User(b"Year,Lake trout removed,Kokanee spawners\n2010,50,900\n2011,60,800\n").proposed_lake()
    assert (lake.name, list(lake.gears), lake.baseline.stocked_fry) == ("My lake", ["removal"], 0)


def test_the_prey_and_a_gear_of_the_shipped_lake_do_not_make_a_record_that_lakes():
    user = User(b"Year,Walleye removed,Gillnet effort,Kokanee spawners\n2010,50,9,900\n2011,60,8,800\n")
    assert list(user.proposed_lake().predators) == ["walleye"]


def test_an_answer_about_a_column_does_not_change_whose_record_it_is():
    head = b"Year,Lake trout removed,Gillnet effort,Lake trout gill-net CPUE,Kokanee spawners\n"
    user = User(head + b"2010,50,9,3,900\n2011,60,8,2,800\n")
    user.sets({f"cell:kind:{tag('Gillnet effort')}": "effort"})
    lake = user.proposed_lake()
    assert (lake.name, list(lake.gears)) == ("My lake", ["gillnet"])


def test_it_asks_about_a_strange_fish_and_a_strange_column_and_keeps_the_answers():
    user = User(SEA)
    assert "greatest length, age at maturity, oldest age" in words(user.does())
    figures = {"greatest_length": "130", "age_at_maturity": "7", "oldest_age": "20"}
    asked = user.sets({f"figure:{field}:{tag('cod')}": text for field, text in figures.items()})
    assert "One column needs your answer" in words(asked) and user.does(action="fit")["errors"]
    user.does(action="leave_out", argument=tag("Temp"))
    user.sets({f"cell:unit:{tag('Cod catch (kt)')}": "t", "choice:usual_to": "2002", "choice:collapse": "60"})
    lake = user.proposed_lake()
    assert (lake.prey.usual_years, lake.prey.collapse_level.value) == ((2001, 2002), 0.6)
    assert 1e5 < lake.predators["cod"].starting_abundance.value < 1e7  # a thousandth of a stock in kt


def test_a_fish_that_is_left_out_takes_its_columns_with_it():
    user = User(workbook())
    assert "in 3 series" in words(user.sets({f"role:{tag('northern pike')}": "neither"}))
    assert list(user.proposed_lake().predators) == ["walleye"]


@pytest.mark.parametrize(
    "bad", [{"choice:collapse": "200"}, {"choice:usual_from": "soon"}, {"role:x": "prey"}]
)
def test_a_bad_choice_or_a_wrong_file_costs_no_other_choice(bad):
    user = User(workbook())
    assert user.does(changes={"choice:name": "Stillwater"} | bad)["refused"] == list(bad)
    wrong = user.files | {"record_file:notes": file("notes.txt", b"Dear all,\nsee attached")}
    assert ask("/record", files=wrong, action="record_file")["action_failed"]
    assert user.proposed_lake().name == "Stillwater"
    user.files[CHOICES] = file("choices.json", b"{")
    assert user.proposed_lake().name == "My lake"


def test_walleye_in_a_record_of_the_lake_in_use_join_it():
    lake = User(
        b"Year,Lake trout gillnet catch,Walleye gillnet catch\n2007,900,40\n2008,950,70\n"
    ).proposed_lake()
    assert (lake.start_year, list(lake.predators["walleye"].fishing)) == (2005, ["gillnet"])


def lake_after(lake, **request):
    reply = ask("/lake", lake, **request)
    assert reply["errors"] == []
    return parse_lake("", reply["lake"]["text"].encode())


@pytest.mark.parametrize("name", ["pend-oreille-2006", "pend-oreille-2016"])
def test_walleye_are_added_in_place_of_another_predator_and_the_pages_follow(name):
    form = {"add.name": "Walleye", "add.abundance": "8,000"}
    lake = lake_after(pondo.load_lake(name), form=form, action="add_predator")
    lake = lake_after(lake, action="take", argument="walleye.gillnet")
    lake = lake_after(lake, action="remove_predator", argument="rainbow_trout")
    lake = lake_after(lake, changes={"name:predators.walleye": "zander"})
    fish = pondo.simulate(lake, runs=200, years=30, uncertainty=False).abundance("walleye")
    assert 4000 < fish.iloc[-1].median() < 16_000
    assert lake.baseline.fishing["walleye"] == {"removal": 0, "gillnet": 0}
    assert "Zander" in words(ask("/", lake, form={"runs": 20}))
    for path in ("/lake", "/record"):
        assert_sensible(opened(path, lake=lake))


def test_a_predator_needs_a_number_unless_a_record_will_give_it():
    assert (
        "About how many walleye"
        in ask("/lake", form={"add.name": "walleye"}, action="add_predator")["errors"][0]
    )
    new = pondo.new_lake("Any", predators=["burbot"], prey="cisco")
    assert "walleye" in lake_after(new, form={"add.name": "walleye"}, action="add_predator").predators
    counted = lake_after(new, form={"add.name": "walleye", "add.abundance": "900"}, action="add_predator")
    assert any("falls to walleye is arbitrary" in limit for limit in counted.limits)


def test_a_lever_that_lacks_an_input_is_given_it_where_its_link_leads():
    lake = pondo.new_lake("Any", predators=["burbot"], prey="cisco")
    for reply in every_tab("/lake", lake):
        assert_sensible(reply)
    (path,) = lake.prey.lacks("stocked_fry")
    (row,) = (
        node
        for node in nodes(opened("/lake", f"?input={path}", lake)["parts"])
        if "data-sought" in node["props"]
    )
    key = next(node["props"]["id"]["field"] for node in nodes(row) if node["type"] == "Input")
    assert lake_after(lake, changes={key: "0.02"}).prey.lacks("stocked_fry") == ()
