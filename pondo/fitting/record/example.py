"""A small simulated record for any lake, to show the layout and to try a fit on."""

from collections.abc import Iterator

import numpy as np

from pondo.fitting.observations import PREY
from pondo.fitting.record.errors import log_error
from pondo.model.lake import Lake
from pondo.model.result import simulate

YEARS = 10
CV = {"catch": 0.05, "index": 0.2, "abundance": 0.15, "biomass": 0.2}
HEADING = "# Simulated from this lake's own model with random errors. These are not real data."


def example_record(lake: Lake) -> bytes:
    random = np.random.default_rng(1)
    lines = [HEADING, "species,kind,gear,year,value,unit,cv"]
    for species, kind, gear, year, truth in _truths(lake):
        value = float(f"{truth * random.lognormal(0, log_error(CV[kind])):.3g}")
        unit = {"index": "fish per net", "biomass": "t"}.get(kind, "fish")
        value = round(value) if unit == "fish" and value >= 10 else value
        lines.append(f"{species},{kind},{gear},{year},{value:.12g},{unit},{CV[kind]}")
    return "\n".join([*lines, ""]).encode()


def _truths(lake: Lake) -> Iterator[tuple[str, str, str, int, float]]:
    result = simulate(lake, runs=50, years=YEARS, uncertainty=False)
    # A fit takes the prey to be present at the record's end, so use a run in which they are.
    biomass = result.prey_biomass()
    survived = np.flatnonzero(biomass.iloc[-1] > 0)
    run = int(survived[0]) if len(survived) else 0
    for species in lake.predators:
        for gear in lake.fished[species].fishing if species in lake.fished else ():
            for year, catch in result.catch(species, gear)[run].items():
                yield species, "catch", gear, year, catch
        abundance = result.abundance(species)[run]
        for year, fish in abundance.iloc[1:].items() if species in lake.fished else ():
            yield species, "index", "fall survey", year, 10 * fish / abundance.iloc[0]
        for year, fish in abundance.iloc[YEARS // 2 :: YEARS // 2].items():
            yield species, "abundance", "", year, fish
    for year, tonnes in biomass[run].iloc[2::2].items() if len(survived) else ():
        yield PREY, "biomass", "", year, tonnes
