"""A log with a row for each capture: which fish was caught, in which sample, and whether it lived."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from pondo.model.declared import About
from pondo.model.errors import InputError, quoted
from pondo.surveys.sample_order import SampleOrder, sample_numbers
from pondo.tables.header import Header, words_in
from pondo.tables.messages import advised, flag
from pondo.tables.numbers import is_missing, number_in, plain
from pondo.tables.reading import Reading, rows_named, some
from pondo.tables.variables import Variable, fish_count
from pondo.tables.wide import OCCASION, OCCASIONS

MOST_REPEATS_IN_A_SAMPLE = 4
NO_TAG = re.compile(r"0+|none|no|n|nt|no ?tag|not tagged|un(tagged|marked)|x+|\W+")
ROUNDED_TAG = re.compile(r"\d[.,]\d{1,9}e\+\d\d")  # as a spreadsheet shows 985121012345678
YES = re.compile(r"1([.,]0+)?|y(es)?|t(rue)?|x")
NO = re.compile(r"0([.,]0+)?|no?|f(alse)?|none")
RECAPTURED = re.compile(r"r|rc|re-?cap\w*")
NEW = re.compile(r"new.*|first|initial|un(marked|tagged)|u|m|mark(ing)?|c|cap(ture)?")
DEAD = re.compile(r"\b(dead|died|mort|kill|harvest|kept|retain|remov|sacrific|euthan|cull)")
ALIVE = re.compile(r"\b(a?live|releas|return|good|ok|fair|excellent|tagged|new|recap)")


def _label(name: str, title: str, aliases: Sequence[str] = (), looser: Sequence[str] = ()) -> Variable:
    about = About(title)
    return Variable(name, about, tuple(aliases), "label", False, "keep", last_resorts=tuple(looser))


EVENT_NAMES = ("event", "sampling event", "capture event", "sampling occasion", "capture occasion", "occ")
PERIOD_NAMES = ("period", "session", "trip", "week", "visit")
DATE_NAMES = (
    *("date", "capture date", "date captured", "date caught", "catch date", "sample date", "sampling date"),
    *("survey date", "event date", "lift date", "set date", "date time", "timestamp", "datum", "fecha"),
)
COUNTER_NAMES = ("sample", "sample id", "pass", "run", "night", "day", "month", "year", "yr")
TAG_NAMES = [
    f"{kind} {ending}"
    for kind in ("tag", "pit", "pit tag", "floy", "floy tag")
    for ending in ("", "id", "code", "nr")
]
TAG = _label("tag", "In a log of captures: the tag", TAG_NAMES, ("fish id", "individual", "id", "fish"))
OCCASION_OF_ROW = replace(
    _label(
        "occasion",
        "In a log of captures: the date, event or number of the sample",
        looser=(*EVENT_NAMES, *PERIOD_NAMES, *DATE_NAMES, *COUNTER_NAMES),
    ),
    required=True,
    if_missing="leave out",
)
RECAPTURE = _label(
    "recapture",
    "In a log of captures: whether the fish was already marked",
    ("recap", "recaptured", "is recap", "recap status", "capture type"),
)
FATE = _label(
    "fate",
    "In a log of captures: whether the fish died or was kept",
    ("disposition", "mort", "mortality", "dead", "died", "killed", "harvested", "removed", "kept"),
    ("released", "alive", "release condition", "release status", "status"),
)
FISH_IN_ROW = replace(
    fish_count("count", "Untagged fish in the row", "number of fish", "quantity"),
    required=False,
    if_missing="keep",
)


@dataclass(frozen=True)
class Log:
    """The captures in order of time, each fish once in a sample.

    `rows` gains `sample`, from 0; `fish`, the tag in one spelling or None; `is_first`, for a tag's first
    capture; `is_recapture`; `is_dead`; and `count`.
    """

    rows: pd.DataFrame
    samples: list[str]  # their names
    warnings: list[str]
    doubts: list[str]
    notes: list[str]
    left_out: dict[int, str]


def is_a_log(header: Header) -> bool:
    """Whether the rows look like captures, and not like samples, capture histories or fish caught once."""
    below = header.sheet.rows[header.position + 1 :]

    def cells_of(name: str) -> list[Any]:
        places = header.candidates.get(name, [])
        return [row[at] for at in places for row in below if at < len(row) and row[at] != ""]

    answers = set(cells_of("recapture"))
    if any((number_in(cell) or 0) > 1 for cell in answers):
        return False
    ticked = [header.names[at].casefold() for at in OCCASIONS.find(header.names, below)]
    has_history = any(re.fullmatch(r"ch|\w* ?history", name.casefold()) for name in header.names)
    if has_history or sum(bool(OCCASION.search(name)) for name in ticked) > 1:
        return False
    if not header.candidates["tag"]:
        occasions = cells_of("occasion")
        return len(answers) > 0 and len(occasions) >= 5 * len(set(occasions))
    tags = cells_of("tag")
    return len({cell for cell in set(tags) if not is_missing(cell)}) < len(tags)


def read_log(table: Reading) -> Log:
    """The captures of a table that was read with `TAG`, `OCCASION_OF_ROW` and their companions."""
    order = SampleOrder()
    numbers = sample_numbers(table, order)
    log = Log(table.rows, order.names, order.warnings, order.doubts, [], {})
    rows = table.rows.assign(sample=numbers, is_dead=_deaths(table, log))
    said_recaptured = _said_recaptured(table)
    rows["fish"] = _fish(table, log) if "tag" in rows else None
    rows["count"] = rows["count"].fillna(1.0) if "count" in rows else 1.0
    for row in rows.index[rows["fish"].notna() & (rows["count"] > 1)]:
        raise InputError(f"{table.cell('count', row)}: one tag cannot stand for several fish")
    rows = _once_a_sample(table, rows[rows["count"] > 0].sort_values("sample", kind="stable"), log)
    is_tagged, said_recaptured = rows["fish"].notna(), said_recaptured[rows.index]
    is_repeat = is_tagged & rows["fish"].duplicated()
    lost_tag = ~is_tagged & said_recaptured.eq(True) & (rows["sample"] > 0)
    lived_on = is_tagged & rows["is_dead"] & rows["fish"].duplicated(keep="last")
    rows["is_dead"] &= ~lived_on
    oddities = {
        "Recorded as recaptures, with a tag that no earlier sample has, so counted as newly marked": (
            is_tagged & ~is_repeat & said_recaptured.eq(True)
        ),
        "Recorded as new, with a tag that an earlier sample has, so counted as recaptures": (
            is_repeat & said_recaptured.eq(False)
        ),
        "Recorded as dead but caught again, so taken to have lived": lived_on,
    }
    log.warnings.extend(
        f"{what}: {rows_named(sorted(rows.index[odd]))}." for what, odd in oddities.items() if odd.any()
    )
    starts_at_one = rows["fish"].eq("1").groupby(rows["sample"]).any()
    contradicted = (is_repeat & said_recaptured.eq(False)).sum() > max(is_repeat.sum() / 4, 2)
    if contradicted or (len(starts_at_one) > 2 and starts_at_one.all()):
        log.doubts.append(
            advised(
                f"Column {quoted(table.columns['tag'])} was taken for tags, but its numbers seem to be used "
                "again for other fish.",
                "If so, choose another column or none" + flag("tag-column") + ".",
            )
        )
    return replace(log, rows=rows.assign(is_first=is_tagged & ~is_repeat, is_recapture=is_repeat | lost_tag))


def _fish(table: Reading, log: Log) -> pd.Series:
    """Each row's tag, spelt one way: a spreadsheet drops the zeros of 0042, and a script writes 42.0."""
    tags, header = table.rows["tag"], table.columns["tag"]
    texts = {tag: plain(tag) for tag in tags.dropna().unique()}
    for tag, text in texts.items():
        if ROUNDED_TAG.fullmatch(text):
            raise InputError(
                f"{table.cell('tag', tags.index[tags == tag][0])}: {quoted(tag)} has lost its last digits; "
                "format the column as text and export it again"
            )
    texts = {tag: text for tag, text in texts.items() if not NO_TAG.fullmatch(text)}
    words = [tag for tag, text in texts.items() if not re.search(r"\d", text)]
    if len(words) > len(texts) / 4:  # letters are this study's tags
        words = []
    if words and "recapture" not in table.rows:
        log.doubts.append(
            advised(
                f"Column {quoted(header)} has {some(map(quoted, words))} among its tags, and those fish were "
                "taken as unmarked.",
                "If they had lost a tag, add a column headed Recap that says so. If not, say that it "
                "stands for no value" + flag("missing", ",".join(words)) + ".",
            )
        )
    spelt = {tag: re.sub(r"^0+|(?<=\d)[.,]0$| ", "", text) for tag, text in texts.items() if tag not in words}
    return tags.map(spelt)


