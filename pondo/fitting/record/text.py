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
    rows = [_cells(observation, names) for observation in record.observations]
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


def _cells(observation: Observation, names: Names) -> dict[str, str]:
    first, last = observation.ages or ("", "")
    is_open = first != last and last == _oldest(names.lake, observation)
    like_a_catch = (
        observation.kind == "ages"
        and bool(observation.survey)
        and names.gears_in(observation.survey) is not None
    )
    weight = "biomass" if observation.kind == "index" else "t"
    by_default = not observation.error_is_given and observation.error == default_error(observation)
    return {
        "species": observation.species,
        "kind": observation.kind,
        "gear": "" if like_a_catch else _as_text(observation.survey) or "+".join(observation.gears),
        "survey": observation.survey if like_a_catch else "",
        "year": str(observation.year),
        "to_year": str(observation.to_year) if observation.to_year != observation.year else "",
        "age": f"{first}+" if is_open else str(first),
        "to_age": "" if is_open or first == last else str(last),
        "month": str(observation.month or ""),
        "value": _number(observation.value),
        "unit": weight if observation.by_weight else _as_text(observation.unit),
        "cv": _cv(observation.error) if observation.error and not by_default else "",
        "sample": _number(observation.sample) if observation.sample else "",
        "source": _as_text(observation.source),
    }


def _as_text(text: str) -> str:
    return f"'{text}" if text.startswith(("=", "+", "-", "@")) else text


def _number(value: float) -> str:
    return _unambiguous(f"{value:.12g}")


def _unambiguous(text: str) -> str:
    """Never with exactly three decimals, which could be read as thousands."""
    return f"{text}0" if re.fullmatch(r"[1-9]\d{0,2}\.\d{3}", text) else text


def _cv(error: float) -> str:
    """The shortest that gives this error back."""
    cv = cv_of(error)
    scale = 100 if cv > LIKELY_PERCENT - 0.5 else 1
    texts = [repr(float(f"{cv * scale:.{digits}g}")).removesuffix(".0") for digits in range(1, 18)]
    text = next((text for text in texts if log_error(float(text) / scale) == error), texts[-1])
    return _unambiguous(text) + ("%" if scale > 1 else "")


def _oldest(lake: Lake, observation: Observation) -> int | None:
    predator = lake.predators.get(observation.species)
    return int(predator.oldest_age.value) if isinstance(predator, AgeStructured) else None


def _species(lake: Lake, observation: Observation) -> str:
    label = lake.prey.label if observation.species == PREY else lake.predators[observation.species].label
    return label[0].upper() + label[1:]


def gear_or_survey(lake: Lake, observation: Observation) -> str:
    keys = observation.gears or tuple(observation.survey.split("+"))
    if not all(key in lake.gears for key in keys):
        return "" if observation.survey == observation.kind else observation.survey
    if len(observation.gears) > 1 and len(observation.gears) == len(lake.fished[observation.species].fishing):
        return "all gears"
    labels = [lake.gears[key].label for key in keys]
    return " and ".join(label.lower() if label[1:].islower() else label for label in labels)


def _what(observation: Observation) -> str:
    if observation.kind == "ages":
        return "catch ages" if observation.gears else "ages"
    return (
        f"{observation.kind} by weight"
        if observation.by_weight and observation.kind != "biomass"
        else observation.kind
    )


def _ages(lake: Lake, observation: Observation, first: int, last: int) -> str:
    if last == _oldest(lake, observation) and (
        first != last or getattr(lake.predators[observation.species], "plus_group", False)
    ):
        return f"{first}+"
    return _range(first, last)


def _range(first: object, last: object) -> str:
    return str(first) if first == last else f"{first}–{last}"


def series_name(lake: Lake, observation: Observation) -> str:
    """Such as "Lake trout: gillnet catch" or "Lake trout: assessment index, ages 8+"."""
    gear = gear_or_survey(lake, observation)
    what = f"{'total' if gear == 'all gears' else gear} {_what(observation)}".strip()
    name = f"{_species(lake, observation)}: {what}"
    if observation.kind == "ages" or not observation.ages:
        return name
    ages = _ages(lake, observation, *observation.ages)
    return f"{name}, {'age' if ages.isdigit() else 'ages'} {ages}"


def record_table(lake: Lake, record: Record) -> pd.DataFrame:
    """What was understood: a row a series."""
    every: dict[tuple[object, ...], list[Observation]] = {}
    for observation in record.observations:
        every.setdefault(observation.series, []).append(observation)
    return pd.DataFrame([_described(lake, series) for series in every.values()])


def _described(lake: Lake, series: list[Observation]) -> dict[str, object]:
    observation, ages = series[0], [age for each in series for age in each.ages or ()]
    shown = _ages(lake, observation, min(ages), max(ages)) if ages else ""
    return {
        "Species": _species(lake, observation),
        "What": _what(observation) + (f" ({observation.unit})" if observation.unit else ""),
        "Gear or survey": gear_or_survey(lake, observation),
        "Ages": _range(min(ages), max(ages)) if observation.kind == "ages" else shown,
        "Years": _range(min(each.year for each in series), max(each.to_year for each in series)),
        "Rows": len(series),
        "Values": _values(series),
        "Error": error_text(lake, series),
    }


def _values(series: list[Observation]) -> str:
    """As they will be fitted, so that a misread unit or thousands mark can be seen."""
    values = [observation.value for observation in series]
    ends = (f"{end:,.0f}" if end >= 1000 else f"{end:.4g}" for end in (min(values), max(values)))
    return _range(*ends) + (" t" if series[0].by_weight and series[0].kind != "index" else "")


def error_text(lake: Lake, series: list[Observation]) -> str:
    if all(error_is_estimated(observation, lake) for observation in series):
        return "estimated by the fit"
    used = [observation.sample or observation.error for observation in series]
    if series[0].kind == "ages":
        text = f"samples of {_range(f'{min(used):.4g}', f'{max(used):.4g}')} fish"
    else:
        text = f"CV {_range(*(f'{100 * cv_of(end):.3g}' for end in (min(used), max(used))))}%"
    defaults = sum(isinstance(each.sample, Default) or not each.error_is_given for each in series)
    return text + (" (default)" if defaults == len(used) else " (partly default)" if defaults else "")
