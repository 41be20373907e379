"""Monitoring records whose answers are known: simulated in plain NumPy, or from public assessments."""

from types import SimpleNamespace

import numpy as np
import pandas as pd

import pondo
from pondo.model.draws import value_at

TROUT = "predators.lake_trout"
INPUTS = ("starting_abundance", "natural_mortality", "recruits_per_spawner", "density_dependence")


def trout_lake():
    """Lake trout alone, eating nothing, so that the prey have no say in the fit."""
    lake = pondo.load_lake()
    alone = {"predators": {"lake_trout": lake.predators["lake_trout"]}, "objectives": [], "report": None}
    return lake.edit(alone).edit({f"{TROUT}.consumption_scale": {"value": 0}})


def simulated(lake, seed, years=15, with_ages=False, mortality_times=1.0, selectivity_later=0):
    """One true history drawn from the lake's ranges, and a record of it. The last two make the lake wrong."""
    rng, trout = np.random.default_rng(seed), lake.predators["lake_trout"]
    start, m, alpha, beta = (
        value_at(*lake.declared_input(f"{TROUT}.{name}"), rng.standard_normal(1))[0] for name in INPUTS
    )
    m, sigma, counted = m * mortality_times, trout.recruitment_noise.value, trout.counted_share
    now = trout.starting_numbers * np.exp(sigma * rng.standard_normal(counted.size))
    now *= start / (counted @ now)
    selectivity = {
        gear: np.pad(trout.selectivity(gear), (selectivity_later, 0))[: counted.size] for gear in lake.gears
    }
    rates = dict(zip(lake.gears, rng.uniform(0.05, 0.3, 3), strict=True))
    rows, abundance = [], [start]

    def observe(kind, gear, year, value, cv):
        noise = np.exp(np.sqrt(np.log1p(cv**2)) * rng.standard_normal())
        rows.append({"kind": kind, "gear": gear, "year": year, "value": value * noise, "cv": cv})

    for year in range(lake.first_year, lake.first_year + years):
        rates = {gear: f * np.exp(0.2 * rng.standard_normal()) for gear, f in rates.items()}
        z = m + sum(f * selectivity[gear] for gear, f in rates.items())
        for gear, f in rates.items():
            caught = now * f * selectivity[gear] / z * -np.expm1(-z)
            observe("catch", gear, year, caught.sum(), 0.05)
            if with_ages and gear == "gillnet":
                sample = rng.multinomial(100, caught[3:] / caught[3:].sum())
                rows += [
                    {"kind": "ages", "gear": gear, "year": year, "age": 3 + at, "value": n}
                    for at, n in enumerate(sample)
                ]
        spawners = trout.maturity.at(trout.ages) @ now
        recruits = alpha * spawners * np.exp(sigma * rng.standard_normal() - beta * spawners)
        now = np.append(recruits, (now * np.exp(-z))[:-1])
        abundance.append(counted @ now)
        observe("index", "fall survey", year, abundance[-1] / 5000, 0.2)
        if year == lake.first_year + years // 2:
            observe("abundance", "", year, abundance[-1], 0.25)
    return SimpleNamespace(
        record=pd.DataFrame(rows).assign(species="lake_trout"), abundance=np.array(abundance)
    )


def _wide(value, times):
    return {"value": value, "low": value / times, "high": value * times}


