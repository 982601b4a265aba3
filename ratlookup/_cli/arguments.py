"""The command line's grammar and help."""

import argparse
import math
import re
from argparse import ArgumentTypeError
from decimal import Decimal
from typing import Any, NoReturn

from .._chains.headers import ROLES
from .._version import __version__
from . import common_arguments as common
from .common_arguments import READING, number

MAX_GRID = 10_000_000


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


def _grid(text: str) -> list[float]:
    """Numbers and START:STOP:STEP ranges, separated by commas. A range includes its stop."""
    values: list[float] = []
    for item in text.split(","):
        if ":" not in item:
            values.append(number(item))
            continue
        if item.count(":") != 2:
            raise ArgumentTypeError(f"write a range as START:STOP:STEP, not {item!r}")
        # In decimals, 0.1:0.3:0.1 ends at 0.3 exactly.
        start, stop, step = (Decimal(repr(number(part))) for part in item.split(":"))
        if step == 0 or (stop - start) / step < 0:
            raise ArgumentTypeError(
                f"the step of {item!r} does not lead from its start to its stop"
            )
        count = int((stop - start) / step) + 1
        if len(values) + count > MAX_GRID:
            raise ArgumentTypeError(f"{item!r} has more than the limit of {MAX_GRID:,} values")
        values += (float(start + i * step) for i in range(count))
    return values


def _interval(text: str) -> tuple[float, float]:
    ends = text.split(":")
    if len(ends) != 2 or not any(ends):
        raise ArgumentTypeError(f"write LOW:HIGH, LOW: or :HIGH, not {text!r}")
    low, high = number(ends[0]) if ends[0] else -math.inf, number(ends[1]) if ends[1] else math.inf
    if low > high:
        raise ArgumentTypeError(f"the low end of {text} is above its high end")
    return low, high


def _add_fit(fit: _Parser) -> None:
    common.add_model(fit)
    common.add_chain(fit)
    fit.add_argument("parameters", nargs="*", metavar="name=value", help="other first guesses")
    for name, form, text in (
        ("--bound", "NAME=LOW:HIGH", "keep a parameter in a range, as in M=:100 or Y=0:1.5"),
        ("--fix", "NAME[=VALUE]", "hold a parameter at this value, or else at its first guess"),
    ):
        fit.add_argument(name, action="append", default=[], metavar=form, help=text)
    for name, text in (
        ("--years", "fit only these expiries, as in 0.05:2 or 0.05:"),
        ("--moneyness", "fit only these strikes over the forward, as in 0.8:1.2"),
    ):
        fit.add_argument(name, type=_interval, metavar="LOW:HIGH", help=text)
    fit.add_argument(
        "--weights",
        choices=("equal", "spread"),
        default="equal",
        type=str.lower,
        help="spread gives a quote less weight the wider its bid and ask are (default: equal)",
    )
    common.add_outputs(
        fit, "the model's own", "write market and model vols as CSV", "market against model"
    )


def _parser() -> _Parser:
    parser = _Parser(
        prog="ratlookup",
        description="Implied volatilities and option prices from precomputed tables.",
    )
    parser.add_argument("--version", action="version", version=f"%(prog)s {__version__}")
    commands = parser.add_subparsers(metavar="COMMAND", required=True)

    def command(name: str, module: str, summary: str, epilog: str | None = None) -> _Parser:
        description = summary[0].upper() + summary[1:] + "."
        added = commands.add_parser(name, help=summary, description=description, epilog=epilog)
        added.set_defaults(handler=(module, f"run_{name}"))
        return added

    iv = command("iv", "iv", "write the implied vols of an option chain as CSV", READING)
    common.add_chain(iv)
    common.add_outputs(iv, "implied-vol", "write the CSV here", "the smiles")

    price = command("price", "price", "write a model's prices on a grid as CSV")
    common.add_model(price)
    price.add_argument("parameters", nargs="*", metavar="name=value", help="its parameters")
    common.add_carry(price, required=True)
    for name, text in (
        ("--strike", "numbers or ranges, such as 90,100 or 80:120:5 (which includes 120)"),
        ("--expiry", "years, written likewise"),
    ):
        price.add_argument(name, type=_grid, required=True, metavar="LIST", help=text)
    common.add_keyword(price, "kind", None, "call (default) or put", default="call")
    styles = "european by default; american goes with the model bs only"
    common.add_choice(price, "exercise", styles, default="european")
    price.add_argument(
        "--american-table",
        metavar="T",
        help="the name or path of a table of exercise boundaries (default: american)",
    )
    common.add_outputs(price, "the model's own", "write the CSV here", "the surface")

    _add_fit(command("calibrate", "calibrate", "fit a model to an option chain", READING))

    table_help = "a shipped table's name, or a path"
    info = command("info", "tables", "describe the kernel and the tables in use")
    info.add_argument("table", nargs="?", metavar="TABLE", help=table_help)
    verify = command("verify", "tables", "check every checksum of a table")
    verify.add_argument("table", metavar="TABLE", help=table_help)
    verify.add_argument("--sha256", metavar="HEX", help="the checksum that it must have")
    freeze = command("freeze", "tables", "copy the tables in use, with a lock file of checksums")
    freeze.add_argument("directory", metavar="DIR", help="to be named in RATLOOKUP_TABLES")
    return parser
