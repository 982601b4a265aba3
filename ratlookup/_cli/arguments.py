"""The command line's grammar and help."""

import argparse
import re
from typing import Any, NoReturn

from .._chains.dates import ORDERS
from .._chains.decoding import MAX_BYTES, MAX_LINE
from .._chains.headers import ROLES
from .._chains.sheet import MAX_COLUMNS, MAX_TITLE_LINES
from .._models import MODELS
from .._version import __version__
from . import values

_EUROPEAN = "All options are taken as European."
_READING = (
    f"{_EUROPEAN} The day count is Actual/365: calendar days, and the times of day if the quote "
    "has one, over 365. With no spot or forward, each expiry's forward and discount come from "
    f"put-call parity. Limits: {MAX_BYTES // 2**30} GiB, {MAX_LINE:,} characters a line, "
    f"{MAX_COLUMNS:,} columns, {MAX_TITLE_LINES} lines above the header."
)


class _Parser(argparse.ArgumentParser):
    def __init__(self, **settings: Any) -> None:
        # An abbreviation that works today would break when an option is added.
        super().__init__(allow_abbrev=False, **settings)

    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: error: {message} (see {self.prog} --help)\n")


def parse(argv: list[str]) -> argparse.Namespace:
    """Parse a command line, or raise SystemExit after the help, the version or a mistake."""
    parser = _parser()
    arguments, rest = parser.parse_known_args(_attach_negatives(_repeat_column(argv)))
    if hasattr(arguments, "parameters"):
        arguments.parameters += [word for word in rest if not word.startswith("-")]
        rest = [word for word in rest if word.startswith("-")]
    if rest:
        parser.error(f"unrecognized arguments: {' '.join(rest)}")
    return arguments


def _repeat_column(argv: list[str]) -> list[str]:
    """Let one --column take several pairs, without also taking the file's name."""
    words: list[str] = []
    for word in argv:
        role, is_pair, _ = word.partition("=")
        if words[-2:-1] == ["--column"] and is_pair and role.lower() in ROLES:
            words.append("--column")
        words.append(word)
    return words


def _attach_negatives(argv: list[str]) -> list[str]:
    """argparse takes -0.5% and -1e-3 for options unless they are joined on with =."""
    words: list[str] = []
    for word in argv:
        if words and re.fullmatch(r"--[a-z-]+", words[-1]) and re.match(r"-\.?\d", word):
            words[-1] += "=" + word
        else:
            words.append(word)
    return words


def _parser() -> _Parser:
    parser = _Parser(
        prog="ratlookup",
        description=f"Implied volatilities and option prices from precomputed tables. {_EUROPEAN}",
    )
    parser.add_argument("--version", action="version", version=f"%(prog)s {__version__}")
    commands = parser.add_subparsers(metavar="COMMAND", required=True)

    def command(name: str, module: str, summary: str, epilog: str | None = None) -> _Parser:
        description = summary[0].upper() + summary[1:] + "."
        added = commands.add_parser(name, help=summary, description=description, epilog=epilog)
        added.set_defaults(handler=(module, f"run_{name}"))
        return added

    iv = command("iv", "iv", "write the implied vols of an option chain as CSV", _READING)
    _add_chain(iv)
    _add_outputs(iv, "implied-vol", "write the CSV here", "the smiles")

    price = command("price", "price", "write a model's prices on a grid as CSV", _EUROPEAN)
    _add_model(price)
    price.add_argument("parameters", nargs="*", metavar="name=value", help="its parameters")
    _add_carry(price, required=True)
    for name, text in (
        ("--strike", "numbers or ranges, such as 90,100 or 80:120:5 (which includes 120)"),
        ("--expiry", "years, written likewise"),
    ):
        price.add_argument(name, type=values.grid, required=True, metavar="LIST", help=text)
    price.add_argument("--kind", type=values.kind, default="call", help="call (default) or put")
    _add_outputs(price, "pricing", "write the CSV here", "the surface")

    fit = command("calibrate", "calibrate", "fit a model to an option chain", _READING)
    _add_model(fit)
    _add_chain(fit)
    fit.add_argument("parameters", nargs="*", metavar="name=value", help="other first guesses")
    for name, form, text in (
        ("--bound", "NAME=LOW:HIGH", "keep a parameter in a range, as in M=:100 or Y=0:1.5"),
        ("--fix", "NAME[=VALUE]", "hold a parameter at this value, or else at its first guess"),
    ):
        fit.add_argument(name, action="append", default=[], metavar=form, help=text)
    _add_outputs(fit, "pricing", "write market and model vols as CSV", "market against model")

    table_help = "a shipped table's name, or a path"
    info = command("info", "tables", "describe the kernel and the tables in use")
    info.add_argument("table", nargs="?", metavar="TABLE", help=table_help)
    verify = command("verify", "tables", "check every checksum of a table")
    verify.add_argument("table", metavar="TABLE", help=table_help)
    verify.add_argument("--sha256", metavar="HEX", help="the checksum that it must have")
    freeze = command("freeze", "tables", "copy the tables in use, with a lock file of checksums")
    freeze.add_argument("directory", metavar="DIR", help="to be named in RATLOOKUP_TABLES")
    return parser


