"""`read_chain`: the reader as Python calls it."""

import datetime
import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from types import MappingProxyType
from typing import IO, TYPE_CHECKING, Any

import numpy as np

from .._support.first_use import FIRST_USE
from .._types import Floats
from .chain import Chain, read
from .keywords import read_keywords
from .passed import kind_names, passed_columns, typed_cells

if TYPE_CHECKING:
    from pandas import DataFrame

_Date = str | datetime.date | np.datetime64
_ARRAYS = ("price", "strike", "expiry", "kind", "forward", "discount")


@dataclass(frozen=True, eq=False, repr=False)
class OptionChain:
    """What `read_chain` gives: read-only arrays with one value per option, NaN where unknown."""

    _chain: Chain
    # A copy of the source, if that was a DataFrame.
    _frame: Any = None

    @property
    def price(self) -> Floats:
        """The mid, or else the price column."""
        return _read_only(self._chain.price)

    @property
    def strike(self) -> Floats:
        """The strike."""
        return _read_only(self._chain.strike)

    @property
    def expiry(self) -> Floats:
        """The time to expiry, in years."""
        return _read_only(self._chain.years)

    @property
    def kind(self) -> Floats:
        """+1 for a call and −1 for a put."""
        return _read_only(self._chain.kind)

    @property
    def forward(self) -> Floats:
        """The forward to the expiry."""
        return _read_only(self._chain.carry.forward)

    @property
    def discount(self) -> Floats:
        """The discount factor to the expiry."""
        return _read_only(self._chain.discount)

    @property
    def terms(self) -> Mapping[str, Any]:
        """The keywords for a lookup, as in ``implied_vol(chain.price, **chain.terms)``."""
        terms = self._chain.terms(slice(None))
        return MappingProxyType({name: _read_only(values) for name, values in terms.items()})

    @property
    def notes(self) -> tuple[str, ...]:
        """What was chosen, assumed or left without a value."""
        chain = self._chain
        columns = [f"columns: {', '.join(chain.choices)}"] if chain.choices else []
        return (*columns, *(note.spelled(as_flags=False) for note in chain.notes))

    def to_pandas(self) -> "DataFrame":
        """Copy the chain into pandas.

        Returns
        -------
        pandas.DataFrame
            The arrays, with `kind` in words, and the source's other columns.

        Raises
        ------
        ImportError
            If pandas is not installed.
        """
        chain, frame = self._chain, self._frame
        columns = {name: getattr(self, name) for name in _ARRAYS} | {"kind": kind_names(self.kind)}
        sides = len(chain.layout.sides)
        for name, column in passed_columns(chain, _ARRAYS).items():
            source, *others = set(column.sources)
            if frame is None or source is None or others:
                columns[name] = typed_cells(chain, column)
            elif source < frame.shape[1]:  # The rest are in the index.
                columns[name] = frame.iloc[:, source].array.repeat(sides)
        # pandas imports more as it meets each type of column.
        with FIRST_USE:
            import pandas

            return pandas.DataFrame(columns, None if frame is None else frame.index.repeat(sides))

    def __len__(self) -> int:
        return self._chain.price.size

    def __repr__(self) -> str:
        return "\n  ".join([f"<chain of {len(self):,} options>", *self.notes])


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
    rate, dividend : float or str, optional
        Continuously compounded: 0.03 or "3%".
    date, expiry, expiry_time : str, date or time, optional
        For a source that lacks them. Dates may have a time of day, and `expiry` may be in years.
    kind : str, optional
        "call" or "put", for a source that does not say.
    exercise : str, optional
        "european" or "american", to overrule what a column or the quotes suggest. Vols are
        European in either case.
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
        Immutable, with the arrays `price`, `strike`, `expiry`, `kind`, `forward` and `discount`;
        `terms`, the keywords for a lookup; `notes`; and `to_pandas()`. Nothing warns, so read the
        notes.

    Raises
    ------
    ChainError
        If the source cannot be read, or can be read in two ways. It names the keyword to add.
    OSError
        If the path cannot be opened.

    Examples
    --------
    >>> import io
    >>> from ratlookup import implied_vol, read_chain
    >>> file = io.StringIO("strike,call,put\\n95,8.94,3.0\\n105,2.04,6.0\\n")
    >>> chain = read_chain(file, expiry=0.5)
    >>> print(implied_vol(chain.price, **chain.terms).round(3))
    [0.2   0.2   0.128 0.128]
    """
    options, notes = read_keywords(
        spot=spot,
        forward=forward,
        rate=rate,
        dividend=dividend,
        date=date,
        expiry=expiry,
        expiry_time=expiry_time,
        kind=kind,
        exercise=exercise,
        column=column,
        ignore=ignore,
        scale=scale,
        date_order=date_order,
        decimal=decimal,
        encoding=encoding,
        sheet=sheet,
    )
    # On a command line, the shell does this.
    if isinstance(source, str | os.PathLike):
        source = os.path.expanduser(source)
    chain = read(source, options)
    chain = replace(chain, notes=notes + chain.notes)
    frame: Any = source
    return OptionChain(chain, frame.copy() if hasattr(frame, "iloc") else None)


def _read_only(values: Floats) -> Floats:
    view = values.view()
    view.flags.writeable = False
    return view
