import math

import numpy as np
import pytest

from pondo.files.studies import load_study, run_study, study_file
from pondo.model.errors import InputError
from pondo.studies.bioenergetics import felt_temperature
from pondo.studies.energy_balance import DAYS, fit_ration
from pondo.studies.food_web import rescaled_diet

STUDY = load_study("bioenergetics")
TROUT = ("rainbow_trout", "bull_trout", "lake_trout")


def test_the_guides_case_is_met():
    eaten = STUDY.worked_case.grams_eaten(STUDY.physiologies["lake_trout"])
    assert eaten == pytest.approx(10_271_108, rel=1e-4)


def test_kokanee_eaten_is_within_12_percent_of_the_thesis():
    published = {"rainbow_trout": 126.3, "bull_trout": 22.5, "lake_trout": 4.7}
    assert STUDY.run().summary()["kokanee_tonnes"] == pytest.approx(published, rel=0.12)


def test_the_kernel_agrees_with_a_plain_steelhead_across_its_change_in_body_energy():
    water = 9 + 5 * np.sin(DAYS / 58)
    ration = fit_ration(STUDY.physiologies["steelhead"], 3000, 6000, water, np.full(365, 5000.0))
    p, weight, meals = ration.share_of_maximum, 3000.0, []
    energy = weight * (5763 + 0.986 * weight)
    for t in water:
        rise = math.exp(math.log(0.98 * 0.67 / (0.33 * 0.02)) / 15 * (t - 5))
        fall = math.exp(math.log(0.98 * 0.8 / (0.2 * 0.02)) / 4 * (24 - t))
        dome = 0.33 * rise / (1 + 0.33 * (rise - 1)) * 0.2 * fall / (1 + 0.2 * (fall - 1))
        meals.append(p * 0.628 * weight**0.7 * dome)
        absorbed = 5000 * meals[-1] * (1 - (0.212 * t**-0.222 * math.exp(0.631 * p) - 0.1) / 0.9)
        speed = 9.7 * weight**0.13 * math.exp(0.0405 * t)
        energy += absorbed * (1 - 0.172 - 0.0314 * t**0.58 * math.exp(-0.299 * p))
        energy -= 13_560 * 0.00264 * weight**0.783 * math.exp(0.06818 * t + 0.0234 * speed)
        weight = np.roots([0.986, 5763, -energy]).max()
        if weight >= 4000:
            weight = np.roots([0.5266, 7602, -energy]).max()
    assert weight == pytest.approx(6000)
    np.testing.assert_allclose(ration.grams, meals, rtol=1e-9)


def test_swimming_speed_explains_the_pikeminnow_disagreement(tmp_path):
    slow = tmp_path / "slow.toml"
    slow.write_bytes(study_file("bioenergetics").replace(b"value = 9.2,", b"value = 1,"))
    result = run_study("bioenergetics", inputs=slow)
    assert result.main_prey("pikeminnow").sum() == pytest.approx(0.47, rel=0.12)
    published = STUDY.predators["pikeminnow"].published_shares.value
    assert result.populations["pikeminnow"].shares_of_maximum == pytest.approx(published, abs=0.07)


@pytest.mark.parametrize(("end", "reason"), [(40_000, "eating all it can"), (1, "eating nothing")])
def test_growth_that_no_ration_reaches_gives_no_number(end, reason):
    with pytest.raises(InputError, match=f"no ration.*{reason}"):
        fit_ration(STUDY.physiologies["lake_trout"], 4000, end, np.full(365, 4.0), np.full(365, 5000.0))


def test_a_predator_outside_the_total_fails_alone(tmp_path):
    giant = tmp_path / "giant.toml"
    giant.write_bytes(study_file("bioenergetics").replace(b"value = 1305,", b"value = 90000,"))
    summary = run_study("bioenergetics", inputs=giant).summary()
    assert "pikeminnow, age 11: no ration" in summary["unfitted"]["pikeminnow"]
    assert "pikeminnow" not in summary["kokanee_tonnes_per_1000_fish"]
    assert summary["kokanee_tonnes"] == STUDY.run().main_prey_tonnes


def test_warming_stops_at_the_preferred_temperature_and_raises_consumption():
    before, after = (felt_temperature(STUDY, "lake_trout", warming) for warming in (0, 2))
    assert (before[30], after[30], after.max()) == (4, 6, 10)
    assert all(scale > 1 for scale in STUDY.run(warming=2).per_fish_scale.values())


def test_mortality_changes_the_total_but_not_what_a_fish_eats():
    result = STUDY.run(mortality_scale=1.5)
    assert result.per_fish_scale == dict.fromkeys(TROUT, 1.0)
    assert all(result.main_prey_tonnes[name] < result.unchanged.main_prey_tonnes[name] for name in TROUT)


def test_sensitivity_matches_the_thesis_where_its_method_is_clear():
    found = STUDY.run().sensitivity
    assert found["lake_trout"]["prey_energy"] == pytest.approx({"down": 0.095, "up": -0.079}, abs=0.005)
    assert found["bull_trout"]["diet"] == pytest.approx({"down": -0.113, "up": 0.116}, abs=0.005)
    # 10 C x 1.1 must not round over the jump in speed at 11 C.
    assert found["lake_trout"]["temperature"] == pytest.approx({"down": -0.04, "up": 0.045}, abs=0.01)


def test_unsampled_months_take_the_mean_of_their_neighbours():
    prey = list(STUDY.prey)
    kokanee = STUDY.diets["rainbow_trout"].shares(prey)[:, prey.index("kokanee")]
    assert kokanee[[11, 0, 1, 2]] == pytest.approx((0.712 + 0.9926) / 2)
    assert kokanee[5] == pytest.approx(0.342)


@pytest.mark.parametrize("scale", [0, 0.5, 1, 1.1, 2])
def test_a_rescaled_diet_is_still_a_whole_diet(scale):
    shares = np.array([[1.0, 0, 0], [0.5, 0.3, 0.2], [0, 0, 1]])
    changed = rescaled_diet(shares, 0, scale)
    assert changed.sum(axis=1) == pytest.approx(1)
    assert changed[:, 0] == pytest.approx(np.minimum(shares[:, 0] * scale, 1))


def test_young_fish_start_on_kokanee_on_the_thesiss_day():
    eaten = STUDY.run().eaten.query("predator == 'lake_trout' and age == 6 and prey == 'kokanee'")
    assert eaten.query("tonnes > 0")["month"].tolist() == [9, 10, 11, 12]
