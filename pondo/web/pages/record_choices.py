"""What the user has decided about their record. It is kept beside the files, so it outlives a reload."""

import hashlib
from typing import Annotated, Any, Literal

import orjson
from pydantic import Field

from pondo.model.declared import About, Declared, Label
from pondo.model.errors import InputError
from pondo.model.lake import Lake
from pondo.model.prey import GompertzPrey
from pondo.model.scenario import YEAR
from pondo.web.visit import File, Visit

CHOICES = "record_choices"  # the kept file
CHOSEN = "Chosen on the Monitoring record page"
Role = Literal["predator", "prey", "neither"]
Text = Annotated[str, Field(max_length=600)]


class Choices(Declared):
    """Whatever is None or missing is as pondo proposes."""

    version: Literal[1] = 1
    lake: Literal["new", "in_use"] | None = None
    name: Label | None = None
    roles: dict[Label, Role] = Field(default_factory=dict, max_length=60)
    figures: dict[Label, dict[Label, Text]] = Field(default_factory=dict)  # of described predators, as typed
    columns: dict[Text, Text | None] = Field(default_factory=dict)  # as `columns=` takes them
    usual_from: Annotated[int | None, YEAR] = None
    usual_to: Annotated[int | None, YEAR] = None
    usual_biomass: Annotated[float | None, About("Usual biomass", "t", 0.001, 1e9)] = None
    collapse: Annotated[float | None, About("Collapse", "% of usual", 1, 100)] = None

    def __hash__(self) -> int:
        return hash(self.model_dump_json())

    def replace(self, **changes: Any) -> "Choices":
        return Choices.checked(dict(self) | changes)

    def kept(self) -> dict[str, File]:
        """For `Update(keep=...)`."""
        return {CHOICES: File("choices.json", self.model_dump_json().encode())}

    @property
    def are_of_prey(self) -> bool:
        return any((self.usual_from, self.usual_to, self.usual_biomass, self.collapse))

    def on_prey(self, lake: Lake, last_year: int) -> Lake:
        """The lake with the chosen usual level and collapse level. An end left open is the record's."""
        prey = lake.prey
        if not isinstance(prey, GompertzPrey) or not self.are_of_prey:
            return lake
        changes: dict[str, Any] = {}
        if self.usual_from or self.usual_to:
            first, last = prey.usual_years or (lake.first_year, last_year)
            first, last = self.usual_from or first, self.usual_to or last
            if not lake.start_year <= first <= last <= last_year:
                raise InputError(
                    f"The usual years, {first} to {last}, must be in order and within the record, "
                    f"{lake.first_year} to {last_year}."
                )
            changes["prey.usual_years"] = first, last
        if self.usual_biomass:
            changes["prey.usual_biomass"] = {"value": self.usual_biomass, "source": CHOSEN}
        if self.collapse:
            level = {"value": self.collapse / 100, "source": CHOSEN}
            changes["prey.collapse_level"] = level
            if self.collapse / 100 > prey.recovery_level.value:
                changes["prey.recovery_level"] = level
        return lake.edit(changes)


def choices_of(visit: Visit) -> Choices:
    """Choices that cannot be read, as from a newer pondo, give way to pondo's proposals."""
    try:
        return Choices.checked(orjson.loads(visit.files[CHOICES].content))
    except (KeyError, orjson.JSONDecodeError, InputError):
        return Choices()


def tag(text: str) -> str:
    """Stands in a form key for a user's text, which may be long or hold anything."""
    return hashlib.sha256(text.encode(errors="replace")).hexdigest()[:10]
