"""The arguments that several commands share."""

from argparse import ArgumentParser, ArgumentTypeError
from functools import partial
from typing import Any

from .._chains.headers import ROLES
from .._chains.keywords import finite_number, read_keywords
from .._chains.messages import ChainError, with_flags
from .._chains.options import CHOICES
from .._chains.source.containers import MAX_BYTES
from .._chains.source.decoding import MAX_LINE
from .._chains.source.header_row import MAX_COLUMNS, MAX_TITLE_LINES
from .._models import MODELS
from .console import say

READING = (
    "Options are taken as European unless --exercise, a column or their quotes say otherwise. "
    "The day count is Actual/365: calendar days, and the times of day if the quote has one, over "
    "365. With no spot or forward, each expiry's forward and discount come from put-call parity. "
    "For American options, whatever is not given of the spot, the rate and the dividend is fitted "
    f"to the quotes. Limits: {MAX_BYTES // 2**30} GiB unpacked, {MAX_LINE:,} characters a line, "
    f"{MAX_COLUMNS:,} columns, {MAX_TITLE_LINES} lines above the header."
)
_PAIRS = {"column": "NAME=HEADER, as in strike=K", "scale": "NAME=FACTOR, as in price=0.01"}


def keyword(name: str, text: str) -> Any:
    """An option's value, read as `read_chain` reads the keyword of that name."""
    role, _, item = (part.strip() for part in text.partition("="))
    if (by_role := name in _PAIRS) and not (role and item):
        raise ArgumentTypeError(f"write {_PAIRS[name]}, not {text!r}")
    try:
        options, notes = read_keywords(**{name: {role: item} if by_role else text})
    except ChainError as error:
        raise ArgumentTypeError(with_flags(error)) from None
    for note in notes:
        say(f"note: {note.spelled(as_flags=True)}")
    return getattr(options, name)


def number(text: str) -> float:
    """A finite number."""
    try:
        return finite_number("", text)
    except ChainError as error:
        raise ArgumentTypeError(str(error)) from None


def add_model(parser: ArgumentParser) -> None:
    parser.add_argument("model", metavar="MODEL", help=f"{', '.join(MODELS)}, or a class name")


def add_keyword(to: Any, name: str, metavar: str | None, text: str, **settings: Any) -> None:
    """Give a parser or a group the option for a keyword of `read_chain`."""
    if name in _PAIRS:
        settings |= {"action": "append", "default": []}
    to.add_argument(
        f"--{name}", type=partial(keyword, name), metavar=metavar, help=text, **settings
    )


def add_choice(parser: ArgumentParser, name: str, text: str, default: str | None = None) -> None:
    flag = "--" + name.replace("_", "-")
    parser.add_argument(flag, choices=CHOICES[name], type=str.lower, default=default, help=text)


def add_carry(parser: ArgumentParser, required: bool) -> None:
    level = parser.add_mutually_exclusive_group(required=required)
    add_keyword(
        level, "spot", "S", "the underlying's price; the rate and dividend are then 0 unless given"
    )
    add_keyword(level, "forward", "F", "for every expiry")
    add_keyword(parser, "rate", "R", "continuously compounded: 0.03 or 3%%")
    add_keyword(parser, "dividend", "Q", "a yield, likewise; with a spot only")


def add_chain(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "file",
        metavar="FILE",
        help="CSV, JSON, Parquet or a workbook, perhaps compressed or zipped; - for standard input",
    )
    add_carry(parser, required=False)
    add("--date", help="the quote date, with a time of day if wanted: '2026-06-19 10:30'")
    add("--expiry", metavar="DATE", help="for a file with none: a date, a date and time, or years")
    add(
        "--expiry-time",
        metavar="HH:MM",
        help="used when the quote has a time (default: 16:00 on the quote's clock); add the "
        "exchange's zone if the quote is in another, as in 16:00-05:00",
    )
    add_keyword(parser, "kind", None, "call or put, for a file that does not say")
    add_choice(parser, "exercise", "overrule what a column or the quotes suggest")
    choosing = f"choose a column by header, or by position as #3; NAME is {', '.join(ROLES)}"
    add_keyword(parser, "column", "NAME=HEADER", choosing)
    add("--ignore", action="append", default=[], metavar="HEADER", help="give a column no role")
    scaling = (
        "multiply the strike, price (with bid and ask), rate or dividend, as in price=0.01; "
        "price=HEADER multiplies by a column"
    )
    add_keyword(parser, "scale", "NAME=FACTOR", scaling)
    add_choice(parser, "date_order", "for dates such as 01/02/2026")
    add(
        "--decimal",
        choices=CHOICES["decimal"],
        metavar="MARK",
        help=". or , for numbers such as 1,234",
    )
    add("--encoding", metavar="NAME", help="such as cp1250 (default: Unicode, else Windows-1252)")
    add("--sheet", metavar="NAME", help="which table of a workbook, an archive or JSON to read")


def add_outputs(parser: ArgumentParser, table: str, output: str, picture: str) -> None:
    parser.add_argument("--table", metavar="T", help=f"a table's name or path (default: {table})")
    parser.add_argument(
        "-o", "--output", metavar="OUT.csv", help=f"{output}; OUT.parquet gives Parquet"
    )
    parser.add_argument("--plot", metavar="OUT.png", help=f"draw {picture}")
