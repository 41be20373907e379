"""What the reader of a record has to say: its limits, its faults, its warnings and its notes."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager

from pondo.model.errors import InputError

MOST_ROWS = 5000
MOST_SERIES = 400
MOST_YEARS = 100
MOST_MESSAGES = 25
MOST_PLACES = 6


def refuse_too_long(values: int) -> None:
    if values > MOST_ROWS:
        raise InputError(
            f"has more than the limit of {MOST_ROWS:,} rows, counting a row for each value; "
            "give yearly totals, or wider groups of ages"
        )


def refuse_too_many_series(count: int) -> None:
    if count > MOST_SERIES:
        raise InputError(
            f"has more than the limit of {MOST_SERIES} columns or series; keep those to be fitted"
        )


class Messages:
    """Each thing is said once, with the places that it applies to."""

    def __init__(self) -> None:
        self._faults: dict[str, list[str]] = {}
        self._warnings: dict[str, list[str]] = {}
        self._notes: dict[str, list[str]] = {}

    def fault(self, place: str, text: str) -> None:
        self._faults.setdefault(text, []).append(place)

    def warn(self, place: str, text: str) -> None:
        self._warnings.setdefault(text, []).append(place)

    def note(self, place: str, text: str) -> None:
        self._notes.setdefault(text, []).append(place)

    @contextmanager
    def at(self, place: str) -> Iterator[None]:
        """Keeps an InputError as a fault of this place, and carries on."""
        try:
            yield
        except InputError as error:
            for fault in error.faults:
                self.fault(place, fault)

    def gather(self, places: Collection[str], whole: str) -> None:
        """A fault of every one of these places is said of the whole that they make."""
        for text, every in self._faults.items():
            if len(places) > 2 and set(places) <= set(every):
                self._faults[text] = [whole if place in places else place for place in every]

    def stop_at_faults(self) -> None:
        if self._faults:
            raise InputError(*_lines(self._faults, "faults"))

    @property
    def notes(self) -> tuple[str, ...]:
        return _sentences(self._notes, "notes")

    @property
    def warnings(self) -> tuple[str, ...]:
        return _sentences(self._warnings, "warnings")

    def faults_at(self, places: Collection[str], unsaid: str = "") -> tuple[str, ...]:
        """The faults of these places, of which `unsaid` needs no naming."""
        return _sentences(_only(self._faults, places, unsaid), "faults")

    def warnings_at(self, places: Collection[str], unsaid: str = "") -> tuple[str, ...]:
        return _sentences(_only(self._warnings, places, unsaid), "warnings")

    def faults_elsewhere(self, places: Collection[str]) -> tuple[str, ...]:
        return self.faults_at({place for every in self._faults.values() for place in every} - set(places))


def _only(said: dict[str, list[str]], places: Collection[str], unsaid: str) -> dict[str, list[str]]:
    kept = {
        text: ["" if place == unsaid else place for place in every if place in places]
        for text, every in said.items()
    }
    return {text: every for text, every in kept.items() if every}


def _sentences(said: dict[str, list[str]], what: str) -> tuple[str, ...]:
    return tuple(f"{line[0].upper()}{line[1:]}." for line in _lines(said, what))


def _lines(said: dict[str, list[str]], what: str) -> Iterator[str]:
    for text, every in list(said.items())[:MOST_MESSAGES]:
        places = [place for place in dict.fromkeys(every) if place]
        more = f" and {len(places) - MOST_PLACES:,} more" if len(places) > MOST_PLACES else ""
        yield f"{', '.join(places[:MOST_PLACES])}{more}: {text}" if places else text
    if len(said) > MOST_MESSAGES:
        yield f"and {len(said) - MOST_MESSAGES:,} more {what}"
