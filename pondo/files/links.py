"""Links: a case as flat keys and values, listing only what differs from the lake's baseline."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, TypeVar
from urllib.parse import parse_qsl, urlencode

from pondo.decisions.case import Case
from pondo.decisions.spending import rate_at
from pondo.files.lakes import is_known_as, lake_id
from pondo.model.draws import Sampling
from pondo.model.errors import InputError, quoted, unknown
from pondo.model.lake import Lake
from pondo.model.scenario import SCALE, YEAR, Scenario

Fields = dict[str, Any]
Built = TypeVar("Built")

VERSION = 1
MOST_FIELDS = 4000
MOST_SALVAGED = 250
# Servers cap the request line near 4,000 bytes. A fragment is never sent, so a longer link goes there.
LONGEST_QUERY = 1800
AS_EFFORT = ":effort"  # after a fishing rate's key: a change that sets it by its effort
CASE_KEYS = (*Scenario.model_fields, *Sampling.model_fields, "scale", "report_years", "within")


def link_text(fields: Mapping[str, Any]) -> str:
    """The part of an address after the path. The lake leads and the version ends, so a cut shows."""
    ordered = {"lake": fields["lake"], **fields, "v": VERSION}
    text = urlencode({key: _written(value) for key, value in ordered.items()})
    return f"?{text}" if len(text) <= LONGEST_QUERY else f"#{text}"


def _written(value: Any) -> str:
    return str(int(value)) if isinstance(value, bool) else str(value).removesuffix(".0")


def link_fields(link: str) -> tuple[Fields, list[str]]:
    """A link's keys and values, and what looks wrong with the link as a whole."""
    address, _, fragment = link.partition("#")
    text = "&".join(part for part in (address.partition("?")[2], fragment) if "=" in part or "%" in part)
    try:
        fields: Fields = dict(parse_qsl(text, keep_blank_values=True, max_num_fields=MOST_FIELDS))
    except ValueError:
        return {}, [f"This link has more than {MOST_FIELDS:,} settings, so none was used."]
    version = fields.pop("v", None)
    if fields and not version:
        return fields, ["This link may have been cut short. Check that the settings are the ones you expect."]
    if version not in (None, str(VERSION)):
        return fields, [
            f"This link has version {quoted(version)}, which this pondo does not know. Check its settings."
        ]
    return fields, []


def flattened(data: Any, prefix: str = "") -> Fields:
    """Nested data under dotted keys. Lists count from 1."""
    if isinstance(data, list | tuple):
        data = dict(enumerate(data, 1))
    if not isinstance(data, dict):
        return {} if data is None else {prefix[:-1]: data}
    return {
        path: leaf for key, part in data.items() for path, leaf in flattened(part, f"{prefix}{key}.").items()
    }


def _nested(fields: Fields) -> dict[str, Any]:
    tree: dict[str, Any] = {}
    for key, value in fields.items():
        *parents, last = key.split(".", 6)
        table = tree
        for parent in parents:
            table = table.setdefault(parent, {})
            if not isinstance(table, dict):
                raise InputError(f"{quoted(key)} is not a setting")
        table[last] = value
    return tree


def is_case_key(key: str) -> bool:
    return key.split(".")[0] in CASE_KEYS


def default_case(lake: Lake) -> Case:
    years = max(Sampling().years, lake.report_years[1] - lake.start_year)
    return Case(lake, lake.baseline, Sampling(years=years, uncertainty=lake.is_uncertain), lake.report_years)


def all_fields(case: Case) -> Fields:
    years = {"report_years": case.report_years, "within": case.within}
    return flattened(case.scenario.model_dump() | dict(case.sampling) | years)


def case_fields(case: Case) -> Fields:
    usual = all_fields(default_case(case.lake))
    return {key: value for key, value in all_fields(case).items() if usual.get(key) != value}


def case_from(lake: Lake, fields: Fields) -> Case:
    """The case that these fields describe. `scale` multiplies all the fishing that they give."""
    # In a phase, an empty box means "as on the sliders", and for a rule's survey error, "no survey".
    tree = _nested({key: value for key, value in fields.items() if not _is_blank_override(key, value)})
    usual = default_case(lake)
    sampling = usual.sampling.replace(**{key: tree.pop(key) for key in Sampling.model_fields if key in tree})
    scale, within = SCALE.named("scale", tree.pop("scale", 1)), tree.pop("within", usual.within)
    years = {"1": lake.report_years[0], "2": lake.report_years[1]}
    given = tree.pop("report_years", {})
    if not isinstance(given, dict) or not given.keys() <= years.keys():
        raise InputError("report_years: give report_years.1 and report_years.2")
    early, late = (int(YEAR.named(f"report_years.{n}", year)) for n, year in (years | given).items())
    if isinstance(tree.get("phases"), dict):
        tree["phases"] = list(tree["phases"].values())
    scenario = lake.complete_scenario(lake.baseline.replace(**tree))
    return Case(
        lake, scenario if scale == 1 else scenario.scale_fishing(scale), sampling, (early, late), within
    )


