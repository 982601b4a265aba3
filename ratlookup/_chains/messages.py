"""The chains' notes and errors. Pickles name `Message` and its parts here."""

from collections.abc import Iterable

from .._messages import Message, Option, RemediableError, Remedy, series, with_flags

__all__ = ["ChainError", "Message", "Option", "Remedy", "listing", "series", "with_flags"]

_MOST_LISTED = 40


class ChainError(RemediableError):
    """A chain cannot be read, or can be read in two ways.

    Attributes
    ----------
    remedies : list of dict
        The alternatives that the message offers, each as keywords for `read_chain`. A value of
        ``...`` is one that only you can supply.
    """


def listing(names: Iterable[str]) -> str:
    """Headers or other names, cut short if they are long or many."""
    named = [repr(name[:_MOST_LISTED]) for name in names if name]
    return ", ".join(named[:_MOST_LISTED]) + (", ..." if len(named) > _MOST_LISTED else "")