def assessment(folder):
    """A lake that knows only the set's biology and the size of its catch, the record, and the answer.

    Every set gets the same rough guesses and wide ranges.
    """

    def read(name):
        return pd.read_csv(folder / f"{name}.csv") if (folder / f"{name}.csv").exists() else pd.DataFrame()

    biology, catch = read("biology").groupby("age").mean(), read("catch")
    shift, young, old = 2000 * (catch.year.min() == 1), biology.index.min(), biology.index.max()
    m, by_weight = biology.natural_mortality.mean(), catch.unit[0] == "t"
    maturity = biology.maturity.fillna(pd.Series(biology.index >= 6, biology.index).astype(float))
    fish = catch.catch.mean() * (1000 / biology.weight_kg.median() if by_weight else 1) * 10
    scale = min(1, 1e7 / fish)  # a lake holds at most a billion fish, and the sea more
    rows = [
        {
            "kind": "catch",
            "gear": "fleet",
            "year": one.year + shift,
            "value": one.catch * scale,
            "unit": one.unit,
            "cv": getattr(one, "cv", 0.05),
        }
        for one in catch.itertuples()
    ]
    rows += [
        {"kind": "effort", "gear": "fleet", "year": one.year, "value": one.effort}
        for one in read("effort").itertuples()
    ]
    when = (lambda year: {"year": year + shift - 1}) if shift else (lambda year: {"year": year, "month": 3})
    rows += [
        {
            "kind": "index",
            "gear": "survey",
            **when(one.year),
            "value": one.value,
            "cv": one.cv,
            "unit": "kg" * ("biomass" in one.unit),
        }
        for one in read("index").itertuples()
    ]
    for gear, table in (("fleet", read("catch-at-age")), ("survey", read("survey-at-age"))):
        for one in table.to_dict("records"):
            time = when(one["year"]) if gear == "survey" else {"year": one["year"] + shift}
            rows += [
                {
                    "kind": "ages",
                    "gear": gear,
                    **time,
                    "age": age,
                    "value": one[f"age_{age}"],
                    "sample": one.get("sample_size"),
                }
                for age in biology.index
            ]
    fish *= scale
    stock = {
        "label": "stock",
        "model": "age_structured",
        "oldest_age": int(old),
        "plus_group": bool(by_weight),
        "starting_abundance": _wide(fish, 10),
        "natural_mortality": m,
        "recruits_per_spawner": _wide(3, 10),
        "density_dependence": _wide(1 / fish, 30),
        "recruitment_noise": _wide(0.5, 2),
        "consumption": [0],
        "consumption_scale": 0,
        "weight": [0] * young + list(biology.weight_kg) if by_weight else None,
        "age_structure": {
            "shape": "catch_curve",
            "pivot_age": 5,
            "mortality_before": m,
            "mortality_after": m + 0.2,
        },
        "maturity": {"shape": "table", "shares": [0] * young + list(maturity)},
        "counted": {"shape": "table", "shares": [0] * young + [1]},
        "fishing": {
            "fleet": {"rate": 0.3, "selectivity": {"shape": "ogive", "midpoint": young + 2, "slope": 1.5}}
        },
    }
    start = int(catch.year.min() + shift - 1)
    changes = {
        "predators": {"stock": stock},
        "gears": {"fleet": {"label": "Fleet"}},
        "objectives": [],
        "report": None,
    }
    lake = pondo.load_lake().edit(changes | {"start_year": start, "report_years": [start + 5, start + 10]})
    numbers = read("answer-numbers-at-age").set_index("year").filter(like="age_") * scale
    numbers *= 1000 if "thousands" in set(read("answer-numbers-at-age").get("unit", ())) else 1
    # An assessment's start of a year is pondo's end of the year before.
    numbers = numbers.set_axis(numbers.index + shift - 1).set_axis(biology.index, axis=1)
    return SimpleNamespace(
        lake=lake, record=pd.DataFrame(rows), numbers=numbers, spawning=maturity * biology.weight_kg
    )


def errors(fit, known, from_age=None):
    """Relative errors by year: of the fish of `from_age` and older, or else of spawning biomass."""
    weights = (
        known.spawning
        if from_age is None
        else pd.Series(known.numbers.columns >= from_age, known.numbers.columns)
    )
    ours = sum(weight * fit.numbers("stock", ages=(age, age)) for age, weight in weights.items())
    return (ours.median(axis=1) / (known.numbers @ weights.astype(float)) - 1).dropna()
