"""A lake's limits are ordinary inputs: checked, saved, and kept through a fit."""

import pytest

import pondo
from pondo.charts.naming import input_name
from pondo.decisions.spending import rate_at
from pondo.files.lakes import lake_id, lake_text, parse_lake
from pondo.model.levers import lever_inputs

WEEKS = "levers.gears.gillnet.most_effort"


def test_each_limit_can_be_added_named_saved_and_removed(lake):
    bare = lake.edit({"levers": None})
    limited = bare.edit({path: {"value": 2} for path in lever_inputs(bare) if "angling.most_e" not in path})
    assert limited.inputs[WEEKS].value == 2 and input_name(bare, WEEKS) == "Gillnet most effort"
    emptied = limited.edit(dict.fromkeys(lever_inputs(bare)))
    assert emptied.inputs == bare.inputs and lake_id(emptied).startswith("own-")
    for edited in (limited, emptied):
        assert parse_lake("lake", lake_text(edited).encode()) == edited


@pytest.mark.parametrize(
    ("path", "fault"),
    [
        ("levers.gears.gilnet.most_effort", "did you mean 'gillnet'"),
        ("levers.gears.angling.most_effort", "needs the gear's effort"),
        ("levers.predators.lake_trout.most_removals", "limit its gears instead"),
        ("levers.most_fri", "did you mean 'most_fry'"),
    ],
)
def test_a_limit_on_no_lever_is_refused(lake, path, fault):
    with pytest.raises(pondo.InputError, match=fault):
        lake.edit({path: {"value": 1}})


def test_too_much_effort_is_refused_with_a_round_bound(lake):
    with pytest.raises(pondo.InputError, match=r"from 0 to 1,500 \(weeks a year\)"):
        rate_at(lake, "lake_trout", "gillnet", 1600)


def test_a_limit_goes_with_its_lever(lake):
    predators = {name: lake.predators[name] for name in lake.fished}
    gone = {"gears.gillnet.effort": None, "gears.gillnet.cost_per_effort": None, "objectives": ()}
    levers = lake.edit(gone | {"predators": predators}).levers
    assert list(levers.gears) == ["trap_net", "angling"] and not levers.predators


def test_limits_follow_a_fit_into_the_records_unit_and_edits_survive_a_refit(lake):
    rows = ["year,species,kind,gear,value,unit"]
    for year in (2006, 2007, 2008):
        rows += [f"{year},lake trout,catch,gillnet,500,fish", f"{year},lake trout,effort,gillnet,70,nights"]
        rows.append(f"{year},lake trout,abundance,,30000,fish")
    record = "\n".join(rows).encode()
    fitted = pondo.fit(lake, record, draws=10).lake

    def most_rate(lake):
        rate, effort = lake.baseline.fishing["lake_trout"]["gillnet"], lake.gears["gillnet"].effort.value
        return lake.inputs[WEEKS].value * rate / effort

    assert fitted.gears["gillnet"].effort_unit == "nights"
    assert most_rate(fitted) == pytest.approx(most_rate(lake), rel=0.1)
    edited = fitted.edit({"levers.most_fry": 5e6, "levers.gears.angling.most_multiple": None})
    levers = pondo.fit(edited, record, draws=10).lake.levers
    assert levers.most_fry.value == 5e6 and "angling" not in levers.gears
    assert levers.gears["gillnet"] == fitted.levers.gears["gillnet"]
