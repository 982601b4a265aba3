"""Time to expiry in years: calendar days over 365."""

import datetime
from dataclasses import dataclass, replace

import numpy as np

from .._types import Floats
from . import headers
from .contracts import symbol_part
from .date_codes import is_date_code, spelled_out
from .dates import Clock, Moment, read_clock, read_moment, settle_order
from .fields import Field, Fields
from .layout import Column
from .numbers import is_number, read_numbers
from .options import ChainError
from .sections import refuse_dated_sections, section_expiries

DAYS_PER_YEAR = 365
_DAY = 86400
_USUAL_CLOSE = Clock(16 * 3600)
# Within a week of expiry, five hours move a vol by more than 1% of itself.
_ZONE_MATTERS_DAYS = 7
_ZONE_FIX = "give the exchange's time and zone, as in --expiry-time 16:00-05:00 for New York"
_EXAMPLE = "write it as 2026-06-19, or with a time as '2026-06-19 16:00'"


@dataclass(frozen=True)
class Times:
    """Each option's years to expiry, and keys that tell expiries and quote times apart."""

    years: Floats
    expiry: Floats
    quote_day: Floats
    quote_clock: Floats
    day_names: dict[float, str]


@dataclass(frozen=True)
class _Stamps:
    """Date ordinals, seconds since midnight and zone offsets; NaN where not given."""

    day: Floats
    clock: Floats
    offset: Floats

    def with_default(self, clock: Clock) -> "_Stamps":
        absent = np.isnan(self.clock)
        offset = np.nan if clock.offset is None else clock.offset
        return replace(
            self,
            clock=np.where(absent, clock.seconds, self.clock),
            offset=np.where(absent, offset, self.offset),
        )


def read_times(fields: Fields) -> Times:
    """Read the expiries from whichever of years, dates, days, symbols or ``--expiry`` there is."""
    options = fields.options
    role, column = _expiry_source(fields)
    if options.expiry is not None:
        if column is not None:
            raise ChainError(
                f"--expiry serves files that have no expiry, but this has {column.name!r}; "
                "leave the option out"
            )
        refuse_dated_sections(fields)
        if read_moment(options.expiry) is not None:
            return _from_dates(fields, None)
        years = read_numbers([options.expiry]).preferring(".")[0]
        if not 0 <= years <= 100:
            raise ChainError(f"--expiry {options.expiry} is neither a date nor years; {_EXAMPLE}")
        return _from_years(fields, np.full(fields.size, years))
    if column is None:
        field = symbol_part(fields, "expiry")
        if field is not None:
            return _from_dates(fields, replace(field, texts=[t and "20" + t for t in field.texts]))
        if (field := section_expiries(fields)) is None:
            raise fields.missing("expiry", "give --expiry DATE, or --column expiry=HEADER")
        return _from_dates(fields, field)
    if role == "expiry" and _holds_dates(fields, column):
        return _from_dates(fields, spelled_out(fields, fields.read(column)))
    sample = fields.sample(column)[:200]
    if 2 * sum(map(is_date_code, sample)) > len(sample):
        raise ChainError(
            f"{column.name!r} holds values such as {next(filter(is_date_code, sample))}, which "
            f"look like dates rather than {role}; give --column 'expiry={column.name}' instead"
        )
    values = fields.numbers(role, column)
    if role == "days":
        return _from_years(fields, values / DAYS_PER_YEAR)
    if "years" not in options.columns and "year" not in headers.key(column.name):
        _question_unit(fields, values, column)
    return _from_years(fields, values)


def _expiry_source(fields: Fields) -> tuple[str, Column | None]:
    for role in ("years", "days", "expiry"):
        if role in fields.options.columns:
            return role, fields.find(role)
    dated = fields.options.date is not None or bool(fields.candidates("date", read_moment))
    preference = ["expiry", "years", "days"] if dated else ["years", "days", "expiry"]
    # A column that says it is in years carries the file's own day count, unless --date moves it.
    in_years = any(headers.rank(column.name, "years") == 0 for column in fields.layout.columns)
    if in_years and fields.options.date is None:
        preference.insert(0, "years")
    for role in preference:
        if (column := fields.find(role)) is not None:
            return role, column
    return "expiry", None


