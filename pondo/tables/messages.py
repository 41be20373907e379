"""Messages that name the option which would settle them, as text for people and as fields for a page."""

import re
import shlex
from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Remedy:
    """An option that settles a message: its flag without the dashes, and its value if that is known."""

    option: str
    value: str = ""
    alternatives: tuple[str, ...] = ()  # other values that would do as well

    def __str__(self) -> str:
        typed = self.value if re.fullmatch(r"[\w=.,+-]*", self.value) else shlex.quote(self.value)
        return f" (--{f'{self.option} {typed}'.strip()} on the command line)"


class Message(str):
    """Text that keeps its remedies. Join it to other text with +, since an f-string would lose them.

    >>> "Keep one" + flag("where", "year=2023") + "."
    'Keep one (--where year=2023 on the command line).'
    """

    parts: tuple[str | Remedy, ...]
    cause: str  # what is wrong, without the advice

    def __new__(cls, *parts: str | Remedy, cause: str | None = None) -> "Message":
        message = super().__new__(cls, "".join(map(str, parts)))
        message.parts = tuple(inner for part in parts for inner in parts_of(part))
        message.cause = cause or str(message)
        return message

    def __add__(self, other: str) -> "Message":
        return Message(self, other)

    def __radd__(self, other: str) -> "Message":
        return Message(other, self)


def parts_of(text: str | Remedy) -> tuple[str | Remedy, ...]:
    """The words and remedies of a message, in order. Plain text is one part."""
    return text.parts if isinstance(text, Message) else (text,)


def remedies_of(text: str) -> list[Remedy]:
    """The options that a message names. Plain text names none."""
    return [part for part in parts_of(text) if isinstance(part, Remedy)]


def flag(option: str, value: str = "", alternatives: Sequence[str] = ()) -> Message:
    """The end of a clause of advice: " (--option value on the command line)"."""
    return Message(Remedy(option, value, tuple(alternatives)))


def advised(cause: str, advice: str) -> Message:
    """A sentence on what may be wrong, and then one on what to do."""
    return Message(cause, " ", advice, cause=cause)
