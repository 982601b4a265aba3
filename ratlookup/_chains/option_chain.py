"""`OptionChain`: a chain as Python users see it."""

import math
import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from .._black import BlackGreeks
from .._support.first_use import FIRST_USE
from .._types import Floats, Statuses
from .chain import Chain
from .lookups import greeks_of, vols_of
from .passed import kind_names, passed_columns, typed_cells
from .smile import Range, smile_of, spread_weights

if TYPE_CHECKING:
    from pandas import DataFrame

_Number = TypeVar("_Number", bound=np.generic)
_Ends = tuple[float | None, float | None]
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
    def spot(self) -> Floats:
        """The underlying's price, where it was given or an American option's quotes tell it."""
        return self._known(self._chain.carry.spot)

    @property
    def dividend(self) -> Floats:
        """The continuous yield that leads from the spot to the forward. A future's is the rate."""
        return self._known(self._chain.carry.dividend)

    @property
    def american(self) -> NDArray[np.bool_]:
        """Whether the option is taken as American."""
        return _read_only(self._chain.american)

    @property
    def vol(self) -> Floats:
        """The implied vol: American for an American option, and European for the rest."""
        return _read_only(self._solved[0])

    @property
    def status(self) -> Statuses:
        """The `Status` of each vol."""
        return _read_only(self._solved[1])

    @property
    def weights(self) -> Floats:
        """Weights for `calibrate`, which fall with the width of the bid and ask in vol.

        They are 1 / (1 + w²), where w is that width over the median for the underlying and date. A
        price with no bid and ask has w = 1, and one that is not firm or has no vol has no weight.
        """
        return _read_only(spread_weights(self._chain, self.vol))

    @property
    def terms(self) -> Mapping[str, Any]:
        """The keywords for a lookup. They describe European options, and warn if any is not."""
        if self._chain.american.any():
            warnings.warn(
                "this chain has American options, but its terms describe European ones; use "
                "chain.vol for the vols, and chain.smile() for quotes and terms to fit a model to",
                stacklevel=2,
            )
        terms = self._chain.terms(slice(None))
        return MappingProxyType({name: _read_only(values) for name, values in terms.items()})

    @property
    def notes(self) -> tuple[str, ...]:
        """What was chosen, assumed or left without a value."""
        chain = self._chain
        columns = [f"columns: {', '.join(chain.choices)}"] if chain.choices else []
        return (*columns, *(note.spelled(as_flags=False) for note in chain.notes))

    def greeks(self) -> BlackGreeks[Floats]:
        """Each option's Black–Scholes Greeks at its `vol`, for its own style of exercise.

        Returns
        -------
        BlackGreeks
            NaN where there is no vol. For options on a future, and where the `spot` is not known,
            they are those of `black_greeks` with `forward`.

        Raises
        ------
        TableError
            If a table that the options need cannot be used.
        """
        return greeks_of(self._chain, self.vol)

    def smile(self, years: _Ends | None = None, moneyness: _Ends | None = None) -> "OptionChain":
        """Choose the quotes to fit a model to, as ``ratlookup calibrate`` does.

        They are firm, have a vol, and are out of the money unless their expiry has only one kind.

        Parameters
        ----------
        years, moneyness : pair of float, optional
            The lowest and highest expiry, and strike over forward. An end may be None.

        Returns
        -------
        OptionChain
            All European. An American quote becomes the European option with the same vol, so its
            `price` can be less than the quote.

        Raises
        ------
        TypeError, ValueError
            For a range that is no pair of numbers, or runs backwards.
        """
        ranges = {"years": years, "moneyness": moneyness}
        checked = {name: _read_range(name, ends) for name, ends in ranges.items()}
        return OptionChain(smile_of(self._chain, self.vol, **checked), self._frame)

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
        sides, rows = len(chain.layout.sides), slice(None) if chain.rows is None else chain.rows
        for name, column in passed_columns(chain, _ARRAYS).items():
            source, *others = set(column.sources)
            if frame is None or source is None or others:
                columns[name] = typed_cells(chain, column)[rows]
            elif source < frame.shape[1]:  # The rest are in the index.
                columns[name] = frame.iloc[:, source].array.repeat(sides)[rows]
        # pandas imports more as it meets each type of column.
        with FIRST_USE:
            import pandas

            index = chain.rows if frame is None else frame.index.repeat(sides)[rows]
            return pandas.DataFrame(columns, index)

    @cached_property
    def _solved(self) -> tuple[Floats, Statuses]:
        return vols_of(self._chain)

    def _known(self, values: Floats | None) -> Floats:
        return _read_only(np.full(len(self), np.nan) if values is None else values)

    def __len__(self) -> int:
        return self._chain.price.size

    def __repr__(self) -> str:
        return "\n  ".join([f"<chain of {len(self):,} options>", *self.notes])


def _read_range(name: str, ends: _Ends | None) -> Range | None:
    if ends is None:
        return None
    try:
        low, high = () if isinstance(ends, str) else ends
        found = -math.inf if low is None else float(low), math.inf if high is None else float(high)
    except (TypeError, ValueError):
        raise TypeError(f"{name} must be a pair of numbers, (low, high), not {ends!r}") from None
    if not found[0] <= found[1]:
        raise ValueError(f"{name} must run from low to high, but is {ends!r}")
    return found


def _read_only(values: NDArray[_Number]) -> NDArray[_Number]:
    view = values.view()
    view.flags.writeable = False
    return view
