"""What the Cheapest plan tab asks, and the controls that ask it."""

import hashlib
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Annotated, Any, Self

from dash import html

from pondo.charts.fate import uncounted
from pondo.charts.goal import amount, floor_words, lever_label, unit_of
from pondo.charts.naming import input_name, usual_rates
from pondo.charts.words import listed
from pondo.decisions.case import Case
from pondo.decisions.cheapest import CAP, FLOOR, Terms
from pondo.decisions.dials import BOUND, Dial, dials_of, levers_of, rebounded
from pondo.decisions.frontier import frontier_goals, position
from pondo.decisions.space import Space
from pondo.files.lakes import lake_id
from pondo.model.declared import About, Declared
from pondo.model.errors import InputError
from pondo.model.version import __version__
from pondo.web import cards, controls
from pondo.web.visit import Visit

HORIZONS = (10, 20, 30)
LASTING = "Must last ten years more"


class Aim(Declared):
    risk: Annotated[float, About("Acceptable chance", "%", 0, 100)] = 20.0
    phases: Annotated[int, About("Phases", "", 1, 2, whole=True)] = 1
    discount: Annotated[float, About("Discount rate", "% a year", 0, 100)] = 0.0
    lasting: bool = True
    uncertainty: bool = True


class Emptiable(Declared):
    """Settings that an emptied box lifts."""

    @classmethod
    def checked(cls, data: Any) -> Self:
        return super().checked({key: value for key, value in data.items() if str(value).strip()})


class Limits(Emptiable):
    """The user's own, on one lever: in its unit or, as earlier links have them, as multiples."""

    least: Annotated[float | None, About("Least", "", 0, 1e12)] = None
    most: Annotated[float | None, About("Most", "", 0, 1e12)] = None
    low: Annotated[float | None, replace(BOUND, title="Lowest")] = None
    high: Annotated[float | None, replace(BOUND, title="Highest")] = None
    hold: bool = False


class Cap(Emptiable):
    most: Annotated[float | None, CAP] = None


class Floor(Emptiable):
    least: Annotated[float | None, FLOOR] = None


@dataclass(frozen=True)
class Question:
    """`case` is the visit's, with the search's own choice of uncertain inputs."""

    case: Case
    goal: Aim
    levers: dict[str, Limits]
    caps: dict[str, float | None]
    floors: dict[str, float | None]  # as typed: fish or, for a predator that is uncounted, % of the start

    @classmethod
    def of(cls, visit: Visit) -> "Question":
        lake, case = visit.lake, visit.case
        is_turned_off = "uncertainty" in visit.form and not case.sampling.uncertainty
        goal = visit.read("cheapest", Aim, uncertainty=not is_turned_off)
        return cls(
            replace(case, sampling=case.sampling.replace(uncertainty=goal.uncertainty)),
            goal,
            {dial.key: visit.read(f"limits.{dial.key}", Limits) for dial in levers_of(lake)},
            {name: visit.read(f"cap.{name}", Cap).most for name in lake.bycatch_species},
            {name: visit.read(f"floor.{name}", Floor).least for name in lake.predators},
        )

    @property
    def risk(self) -> float:
        return round(self.goal.risk / 100, 9)

    @property
    def floors_in_fish(self) -> dict[str, float]:
        lake = self.case.lake
        fish = {name: least for name, least in self.floors.items() if least is not None}
        shares = (name for name in fish if name in uncounted(lake))
        return fish | {
            name: fish[name] / 100 * lake.predators[name].starting_abundance.value for name in shares
        }

    @cached_property
    def lakes_dials(self) -> list[Dial]:
        """Within the lake's own limits."""
        return dials_of(self.case.lake, self.case.scenario)

    def wanted(self, dial: Dial) -> Dial:
        """One of `lakes_dials` within the user's limits, which may be in the wrong order."""
        limits, per_value = self.levers[dial.key], unit_of(self.case.lake, dial).per_value
        if limits.hold:
            return dial.held_at(dial.of(self.case.scenario))._replace(needs=None)

        def end(in_unit: float | None, multiple: float | None, lakes: float) -> float:
            if in_unit is None and multiple is None:
                return lakes
            value = dial.usual * (multiple or 0) if in_unit is None else in_unit / per_value
            return min(float(f"{value:.12g}"), dial.ceiling)

        low, high = end(limits.least, limits.low, dial.low), end(limits.most, limits.high, dial.high)
        return dial._replace(low=low, high=high, limit=dial.limit if high == dial.high else None)

    @cached_property
    def terms(self) -> Terms:
        lake, dials = self.case.lake, []
        for dial in self.lakes_dials:
            wanted = self.wanted(dial)
            if wanted.low > wanted.high:
                low, high = (amount(lake, dial, end) for end in (wanted.low, wanted.high))
                raise InputError(
                    f"bounds: {lever_label(lake, dial)} has its least, {low}, above its most, {high}"
                )
            dials.append(wanted if self.levers[dial.key].hold else rebounded(lake, dial, wanted))
        caps = {name: most for name, most in self.caps.items() if most is not None}
        return Terms(dials, caps, self.floors_in_fish, round(self.goal.discount / 100, 9), self.goal.lasting)

    @cached_property
    def space(self) -> Space:
        return Space.of(self.case.lake, self.case.scenario, self.terms.dials or ())

    @cached_property
    def goals(self) -> list[float]:
        """The frontier's."""
        return frontier_goals(self.risk, position(self.case, self.case.lake.baseline, self.terms)[0])

    def key(self, *own: Any) -> str:
        """Stands for all that a search depends on. A slider that the search moves is not among it."""
        case = self.case
        model = __version__, lake_id(case.lake), case.sampling.replace(years=case.within)
        return hashlib.sha256(repr((model, self.space.start, self.terms, own)).encode()).hexdigest()


