"""Reading the time to expiry in years: calendar days over 365."""

import datetime
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ..._types import Floats
from ..dates import Clock, read_clock
from ..messages import ChainError, Message, Option, Remedy
from ..source.distinct import distinct_rows
from .fields import Term

DAYS_PER_YEAR = 365
_DAY = 86400
_USUAL_CLOSE = Clock(16 * 3600)
# Within a week of expiry, five hours move a vol by more than 1% of itself.
_HOURS_MATTER_DAYS = 7
_ZONE_FIX = Message(
    "give the exchange's time and zone, as in {} for New York", Remedy(expiry_time="16:00-05:00")
)
_TIMED_DATE = Message("as in {}", Option("date", "2026-06-19 10:30"))


@dataclass(frozen=True)
class Times:
    """Each option's years to expiry, and keys that tell expiries and quote times apart."""

    years: Floats
    expiry: Floats
    quote_day: Floats
    quote_clock: Floats
    notes: list[Message]


def read_times(terms: Mapping[str, Term], expiry_time: str | None) -> Times:
    """Read the terms of `plan_times`. A clock or a zone is NaN where it is not given."""
    if "years" in terms:
        years = terms["years"].read()
        day, clock = (
            terms[r].read() if r in terms else np.zeros(years.size) for r in ("date", "time")
        )
        return Times(years, years, day, clock, [])
    # Few options differ in these, so each combination is worked out once.
    roles = [role for role in ("date", "expiry", "time") if role in terms]
    first, codes = distinct_rows([terms[role].codes.astype(np.uint64) for role in roles])
    stamps = {role: terms[role].table[terms[role].codes[first]].T for role in roles}
    (day, clock, zone), (last_day, last_clock, last_zone) = stamps["date"], stamps["expiry"]
    clock, zone = stamps.get("time", (clock, zone))
    days, timed, unset = last_day - day, ~np.isnan(clock), np.isnan(last_clock)
    notes = []
    close = None if expiry_time is None else _given_close(expiry_time, bool(timed.any()))
    assumed = timed & unset & ~np.isnan(last_day)
    if close is None and assumed.any():
        notes.append(_question_close(days[assumed], zone[assumed]))
        close = _USUAL_CLOSE
    if close is not None:
        last_clock[unset] = close.seconds
        last_zone[unset] = np.nan if close.offset is None else close.offset
    stated = timed & (~unset | (expiry_time is not None))
    if (stated & (np.isnan(last_zone) != np.isnan(zone))).any():
        notes.append(
            Message(
                "only one of the quote's time and the expiry's has a known zone, so both are taken "
                "in that zone; if they differ, write an offset on each, as in 16:00-05:00"
            )
        )
    if ((days == 0) & ~timed).any():
        cause = "options that expire on the quote date have no time left"
        notes.append(Message("{} unless the quote has a time of day, {}", cause, _TIMED_DATE))
    if (~timed & ~unset & (days > 0) & (days <= _HOURS_MATTER_DAYS)).any():
        cause = "the expiries have a time of day, but only whole days are counted"
        notes.append(Message("{} unless the quote has one too, {}", cause, _TIMED_DATE))
    # A time or a zone on one side only says nothing of the interval.
    seconds = np.nan_to_num(last_clock - clock) - np.nan_to_num(last_zone - zone)
    years = (days + seconds / _DAY) / DAYS_PER_YEAR
    expiry, clock = last_day + np.nan_to_num(last_clock) / _DAY, np.nan_to_num(clock)
    return Times(years.take(codes), expiry.take(codes), day.take(codes), clock.take(codes), notes)


def _given_close(text: str, quotes_are_timed: bool) -> Clock:
    if (clock := read_clock(text)) is None:
        raise ChainError("{} is not a time of day; write it as 16:00", Option("expiry_time", text))
    if not quotes_are_timed:
        raise ChainError(
            "{} needs the quote's time of day too, {}", Option("expiry_time"), _TIMED_DATE
        )
    return clock


def _question_close(days: Floats, offset: Floats) -> Message:
    """The usual close is on the exchange's clock, which a quote's named zone need not be."""
    zones = offset[~np.isnan(offset)]
    if zones.size == 0:
        return Message(
            "expiry is taken at 16:00 on the quote's clock; see {}", Option("expiry_time")
        )
    # Data from any exchange is stamped in UTC. Other zones are mostly the exchange's own.
    if ((offset == 0) & (days >= 0) & (days <= _HOURS_MATTER_DAYS)).any():
        raise ChainError(
            "the quote times are in UTC, and options within a week of expiry depend on its hour; "
            "{}, or {}",
            _ZONE_FIX, Remedy(expiry_time="16:00Z"),
        )  # fmt: skip
    lead = datetime.timedelta(seconds=np.clip(zones.min(), -_DAY + 60, _DAY - 60))
    return Message(
        "expiry is taken at 16:00 {}, the quote's zone; if that is not the close, short expiries "
        "get wrong vols: {}",
        datetime.timezone(lead), _ZONE_FIX,
    )  # fmt: skip
