"""The defaults that were applied to each series, and where its values cast doubt on them."""

import calendar
import math
from collections import Counter
from collections.abc import Sequence
from statistics import median

import numpy as np

from pondo.fitting.observations import PREY, REMOVAL, Observation
from pondo.fitting.record.cells import AND_OLDER
from pondo.fitting.record.doubts import strange_words
from pondo.fitting.record.errors import cv_of, level_of
from pondo.fitting.record.headers import log_and_rest
from pondo.fitting.record.messages import Messages
from pondo.fitting.record.rows import Row
from pondo.fitting.record.series import RecordSeries
from pondo.fitting.record.words import Names
from pondo.model.ages import extended
from pondo.model.errors import InputError, quoted
from pondo.model.species import AgeStructured
from pondo.tables.reading import some

COUNTED_KINDS = ("catch", "abundance", "stocked")
TOO_FEW_FISH = 0.1  # of those that the lake leads one to expect
TOO_FEW_MODELLED_FISH = 0.02  # tonnes or thousands are fewer still, but a gear that eased off is not
LEAST_LIKELY_CV = 0.03
PILED_UP = 1.5  # times the fish that the younger ages lead one to expect
WORTH_A_WARNING = 0.05  # of the fish


def question_values(series: RecordSeries, rows: Sequence[Row], names: Names, said: Messages) -> None:
    """Keeps each default in `series.assumed`, and refuses or warns of those that look wrong."""
    for species in dict.fromkeys(row.observation.species for row in rows):
        own = [row for row in rows if row.observation.species == species]
        for question in (_species, _no_gear, _gear, _unit, _timing, _errors, _last_age, _weights):
            with said.at(series.place):
                if doubt := question(series, own, names):
                    said.warn(series.place, doubt)
    for marks in series.entries[0].marks.values():
        if marks.guess:
            said.warn(series.place, marks.guess)


def _species(series: RecordSeries, rows: list[Row], names: Names) -> str:
    observation = rows[0].observation
    is_evident = observation.kind in ("effort", "stocked") or (
        len(names.lake.predators) == 1 and observation.species != PREY
    )
    if not series.entries[0].text("species") and not is_evident:
        series.assumed["species"] = f"it names no species, and was read as {names.label(observation.species)}"
    return ""


def _no_gear(series: RecordSeries, rows: list[Row], names: Names) -> str:
    observation, lake = rows[0].observation, names.lake
    is_bare_catch = observation.kind == "catch" and not series.entries[0].text("gear")
    if is_bare_catch and lake.follows_record and observation.gears and REMOVAL not in observation.gears:
        labels = " and ".join(lake.gears[gear].label for gear in observation.gears)
        series.assumed["gear"] = f"it names no gear, and was read as the catch of {labels}"
    return ""


def _gear(series: RecordSeries, rows: list[Row], names: Names) -> str:
    """A lake that takes its gears from its record would take any word for one."""
    observation, strange = rows[0].observation, strange_words(series.says.get("gear", ""))
    if not (strange and observation.gears and names.lake.follows_record) or series.is_named_by_user:
        return ""
    return (
        f"{quoted(strange)} is not a word that pondo knows, so it was taken for a gear's own name, and the "
        f"column was fitted as its {observation.kind}. Confirm that with "
        f"`kind={observation.kind}`, or leave it out"
    )


def _unit(series: RecordSeries, rows: list[Row], names: Names) -> str:
    bare = [row.observation for row in rows if not row.unit]
    if not bare or bare[0].kind not in (*COUNTED_KINDS, "biomass"):
        return ""
    unit = "tonnes" if bare[0].by_weight else "fry" if bare[0].kind == "stocked" else "fish"
    series.assumed["unit"] = f"it has no unit, and was read as {unit}"
    values = [observation.value for observation in bare if observation.value]
    fractions = [value for value in values if not value.is_integer()]
    is_index = bare[0].kind == "abundance" and bare[0].species == PREY
    if bare[0].by_weight or is_index or 2 * len(fractions) <= len(values):
        return ""
    doubt = (
        f"has no unit, and {fractions[0]:g} is not a whole number of {unit}. Give the unit, such as t, kg, "
        f"thousands or {unit}, as in `unit={'t' if unit == 'fish' else 'millions'}`"
    )
    by_year: Counter[int] = Counter()
    for observation in bare:
        by_year[observation.year] += observation.value  # type: ignore[assignment]
    # A model's output has many decimals, and a weight that somebody wrote down has few.
    is_rounded = all(round(value, 3) == value for value in fractions)
    too_few = TOO_FEW_FISH if is_rounded else TOO_FEW_MODELLED_FISH
    is_few = max(by_year.values()) < too_few * _expected(bare[0], names)
    if is_few and is_rounded:
        raise InputError(doubt)
    return f"{doubt}. It was read as {unit}" if is_few or is_rounded else ""


def _expected(observation: Observation, names: Names) -> float:
    """Roughly how many fish the lake would give for this value; infinite if it has no scale yet."""
    predator = names.lake.predators.get(observation.species)
    if observation.kind == "stocked" or names.lake.follows_record:
        return math.inf
    if predator is None:
        return names.lake.baseline.prey_harvest
    if observation.kind == "abundance":
        return 0 if observation.ages else predator.starting_abundance.value
    if not isinstance(predator, AgeStructured):
        return predator.removals.value
    rate = sum(predator.fishing[gear].rate.value for gear in observation.gears)
    return -math.expm1(-rate) * predator.starting_abundance.value