def _add_model(parser: _Parser) -> None:
    parser.add_argument("model", metavar="MODEL", help=f"{', '.join(MODELS)}, or a class name")


def _add_carry(parser: _Parser, required: bool) -> None:
    level = parser.add_mutually_exclusive_group(required=required)
    level.add_argument(
        "--spot",
        type=values.positive,
        metavar="S",
        help="the underlying's price; the rate and dividend are then 0 unless given",
    )
    level.add_argument("--forward", type=values.positive, metavar="F", help="for every expiry")
    parser.add_argument(
        "--rate", type=values.rate, metavar="R", help="continuously compounded: 0.03 or 3%%"
    )
    parser.add_argument(
        "--dividend", type=values.rate, metavar="Q", help="a yield, likewise; with a spot only"
    )


def _add_chain(parser: _Parser) -> None:
    parser.add_argument("file", metavar="FILE", help="a CSV file, or - for standard input")
    _add_carry(parser, required=False)
    add = parser.add_argument
    add("--date", help="the quote date, with a time of day if wanted: '2026-06-19 10:30'")
    add("--expiry", metavar="DATE", help="for a file with none: a date, a date and time, or years")
    add(
        "--expiry-time",
        metavar="HH:MM",
        help="used when the quote has a time (default: 16:00 on the quote's clock); add the "
        "exchange's zone if the quote is in another, as in 16:00-05:00",
    )
    add("--kind", type=values.kind, help="call or put, for a file that does not say")
    add(
        "--column",
        type=values.column,
        action="append",
        default=[],
        metavar="NAME=HEADER",
        help=f"choose a column by header, or by position as #3; NAME is {', '.join(ROLES)}",
    )
    add(
        "--scale",
        type=values.scale,
        action="append",
        default=[],
        metavar="NAME=FACTOR",
        help="multiply the strike, price (with bid and ask), rate or dividend, as in price=0.01",
    )
    add("--date-order", choices=ORDERS, type=str.lower, help="for dates such as 01/02/2026")
    add("--decimal", choices=(".", ","), metavar="MARK", help=". or , for numbers such as 1,234")
    add("--encoding", metavar="NAME", help="such as cp1250 (default: Unicode, else Windows-1252)")


def _add_outputs(parser: _Parser, table: str, output: str, picture: str) -> None:
    parser.add_argument("--table", metavar="T", help=f"a table's name or path (default: {table})")
    parser.add_argument("-o", "--output", metavar="OUT.csv", help=output)
    parser.add_argument("--plot", metavar="OUT.png", help=f"draw {picture}")