def phase_ids(fields: Fields) -> dict[str, int]:
    """Each phase's number in these good fields, and its year. Numbers stay put when years change order."""
    starts = (key.split(".") for key in fields if key.startswith("phases.") and key.endswith(".start_year"))
    return {key[1]: int(YEAR.number(fields[".".join(key)])) for key in starts}


def tidied(lake: Lake, fields: Fields) -> Fields:
    """Good fields as numbers, less those at their defaults."""
    unscaled, scale = case_from(lake, fields | {"scale": 1}), SCALE.number(fields.get("scale", 1))
    tidy = {key: value for key, value in case_fields(unscaled).items() if not key.startswith("phases.")}
    by_year = {phase.start_year: phase for phase in unscaled.scenario.phases}
    for number, year in phase_ids(fields).items():
        tidy |= flattened(by_year[year].model_dump(), f"phases.{number}.")
    return tidy | ({} if scale == 1 else {"scale": scale})


def changed(lake: Lake, fields: Fields, change: tuple[str, Any]) -> Fields:
    """The fields with one changed. Setting a rate by hand first folds the scale into all the rates."""
    key, value = change
    if key.endswith(AS_EFFORT):
        key = key.removesuffix(AS_EFFORT)
        fleets = {f"fishing.{name}.{gear}": (name, gear) for name, gear in lake.baseline.fleets}
        if key not in fleets:
            raise InputError(unknown("setting", key, fleets))
        value = rate_at(lake, *fleets[key], value)
    if "scale" in fields and "fishing." in key:
        fields = flattened(lake.baseline.fishing, "fishing.") | tidied(lake, fields)
        scale = fields.pop("scale", 1)
        fields |= {name: float(f"{rate * scale:.12g}") for name, rate in fields.items() if "fishing." in name}
    return fields | {key: value}


def _is_blank_override(key: str, value: Any) -> bool:
    in_a_phase = key.startswith("phases.") and not key.endswith(("start_year", "fishing_multiplier"))
    in_a_rule = key.startswith("rules.") and key.endswith(".survey_error")
    return (in_a_phase or in_a_rule) and str(value or "").strip() == "" and value != 0


def salvage(fields: Fields, build: Callable[[Fields], Built]) -> tuple[Built, Fields, list[str]]:
    """Build from as many of the fields as can be used: what was built, those fields, and the faults."""
    try:
        return build(fields), fields, []
    except InputError:
        pass
    groups: dict[str, Fields] = {}
    for key, value in fields.items():
        parts = key.split(".")
        whole = {"phases": 2, "rules": 2, "report_years": 1}.get(parts[0], len(parts))
        groups.setdefault(".".join(parts[:whole]), {})[key] = value
    if len(groups) > MOST_SALVAGED:
        return build({}), {}, ["too many settings to tell the good from the bad"]
    kept: Fields = {}
    faults: list[str] = []
    for _ in range(2):  # one setting may need a later one, as a late reporting year needs a long horizon
        faults = []
        for name, group in list(groups.items()):
            try:
                build(kept | group)
            except InputError as error:
                faults += error.faults
            else:
                kept |= groups.pop(name)
    return build(kept), kept, faults


def case_link(case: Case) -> str:
    return link_text({"lake": lake_id(case.lake)} | case_fields(case))


def to_link(scenario: Scenario, lake: Lake) -> str:
    """What to add to a dashboard's address to open this scenario on this lake.

    "http://127.0.0.1:8050/" + pondo.to_link(lake.baseline.scale_fishing(1.3), lake)
    """
    return case_link(replace(default_case(lake), scenario=lake.complete_scenario(scenario)))


def from_link(link: str, lake: Lake) -> Scenario:
    """The scenario in a link, which must be whole and made with this lake. Other settings are passed over.

    plan = pondo.from_link("/?lake=pend-oreille-2006&stocked_fry=5000000&v=1", lake)
    """
    fields, faults = link_fields(link)
    if not is_known_as(lake, fields.get("lake")):
        faults.append(f"This link needs the lake {quoted(fields['lake'])}, not {lake_id(lake)!r}.")
    strangers = [key for key in fields if "." not in key and key != "lake" and not is_case_key(key)]
    faults += [unknown("setting", key, CASE_KEYS) for key in strangers]
    if faults:
        raise InputError(*faults)
    return case_from(lake, {key: value for key, value in fields.items() if is_case_key(key)}).scenario
