"""What type checkers see of the lookups. tests/test_types.py holds it to the real signatures.

Each lookup tries, in order: scalars; arrays and lists; those with a Series; those with another
container. Each comes without statuses and with them. The last overload takes whatever is left.
"""

# The overloads overlap by design: the first that fits is meant.
# mypy: disable-error-code="overload-overlap"

from collections.abc import Sequence
from typing import (
    Any,
    Generic,
    Literal,
    NotRequired,
    Protocol,
    TypeAlias,
    TypedDict,
    TypeVar,
    Unpack,
    overload,
)

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from ._batch.arguments import ErrorMode
from ._black.formulas import BlackGreeks
from ._calibrate.fit import Calibration
from ._calibrate.parameters import Bounds, Fixed
from ._errors import Status
from ._greeks.model import Greeks
from ._models.base import Model
from ._parity import ImpliedForward
from ._tables.catalog import TableSource
from ._types import Floats, Statuses

# Without pandas, its own class would be Any and match everything. Nothing else has both of these.
class _SeriesLike(Protocol):
    def autocorr(self) -> object: ...
    def rank(self) -> object: ...

class _Container(Protocol):
    def __array__(self) -> NDArray[Any]: ...

_M = TypeVar("_M", bound=Model)
_V = TypeVar("_V")
# An array's type has Any in it. mypy answers Any if such an argument fits several overloads, unless
# they all give it one type. So the wider overloads add a variable, which only what is new can fill.
_S = TypeVar("_S", bound=_SeriesLike)
_C = TypeVar("_C", bound=_Container)
_A = TypeVar("_A", bound=ArrayLike)

_One: TypeAlias = float | np.floating[Any] | np.integer[Any]
_Many: TypeAlias = _One | Sequence[object] | NDArray[Any]
_Or: TypeAlias = _Many | _V

_Series: TypeAlias = pd.Series[float]
_ParityArrays: TypeAlias = ImpliedForward[Floats, NDArray[np.int64]]
_ParitySeries: TypeAlias = ImpliedForward[_Series, pd.Series[int]]
_Pair: TypeAlias = tuple[_V, Statuses]
_SeriesPair: TypeAlias = tuple[_V, pd.Series[int]]
_ByName: TypeAlias = dict[str, _V]

class _Quotes(TypedDict, Generic[_V]):
    strike: _V
    expiry: _V

class _Parity(_Quotes[_V]):
    kind: _V
    rate: NotRequired[_V | None]
    group: NotRequired[ArrayLike | None]

class _Market(_Quotes[_V], total=False):
    spot: _V | None
    forward: _V | None
    rate: _V
    dividend: _V
    kind: _V | str
    workers: int

class _Black(_Market[_V], total=False):
    errors: ErrorMode

class _Table(TypedDict, total=False):
    table: TableSource | None

class _Fit(_Market[_V], _Table, total=False):
    price: _V | None
    vol: _V | None
    weights: ArrayLike | None
    fixed: Fixed
    bounds: Bounds | None
    max_steps: int

class _BlackAlone(_Black[_V]):
    return_status: NotRequired[Literal[False]]

class _BlackPaired(_Black[_V]):
    return_status: Literal[True]

class _BlackEither(_Black[_V]):
    return_status: NotRequired[bool]

class _Alone(_BlackAlone[_V], _Table): ...
class _Paired(_BlackPaired[_V], _Table): ...
class _Either(_BlackEither[_V], _Table): ...