def _timing(series: RecordSeries, rows: list[Row], names: Names) -> str:
    observation = rows[0].observation
    if observation.is_of_fishing or "timing" in series.settled:
        return ""
    if "month" in series.says and observation.month:
        series.assumed["timing"] = f"its header puts it in {calendar.month_name[observation.month]}"
    elif not all(row.observation.month for row in rows):
        series.assumed["timing"] = "it has no month, and was put at the year's end"
        season = next((word for word in ("spring", "summer") if word in series.header.casefold()), "")
        if season and observation.kind in ("abundance", "biomass") and not observation.survey:
            advice = "`timing=April`" if season == "spring" else "`timing=July`"
            return f"is of {season}, but was put at the year's end; give its month, as in {advice}"
    return ""


def _errors(series: RecordSeries, rows: list[Row], names: Names) -> str:
    entries = [entry for entry in series.entries if not (entry.text("cv") or entry.text("log se"))]
    limited = [entry for entry in entries if entry.text("low")]
    if any(not (level_of(entry, "low") or level_of(entry, "high")) for entry in limited):
        series.assumed["error"] = "its limits were read as 95% limits"
    standard = {entry.place: entry for entry in entries if entry.text("se") and not entry.text("low")}
    standard = {place: entry for place, entry in standard.items() if entry.text("se header")}
    given = [row for row in rows if row.place in standard and row.observation.error_is_given]
    if not given or rows[0].observation.kind == "ages" or log_and_rest(entries[0].text("unit"))[0]:
        return ""
    cv = median(cv_of(row.observation.error) for row in given)
    typed = median(standard[row.place].number("se") or 0 for row in given)
    could_be_logs = 0.03 < typed < 1 and not given[0].observation.is_of_fishing
    header = standard[given[0].place].text("se header")
    advice = f"if they are of its logarithm, correct {quoted(header)} to `kind=log se`, or else to `kind=se`"
    doubt = f"standard errors in its own unit make its CV only {cv:.2%}; {advice}"
    if could_be_logs and cv < LEAST_LIKELY_CV / 3:
        raise InputError(doubt)
    if could_be_logs and cv < LEAST_LIKELY_CV:
        return doubt
    if could_be_logs:
        series.assumed["error"] = f"its standard errors were read in its own unit; {advice}"
    return ""


def _last_age(series: RecordSeries, rows: list[Row], names: Names) -> str:
    observation = rows[0].observation
    predator = names.lake.predators.get(observation.species)
    totals: dict[tuple[int, int], float] = {}
    for row in rows:
        if row.observation.ages:
            totals[row.observation.ages] = totals.get(row.observation.ages, 0) + row.observation.value
    if not isinstance(predator, AgeStructured) or len(totals) < 2 or "ages" in series.settled:
        return ""
    spans = sorted(totals)
    (first, last), oldest = spans[-1], int(predator.oldest_age.value)
    if max(end for _, end in spans) in range(oldest, AND_OLDER + 1) or first != last:
        return ""
    series.assumed["ages"] = f"its last age, {last}, was read as that age alone, and not as {last}+"
    doubt = (
        f"does its last age, {last}, take in older fish? The lake has them up to {oldest}. "
        f"Correct it to `ages={last}+` if it does, or to `ages={last}` if not"
    )
    counts = [totals[span] for span in spans]
    if len(counts) > 3 and spans[-3] == (last - 2, last - 2) and counts[-3] > counts[-2] > 0:
        expected = counts[-2] * counts[-2] / counts[-3]
        is_beyond_chance = counts[-1] - counts[-2] > 2 * math.sqrt(counts[-1] + counts[-2])
        are_shares = any(row.is_share for row in rows) or sum(counts) < 2 * len(rows) / len(counts)
        is_common = counts[-1] > WORTH_A_WARNING * sum(counts)
        if (
            is_common
            and counts[-1] > max(PILED_UP * expected, counts[-2])
            and (is_beyond_chance or are_shares)
        ):
            raise InputError(f"has more fish of age {last} than of {last - 1}; {doubt}")
    if len(counts) > 2 and counts[-1] > WORTH_A_WARNING * sum(counts):
        return f"{doubt}. It was read as that age alone"
    return ""


def _weights(series: RecordSeries, rows: list[Row], names: Names) -> str:
    """Fish that weigh nothing are caught for free, which raises the F that a catch in tonnes implies."""
    observation = rows[0].observation
    predator = names.lake.predators.get(observation.species)
    if not (observation.by_weight and isinstance(predator, AgeStructured) and predator.weight):
        return ""
    curves = [predator.selectivity(gear) for gear in observation.gears] or [predator.counted_share]
    first, last = observation.ages or (0, AND_OLDER)
    seen = (np.max(curves, axis=0) > WORTH_A_WARNING) & (predator.ages >= first) & (predator.ages <= last)
    weightless = predator.ages[seen & (extended(predator.weight, predator.ages) == 0)]
    if not weightless.size:
        return ""
    return (
        f"is a weight, but the lake gives {predator.label} a weight of 0 at age {some(weightless.tolist())}, "
        "so those fish count for nothing and the fit may be far out; give their weights at age"
    )
