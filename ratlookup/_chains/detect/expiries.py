"""Detecting where the expiries and the quote times are, and what their cells mean."""

import datetime
from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from ..._types import Floats
from .. import headers
from ..dates import ORDERS, Moment, find_date, iso_date, read_clock, read_moment, settle_order
from ..messages import ChainError, Message, Option, Remedy, series
from ..numbers import is_number, read_numbers
from ..source.sheet import joined
from .columns import ColumnFinder
from .date_codes import is_date_code, is_unix_time, spelled_out
from .fields import Field, Term, constant, parsed
from .layout import ChainColumn
from .sections import refuse_dated_sections, section_expiries
from .times import DAYS_PER_YEAR

# No option runs for longer, so a larger number is something else.
_MOST_YEARS = 100
# Listed options run to about 10 years, and few others to 30. Beyond these, numbers look like days.
_MOST_WHOLE_YEARS, _MOST_USUAL_YEARS = 10, 30
_FRIDAY = 4
_EXAMPLE = "write it as 2026-06-19, or with a time as '2026-06-19 16:00'"

# The terms, and a name for each value of "date".
_Planned = tuple[dict[str, Term], Mapping[float, str]]


def plan_times(columns: ColumnFinder) -> _Planned:
    """Take the expiries from whichever of years, dates, days, symbols or the option there is."""
    given, layout = columns.options.expiry, columns.layout
    role, found = _expiry_source(columns)
    if given is not None:
        if found:
            raise ChainError(
                "{} serves files that have no expiry, but this has {!r}; leave the option out",
                Option("expiry"), found[0].name,
            )  # fmt: skip
        refuse_dated_sections(layout)
        if read_moment(given) is not None:
            return _from_dates(columns, None)
        years = read_numbers([given]).preferring(".")[0]
        if not 0 <= years <= _MOST_YEARS:
            raise ChainError(
                "{} is neither a date nor years; {}", Option("expiry", given), _EXAMPLE
            )
        term = constant(years, layout.size)
        if years > 1 and years % 1 == 0:
            as_days = Option("expiry", round(float(years) / DAYS_PER_YEAR, 8))
            template = "the expiry is read as {:g} years; if it is days, give {}"
            term = term.noting(Message(template, years, as_days))
        return _from_years(columns, term)
    if (column := columns.one(role, found)) is None:
        if (field := columns.symbol_part("expiry") or section_expiries(layout)) is None:
            raise columns.missing(
                "expiry", "give {}, or {}", Remedy(expiry=...), Remedy(column={"expiry": ...})
            )
        return _from_dates(columns, field)
    field = columns.field(column)
    sample = field.sample()
    dates = [text for text in sample if is_date_code(text)]
    numbers = sum(is_number(text) for text in sample if text not in dates)
    if role == "expiry" and (len(dates) > numbers or (sample and not numbers)):
        return _from_dates(columns, spelled_out(field, columns.options))
    if 2 * len(dates) > len(sample):
        raise ChainError(
            "{!r} holds values such as {}, which look like dates rather than {}; give {} instead",
            field.name, dates[0], role, Remedy(column={"expiry": field.name}),
        )  # fmt: skip
    term = columns.numbers(role, field)
    if role == "days":
        term = replace(term, table=term.table / DAYS_PER_YEAR)
    elif "years" not in columns.chosen and "year" not in headers.key(field.name):
        term = term.noting(*_question_unit(term))
    return _from_years(columns, term)


def _expiry_source(columns: ColumnFinder) -> tuple[str, list[ChainColumn]]:
    preference = [role for role in ("years", "days", "expiry") if role in columns.chosen]
    # A column that says it is in years carries the file's own day count, unless a date moves it.
    in_years = any(headers.rank(column.name, "years") == 0 for column in columns.available)
    if in_years and columns.options.date is None:
        preference.append("years")
    if columns.options.date is not None or columns.candidates("date", read_moment):
        preference.append("expiry")
    for role in (*preference, "years", "days", "expiry"):
        if found := columns.candidates(role):
            return role, found
    return "expiry", []


def _question_unit(term: Term) -> list[Message]:
    """Numbers are years, unless they look like days."""
    values = term.read()
    values = values[np.isfinite(values)]
    if values.size == 0:
        return []
    name, middle, most = term.name, np.median(values), values.max()
    if middle > _MOST_YEARS * DAYS_PER_YEAR:
        raise ChainError(
            f"{name!r} runs to {most:g}, which is too much for days or years and is no date that "
            "is known; write dates as 2026-06-19"
        )
    whole = bool((values == np.round(values)).all())
    as_days = Remedy(column={"days": name})
    if (whole and most > _MOST_WHOLE_YEARS) or middle > _MOST_USUAL_YEARS:
        raise ChainError(
            "{!r} runs to {:g}, which looks like days rather than years; give {} or {}",
            name, most, as_days, Remedy(column={"years": name}),
        )  # fmt: skip
    if whole and most > 1:
        return [Message("{!r} is read as years; if it is days, give {}", name, as_days)]
    return []


def _from_years(columns: ColumnFinder, years: Term) -> _Planned:
    """Quote dates only keep the rows apart here, so their spelling does not matter."""
    if columns.options.expiry_time is not None:
        raise ChainError(
            "{} goes with expiry dates, but these are in years or days", Option("expiry_time")
        )
    if columns.options.date is not None:
        idle = Message("{} is not needed, since the expiries are in years or days", Option("date"))
        years = years.noting(idle)
    terms, names = {"years": years}, {}
    if (column := columns.find("date")) is not None:
        field = columns.field(column)
        keys = [str(moment.days) if (moment := read_moment(t)) else t for t in field.texts]
        first: dict[str, int] = {}
        days = np.array([first.setdefault(key, i) for i, key in enumerate(keys)], dtype=np.float64)
        terms |= {"date": Term(days, field.codes, notes=field.notes), "time": _as_labels(field)}
        names = {float(i): field.texts[i] for i in first.values()}
    if (column := columns.find("time", read_clock)) is not None:
        terms["time"] = _as_labels(columns.field(column))
    return terms, names


