"""Dates and times of day in their common spellings."""

import datetime
import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass

from .messages import ChainError, Message, Remedy, series

ORDERS = ("dmy", "mdy", "ymd")
# In characters, with a weekday, a time and a zone spelled out.
LONGEST_DATE = 80
# Two-digit years from here up are in the 1900s, when listed options were new.
_OLDEST_YEAR = 80
_MONTH_NAMES = (
    "january february march april may june july august september october november december"
)
_MONTHS = {
    name[:length]: number
    for number, name in enumerate(_MONTH_NAMES.split(), 1)
    for length in (3, 4, len(name))
}
# Only abbreviations with one meaning: IST, CST and BST each have several.
_ZONE_HOURS = {"z": 0, "utc": 0, "gmt": 0, "est": -5, "edt": -4, "cet": 1, "cest": 2, "jst": 9}
_CLOCK = re.compile(
    r"(?:^|(?<=\d)t|[\s,]+(?:at )?)(?P<hour>\d\d?)"
    r"(?::(?P<minute>\d\d)(?::(?P<second>\d\d(?:[.,]\d+)?))?|(?= ?[ap]m))"
    r"\s*(?P<half>[ap](?=\.?m))?(?:\.?m\b\.?)?"
    r"\s*(?P<zone>[a-z]{1,4})?(?:(?P<sign>[+-])(?P<hours>\d\d?):?(?P<minutes>\d\d)?)?$",
    re.ASCII,
)
_WEEKDAY = re.compile(r"\b(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*")
_ORDINAL_SUFFIX = re.compile(r"(?<=\d)(?:st|nd|rd|th)\b(?: of\b)?")
_MONTH = rf"(?:{'|'.join(_MONTHS)})"
MONTH_NAME = re.compile(rf"(?<![a-z]){_MONTH}(?![a-z])", re.IGNORECASE)
_DAY, _YEAR = r"\d\d?(?:st|nd|rd|th)?", r"'?(?:\d\d){1,2}"
# A lookahead, so that overlapping readings are all found.
_DATE_IN_TEXT = re.compile(
    rf"(?<![\w./-])(?=(\d{{1,4}}[-/.]\d\d?[-/.]\d{{2,4}}|20\d{{6}}|\d{{4}}-{_MONTH}-\d\d"
    rf"|{_DAY}[-/. ]*{_MONTH}[-/., ]*{_YEAR}|{_MONTH}[-/. ]*{_DAY}[-/, ]+{_YEAR})(?!\w|[.:]\d))",
    re.IGNORECASE,
)
_SPREADSHEET_EPOCH = datetime.date(1899, 12, 30).toordinal()


@dataclass(frozen=True)
class Clock:
    """A time of day, and its zone's lead over UTC if it names one, both in seconds."""

    seconds: float
    offset: float | None = None


@dataclass(frozen=True)
class Moment:
    """A date, as its ordinal under each order of day, month and year that can read it."""

    days: dict[str, int]
    clock: Clock | None


def read_clock(text: str) -> Clock | None:
    """Read a time of day such as 16:00, 4:00 PM or 16:00-05:00."""
    match = _CLOCK.match(_tidy(text))
    return _clock(match) if match else None


def read_moment(text: str) -> Moment | None:
    """Read a date with an optional time of day; None if it is no date."""
    text = _tidy(text)
    if len(text) > LONGEST_DATE:
        return None
    if re.fullmatch(r"[2-7]\d{4}(?:[.,]\d+)?", text):
        day, fraction = divmod(float(text.replace(",", ".")), 1)
        days = dict.fromkeys(ORDERS, _SPREADSHEET_EPOCH + int(day))
        return Moment(days, Clock(round(fraction * 86400)) if fraction else None)
    clock = None
    if match := _CLOCK.search(text):
        text, clock = text[: match.start()], _clock(match)
        if clock is None:
            return None
    days = _read_date(text)
    return Moment(days, clock) if days else None


def find_date(text: str) -> str | None:
    """The part of a short text that is a date, if just one part is."""
    found = {part for part in _DATE_IN_TEXT.findall(text[:200]) if read_moment(part)}
    return found.pop() if len(found) == 1 else None


