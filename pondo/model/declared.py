"""One declaration of each value, behind its validation, its control, its file entry and its docs."""

import math
import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from numbers import Real
from typing import Annotated, Any, Literal, NoReturn, Self, TypeVar

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    GetCoreSchemaHandler,
    ValidationError,
    ValidatorFunctionWrapHandler,
    model_validator,
)
from pydantic_core import ErrorDetails, InitErrorDetails, PydanticCustomError, core_schema

from pondo.model.errors import InputError, quoted, unknown
from pondo.model.typed_numbers import typed_number

Path = tuple[str | int, ...]
Fault = tuple[Path, str]
Origin = Literal["published", "derived", "calibrated", "assumed"]
Value = TypeVar("Value")

MOST_FAULTS_LISTED = 40
GROUPED_BY_POINTS = re.compile(r"[1-9]\d{0,2}\.\d\d0")


def plain_number(value: float) -> str:
    """A number as people write it, to twelve significant digits."""
    return f"{value:,.12g}"


@dataclass(frozen=True)
class About:
    """What a number means and may be: `Annotated[float, About(...)]`, likewise for int, Input or Column."""

    title: str
    unit: str = ""
    low: float = 0.0
    high: float = 1e12
    step: float | None = None  # with a step, the number's control is a slider
    help: str = ""
    whole: bool = False
    may_vary: bool = False  # the model can draw this input anew for each run

    @property
    def allowed(self) -> str:
        kind = "a whole number" if self.whole else "a number"
        unit = f" ({self.unit})" if self.unit else ""
        return f"{kind} from {plain_number(self.low)} to {plain_number(self.high)}{unit}"

    @property
    def explained(self) -> str:
        return f"{self.title}. {self.help}".strip()

    def number(self, value: object) -> float:
        """`value`, which may be typed text such as "15 million", as a number within bounds."""
        if value is None or (isinstance(value, str) and not value.strip()):
            raise InputError(f"is empty; enter {self.allowed}")
        if (
            isinstance(value, str)
            and self.high >= 1e6
            and re.match("fish|fry|adults", self.unit)
            and GROUPED_BY_POINTS.fullmatch(value.strip())
        ):
            raise InputError(
                f"{quoted(value)} may be thousands or a decimal; leave out the point or its last 0"
            )
        number = math.nan
        if isinstance(value, str):
            number = typed_number(value, self.unit)
        elif isinstance(value, Real) and not isinstance(value, bool):
            with suppress(OverflowError):
                number = float(value)
        if not self.low <= number <= self.high or (self.whole and not number.is_integer()):
            raise InputError(f"{quoted(value)} is not allowed; use {self.allowed}")
        return int(number) if self.whole else number + 0.0

    def named(self, name: str, value: object) -> float:
        """`number`, for a function's argument: the error starts with `name`."""
        try:
            return self.number(value)
        except InputError as error:
            raise error.within(name) from None

    def __get_pydantic_core_schema__(self, source: Any, handler: GetCoreSchemaHandler) -> Any:
        kinds = getattr(source, "__args__", (source,))

        def check(value: Any) -> Any:
            if value is None and type(None) in kinds:
                return None
            if Input in kinds or Column in kinds:
                return self._sourced(value, many=Column in kinds)
            return self.number(value)

        return core_schema.no_info_before_validator_function(check, handler(source))

    def _sourced(self, given: Any, many: bool) -> dict[str, Any]:
        entry = entries(given) if isinstance(given, Mapping | Sourced) else {"value": given}
        if entry.get("unit", "") not in ("", self.unit):
            raise InputError(f"the unit is {quoted(entry['unit'])}; give this input in {self.unit!r}")
        entry["unit"] = self.unit
        if "value" in entry and many:
            if not isinstance(entry["value"], list | tuple):
                raise InputError(f"{quoted(entry['value'])} is not a list of numbers")
            entry["value"] = [self.named(f"entry {n}", one) for n, one in enumerate(entry["value"], 1)]
        elif "value" in entry:
            entry["value"] = self.number(entry["value"])
        for end in ("low", "high"):
            if entry.get(end) is not None:
                if not self.may_vary:
                    raise InputError("this input cannot vary between runs; remove its low and high")
                entry[end] = self.named(end, entry[end])
        return entry


