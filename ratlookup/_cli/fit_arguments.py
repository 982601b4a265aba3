"""The arguments of ``ratlookup calibrate``. Every command loads this, so its imports are light."""

import math
from argparse import ArgumentParser, ArgumentTypeError

from .common_arguments import add_chain, add_model, add_outputs, number


def add_fit_arguments(fit: ArgumentParser) -> None:
    """Define the command's arguments."""
    add_model(fit)
    add_chain(fit)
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
    add_outputs(
        fit, "the model's own", "write market and model vols as CSV", "market against model"
    )


def _interval(text: str) -> tuple[float, float]:
    ends = text.split(":")
    if len(ends) != 2 or not any(ends):
        raise ArgumentTypeError(f"write LOW:HIGH, LOW: or :HIGH, not {text!r}")
    low, high = number(ends[0]) if ends[0] else -math.inf, number(ends[1]) if ends[1] else math.inf
    if low > high:
        raise ArgumentTypeError(f"the low end of {text} is above its high end")
    return low, high
