"""Three real waters, each as a new lake with default priors and its public record.

The files are not pondo's to ship. Each function takes the folder that PONDO_PUBLIC_DATA names.
"""

from pathlib import Path

import pandas as pd

import pondo

COD = {"name": "cod", "greatest_length": 130, "age_at_maturity": 7, "oldest_age": 20}


def _rows(values: pd.Series, species: str, kind: str, gear: str, unit: str = "") -> pd.DataFrame:
    """Rows of a long record, from values by year."""
    values = values.dropna()
    about = {"species": species, "kind": kind, "gear": gear, "unit": unit}
    return pd.DataFrame({"year": values.index, "value": values.to_numpy(), **about})


def _record(series: list[pd.DataFrame], first_year: int, last_year: int) -> pd.DataFrame:
    rows = pd.concat(series)
    return rows[rows.year.between(first_year, last_year)].reset_index(drop=True)


def _by_quantity(path: Path) -> pd.DataFrame:
    return pd.read_csv(path).pivot(index="year", columns="quantity", values="value")


def kootenay(folder: Path) -> tuple[pondo.Lake, pd.DataFrame]:
    """The Province of British Columbia's counts of spawners and redds, for the years with kokanee."""
    kokanee, gerrards, redds = (
        pd.read_csv(folder / "lakes" / "kootenay" / f"{name}.csv", index_col="year")
        for name in ("kokanee_spawners", "gerrard_spawners", "bull_trout_redds")
    )
    series = [
        _rows(kokanee.total, "kokanee", "spawners", "streams"),
        _rows(gerrards.spawners_auc, "rainbow trout", "spawners", "Gerrard"),
        _rows(redds.kaslo_redds, "bull trout", "spawners", "Kaslo"),
    ]
    lake = pondo.new_lake("Kootenay Lake", predators=["rainbow trout", "bull trout"], prey="kokanee")
    return lake, _record(series, 1964, 2023)


def koocanusa(folder: Path) -> tuple[pondo.Lake, pd.DataFrame]:
    """Cochrane et al. 2025, from 1982: kokanee were rare before then."""
    found = _by_quantity(folder / "lakes" / "koocanusa.csv")
    series = [
        _rows(found.fall_gillnet_cpue, "kokanee", "index", "fall gillnet"),
        _rows(found.escapement_index, "kokanee", "spawners", "streams"),
        _rows(found.spring_gillnet_cpue_500mm_and_over, "bull trout", "index", "spring gillnet"),
        _rows(found.redds_wigwam_river_canada, "bull trout", "spawners", "Wigwam"),
        _rows(found.harvest, "bull trout", "catch", "angling", "fish"),
    ]
    return pondo.new_lake("Lake Koocanusa", predators=["bull trout"], prey="kokanee"), _record(
        series, 1982, 2023
    )


def barents_sea(folder: Path) -> tuple[pondo.Lake, pd.DataFrame]:
    """Norway's capelin survey, and ICES's cod. The cod's biomass is an assessment's, made with hindsight."""
    found = _by_quantity(folder / "lakes" / "barents.csv")
    series = [
        _rows(found.survey_biomass, "capelin", "index", "acoustic"),
        _rows(found.biomass_age3plus, "cod", "index", "assessment", "biomass"),
        _rows(1000 * found.catch, "cod", "catch", "fishery", "t"),
    ]
    return pondo.new_lake("Barents Sea", predators=[COD], prey="capelin"), _record(series, 1972, 2019)


WATERS = {"Kootenay": kootenay, "Koocanusa": koocanusa, "Barents Sea": barents_sea}