@overload
def implied_vol(price: _One, **kw: Unpack[_Alone[_One]]) -> float: ...
@overload
def implied_vol(price: _One, **kw: Unpack[_Paired[_One]]) -> tuple[float, Status]: ...
@overload
def implied_vol(price: _Many, **kw: Unpack[_Alone[_Many]]) -> Floats: ...
@overload
def implied_vol(price: _Many, **kw: Unpack[_Paired[_Many]]) -> _Pair[Floats]: ...
@overload
def implied_vol(price: _Or[_S], **kw: Unpack[_Alone[_Or[_S]]]) -> _Series: ...
@overload
def implied_vol(price: _Or[_S], **kw: Unpack[_Paired[_Or[_S]]]) -> _SeriesPair[_Series]: ...
@overload
def implied_vol(price: _Or[_C], **kw: Unpack[_Alone[_Or[_C]]]) -> Floats: ...
@overload
def implied_vol(price: _Or[_C], **kw: Unpack[_Paired[_Or[_C]]]) -> _Pair[Floats]: ...
@overload
def implied_vol(price: _Or[_A], **kw: Unpack[_Either[_Or[_A]]]) -> Any: ...
@overload
def price(model: Model, **kw: Unpack[_Alone[_One]]) -> float: ...
@overload
def price(model: Model, **kw: Unpack[_Paired[_One]]) -> tuple[float, Status]: ...
@overload
def price(model: Model, **kw: Unpack[_Alone[_Many]]) -> Floats: ...
@overload
def price(model: Model, **kw: Unpack[_Paired[_Many]]) -> _Pair[Floats]: ...
@overload
def price(model: Model, **kw: Unpack[_Alone[_Or[_S]]]) -> _Series: ...
@overload
def price(model: Model, **kw: Unpack[_Paired[_Or[_S]]]) -> _SeriesPair[_Series]: ...
@overload
def price(model: Model, **kw: Unpack[_Alone[_Or[_C]]]) -> Floats: ...
@overload
def price(model: Model, **kw: Unpack[_Paired[_Or[_C]]]) -> _Pair[Floats]: ...
@overload
def price(model: Model, **kw: Unpack[_Either[_Or[_A]]]) -> Any: ...
@overload
def model_vol(model: Model, **kw: Unpack[_Alone[_One]]) -> float: ...
@overload
def model_vol(model: Model, **kw: Unpack[_Paired[_One]]) -> tuple[float, Status]: ...
@overload
def model_vol(model: Model, **kw: Unpack[_Alone[_Many]]) -> Floats: ...
@overload
def model_vol(model: Model, **kw: Unpack[_Paired[_Many]]) -> _Pair[Floats]: ...
@overload
def model_vol(model: Model, **kw: Unpack[_Alone[_Or[_S]]]) -> _Series: ...
@overload
def model_vol(model: Model, **kw: Unpack[_Paired[_Or[_S]]]) -> _SeriesPair[_Series]: ...
@overload
def model_vol(model: Model, **kw: Unpack[_Alone[_Or[_C]]]) -> Floats: ...
@overload
def model_vol(model: Model, **kw: Unpack[_Paired[_Or[_C]]]) -> _Pair[Floats]: ...
@overload
def model_vol(model: Model, **kw: Unpack[_Either[_Or[_A]]]) -> Any: ...
@overload
def greeks(model: Model, **kw: Unpack[_Alone[_One]]) -> Greeks[float]: ...
@overload
def greeks(model: Model, **kw: Unpack[_Paired[_One]]) -> tuple[Greeks[float], Status]: ...
@overload
def greeks(model: Model, **kw: Unpack[_Alone[_Many]]) -> Greeks[Floats]: ...
@overload
def greeks(model: Model, **kw: Unpack[_Paired[_Many]]) -> _Pair[Greeks[Floats]]: ...
@overload
def greeks(model: Model, **kw: Unpack[_Alone[_Or[_S]]]) -> Greeks[_Series]: ...
@overload
def greeks(model: Model, **kw: Unpack[_Paired[_Or[_S]]]) -> _SeriesPair[Greeks[_Series]]: ...
@overload
def greeks(model: Model, **kw: Unpack[_Alone[_Or[_C]]]) -> Greeks[Floats]: ...
@overload
def greeks(model: Model, **kw: Unpack[_Paired[_Or[_C]]]) -> _Pair[Greeks[Floats]]: ...
@overload
def greeks(model: Model, **kw: Unpack[_Either[_Or[_A]]]) -> Any: ...
@overload
def sensitivities(model: Model, **kw: Unpack[_Alone[_One]]) -> _ByName[float]: ...
@overload
def sensitivities(model: Model, **kw: Unpack[_Paired[_One]]) -> tuple[_ByName[float], Status]: ...
@overload
def sensitivities(model: Model, **kw: Unpack[_Alone[_Many]]) -> _ByName[Floats]: ...
@overload
def sensitivities(model: Model, **kw: Unpack[_Paired[_Many]]) -> _Pair[_ByName[Floats]]: ...
@overload
def sensitivities(model: Model, **kw: Unpack[_Alone[_Or[_S]]]) -> _ByName[_Series]: ...
@overload
def sensitivities(
    model: Model, **kw: Unpack[_Paired[_Or[_S]]]
) -> _SeriesPair[_ByName[_Series]]: ...
@overload
def sensitivities(model: Model, **kw: Unpack[_Alone[_Or[_C]]]) -> _ByName[Floats]: ...
@overload
def sensitivities(model: Model, **kw: Unpack[_Paired[_Or[_C]]]) -> _Pair[_ByName[Floats]]: ...
@overload
def sensitivities(model: Model, **kw: Unpack[_Either[_Or[_A]]]) -> Any: ...
@overload
def black_price(vol: _One, **kw: Unpack[_BlackAlone[_One]]) -> float: ...
@overload
def black_price(vol: _One, **kw: Unpack[_BlackPaired[_One]]) -> tuple[float, Status]: ...
@overload
def black_price(vol: _Many, **kw: Unpack[_BlackAlone[_Many]]) -> Floats: ...
@overload
def black_price(vol: _Many, **kw: Unpack[_BlackPaired[_Many]]) -> _Pair[Floats]: ...
@overload
def black_price(vol: _Or[_S], **kw: Unpack[_BlackAlone[_Or[_S]]]) -> _Series: ...
@overload
def black_price(vol: _Or[_S], **kw: Unpack[_BlackPaired[_Or[_S]]]) -> _SeriesPair[_Series]: ...
@overload
def black_price(vol: _Or[_C], **kw: Unpack[_BlackAlone[_Or[_C]]]) -> Floats: ...
@overload
def black_price(vol: _Or[_C], **kw: Unpack[_BlackPaired[_Or[_C]]]) -> _Pair[Floats]: ...
@overload
def black_price(vol: _Or[_A], **kw: Unpack[_BlackEither[_Or[_A]]]) -> Any: ...
@overload
def black_greeks(vol: _One, **kw: Unpack[_BlackAlone[_One]]) -> BlackGreeks[float]: ...
@overload
def black_greeks(
    vol: _One, **kw: Unpack[_BlackPaired[_One]]
) -> tuple[BlackGreeks[float], Status]: ...
@overload
def black_greeks(vol: _Many, **kw: Unpack[_BlackAlone[_Many]]) -> BlackGreeks[Floats]: ...
@overload
def black_greeks(vol: _Many, **kw: Unpack[_BlackPaired[_Many]]) -> _Pair[BlackGreeks[Floats]]: ...
@overload
def black_greeks(vol: _Or[_S], **kw: Unpack[_BlackAlone[_Or[_S]]]) -> BlackGreeks[_Series]: ...
@overload
def black_greeks(
    vol: _Or[_S], **kw: Unpack[_BlackPaired[_Or[_S]]]
) -> _SeriesPair[BlackGreeks[_Series]]: ...
@overload
def black_greeks(vol: _Or[_C], **kw: Unpack[_BlackAlone[_Or[_C]]]) -> BlackGreeks[Floats]: ...
@overload
def black_greeks(
    vol: _Or[_C], **kw: Unpack[_BlackPaired[_Or[_C]]]
) -> _Pair[BlackGreeks[Floats]]: ...
@overload
def black_greeks(vol: _Or[_A], **kw: Unpack[_BlackEither[_Or[_A]]]) -> Any: ...
@overload
def implied_forward(price: _Many, **kw: Unpack[_Parity[_Many]]) -> _ParityArrays: ...
@overload
def implied_forward(price: _Or[_S], **kw: Unpack[_Parity[_Or[_S]]]) -> _ParitySeries: ...
@overload
def implied_forward(price: _Or[_C], **kw: Unpack[_Parity[_Or[_C]]]) -> _ParityArrays: ...
@overload
def implied_forward(price: _Or[_A], **kw: Unpack[_Parity[_Or[_A]]]) -> ImpliedForward[Any]: ...
@overload
def calibrate(model: _M, **kw: Unpack[_Fit[_One]]) -> Calibration[_M, float]: ...
@overload
def calibrate(model: _M, **kw: Unpack[_Fit[_Many]]) -> Calibration[_M, Floats]: ...
@overload
def calibrate(model: _M, **kw: Unpack[_Fit[_Or[_S]]]) -> Calibration[_M, _Series]: ...
@overload
def calibrate(model: _M, **kw: Unpack[_Fit[_Or[_A]]]) -> Calibration[_M, Any]: ...
