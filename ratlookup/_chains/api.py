"""`read_chain`: the reader as Python calls it."""

import datetime
import os
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import IO, TYPE_CHECKING, Any

import numpy as np

from .chain import read
from .keywords import read_keywords
from .option_chain import OptionChain

if TYPE_CHECKING:
    from pandas import DataFrame

_Date = str | datetime.date | np.datetime64


def read_chain(
    source: "str | os.PathLike[str] | IO[bytes] | IO[str] | DataFrame",
    *,
    spot: float | None = None,
    forward: float | None = None,
    rate: float | str | None = None,
    dividend: float | str | None = None,
    date: _Date | None = None,
    expiry: _Date | float | None = None,
    expiry_time: str | datetime.time | None = None,
    kind: str | None = None,
    exercise: str | None = None,
    column: Mapping[str, str] | None = None,
    ignore: str | Iterable[str] = (),
    scale: Mapping[str, float | str] | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> OptionChain:
    """Read an option chain: find its columns, times to expiry, forwards and discounts.

    This is the reader of ``ratlookup iv``, and each keyword is one of that command's options.

    Parameters
    ----------
    source : path, open file or pandas DataFrame
        CSV, JSON, Parquet or a workbook, perhaps compressed or in an archive.
    spot, forward : float, optional
        With neither, here or in a column, forwards and discounts come from put–call parity.
        For American options, whatever is not given of these and the rates is fitted to the quotes.
    rate, dividend : float or str, optional
        Continuously compounded: 0.03 or "3%".
    date, expiry, expiry_time : str, date or time, optional
        For a source that lacks them. Dates may have a time of day, and `expiry` may be in years.
    kind : str, optional
        "call" or "put", for a source that does not say.
    exercise : str, optional
        "european" or "american", to overrule what a column or the quotes suggest.
    column : mapping, optional
        Headers by role, as in ``{"price": "Last", "strike": "#3"}``.
    ignore : str or iterable of str, optional
        Headers of columns that are to play no role.
    scale : mapping, optional
        Factors for "strike", "price", "rate" or "dividend". That for "price" may be a header.
    date_order : str, optional
        "dmy", "mdy" or "ymd".
    decimal : str, optional
        The decimal mark: "." or ",".
    encoding : str, optional
        A codec's name.
    sheet : str, optional
        Which table to read, where a workbook, an archive or JSON holds several.

    Returns
    -------
    OptionChain
        The options' terms, their implied vols in `vol`, and the quotes to fit in `smile()`.
        Reading gives no warnings, so look at its `notes`.

    Raises
    ------
    ChainError
        If the source cannot be read, or can be read in two ways. It names the keyword to add.
    OSError
        If the path cannot be opened.

    Examples
    --------
    >>> import io
    >>> from ratlookup import read_chain
    >>> file = io.StringIO("strike,call,put\\n95,8.94,3.0\\n105,2.04,6.0\\n")
    >>> chain = read_chain(file, expiry=0.5)
    >>> print(chain.vol.round(3))
    [0.2   0.2   0.128 0.128]
    """
    keywords = dict(locals())
    del keywords["source"]
    options, notes = read_keywords(**keywords)
    # On a command line, the shell does this.
    if isinstance(source, str | os.PathLike):
        source = os.path.expanduser(source)
    chain = read(source, options)
    chain = replace(chain, notes=notes + chain.notes)
    frame: Any = source
    return OptionChain(chain, frame.copy() if hasattr(frame, "iloc") else None)
