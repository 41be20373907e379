"""Simulated surveys of a made-up lake. Their true values are known, so tests recover them too."""

import numpy as np
import pandas as pd
from numpy.random import Generator

ABUNDANCE = 12_000
TOTAL_MORTALITY = 0.35
LINF, K, T0 = 850.0, 0.16, -0.3
WEIGHT_EXPONENT = 3.1
AGE_AT_MATURITY = 6.5
SELECTIVITY = np.array([0.02, 0.2, 0.65, 1, 0.9, 0.7, 0.5, 0.35, 0.25, 0.15])
RECRUITS_PER_SPAWNER, PEAK_STOCK = 5.0, 10_000
PRODUCTION_PER_TONNE, PEAK_BIOMASS = 3.0, 220.0
TREND = 0.05
TAGGED_STOCK, AT_HOME, SITES = 2500, 0.88, np.array(["East Bay", "Narrows", "North End", "Outlet"])
OTOLITH = 120.0, 1.3, 25.0  # radius at no length, per mm and per year


def mark_recapture(random: Generator) -> pd.DataFrame:
    """Ten weekly samples of a stock of `ABUNDANCE`, in which a few unmarked fish die in handling."""
    marked, samples = 0, []
    for week, caught in enumerate(random.poisson(220, 10), 1):
        recaptured = random.hypergeometric(marked, ABUNDANCE - marked, caught)
        released = caught - random.binomial(caught - recaptured, 0.03)
        marked += released - recaptured
        samples.append((week, caught, recaptured, released))
    return pd.DataFrame(samples, columns=["week", "caught", "recaptured", "released"])


def catch_at_age(random: Generator) -> pd.DataFrame:
    """A catch at ages 1 to 20, fully vulnerable from age 4, which falls at `TOTAL_MORTALITY`."""
    ages = np.arange(1, 21)
    vulnerable = np.interp(ages, [1, 2, 3, 4], [0.03, 0.2, 0.55, 1])
    year_classes = random.lognormal(0, 0.12, len(ages))
    catch = random.poisson(1500 * vulnerable * year_classes * np.exp(-TOTAL_MORTALITY * ages))
    return pd.DataFrame({"age": ages, "catch": catch})


def fish(random: Generator, count: int = 240) -> pd.DataFrame:
    """A row for each of `count` fish, with its sex, age, length, weight and maturity."""
    ages = 1 + random.negative_binomial(3, 0.33, count)
    lengths = LINF * -np.expm1(-K * (ages - T0)) + random.normal(0, 25, count)
    weights = 5e-6 * lengths**WEIGHT_EXPONENT * random.lognormal(0, 0.09, count)
    return pd.DataFrame(
        {
            "sex": random.choice(["female", "male"], count),
            "age": ages,
            "length (mm)": lengths.round().astype(int),
            "weight (g)": np.ceil(weights).astype(int),
            "mature": np.where(random.logistic(AGE_AT_MATURITY, 0.7, count) < ages, "yes", "no"),
        }
    )


def partly_aged(random: Generator) -> pd.DataFrame:
    """Lengths to the nearest 25 mm, with six fish aged at each."""
    sample = fish(random, 600)[["length (mm)", "age"]]
    sample["length (mm)"] = (sample["length (mm)"] + 12) // 25 * 25
    aged = sample.groupby("length (mm)").cumcount() < 6
    return sample.assign(age=sample["age"].astype("Int64").where(aged))


def otoliths(random: Generator, count: int = 150) -> pd.DataFrame:
    """A row a fish. Each keeps its own size and its own ratio of otolith to the average through life."""
    ages, annuli = random.integers(2, 11, count), np.arange(1, 11)
    lengths = LINF * random.lognormal(0, 0.1, (count, 1)) * -np.expm1(-K * (annuli - T0))
    alpha, beta, gamma = OTOLITH
    radii = ((alpha + beta * lengths + gamma * annuli) * random.normal(1, 0.02, (count, 1))).round(1)
    last = (np.arange(count), ages - 1)
    caught = {
        "id": 1 + last[0],
        "age": ages,
        "length (mm)": lengths[last].round(),
        "radius at capture": radii[last],
    }
    inner = np.where(annuli <= ages[:, None], radii, np.nan)
    return pd.DataFrame(caught | {f"radius {annulus}": inner[:, annulus - 1] for annulus in annuli})


def gear_catch(random: Generator) -> pd.DataFrame:
    """One gear's catch at age, by `SELECTIVITY`, beside the numbers in the lake."""
    ages = 3 + np.arange(len(SELECTIVITY))
    numbers = np.round(30_000 * np.exp(-0.3 * ages)).astype(int)
    return pd.DataFrame(
        {"age": ages, "catch": random.poisson(0.15 * SELECTIVITY * numbers), "abundance": numbers}
    )


def stock_recruit(random: Generator) -> pd.DataFrame:
    """Twenty years of spawners and recruits about a Ricker curve."""
    stock = random.integers(1000, 25_000, 20)
    recruits = RECRUITS_PER_SPAWNER * stock * random.lognormal(-stock / PEAK_STOCK, 0.2)
    return pd.DataFrame({"year": 1 + np.arange(20), "stock": stock, "recruits": recruits.round().astype(int)})


def production(random: Generator) -> pd.DataFrame:
    """Sixteen pairs of biomass and production, in tonnes, about a Ricker curve."""
    biomass = random.uniform(60, 450, 16).round(1)
    produced = (PRODUCTION_PER_TONNE * biomass * random.lognormal(-biomass / PEAK_BIOMASS, 0.13)).round(1)
    return pd.DataFrame({"biomass (t)": biomass, "production (t)": produced})


def redds(random: Generator) -> pd.DataFrame:
    """Fourteen years of counts that rise at `TREND`."""
    years = 1 + np.arange(14)
    return pd.DataFrame({"year": years, "redds": random.poisson(600 * random.lognormal(TREND * years, 0.12))})


def capture_log(random: Generator) -> pd.DataFrame:
    """Eight weeks of netting at four sites. Each fish has a home, where it is found with chance `AT_HOME`."""
    homes = random.integers(len(SITES), size=TAGGED_STOCK)
    weeks = []
    for day in pd.date_range("2024-10-01", periods=8, freq="7D"):
        caught = random.choice(TAGGED_STOCK, random.poisson(90), replace=False)
        strays = (homes[caught] + random.integers(1, len(SITES), len(caught))) % len(SITES)
        sites = np.where(random.random(len(caught)) < AT_HOME, homes[caught], strays)
        weeks.append(pd.DataFrame({"date": f"{day:%Y-%m-%d}", "site": SITES[sites], "tag": caught}))
    log = pd.concat(weeks, ignore_index=True)
    return log.assign(tag=1001 + pd.factorize(log["tag"])[0])
