"""Start from a new survey."""

from typing import Any

from dash import html

from pondo.charts.naming import input_name, predator_name
from pondo.charts.words import capital, rounded
from pondo.fitting.catch_rates import CATCH
from pondo.fitting.numbers_at_age import AGE, numbers_at_age
from pondo.fitting.restart import COUNT, FOUND_NONE, SURVEYED_BIOMASS, start_from_survey
from pondo.model.declared import About, plain_number
from pondo.model.errors import InputError
from pondo.model.lake import Lake
from pondo.model.prey import GompertzPrey
from pondo.model.scenario import YEAR
from pondo.model.species import AgeStructured
from pondo.web import cards, controls
from pondo.web.page import Page, Update
from pondo.web.visit import Visit

LEVEL = About("Level", "% of usual", 0, 10_000)
PREVIEWED = ("starting_abundance", "starting_biomass", "starting_level", ".rate", "age_structure.numbers")


def results(visit: Visit) -> list[Any]:
    """The survey's boxes, and what the lake would start from."""
    lake = visit.lake

    def box(key: str, label: str, unit: str = "", now: float | None = None) -> html.Label:
        hint = "" if now is None else f"now {plain_number(round(now))}"
        return controls.box(f"new.{key}", label, visit.text(f"new.{key}"), unit=unit, placeholder=hint)

    year = controls.box(
        "new.year", "Start year", visit.text("new.year"), placeholder=f"now {lake.start_year}"
    )
    prey, label = lake.prey, capital(lake.prey.label)
    if not isinstance(prey, GompertzPrey):
        biomass = box("biomass", f"{label} biomass", "t", prey.starting_biomass.value)
    elif prey.has_tonnes:
        biomass = box("biomass", f"{label} biomass", "t", prey.starting_level.value * prey.tonnes_of_usual)
    else:
        biomass = box("level", label, LEVEL.unit, 100 * prey.starting_level.value)
    sections = []
    for name, predator in lake.predators.items():
        boxes, pasted = [box(f"abundance.{name}", "Abundance", "fish", predator.starting_abundance.value)], []
        if isinstance(predator, AgeStructured):
            for gear, fishery in predator.fishing.items():
                key, kept = f"new.catch.{name}.{gear}", f"or keep F = {fishery.rate.value:.3g}"
                label = f"{lake.gears[gear].label} catch"
                boxes.append(controls.box(key, label, visit.text(key), unit="fish", placeholder=kept))
            how = (
                "One count a line, or an age and a count. Younger ages are worked back by natural mortality."
            )
            ages = controls.text_area(f"new.ages.{name}", how, visit.text(f"new.ages.{name}"))
            pasted.append(
                controls.collapsible(
                    "Using pasted numbers at age"
                    if visit.text(f"new.ages.{name}").strip()
                    else "Or paste numbers at age",
                    controls.row(box(f"first.{name}", "Age on the first line")),
                    ages,
                )
            )
        sections.append(controls.section(predator_name(lake, name), controls.row(*boxes), *pasted))
    how = (
        "Give the stock as it stood at the end of the start year, and the latest year's catch by each gear. "
        "The baseline F is the rate that takes that catch from that stock. "
        "An empty box keeps the present abundance or F."
    )
    record = controls.link("Monitoring record", "/record")
    more = "With several years of catches or surveys, fit the lake to them on ", record, "."
    replaces = "This lake is fitted to a record. A survey replaces that fit; to keep it, add to the record."
    return [
        cards.headline("Start from a new survey.", cards.note(how), cards.note(*more)),
        cards.warning(replaces) if lake.fit else cards.warning(),
        controls.row(year, biomass),
        *sections,
        html.Div(controls.button("Start from this survey", "start", primary=True), className="section"),
        html.Div(_preview(visit)),
    ]


def _preview(visit: Visit) -> list[Any]:
    """What the form comes to, so that a misread column or a forgotten box shows before it is used."""
    try:
        old, new = visit.lake, _surveyed(visit)
    except InputError:  # the button says why
        return []
    before, rows = old.inputs, []
    for path, given in new.inputs.items():
        if path.endswith(PREVIEWED):
            kept = given == before.get(path)
            values = given.value if isinstance(given.value, tuple) else [given.value]
            shown = "; ".join(rounded(value, 5) for value in values)
            rows.append(
                [
                    f"{input_name(new, path)} ({given.unit})",
                    shown,
                    "Kept as it was" if kept else "From this survey",
                ]
            )
    table = cards.table("What the lake will start from", ["Input", "Value", "From"], rows)
    none = cards.warning(*(limit for limit in new.limits if limit.startswith(FOUND_NONE)))
    return [controls.section(f"What the lake will start from, at the end of {new.start_year}", none, table)]


def start(visit: Visit, _: str) -> Update:
    """Make the surveyed lake the user's own, and show it."""
    lake = _surveyed(visit)
    cautions = (limit for limit in lake.limits if limit.startswith(FOUND_NONE))
    notice = " ".join([f"The lake now starts at the end of {lake.start_year}.", *cautions])
    return Update(lake=lake, is_original=True, form=visit.starting_over(), go_to="/", notice=notice)


def _surveyed(visit: Visit) -> Lake:
    lake = visit.lake
    faults: list[str] = []

    def number(key: str, label: str, about: About, needed: bool = False) -> Any:
        text = visit.text(f"new.{key}").strip()
        try:
            return about.named(label, text) if text or needed else None
        except InputError as error:
            faults.extend(error.faults)
            return None

    year = number("year", "Start year", YEAR, needed=True)
    # A box of another lake's may linger in the form.
    biomass = number("biomass", "Biomass", SURVEYED_BIOMASS) if lake.prey.has_tonnes else None
    level = None if lake.prey.has_tonnes else number("level", capital(lake.prey.label), LEVEL)
    abundance, ages, catches = {}, {}, {}
    for name in lake.predators:
        label = predator_name(lake, name)
        abundance[name] = number(f"abundance.{name}", f"{label} abundance", COUNT)
        gears = lake.baseline.fishing.get(name, ())
        catches[name] = (
            _given(
                {
                    gear: number(
                        f"catch.{name}.{gear}", f"{label}, {lake.gears[gear].label.lower()} catch", CATCH
                    )
                    for gear in gears
                }
            )
            or None
        )
        try:
            ages[name] = (
                numbers_at_age(
                    visit.text(f"new.ages.{name}"), number(f"first.{name}", f"{label} first age", AGE)
                )
                or None
            )
        except InputError as error:
            faults.extend(error.within(f"{label} numbers at age").faults)
    if faults:
        raise InputError(*faults)
    return start_from_survey(
        lake,
        year,
        abundance=_given(abundance),
        numbers_at_age=_given(ages),
        prey_biomass=biomass,
        prey_level=None if level is None else level / 100,
        catches=_given(catches),
    )


def _given(values: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in values.items() if value is not None}


PAGE = Page("/new-survey", "New survey", results, actions={"start": start})
