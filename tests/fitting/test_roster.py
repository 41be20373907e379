"""Species and gears added, renamed and removed, before a fit and after it."""

import numpy as np
import pytest

import pondo
from pondo.files.lakes import lake_text, parse_lake
from pondo.files.predators import predator_of
from pondo.fitting import roster
from pondo.fitting.to_fit import lake_and_record

WALLEYE = b"Year,Walleye gill net catch,Walleye index\n2015,300,2.1\n2016,500,2.9\n2017,700,3.3\n"


@pytest.fixture(params=["pend-oreille-2006", "pend-oreille-2016", "kootenay"])
def shipped(request):
    return pondo.load_lake(request.param)


def test_predators_and_gears_can_go_and_the_lake_still_runs_and_refits(shipped):
    smaller = [roster.without_predator(shipped, name) for name in list(shipped.predators)[1:]]
    smaller += [roster.without_gear(shipped, gear) for gear in shipped.gears]
    for lake in smaller:
        assert np.isfinite(pondo.simulate(lake, runs=4, years=3).prey_level().to_numpy()).all()
        if lake.fit:
            prior, _ = lake_and_record(lake, lake.fit.record.encode())
            assert list(prior.predators) == list(lake.predators) and set(prior.gears) <= {
                *lake.gears,
                "removal",
            }


def test_a_fitted_lake_keeps_something_of_its_record():
    lake = pondo.fit(pondo.load_lake(), b"Year,Lake trout abundance\n2008,30000\n", draws=10).lake
    with pytest.raises(pondo.InputError, match="Nothing of this lake's record would be left"):
        roster.without_predator(lake, "lake_trout")


def test_removing_a_gear_keeps_what_abundance_counts():
    lake = pondo.load_lake()
    for gear in lake.gears:
        for name, predator in roster.without_gear(lake, gear).fished.items():
            assert predator.starting_numbers == pytest.approx(lake.predators[name].starting_numbers)


def test_a_new_name_changes_no_number_and_reaches_the_next_fit():
    lake = pondo.load_lake("pend-oreille-2016")
    renamed = roster.renamed(roster.renamed(lake, "predators.lake_trout", "mackinaw"), "prey", "redfish")
    before, after = (
        pondo.simulate(each, runs=4, years=3).abundance("lake_trout") for each in (lake, renamed)
    )
    assert before.equals(after)
    assert not [objective for objective in renamed.objectives if "lake trout" in objective.label.lower()]
    prior, record = lake_and_record(renamed, b"Year,Mackinaw abundance\n2020,9000\n")
    assert (prior.prey.label, record.last_year) == ("redfish", 2020)
    with pytest.raises(pondo.InputError, match="named twice"):
        roster.renamed(lake, "prey", "Lake Trout")


def test_walleye_join_a_fitted_lake_and_its_record():
    fitted = pondo.load_lake("pend-oreille-2016")
    lake = parse_lake("", lake_text(roster.with_predator(fitted, predator_of("walleye"))).encode())
    assert lake.baseline.fishing["walleye"] == {"removal": 0} and "after the fit" in " ".join(lake.limits)
    prior, record = lake_and_record(lake, WALLEYE)
    assert {row.species for row in record.observations} == {"walleye", *fitted.fit.species}
    assert (prior.start_year, list(prior.predators["walleye"].fishing)) == (2005, ["gillnet"])
    assert (
        prior.predators["lake_trout"]
        == lake_and_record(fitted, fitted.fit.record.encode())[0].predators["lake_trout"]
    )
