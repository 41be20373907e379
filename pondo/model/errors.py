"""The one error that bad input raises, and the wording that its messages share."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """Bad input. Each fault names the field, the value and what is allowed."""

    def __init__(self, *faults: str) -> None:
        super().__init__(*faults)
        self.faults = faults

    def __str__(self) -> str:
        return "\n".join(self.faults)

    def within(self, place: str) -> "InputError":
        """The same faults, each prefixed with the `place`, a file or section, that holds them."""
        return InputError(*(f"{place}: {fault}" for fault in self.faults))


def quoted(value: object) -> str:
    """A user's value, short enough to show in a message."""
    if isinstance(value, dict | list | tuple):
        return "a table" if isinstance(value, dict) else "a list"
    if isinstance(value, int) and abs(value) > 10**30:
        return "a huge number"
    text = repr(value) if isinstance(value, str) else str(value)
    return text if len(text) <= 60 else f"{text[:57]}..."


def unknown(what: str, name: object, known: Iterable[str]) -> str:
    """Say that `name` is no known `what`, and offer the nearest that is."""
    choices = list(known)
    nearest = get_close_matches(str(name)[:60].lower(), choices, n=1, cutoff=0.55)
    hint = f"; did you mean {nearest[0]!r}?" if nearest else "."
    allowed = f" Allowed: {', '.join(choices) or 'none'}" if len(choices) <= 30 else ""
    return f"unknown {what} {quoted(name)}{hint}{allowed}"