def settle_order(
    dates: Iterable[tuple[str, Moment]], given: str | None, hints: Iterable[set[str]] = ()
) -> str:
    """The one order that reads all the dates, each of which comes with its text.

    Each of the `hints` is the orders that something else allows. They are drawn on only in doubt.
    """
    if given is not None:
        return given
    dates = list(dates)
    orders = set(ORDERS)
    witness = ""
    for text, moment in dates:
        if not orders & moment.days.keys():
            raise ChainError(
                "the dates {!r} and {!r} put day and month in different orders; say which is right "
                "with {} or {}",
                witness, text, Remedy(date_order="dmy"), Remedy(date_order="mdy"),
            )  # fmt: skip
        if not orders <= moment.days.keys():
            orders &= moment.days.keys()
            witness = text
    if _first_doubtful(dates, orders):
        # Hints that contradict the dates, or one another, settle nothing.
        orders = orders.intersection(*hints) or orders
    if doubtful := _first_doubtful(dates, orders):
        text, moment = doubtful
        choices = (
            Message("{} for {}", Remedy(date_order=order), iso_date(moment.days[order]))
            for order in sorted(orders)
        )
        raise ChainError(
            "the date {!r} may have the day or month first; give {}", text, series(" or ", choices)
        )
    return min(orders)


def iso_date(ordinal: float) -> str:
    """A day as 2026-06-19."""
    return str(datetime.date.fromordinal(int(ordinal)))


def _first_doubtful(dates: list[tuple[str, Moment]], orders: set[str]) -> tuple[str, Moment] | None:
    for text, moment in dates:
        # Dots are the day-first countries' spelling.
        dotted = "dmy" in orders and re.match(r"\d\d?\. ?\d\d?\.", text)
        if not dotted and len({moment.days[order] for order in orders}) > 1:
            return text, moment
    return None


def _tidy(text: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())


def _clock(match: re.Match[str]) -> Clock | None:
    hour, minute = int(match["hour"]), int(match["minute"] or 0)
    second = float((match["second"] or "0").replace(",", "."))
    if hour > (12 if match["half"] else 23) or minute > 59 or second >= 61:
        return None
    if match["half"]:
        hour = hour % 12 + (12 if match["half"] == "p" else 0)
    offset = None
    if match["sign"]:
        offset = int(match["hours"]) * 3600 + int(match["minutes"] or 0) * 60
        offset *= -1 if match["sign"] == "-" else 1
    elif match["zone"] in _ZONE_HOURS:
        offset = _ZONE_HOURS[match["zone"]] * 3600
    return Clock(hour * 3600 + minute * 60 + second, offset)


def _read_date(text: str) -> dict[str, int]:
    text = _ORDINAL_SUFFIX.sub("", _WEEKDAY.sub("", text))
    if compact := re.fullmatch(r"((?:19|20)\d\d)(\d\d)(\d\d)(?:\.0)?", text):
        text = "-".join(compact.groups())
    parts = re.findall(r"[0-9]+|[a-z]+", text)
    if len(parts) != 3:
        return {}
    numbers = [part for part in parts if part.isdigit()]
    named = [_MONTHS[part] for part in parts if part in _MONTHS]
    if len(named) == 1 and len(numbers) == 2:
        year, day = numbers if len(numbers[0]) == 4 else reversed(numbers)
        spellings = dict.fromkeys(ORDERS, (year, str(named[0]), day))
    elif len(numbers) != 3:
        return {}
    elif len(parts[0]) == 4:
        spellings = dict.fromkeys(ORDERS, (parts[0], parts[1], parts[2]))
    else:
        first, second, third = parts
        spellings = {"dmy": (third, second, first), "mdy": (third, first, second)}
        # 25-08-21 may be an ISO date cut short.
        if "-" in text:
            spellings["ymd"] = (first, second, third)
    days = {order: _ordinal(*spelling) for order, spelling in spellings.items()}
    return {order: day for order, day in days.items() if day is not None}


def _ordinal(year: str, month: str, day: str) -> int | None:
    if len(year) not in (2, 4) or max(len(month), len(day)) > 2:
        return None
    century = 0 if len(year) == 4 else 1900 if int(year) >= _OLDEST_YEAR else 2000
    try:
        return datetime.date(century + int(year), int(month), int(day)).toordinal()
    except ValueError:
        return None