def _as_labels(field: Field) -> Term:
    return Term(np.arange(len(field.texts), dtype=np.float64), field.codes)


def _from_dates(columns: ColumnFinder, expiries: Field | None) -> _Planned:
    """Terms whose tables have a row of date ordinal, seconds and zone offset for each text."""
    options, layout = columns.options, columns.layout
    fields = {"expiry": expiries, "date": _quote_dates(columns)}
    moments = {role: list(map(read_moment, f.texts)) for role, f in fields.items() if f}
    dates = [
        (text, moment)
        for role, field in fields.items()
        if field
        for text, moment in zip(field.texts, moments[role], strict=True)
        if moment
    ]
    # One file writes all its dates in one order, so any column can settle it.
    order = settle_order(dates, options.date_order, _order_hints(columns, moments.get("expiry")))
    terms = {}
    for role, field in fields.items():
        if field is None:
            terms[role] = constant(_given_stamp(columns, role), layout.size)
            continue
        table = _stamps(moments[role], order)
        # Midnight throughout is how programs write a plain date.
        if not (table[:, 1] > 0).any():
            table[:, 1:] = np.nan
        terms[role] = parsed(layout, role, field, table, "a date")
    days, clocks, _ = terms["date"].table.T
    untimed = options.date is None and np.isnan(clocks).all()
    if untimed and (column := columns.find("time", read_clock)) is not None:
        field = columns.field(column)
        table = _stamps([Moment({"": 0}, read_clock(text)) for text in field.texts], "")
        terms["time"] = parsed(layout, "time", field, table[:, 1:], "a time of day")
    return terms, {float(day): iso_date(day) for day in np.unique(days[~np.isnan(days)])}


def _quote_dates(columns: ColumnFinder) -> Field | None:
    """The column of quote dates; None if the option gives the date."""
    found = columns.candidates("date", read_moment)
    if columns.options.date is None:
        column = columns.one("date", found or columns.candidates("date", is_unix_time))
        if column is None:
            raise _no_quote_date(columns)
        field = columns.field(column)
        plain = found and "date" not in columns.chosen
        return field if plain else spelled_out(field, columns.options)
    for field in map(columns.field, found):
        if "date" in columns.chosen:
            field = spelled_out(field, columns.options)
        if len({str(moment.days) for moment in map(read_moment, field.texts) if moment}) > 1:
            raise ChainError(
                "{} would replace the several quote dates in {!r}; leave the option out",
                Option("date"), field.name,
            )  # fmt: skip
    return None


def _no_quote_date(columns: ColumnFinder) -> ChainError:
    """A title's date is offered but never taken, since it may be the day of the download."""
    cause = "the expiries are dates, and there is no quote date to count from"
    by_column = Remedy(column={"date": ...})
    titles = map(joined, columns.layout.sheet.titles)
    written = next(filter(None, map(find_date, titles)), None)
    if written is None or (moment := read_moment(written)) is None:
        return ChainError("{}; give {}, or {}", cause, Remedy(date=...), by_column)
    order = columns.options.date_order
    days = sorted({moment.days[order]} if order in moment.days else set(moment.days.values()))
    fixes = []
    for day in days:
        if (past_friday := datetime.date.fromordinal(day).weekday() - _FRIDAY) > 0:
            friday = Remedy(date=iso_date(day - past_friday))
            fixes.append(Message("{} for the Friday before that weekend", friday))
        fixes.append(Message("{} if the quotes are of that day", Remedy(date=iso_date(day))))
    fix = series(", or ", [*fixes, by_column])
    return ChainError("{}. A title has {!r}; give {}", cause, written, fix)


def _order_hints(columns: ColumnFinder, expiries: list[Moment | None] | None) -> Iterator[set[str]]:
    """The orders that contract symbols allow, and those that each column of dates does."""
    if expiries and (symbols := columns.symbol_part("expiry")):
        known = {moment.days["ymd"] for moment in map(read_moment, symbols.texts) if moment}
        agree = {o for o in ORDERS if {m.days.get(o) for m in expiries if m} == known}
        yield agree or set(ORDERS)
    for column in columns.available:
        if not columns.holds(column, lambda text: read_moment(text) is None):
            moments = filter(None, map(read_moment, columns.field(column).texts))
            yield set(ORDERS).intersection(*(moment.days for moment in moments))


def _stamps(moments: list[Moment | None], order: str) -> Floats:
    table = np.full((len(moments), 3), np.nan)
    for row, moment in zip(table, moments, strict=True):
        if moment is not None and order in moment.days:
            row[0] = moment.days[order]
            if moment.clock is not None:
                row[1] = moment.clock.seconds
                row[2] = np.nan if moment.clock.offset is None else moment.clock.offset
    return table


def _given_stamp(columns: ColumnFinder, role: str) -> Floats:
    text = getattr(columns.options, role)
    moment = read_moment(text)
    order = moment and settle_order([(text, moment)], columns.options.date_order)
    if moment is None or order not in moment.days:
        raise ChainError("{} is not a date; {}", Option(role, text), _EXAMPLE)
    return _stamps([moment], order).ravel()
