"""Whose record this is: the lake that pondo proposes for it, and the controls that confirm or change that."""

from dataclasses import dataclass
from typing import Any

from dash import html

from pondo.charts.words import capital, listed
from pondo.files.lakes import original_of
from pondo.files.new_lake import new_lake
from pondo.files.predators import as_label, library, library_name, predator_of
from pondo.fitting.new_lake import is_open
from pondo.fitting.observations import PREY
from pondo.fitting.record import Contents
from pondo.fitting.record.words import Names, key_of
from pondo.fitting.roster import species_labels, with_predator
from pondo.model.errors import InputError
from pondo.model.lake import Lake
from pondo.model.prey import GompertzPrey
from pondo.web import cards, controls
from pondo.web.pages.lake_roster import description_boxes, in_biologists_words
from pondo.web.pages.record_choices import Choices, Role, tag

CHOICE, ROLE, FIGURE, ANOTHER_FISH = "choice:", "role:", "figure:", "another:fish"  # form keys
UNNAMED = "My lake"
ROLES = {"predator": "Predator", "prey": "The prey", "neither": "Leave out"}
MOST_SUGGESTIONS = 6


def vocabulary(lake: Lake, choices: Choices) -> dict[str, list[str]]:
    """Each fish that a record may name, with its spellings: the lake's, the user's and the library's."""
    own = {predator.label: [key] for key, predator in lake.predators.items()} | {lake.prey.label: [PREY]}
    # The reader finds "pike" in "northern pike" itself. Any other name must become the fish's own.
    other_names = [
        other
        for name, history in library().items()
        for other in history.other_names
        if other not in name.split()
    ]
    fish: dict[str, list[str]] = {}
    for name in (*own, *choices.roles, *library(), *other_names):
        if key_of(name) not in map(key_of, fish):
            fish[name] = [name, *own.get(name, ())]
    return fish


@dataclass(frozen=True)
class Proposal:
    """What the files name, with the user's choices laid over pondo's guesses."""

    in_use: Lake
    found: Contents
    choices: Choices

    @property
    def is_new(self) -> bool:
        return self.choices.lake == "new" if self.choices.lake else not self._suits_lake_in_use()

    def _suits_lake_in_use(self) -> bool:
        """A shipped lake must not lend its inputs to another water that happens to have the same fish."""
        lake, found = self.in_use, self.found
        fish, first_year = [*found.species, *found.unknown], found.first_year or lake.first_year
        if fish and not set(fish) & set(species_labels(lake)):
            return False
        if original_of(lake) is None:
            return True
        own = [predator.label for predator in lake.predators.values()]
        if set(fish) - set(species_labels(lake)) and not set(fish) & set(own):
            return False
        named = [gear for gears in found.gears.values() for gear in gears if gear]
        known = [Names(lake).gears_in(gear) for gear in named]
        if lake.fit and first_year >= lake.start_year and None not in known:
            return True
        start = lake.fit.first_year if lake.fit else lake.start_year
        return first_year >= start and any(known) and (is_open(lake) or None not in known)

    @property
    def roles(self) -> dict[str, Role]:
        """Of each fish that the user must place: for the lake in use, only those that it lacks."""
        names = list(
            dict.fromkeys([*self.found.species, *map(_label, self.found.unknown), *self.choices.roles])
        )
        if not self.is_new:
            strangers = (name for name in names if name not in species_labels(self.in_use))
            return {
                name: "neither" if self.choices.roles.get(name, "predator") != "predator" else "predator"
                for name in strangers
            }
        roles: dict[str, Role] = {name: self.choices.roles.get(name, "predator") for name in names}
        open_to_guess = [name for name in names if name not in self.choices.roles and not library_name(name)]
        if "prey" not in roles.values() and open_to_guess:
            likeliest = min(open_to_guess, key=lambda name: "catch" in self.kinds(name))
            if len(names) > 1 or "catch" not in self.kinds(likeliest):
                roles[likeliest] = "prey"
        return roles

    def kinds(self, name: str) -> list[str]:
        return [
            kind for fish, kinds in self.found.kinds.items() if key_of(fish) == key_of(name) for kind in kinds
        ]

    def named(self, role: Role) -> list[str]:
        return [name for name, own in self.roles.items() if own == role]

    def lake(self) -> Lake:
        """The lake to fit. Raises InputError with whatever the user has yet to say."""
        described = [{"name": name} | self.choices.figures.get(name, {}) for name in self.named("predator")]
        predators, wanted = [], []
        for description in described:
            try:
                predators.append(predator_of(description))
            except InputError as error:
                wanted.append(f"{in_biologists_words(error.faults[0])}.")
        if self.is_new and not described:
            wanted.append("Say which fish is a predator, or add one by name.")
        if self.is_new and not self.named("prey"):
            wanted.append("Say which fish is the prey, or add it by name.")
        if wanted:
            raise InputError(*wanted)
        if self.is_new:
            return new_lake(self.choices.name or UNNAMED, predators=described, prey=self.named("prey")[0])
        lake = self.in_use
        for predator in predators:
            lake = with_predator(lake, predator)
        return lake

    def with_role(self, name: str, role: str) -> Choices:
        """There is one prey, so naming another leaves the first out."""
        others = dict.fromkeys(self.named("prey"), "neither") if role == "prey" else {}
        return self.choices.replace(roles=self.choices.roles | others | {name: role})

    def with_column(self, key: str, correction: str | None) -> Choices:
        """A new lake stays new, or a correction could make pondo take the record for a shipped lake's."""
        lake = "new" if self.is_new else self.choices.lake
        return self.choices.replace(lake=lake, columns=self.choices.columns | {key: correction})

    def with_fish(self, name: str) -> Choices:
        name = _label(name)
        is_prey = self.is_new and not self.named("prey") and not library_name(name)
        return self.with_role(name, "prey" if is_prey else "predator")


