"""A record written out: as the CSV that a fitted lake keeps, and in plain words."""

import csv
import io
import re

import pandas as pd

from pondo.fitting.observations import PREY, Observation, Record
from pondo.fitting.record.checks import error_is_estimated
from pondo.fitting.record.errors import LIKELY_PERCENT, Default, cv_of, default_error, log_error
from pondo.fitting.record.words import Names
from pondo.model.errors import InputError
from pondo.model.lake import Lake
from pondo.model.species import AgeStructured

MOST_BYTES = 199_000
SOURCE_LENGTHS = (None, 80, 40, 20, 0)


def record_text(lake: Lake, record: Record) -> str:
    """CSV that reads back to the same observations. Only its sources are ever cut, to make it fit."""
    names = Names(lake)
    rows = [_cells(one, names) for one in record.observations]
    for length in SOURCE_LENGTHS:
        for is_dense in (False, True):
            text = _csv([row | {"source": row["source"][:length].strip()} for row in rows], is_dense)
            if len(text.encode()) <= MOST_BYTES:
                return text
    raise InputError(f"{record.name}: is too long to keep in a lake file; round its values to fewer digits")


def _csv(rows: list[dict[str, str]], is_dense: bool) -> str:
    """A repeated source is written "ditto". In a dense table, any repeated cell is "^"."""
    headers = [header for header in rows[0] if any(row[header] for row in rows)]
    text, above = io.StringIO(), dict.fromkeys(headers, "")
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(headers)
    for row in rows:
        marks = dict.fromkeys(set(headers) - {"value"}, "^") if is_dense else {"source": "ditto"}
        repeats = {
            name: mark
            for name, mark in marks.items()
            if row[name] == above.get(name) and row[name][len(mark) :]
        }
        writer.writerow(repeats.get(header, row[header]) for header in headers)
        above = row
    return text.getvalue()


def _cells(one: Observation, names: Names) -> dict[str, str]:
    first, last = one.ages or ("", "")
    is_open = first != last and last == _oldest(names.lake, one)
    like_a_catch = one.kind == "ages" and bool(one.survey) and names.gears_in(one.survey) is not None
    weight = "biomass" if one.kind == "index" else "t"
    by_default = not one.error_is_given and one.error == default_error(one)
    return {
        "species": one.species,
        "kind": one.kind,
        "gear": "" if like_a_catch else _as_text(one.survey) or "+".join(one.gears),
        "survey": one.survey if like_a_catch else "",
        "year": str(one.year),
        "to_year": str(one.to_year) if one.to_year != one.year else "",
        "age": f"{first}+" if is_open else str(first),
        "to_age": "" if is_open or first == last else str(last),
        "month": str(one.month or ""),
        "value": _number(one.value),
        "unit": weight if one.by_weight else _as_text(one.unit),
        "cv": _cv(one.error) if one.error and not by_default else "",
        "sample": _number(one.sample) if one.sample else "",
        "source": _as_text(one.source),
    }


def _as_text(text: str) -> str:
    return f"'{text}" if text.startswith(("=", "+", "-", "@")) else text


def _number(value: float) -> str:
    """Never with exactly three decimals, which could be read as thousands."""
    text = f"{value:.12g}"
    return f"{text}0" if re.fullmatch(r"[1-9]\d{0,2}\.\d{3}", text) else text


def _cv(error: float) -> str:
    """The shortest that gives this error back."""
    cv = cv_of(error)
    scale = 100 if cv > LIKELY_PERCENT - 0.5 else 1
    texts = [repr(float(f"{cv * scale:.{digits}g}")).removesuffix(".0") for digits in range(1, 18)]
    text = next((text for text in texts if log_error(float(text) / scale) == error), texts[-1])
    return text + "0" * bool(re.fullmatch(r"[1-9]\d{0,2}\.\d{3}", text)) + "%" * (scale > 1)