class Declared(BaseModel):
    """A frozen, hashable record that refuses unknown keys and reports all its faults at once."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    @classmethod
    def checked(cls, data: Any) -> Self:
        """Build one from plain data, or raise InputError with each fault and its place."""
        try:
            return cls.model_validate(data)
        except ValidationError as error:
            faults = [_placed(fault["loc"], _plain(cls, fault)) for fault in error.errors()]
        if len(faults) > MOST_FAULTS_LISTED:
            faults[MOST_FAULTS_LISTED:] = [f"and {len(faults) - MOST_FAULTS_LISTED} more faults"]
        raise InputError(*faults)

    @classmethod
    def about(cls, name: str) -> About | None:
        """The title, unit and bounds of the field with this `name`, or None if it is not a number."""
        return next((note for note in cls.model_fields[name].metadata if isinstance(note, About)), None)

    @classmethod
    def reference_faults(cls, data: dict[str, Any]) -> Iterator[Fault]:
        """Faults between fields, found in the raw data so that other faults do not hide them."""
        return iter(())

    @model_validator(mode="wrap")
    @classmethod
    def _in_plain_words(cls, data: Any, handler: ValidatorFunctionWrapHandler) -> Any:
        faults = list(cls.reference_faults(dict(data))) if isinstance(data, Mapping) else []
        try:
            record = handler(data)
        except ValidationError as error:
            faults += [(fault["loc"], _plain(cls, fault)) for fault in error.errors()]
        if not faults:
            return record
        details = [
            InitErrorDetails(type=PydanticCustomError("plain", "{text}", {"text": text}), loc=at, input=None)
            for at, text in faults
        ]
        raise ValidationError.from_exception_data(cls.__name__, details)


def _placed(path: Path, message: str) -> str:
    steps = [
        f"[{step + 1}]" if isinstance(step, int) else f".{step[:60]}" for step in path if step != "[key]"
    ]
    return f"{''.join(steps).lstrip('.')}: {message}" if steps else message


def _plain(owner: type[Declared], fault: ErrorDetails) -> str:
    match fault["type"]:
        case "plain":
            return fault["msg"]
        case "value_error":
            return str(fault["ctx"]["error"])
        case "extra_forbidden":
            return unknown("key", fault["loc"][-1], owner.model_fields)
        case "missing":
            return "is missing"
        case "model_type" | "dict_type":
            return f"{quoted(fault['input'])} is not allowed; use a table of keys and values"
        case "too_long":
            return f"has too many entries; the limit is {fault['ctx']['max_length']}"
        case "string_too_short":
            return "is empty"
        case "string_too_long":
            return (
                f"{quoted(fault['input'])} is too long; use at most {fault['ctx']['max_length']} characters"
            )
        case "too_short":
            return f"has too few entries; give at least {fault['ctx']['min_length']}"
    return f"{quoted(fault['input'])} is not allowed; {fault['msg'][0].lower()}{fault['msg'][1:]}"


def entries(data: object) -> dict[Any, Any]:
    """The keys and values of a record or a mapping; nothing for anything else."""
    return dict(data) if isinstance(data, Mapping | BaseModel) else {}


def one_of(tag: str, *kinds: type[Declared]) -> BeforeValidator:
    """Choose a union's member by its `tag` field, keeping the tag out of error paths."""
    by_name = {kind.model_fields[tag].default: kind for kind in kinds}

    def choose(data: Any) -> Declared:
        name = entries(data).get(tag)
        if name is None:
            raise InputError(f"needs a table with {tag} set to one of: {', '.join(by_name)}")
        if not isinstance(name, str) or name not in by_name:
            raise InputError(unknown(tag, name, by_name))
        return by_name[name].model_validate(data)

    return BeforeValidator(choose)


class FrozenDict(dict[str, Value]):
    """A dict that cannot change, so that the records that hold one can key a cache."""

    def __hash__(self) -> int:  # type: ignore[override]
        return self._hash

    @cached_property
    def _hash(self) -> int:
        """Kept, since one slider move looks a lake up in caches hundreds of times."""
        return hash(frozenset(self.items()))

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (dict(self),)

    def _refuse(self, *_: Any, **__: Any) -> NoReturn:
        raise TypeError("this is frozen; make a changed copy with replace()")

    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _refuse


class Roster(FrozenDict[Value]):
    """A FrozenDict in which order counts. Arrays follow a lake's order, so caches must tell two apart."""

    __hash__ = FrozenDict.__hash__

    def __eq__(self, other: object) -> bool:
        return super().__eq__(other) is True and (not isinstance(other, Roster) or list(self) == list(other))

    def __ne__(self, other: object) -> bool:
        return not self == other


def _identifier(text: str) -> str:
    if not re.fullmatch("[a-z][a-z0-9_]{0,39}", text):
        raise InputError(f"{quoted(text)} is not allowed; use up to 40 small letters, digits and underscores")
    return text


def _one_line(text: str) -> str:
    if re.search("[\x00-\x1f\x7f\ufffe\uffff]", text):
        raise InputError(f"{quoted(text)} has a control character; use one line of plain text")
    return text


Name = Annotated[str, AfterValidator(_identifier)]
Label = Annotated[str, Field(min_length=1, max_length=80), AfterValidator(_one_line)]
Sentence = Annotated[str, Field(max_length=600), AfterValidator(_one_line)]
Colour = Annotated[str, Field(pattern="^#[0-9a-fA-F]{6}$")]
Named = Annotated[dict[Name, Value], AfterValidator(FrozenDict)]
Listed = Annotated[dict[Name, Value], AfterValidator(Roster)]


class Sourced(Declared):
    """Where a value came from. A bare number in a file counts as assumed."""

    unit: Sentence = ""
    origin: Origin = "assumed"
    source: Sentence = ""


class Carried(Sourced):
    """A study's factor in an input, with the origin and source that the input had without it."""

    value: Annotated[float, About("Factor carried from a study", low=1e-6)]


class Input(Sourced):
    """A number with its provenance and, if it is uncertain, its plausible range."""

    value: float
    low: float | None = None
    high: float | None = None
    carried: Carried | None = None  # so that a study's next factor replaces this one, and does not compound

    @model_validator(mode="after")
    def _range_holds_value(self) -> Self:
        if (self.low is None) != (self.high is None):
            raise InputError("give both low and high, or neither")
        if self.low is not None and self.high is not None and not self.low <= self.value <= self.high:
            span = f"{plain_number(self.low)} to {plain_number(self.high)}"
            raise InputError(f"{plain_number(self.value)} lies outside its own plausible range, {span}")
        return self


class Column(Sourced):
    """A list of numbers, one an age or a month, with its provenance."""

    value: tuple[float, ...] = Field(min_length=1, max_length=101)


def declared_inputs(record: object, at: Path = ()) -> Iterator[tuple[Path, About, Input | Column]]:
    """Every input below `record`, with its path and declaration."""
    children = dict(enumerate(record)) if isinstance(record, tuple) else entries(record)
    for key, child in children.items():
        about = record.about(str(key)) if isinstance(record, Declared) else None
        if about and isinstance(child, Input | Column):
            yield (*at, key), about, child
        else:
            yield from declared_inputs(child, (*at, key))
