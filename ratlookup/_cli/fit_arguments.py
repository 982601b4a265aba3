"""The arguments of ``ratlookup calibrate``. Every command loads this, so its imports are light."""

from argparse import ArgumentParser

from .common_arguments import add_chain, add_model, add_outputs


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
    add_outputs(
        fit, "the model's own", "write market and model vols as CSV", "market against model"
    )
