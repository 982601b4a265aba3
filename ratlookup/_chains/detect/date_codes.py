"""Expiries that are not plain dates: Unix time, six digits, tagged dates, months and tenors."""

import datetime
import re
from dataclasses import replace

from ..dates import LONGEST_DATE, MONTH_NAME, read_moment
from ..messages import ChainError, Message, Remedy
from ..numbers import MISSING
from ..options import ChainOptions
from .fields import Field

# Seconds to nanoseconds, from 2001 to 2033. Later ones could be dates, as 2026032016 is.
_UNIX = re.compile(r"(1[0-9]{9})(?:[0-9]{3}){0,3}(?:\.[0-9]+)?")
_SIX_DIGITS = re.compile(r"([0-9]{2})([0-9]{2})([0-9]{2})(?:\.0)?")
_YEAR_AND_MONTH = re.compile(r"(?:19|20)\d\d[-/]?(?:0[1-9]|1[0-2])(?:\.0)?|\d\d?[-/]20\d\d")
_TENOR = re.compile(r"\d+(?:\.\d+)? ?(?:[dwmy]|(?:day|wk|week|mo|month|yr|year)s?)", re.IGNORECASE)
_TAG = re.compile(r"(?: ?\([^()]*\)| (?:[ap]m|[wmq]|weeklys?|monthly|quarterly))+$", re.IGNORECASE)


def is_date_code(text: str) -> bool:
    """Whether a text is a date or a month, though it may be a number too."""
    return bool(_YEAR_AND_MONTH.fullmatch(text) or read_moment(_spelling(text)))


def is_unix_time(text: str) -> bool:
    """Whether a text counts seconds, or parts of them, from 1970."""
    return _UNIX.fullmatch(text) is not None


def spelled_out(field: Field, options: ChainOptions) -> Field:
    """A column of dates, with its codes and tags put as `read_moment` takes them."""
    name = field.name
    texts = [text for text in field.texts if text.casefold() not in MISSING]
    if texts and all(map(_YEAR_AND_MONTH.fullmatch, texts)):
        # 201203 is also a day, if the user gives its order.
        days = [read_moment(_spelling(text)) for text in texts]
        if not all(day and options.date_order in day.days for day in days):
            raise _not_a_date(texts[0], name, "it seems to be a year and a month, without a day")
    spellings = {text: _spelling(text) for text in texts}
    if texts and not any(map(read_moment, spellings.values())):
        _explain(texts[0], name)
    notes = [*field.notes, *_check_tags(name, spellings, "root" in options.column)]
    if any(map(is_unix_time, texts)):
        notes.append(Message(f"{name!r} is read as Unix time, in UTC"))
    return replace(field, texts=[spellings.get(t, t) for t in field.texts], notes=tuple(notes))


def _spelling(text: str) -> str:
    if match := _UNIX.fullmatch(text):
        return datetime.datetime.fromtimestamp(int(match[1]), datetime.UTC).isoformat()
    if match := _SIX_DIGITS.fullmatch(text):
        return "-".join(match.groups())
    if len(text) > LONGEST_DATE or ":" in text:  # The PM of 4:00 PM is no tag.
        return text
    bare = _TAG.sub("", text)
    return bare if bare != text and read_moment(bare) and not read_moment(text) else text


def _check_tags(name: str, spellings: dict[str, str], kept_apart: bool) -> list[Message]:
    tagged = [text for text, bare in spellings.items() if text != bare and text.startswith(bare)]
    if not tagged:
        return []
    first: dict[str, str] = {}
    for text, bare in spellings.items():
        if first.setdefault(bare, text) != text and not kept_apart:
            raise ChainError(
                "{!r} and {!r} in {!r} may settle at different times; keep their forwards apart "
                "with {}",
                first[bare], text, name, Remedy(column={"expiry": name, "root": name}),
            )  # fmt: skip
    text = tagged[0]
    return [
        Message(f"{text!r} in {name!r} is read as {spellings[text]!r}; tags set no time of day")
    ]


def _explain(text: str, name: str) -> None:
    if _TENOR.fullmatch(text):
        raise ChainError(
            f"{text!r} in {name!r} is a tenor, whose length depends on the market's calendar; "
            "write dates, or numbers under the header years or days"
        )
    if MONTH_NAME.search(text) and len(re.findall(r"\d+", text)) == 1:
        raise _not_a_date(text, name, "it lacks the year or the day")


def _not_a_date(text: str, name: str, reason: str) -> ChainError:
    return ChainError(
        f"{text[:60]!r} in {name!r} is not a date: {reason}; write dates in full, as 2026-06-19"
    )