def form(visit: Visit, question: Question) -> list[Any]:
    """The goal, and under it the limits."""
    case, goal = question.case, question.goal
    horizons = sorted({case.within, *(years for years in HORIZONS if years <= case.sampling.years)})
    label = "Risk of no recovery" if case.lake.starts_collapsed else "Risk of collapse"
    row = controls.row(
        controls.box("cheapest.risk", label, goal.risk, unit="%"),
        controls.choice("within", "Years", str(case.within), {str(n): str(n) for n in horizons}),
        controls.choice(
            "cheapest.phases", "Effort", str(goal.phases), {"1": "Steady", "2": "Hard, then ease"}
        ),
        controls.switch("cheapest.lasting", LASTING, goal.lasting),
        controls.switch("cheapest.uncertainty", "Uncertain inputs", goal.uncertainty),
    )
    return [html.Div(row, className="question"), _limits(visit, question)]


def input_link(visit: Visit, path: str) -> html.A:
    """To the box on the Inputs page."""
    return controls.link(input_name(visit.lake, path), f"/lake?input={path}")


def _limit_row(visit: Visit, question: Question, dial: Dial) -> list[Any]:
    lake, limits, wanted = visit.lake, question.levers[dial.key], question.wanted(dial)
    name, unit = lever_label(lake, dial), unit_of(lake, dial)
    title = html.Th(
        [name, html.Small(unit.name if unit.name.startswith(("×", "F")) else f"{unit.name} a year")],
        scope="row",
    )

    def in_unit(value: float) -> float:
        return float(f"{value * unit.per_value:.4g}")

    today = f"{in_unit(dial.of(lake.baseline)):,.12g}"
    hold = controls.switch(f"limits.{dial.key}.hold", f"Hold {name.lower()}", limits.hold)
    if limits.hold:
        return [title, today, "", "", hold]
    if dial.needs and wanted == dial:
        return [title, today, html.Td(["Needs an input: ", input_link(visit, dial.needs)], colSpan=3)]
    ends = {"least": wanted.low, "most": wanted.high}
    boxes = (
        controls.box(f"limits.{dial.key}.{end}", f"{name}: {end}", in_unit(value), quiet=True)
        for end, value in ends.items()
    )
    return [title, today, *boxes, hold]


def _limits(visit: Visit, question: Question) -> html.Details:
    lake = visit.lake
    rows = [_limit_row(visit, question, dial) for dial in question.lakes_dials]
    floors = [
        controls.box(
            f"floor.{name}.least",
            f"Keep {lake.predators[name].label} above",
            least,
            unit=f"% of {lake.start_year}’s" if name in uncounted(lake) else "fish",
            placeholder="No floor",
        )
        for name, least in question.floors.items()
    ]
    caps = [
        controls.box(
            f"cap.{name}.most",
            f"Most {lake.predators[name].label} killed",
            most,
            unit="a year",
            placeholder="No cap",
        )
        for name, most in question.caps.items()
    ]
    return controls.collapsible(
        f"Limits and floors: {_limits_in_words(visit, question)}",
        cards.table(
            "Limits", ["Lever", "Today", "Least", "Most", "Keep as on the sliders"], rows, "lever-limits"
        ),
        cards.note(
            "Empty a box to go back to the lake’s own limit. A floor holds a predator’s median, every year."
        ),
        controls.row(*floors, *caps, *controls.settings("cheapest", question.goal, ["discount"])),
    )


def _limits_in_words(visit: Visit, question: Question) -> str:
    """So that a limit cannot be at work unseen."""
    lake, said, others = visit.lake, [], []
    for dial in question.lakes_dials:
        wanted, name = question.wanted(dial), lever_label(lake, dial).lower()
        if question.levers[dial.key].hold:
            said.append(f"{name} held")
        elif wanted != dial:
            said.append(f"{name} from {amount(lake, dial, wanted.low)} to {amount(lake, dial, wanted.high)}")
        elif dial.low < dial.high:
            others.append(dial)
    if others:
        is_stated = [bool(dial.limit) for dial in others]
        usual = f"three times {usual_rates(lake)}"
        top = (
            "the lake’s limits"
            if all(is_stated)
            else f"the lake’s limits or {usual}"
            if any(is_stated)
            else usual
        )
        said.append(f"{'other levers' if said else 'every lever'} up to {top}")
    said += [f"at least {floor_words(lake, *floor)}" for floor in question.floors_in_fish.items()]
    for name, most in question.caps.items():
        if most is not None:
            said.append(f"at most {most:,g} {lake.predators[name].label} killed a year")
    if question.goal.discount:
        said.append(f"costs discounted at {question.goal.discount:g}%")
    return listed(said) or "no lever can move"
