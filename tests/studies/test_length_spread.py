import re

import numpy as np
import pytest
from scipy.special import expit

from pondo.files.studies import run_study, study_file
from tests.studies.length_spread import (
    SAMPLED,
    SPREAD_INPUTS,
    STUDY,
    Sample,
    catch,
    expected_sample,
    fit,
    misfits,
)

TABLE = STUDY.life_table


@pytest.fixture(scope="module")
def best():
    return fit(SAMPLED)


def test_the_inputs_are_those_that_the_sample_gives(best):
    stored = {name: getattr(TABLE, name).value for name in SPREAD_INPUTS}
    assert stored == pytest.approx({name: best[name] for name in SPREAD_INPUTS}, rel=0.01)


def test_only_fast_growers_give_both_the_samples_sd_and_its_longest_fish(best):
    ours = expected_sample(catch(**best).sum(axis=1), SAMPLED.fish)
    assert [ours.mean, ours.deviation] == pytest.approx([549, 114], rel=0.01)
    assert abs(misfits(SAMPLED, **best)[-1]) < 2
    assert misfits(SAMPLED, **fit(SAMPLED, fast_share=0, fast_length=1))[-1] > 4


def test_a_spread_of_34_percent_is_too_wide_for_the_sample():
    wide = fit(SAMPLED, length_spread=0.34, fast_share=0, fast_length=1)
    assert expected_sample(catch(**wide).sum(axis=1), SAMPLED.fish).deviation > 1.25 * SAMPLED.deviation


def test_the_fit_recovers_the_spread_of_fish_simulated_one_by_one():
    random, fish, females = np.random.default_rng(1), 100_000, np.array(TABLE.females.value)
    means = random.choice(TABLE.length.value, fish, p=females / females.sum())
    growth = np.where(random.random(fish) < 0.05, 1.6, 1) / 1.03
    lengths = means * growth * random.normal(1, 0.1, fish)
    lengths = lengths[(random.random(fish) < expit((lengths - 400) / 60)) & (means > 0)]
    reaching = (lengths[:, None] >= STUDY.limits).sum(axis=0)
    psd = tuple(100 * reaching[1:] / reaching[0])
    found = fit(Sample(len(lengths), lengths.mean(), lengths.std(), lengths.min(), lengths.max(), psd))
    assert [found[name] for name in SPREAD_INPUTS] == pytest.approx([0.1, 0.05, 1.6], rel=0.15)


def test_each_age_keeps_its_published_mean_length():
    limits = np.arange(1.0, 2500)
    assert (limits + 0.5) @ TABLE.length_shares(limits) == pytest.approx(TABLE.length.value, abs=0.01)


def test_without_age_two_the_stock_class_is_near_the_papers(tmp_path):
    path = tmp_path / "fished-ages.toml"
    path.write_bytes(study_file("matrix").replace(b"0, 301,", b"0, 0,"))
    assert run_study("matrix", inputs=path).chosen.stock["stock"][0, 0] == pytest.approx(35_000, rel=0.015)


def test_a_file_from_before_fast_growers_gives_the_counts_that_it_gave(tmp_path):
    path = tmp_path / "released.toml"
    path.write_bytes(re.sub(rb"(?m)^fast_.*\n", b"", study_file("matrix")).replace(b"0.077,", b"0.15,"))
    stock = run_study("matrix", inputs=path).chosen.stock
    assert [round(stock[name][0, 0]) for name in STUDY.length_classes] == [42_616, 10_040, 1_871, 186, 5]