def _said_recaptured(table: Reading) -> pd.Series:
    """True or False where the log says, and missing where it does not."""
    if "recapture" not in table.rows:
        return pd.Series(None, table.rows.index, dtype=object)
    cells, meanings = table.rows["recapture"], {}
    for cell in cells.dropna().unique():
        text = plain(cell)
        meanings[cell] = bool(YES.fullmatch(text) or RECAPTURED.fullmatch(text))
        if not (meanings[cell] or NO.fullmatch(text) or NEW.fullmatch(text)):
            raise InputError(
                f"{table.cell('recapture', cells.index[cells == cell][0])}: {quoted(cell)} is not yes or no; "
                "correct it, or go by the tags alone" + flag("recapture-column", "none")
            )
    return cells.map(meanings)


def _deaths(table: Reading, log: Log) -> pd.Series:
    if "fate" not in table.rows:
        return pd.Series(False, table.rows.index)
    cells, header = table.rows["fate"], table.columns["fate"]
    name = " ".join(words_in(header))
    means_dead = YES if DEAD.search(name) else NO if ALIVE.search(name) else None
    dead, unknown = [], []
    for cell in cells.dropna().unique():
        text = plain(cell)
        if DEAD.search(text) or (means_dead and means_dead.fullmatch(text)):
            dead.append(cell)
        elif not (ALIVE.search(text) or (means_dead and (YES.fullmatch(text) or NO.fullmatch(text)))):
            unknown.append(cell)
    if unknown:
        log.doubts.append(
            advised(
                f"Fish with {some(map(quoted, unknown))} in column {quoted(header)} were taken as released "
                "alive.",
                "Write 'dead' for any that were not. If all were, choose no such column"
                + flag("fate-column", "none")
                + ".",
            )
        )
    if dead:
        log.notes.append(f"Fish with {some(map(quoted, dead))} in column {quoted(header)} left the lake.")
    return cells.isin(dead)


def _once_a_sample(table: Reading, rows: pd.DataFrame, log: Log) -> pd.DataFrame:
    """A fish that is caught twice in one sample has had no time to mix."""
    tagged = rows[rows["fish"].notna()]
    if tagged.empty:
        return rows
    together = tagged.groupby(["fish", "sample"])
    repeats = together.cumcount()
    if repeats.max() >= MOST_REPEATS_IN_A_SAMPLE:
        tag = tagged["tag"][repeats.idxmax()]
        log.doubts.append(
            advised(
                f"The tag {quoted(tag)} comes {repeats.max() + 1} times in one sample, "
                "but was taken for one fish.",
                "If it stands for no tag, say so" + flag("missing", f"tag={tag}") + ".",
            )
        )
    rows.loc[tagged.index, "is_dead"] = together["is_dead"].transform("any")
    if again := sorted(tagged.index[repeats > 0]):
        log.left_out.update(dict.fromkeys(again, "a fish already caught in that sample"))
        log.warnings.append(f"Left out {rows_named(again)}: a fish already caught in that sample.")
    return rows.drop(again)