def _oldest(lake: Lake, one: Observation) -> int | None:
    predator = lake.predators.get(one.species)
    return int(predator.oldest_age.value) if isinstance(predator, AgeStructured) else None


def _species(lake: Lake, one: Observation) -> str:
    label = lake.prey.label if one.species == PREY else lake.predators[one.species].label
    return label[0].upper() + label[1:]


def gear_or_survey(lake: Lake, one: Observation) -> str:
    keys = one.gears or tuple(one.survey.split("+"))
    if not all(key in lake.gears for key in keys):
        return "" if one.survey == one.kind else one.survey
    if len(one.gears) > 1 and len(one.gears) == len(lake.fished[one.species].fishing):
        return "all gears"
    labels = [lake.gears[key].label for key in keys]
    return " and ".join(label.lower() if label[1:].islower() else label for label in labels)


def _what(one: Observation) -> str:
    if one.kind == "ages":
        return "catch ages" if one.gears else "ages"
    return f"{one.kind} by weight" if one.by_weight and one.kind != "biomass" else one.kind


def _ages(lake: Lake, one: Observation, first: int, last: int) -> str:
    if last == _oldest(lake, one) and (
        first != last or getattr(lake.predators[one.species], "plus_group", False)
    ):
        return f"{first}+"
    return _range(first, last)


def _range(first: object, last: object) -> str:
    return str(first) if first == last else f"{first}–{last}"


def series_name(lake: Lake, observation: Observation) -> str:
    """Such as "Lake trout: gillnet catch" or "Lake trout: assessment index, ages 8+"."""
    one, gear = observation, gear_or_survey(lake, observation)
    name = f"{_species(lake, one)}: {'total' if gear == 'all gears' else gear} {_what(one)}".replace(
        ":  ", ": "
    )
    if one.kind == "ages" or not one.ages:
        return name
    ages = _ages(lake, one, *one.ages)
    return f"{name}, {'age' if ages.isdigit() else 'ages'} {ages}"


def record_table(lake: Lake, record: Record) -> pd.DataFrame:
    """What was understood: a row a series."""
    every: dict[tuple[object, ...], list[Observation]] = {}
    for one in record.observations:
        every.setdefault(one.series, []).append(one)
    return pd.DataFrame([_described(lake, series) for series in every.values()])


def _described(lake: Lake, series: list[Observation]) -> dict[str, object]:
    one, ages = series[0], [age for each in series for age in each.ages or ()]
    shown = _ages(lake, one, min(ages), max(ages)) if ages else ""
    return {
        "Species": _species(lake, one),
        "What": _what(one) + (f" ({one.unit})" if one.unit else ""),
        "Gear or survey": gear_or_survey(lake, one),
        "Ages": _range(min(ages), max(ages)) if one.kind == "ages" else shown,
        "Years": _range(min(each.year for each in series), max(each.to_year for each in series)),
        "Rows": len(series),
        "Values": _values(series),
        "Error": error_text(lake, series),
    }


def _values(series: list[Observation]) -> str:
    """As they will be fitted, so that a misread unit or thousands mark can be seen."""
    values = [one.value for one in series]
    ends = (f"{end:,.0f}" if end >= 1000 else f"{end:.4g}" for end in (min(values), max(values)))
    return _range(*ends) + " t" * (series[0].by_weight and series[0].kind != "index")


def error_text(lake: Lake, series: list[Observation]) -> str:
    if all(error_is_estimated(observation, lake) for observation in series):
        return "estimated by the fit"
    used = [one.sample or one.error for one in series]
    if series[0].kind == "ages":
        text = f"samples of {_range(f'{min(used):.4g}', f'{max(used):.4g}')} fish"
    else:
        text = f"CV {_range(*(f'{100 * cv_of(end):.3g}' for end in (min(used), max(used))))}%"
    defaults = sum(isinstance(each.sample, Default) or not each.error_is_given for each in series)
    return text + (" (default)" if defaults == len(used) else " (partly default)" if defaults else "")