def _label(name: str) -> str:
    """A capital that only starts a header or a cell is no part of the name."""
    label = as_label(name)[:80]
    return label.lower() if label.istitle() or label[1:].islower() else label


def lake_section(proposal: Proposal, has_questions: bool) -> html.Section:
    is_new, roles = proposal.is_new, proposal.roles
    whose = {"new": "A new lake", "in_use": proposal.in_use.name}
    choice = controls.choice(f"{CHOICE}lake", "This record is of", "new" if is_new else "in_use", whose)
    name = controls.box(
        f"{CHOICE}name", "The lake’s name", proposal.choices.name, placeholder=UNNAMED, text=True
    )
    rows = [_fish_row(proposal, fish, role) for fish, role in roles.items()]
    head = ["Fish" if is_new else "New to this lake", "In the files", "Is", "Its biology"]
    another = controls.box(ANOTHER_FISH, "Add a fish by name", "", placeholder="its name", text=True)
    maybe = proposal.found.maybe[:MOST_SUGGESTIONS] if has_questions else ()
    suggestions = [controls.button(f"Add “{word}” as a fish", "add_fish", word) for word in maybe]
    return controls.section(
        "The lake and its fish",
        controls.row(name if is_new else None, choice),
        cards.table("The fish", head, rows, "record-fish") if rows else html.Div(),
        controls.row(another, *suggestions),
    )


def _fish_row(proposal: Proposal, name: str, role: Role) -> list[Any]:
    options = {key: text for key, text in ROLES.items() if proposal.is_new or key != "prey"}
    choice: Any = controls.choice(f"{ROLE}{tag(name)}", f"{capital(name)} is", role, options)
    choice.children[0].className = "unseen"
    figures, known = proposal.choices.figures.get(name, {}), library_name(name)
    biology: Any = ""
    if role == "predator":
        boxes = description_boxes(name, lambda field: f"{FIGURE}{field}:{tag(name)}", figures.get)
        biology = controls.row(*boxes)
    if role == "predator" and known:
        biology = controls.collapsible("As you describe it" if figures else "From pondo’s library", biology)
    return [html.Th(capital(name), scope="row"), listed(proposal.kinds(name)) or "nothing", choice, biology]


def prey_section(lake: Lake, last_year: int, choices: Choices) -> Any:
    """Only Gompertz prey have a usual level."""
    prey = lake.prey
    if not isinstance(prey, GompertzPrey):
        return html.Div()
    first, last = prey.usual_years or (lake.first_year, last_year)
    biomass = f"{prey.usual_biomass.value:g}" if prey.usual_biomass else "not known"

    def box(field: str, label: str, usual: object, unit: str = "") -> html.Label:
        return controls.box(
            f"{CHOICE}{field}", label, getattr(choices, field), unit=unit, placeholder=str(usual)
        )

    return controls.section(
        f"What is usual for {prey.label}, and what is a collapse",
        cards.note("They are followed as a share of their usual level. Leave out years that were not usual."),
        controls.row(
            box("usual_from", "Usual years, from", first),
            box("usual_to", "Usual years, to", last),
            box("usual_biomass", "Usual biomass", biomass, "t"),
            box("collapse", "Collapse", f"{100 * prey.collapse_level.value:g}", "% of usual"),
        ),
    )