def _holds_dates(fields: Fields, column: Column) -> bool:
    sample = fields.sample(column)[:200]
    dates = list(map(is_date_code, sample))
    numbers = sum(is_number(text) and not date for text, date in zip(sample, dates, strict=True))
    return sum(dates) > numbers or (numbers == 0 and len(sample) > 0)


def _question_unit(fields: Fields, values: Floats, column: Column) -> None:
    """Numbers are years, unless they look like days."""
    values = values[np.isfinite(values)]
    if values.size == 0:
        return
    if np.median(values) > 100 * DAYS_PER_YEAR:
        raise ChainError(
            f"{column.name!r} runs to {values.max():g}, which is too much for days or years and "
            "is no date that is known; write dates as 2026-06-19"
        )
    whole = bool((values == np.round(values)).all())
    if (whole and values.max() > 10) or np.median(values) > 30:
        raise ChainError(
            f"{column.name!r} runs to {values.max():g}, which looks like days rather than years; "
            f"give --column 'days={column.name}' or --column 'years={column.name}'"
        )
    if whole and values.max() > 1:
        fields.notes.append(
            f"{column.name!r} is read as years; if it is days, give --column 'days={column.name}'"
        )


def _from_years(fields: Fields, years: Floats) -> Times:
    """Quote dates only keep the rows apart here, so their spelling does not matter."""
    if fields.options.expiry_time is not None:
        raise ChainError("--expiry-time goes with expiry dates, but these are in years or days")
    if fields.options.date is not None:
        fields.notes.append("--date is not needed, since the expiries are in years or days")
    day = clock = np.zeros(fields.size)
    names = {}
    if (column := fields.find("date")) is not None:
        field = fields.read(column)
        moments = map(read_moment, field.texts)
        keys = [t if m is None else str(m.days) for t, m in zip(field.texts, moments, strict=True)]
        first: dict[str, int] = {}
        day = np.array([first.setdefault(key, i) for i, key in enumerate(keys)], float)[field.codes]
        clock = field.codes.astype(np.float64)
        names = {float(i): field.texts[i] for i in first.values()}
    if (column := fields.find("time", read_clock)) is not None:
        clock = fields.read(column).codes.astype(np.float64)
    return Times(years, years, day, clock, names)


def _from_dates(fields: Fields, expiry_field: Field | None) -> Times:
    options = fields.options
    date_column = fields.find("date", read_moment)
    if options.date is None and date_column is None:
        raise ChainError(
            "the expiries are dates, and there is no quote date to count from; give --date DATE, "
            "or --column date=HEADER"
        )
    date_field = date_column and fields.read(date_column)
    if date_field and "date" in options.columns:
        date_field = spelled_out(fields, date_field)
    found = {"expiry": expiry_field, "date": date_field}
    moments = {role: list(map(read_moment, f.texts)) for role, f in found.items() if f}
    if options.date is not None and date_column is not None:
        if len({str(moment.days) for moment in moments.pop("date") if moment}) > 1:
            raise ChainError(
                f"--date would replace the several quote dates in {date_column.name!r}; "
                "leave the option out"
            )
        found["date"] = None
    # One file writes all its dates in one order, so either column can settle it.
    order = settle_order(
        (
            (text, moment)
            for role, field in found.items()
            if field
            for text, moment in zip(field.texts, moments[role], strict=True)
            if moment
        ),
        options.date_order,
    )
    expiry, quote = (
        _column_stamps(fields, role, field, moments[role], order)
        if field
        else _option_stamps(fields, role, getattr(options, role))
        for role, field in found.items()
    )
    if options.date is None:
        quote = _with_time_column(fields, quote)
    expiry = _with_expiry_time(fields, expiry, quote)

    # A time or a zone on one side only says nothing of the interval.
    seconds = np.nan_to_num(expiry.clock - quote.clock) - np.nan_to_num(
        expiry.offset - quote.offset
    )
    days = expiry.day - quote.day
    if ((days == 0) & np.isnan(quote.clock)).any():
        fields.notes.append(
            "options that expire on the quote date have no time left unless the quote has a "
            "time of day, as in --date '2026-06-19 10:30'"
        )
    names = {
        float(day): str(datetime.date.fromordinal(int(day)))
        for day in np.unique(quote.day[~np.isnan(quote.day)])
    }
    expiry_key = expiry.day + np.nan_to_num(expiry.clock) / _DAY
    years = (days + seconds / _DAY) / DAYS_PER_YEAR
    return Times(years, expiry_key, quote.day, np.nan_to_num(quote.clock), names)


def _stamps(moments: list[Moment | None], order: str) -> Floats:
    table = np.full((len(moments), 3), np.nan)
    for row, moment in zip(table, moments, strict=True):
        if moment is not None and order in moment.days:
            row[0] = moment.days[order]
            if moment.clock is not None:
                row[1] = moment.clock.seconds
                row[2] = np.nan if moment.clock.offset is None else moment.clock.offset
    return table


def _column_stamps(
    fields: Fields, role: str, field: Field, moments: list[Moment | None], order: str
) -> _Stamps:
    table = _stamps(moments, order)
    # Midnight throughout is how programs write a plain date.
    if not (table[:, 1] > 0).any():
        table[:, 1:] = np.nan
    fields.record(role, field, np.isnan(table[:, 0]), "a date")
    return _Stamps(*table[field.codes].T)


def _option_stamps(fields: Fields, role: str, text: str) -> _Stamps:
    moment = read_moment(text)
    order = moment and settle_order([(text, moment)], fields.options.date_order)
    if moment is None or order not in moment.days:
        raise ChainError(f"--{role} {text!r} is not a date; {_EXAMPLE}")
    return _Stamps(*np.broadcast_to(_stamps([moment], order), (fields.size, 3)).T)


def _with_time_column(fields: Fields, quote: _Stamps) -> _Stamps:
    column = fields.find("time", read_clock)
    if column is None or not np.isnan(quote.clock).all():
        return quote
    field = fields.read(column)
    table = _stamps([Moment({"": 0}, read_clock(text)) for text in field.texts], "")
    fields.record("time", field, np.isnan(table[:, 1]), "a time of day")
    return _Stamps(quote.day, *table[field.codes, 1:].T)


def _with_expiry_time(fields: Fields, expiry: _Stamps, quote: _Stamps) -> _Stamps:
    given = fields.options.expiry_time
    timed = ~np.isnan(quote.clock)
    if given is None:
        _note_lone_zone(fields, expiry, quote)
        assumed = timed & np.isnan(expiry.clock) & ~np.isnan(expiry.day)
        if not assumed.any():
            return expiry
        _question_close(fields, (expiry.day - quote.day)[assumed], quote.offset[assumed])
        return expiry.with_default(_USUAL_CLOSE)
    clock = read_clock(given)
    if clock is None:
        raise ChainError(f"--expiry-time {given!r} is not a time of day; write it as 16:00")
    if not timed.any():
        raise ChainError(
            "--expiry-time needs the quote's time of day too, as in --date '2026-06-19 10:30'"
        )
    expiry = expiry.with_default(clock)
    _note_lone_zone(fields, expiry, quote)
    return expiry


def _question_close(fields: Fields, days: Floats, offset: Floats) -> None:
    """The usual close is on the exchange's clock, which a quote's named zone need not be."""
    zones = offset[~np.isnan(offset)]
    if zones.size == 0:
        fields.notes.append("expiry is taken at 16:00 on the quote's clock; see --expiry-time")
        return
    # Data from any exchange is stamped in UTC. Other zones are mostly the exchange's own.
    if ((offset == 0) & (days >= 0) & (days <= _ZONE_MATTERS_DAYS)).any():
        raise ChainError(
            "the quote times are in UTC, and options within a week of expiry depend on its hour; "
            f"{_ZONE_FIX}, or --expiry-time 16:00Z"
        )
    zone = datetime.timezone(datetime.timedelta(seconds=np.clip(zones[0], -_DAY + 60, _DAY - 60)))
    fields.notes.append(
        f"expiry is taken at 16:00 {zone}, the quote's zone; if that is not the close, short "
        f"expiries get wrong vols: {_ZONE_FIX}"
    )


def _note_lone_zone(fields: Fields, expiry: _Stamps, quote: _Stamps) -> None:
    timed = ~np.isnan(expiry.clock + quote.clock)
    if (timed & (np.isnan(expiry.offset) != np.isnan(quote.offset))).any():
        fields.notes.append(
            "only one of the quote's time and the expiry's has a known zone, so both are taken in "
            "that zone; if they differ, write an offset on each, as in 16:00-05:00"
        )
