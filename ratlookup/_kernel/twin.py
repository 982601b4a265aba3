"""The kernel in NumPy: the steps of the C code in `c/`, under the same names.

Bad rows flow through the arithmetic as NaN, so each step silences NumPy's warnings.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._errors import Status
from .._types import Complexes, Floats, Indices, Statuses
from .structs import SIGNS, SPAN, Column, Patch, Rows, VolSpline

_BOUND_ROUNDING = 2 * np.finfo(float).eps
_TINY = np.finfo(float).tiny
_NEGLIGIBLE_LOG = -37.0
_LARGEST_LOG = 1e-6
_NEIGHBOURS = np.arange(SPAN)
_BLOCK = 1024  # rows whose temporaries stay in cache


def implied_vols(spline: VolSpline, rows: Rows, vol: Floats, status: Statuses) -> int:
    """Fill `vol` and `status`, and return how many rows are not OK."""
    return implied_vols_by(lambda *quotes: _total_vol(spline, *quotes), rows, vol, status)


def implied_vols_by(
    total_vol: Callable[[Floats, Floats, Floats], Floats], rows: Rows, vol: Floats, status: Statuses
) -> int:
    """Reduce quotes to out-of-the-money options, and give those that have a vol to `total_vol`.

    That takes k = |log(F/K)| and the undiscounted time value and headroom, which are positive
    and sum to min(F, K). It returns σ√T, or NaN outside its domain.
    """
    with np.errstate(all="ignore"):
        forward, excess, price, exponents = _undiscount(rows)
        low, high = np.minimum(forward, rows.strike), np.maximum(forward, rows.strike)
        payoff = rows.sign * excess
        ceiling = np.where(rows.sign > 0, forward, rows.strike)
        time_value, headroom = price - np.maximum(payoff, 0.0), ceiling - price
        rounding = _BOUND_ROUNDING * (1 + exponents)
        floor_slack = np.where(payoff > 0, rounding * high, 0.0)
        valid = np.isfinite(high) & np.isfinite(price) & np.isfinite(exponents) & (low > 0)

        status[:] = Status.OK
        status[time_value < -floor_slack] = Status.BELOW_INTRINSIC
        status[headroom <= np.where(exponents > 0, rounding * ceiling, 0.0)] = Status.ABOVE_MAXIMUM
        status[_each(rows.expiry, rows) <= 0] = Status.EXPIRED
        status[~valid | (np.abs(rows.sign) != 1)] = Status.INVALID_INPUT

        vol[:] = np.where(status == Status.OK, 0.0, np.nan)
        live = np.flatnonzero((status == Status.OK) & (time_value > floor_slack))
        k = np.log1p(np.abs(excess[live]) / low[live])
        found = total_vol(k, time_value[live], headroom[live])
        vol[live] = found / np.sqrt(_each(rows.expiry, rows)[live])
        status[live[np.isnan(found)]] = Status.OUT_OF_TABLE
    return int(np.count_nonzero(status))


def forwards(rows: Rows) -> tuple[Floats, Floats]:
    """Return F and F − K. Near the money, rounding F first would cost the difference digits."""
    excess = _each(rows.underlying - rows.strike, rows)
    if not rows.is_spot:
        return _each(rows.underlying, rows), excess
    carry = (rows.rate - rows.dividend) * rows.expiry
    forward = _each(_compound(rows.underlying, carry), rows)
    small = np.abs(carry) < np.log(2) / 2
    return forward, np.where(
        small, excess + rows.underlying * np.expm1(carry), forward - rows.strike
    )


def _compound(amount: Column, exponent: Column) -> Floats:
    """amount · exp(exponent); NaN if underflow takes digits from it or from the factor."""
    factor = np.exp(exponent)
    product = amount * factor
    whole = (factor >= _TINY) & (np.abs(product) >= np.minimum(np.abs(amount) / 2, _TINY))
    return np.where(whole, product, np.nan)


def _undiscount(rows: Rows) -> tuple[Floats, Floats, Floats, Column]:
    interest = rows.rate * rows.expiry
    carry = (rows.rate - rows.dividend) * rows.expiry if rows.is_spot else 0.0
    price = _each(_compound(rows.quote, interest), rows)
    return *forwards(rows), price, np.abs(interest) + np.abs(carry)


def _total_vol(spline: VolSpline, k: Floats, time_value: Floats, headroom: Floats) -> Floats:
    y = np.log1p(time_value / headroom)
    eta = np.log1p(k / y)
    a = np.where(k > 0, k / eta, y)
    inverse_s = np.sqrt(1 + eta / 4)
    z = 1 / np.sqrt(1 + a / 3)
    t = (inverse_s - 1) * (1 / inverse_s + 0.008)
    h = np.empty(len(k))
    for start in range(0, len(k), _BLOCK):
        block = slice(start, start + _BLOCK)
        h[block] = _blend_slices(spline, t[block] * spline.slices_per_t, z[block] - spline.centre)
    return np.where((k <= spline.max_k) & (y >= spline.min_y), a * z * inverse_s * h, np.nan)


def _blend_slices(spline: VolSpline, position: Floats, z: Floats) -> Floats:
    interval, fraction = _locate(position, len(spline.coefficients))
    ratio, z = spline.coefficients[interval, -1], np.repeat(z, 2 * SPAN).reshape(-1, 2, SPAN)
    for power in reversed(range(spline.coefficients.shape[1] - 1)):
        ratio *= z
        ratio += spline.coefficients[:, power].take(interval, axis=0)
    return _blend(spline.basis, fraction, (ratio[:, 0] / ratio[:, 1]).T)


def _locate(position: Floats, intervals: Any) -> tuple[NDArray[np.intp], Floats]:
    interval = np.fmin(np.fmax(position, 0.0), intervals - 1).astype(np.intp)
    return interval, position - interval


def _blend(basis: Floats, fraction: Floats, neighbours: Floats) -> Floats:
    """Combine `neighbours` of shape (SPAN, rows) with the B-spline's weights."""
    series = basis @ neighbours
    total: Floats = series[-1]
    for coefficient in series[-2::-1]:
        total *= fraction
        total += coefficient
    return total


def group_expiries(rows: Rows) -> tuple[Floats, Indices]:
    """Return the distinct positive, finite expiries, and each row's index there (else 0)."""
    expiry = _each(rows.expiry, rows)
    times = np.unique(expiry)
    times = times[(times > 0) & (times < np.inf)]
    group = np.searchsorted(times, expiry).astype(np.int32)
    group[group == len(times)] = 0
    return times, group


def discount_terms(rows: Rows, omega: Floats, group: Indices) -> tuple[Floats, Floats, Floats]:
    """Return asset = DF (NaN in invalid rows), cash = DK, and x (NaN where there is no lookup)."""
    with np.errstate(all="ignore"):
        interest, payout = rows.rate * rows.expiry, rows.dividend * rows.expiry
        asset = _each(_compound(rows.underlying, -(payout if rows.is_spot else interest)), rows)
        cash = _each(_compound(rows.strike, -interest), rows)
        valid = (np.minimum(asset, cash) > 0) & (np.maximum(asset, cash) < np.inf)
        valid &= np.isfinite(interest) & np.isfinite(payout) & (np.abs(rows.sign) == 1)
        asset = np.where(valid, asset, np.nan)
        return asset, cash, np.where(rows.expiry > 0, np.log(asset / cash) - omega[group], np.nan)


def sum_moments(
    patch: Patch,
    mu_position: float,
    log_moments: Complexes,
    times: Floats | None,
    omega: Floats,
    group: Indices,
    x: Floats,
) -> Floats:
    """Return Re Σ W(x, μ) exp(log_moments − omega/2) for each x, which must be in the patch.

    `log_moments` has a row for each expiry, or else one row that each of `times` multiplies.
    """
    with np.errstate(all="ignore"):
        if times is not None:
            log_moments = (log_moments.view(np.float64) * times[:, None]).view(np.complex128)
        first, fraction = _locate_rows(patch, x)
        moments = _exponentiate(log_moments - omega[:, None] / 2)
        blocks = slice(first.min() // SPAN, (first.max() + SPAN - 1) // SPAN + 1)
        weights = _contract_mu(patch.weights[blocks], mu_position)
        first -= blocks.start * SPAN
        curves = (moments @ weights).ravel()
        neighbours = curves.take(first + group * weights.shape[1] + _NEIGHBOURS[:, None])
        return _blend(patch.basis, fraction, neighbours)


def _locate_rows(patch: Patch, x: Floats) -> tuple[NDArray[np.intp], Floats]:
    below, size, up, down = x < 0, np.abs(x), patch.positive, patch.negative
    position = np.where(below, down.position(size), up.position(size))
    interval, fraction = _locate(position, np.where(below, down.intervals, up.intervals))
    return interval + np.where(below, down.first_row, up.first_row), fraction


def _exponentiate(logs: Complexes) -> Floats:
    """A moment that no Laplace transform could have becomes NaN. Returns (re, im) pairs."""
    moments = np.zeros_like(logs)
    np.exp(logs, out=moments, where=~(logs.real < _NEGLIGIBLE_LOG))
    moments[logs.real > _LARGEST_LOG] = np.nan
    return moments.view(np.float64)


def _contract_mu(weights: Floats, mu_position: float) -> Floats:
    """Returns [node and (cosine, sine)][row]."""
    blocks, nodes, terms = weights.shape[:3]
    chebyshev = np.cos(np.arange(terms) * np.arccos(mu_position))
    at_mu: Floats = chebyshev @ weights.reshape(blocks * nodes, terms, 2 * SPAN)
    return at_mu.reshape(blocks, 2 * nodes, SPAN).transpose(1, 0, 2).reshape(2 * nodes, -1)


def settle_prices(
    rows: Rows, asset: Floats, cash: Floats, minimum: Floats, price: Floats, status: Statuses
) -> int:
    """Fill `price` and `status` from E[min(S, K)] / √(FK), and return how many are not OK."""
    with np.errstate(all="ignore"):
        low = np.minimum(asset, cash)
        expected = np.minimum(low, np.maximum(0.0, minimum * np.sqrt(asset) * np.sqrt(cash)))
        price[:] = np.where(rows.sign > 0, asset, cash) - np.where(rows.expiry == 0, low, expected)
    status[:] = np.where(np.isnan(price), Status.OUT_OF_TABLE, Status.OK)
    status[_each(rows.expiry, rows) < 0] = Status.EXPIRED
    status[np.isnan(asset)] = Status.INVALID_INPUT
    price[status != Status.OK] = np.nan
    return int(np.count_nonzero(status))


def read_signs(kinds: NDArray[Any]) -> Floats:
    """Return +1 for "call" or "c" and −1 for "put" or "p", in any letter case, and else 0."""
    signs = np.zeros(len(kinds))
    if kinds.dtype.kind == "U":
        for word, sign in SIGNS.items():
            signs += sign * ((kinds == word) | (kinds == word.upper()))
    rest = np.flatnonzero(signs == 0)
    words = kinds[rest].tolist()
    signs[rest] = [_sign_of_object(word) for word in words]
    return signs


def _sign_of_object(kind: object) -> float:
    if isinstance(kind, str):
        return SIGNS.get(kind.lower(), 0.0)
    return float(kind) if type(kind) in (int, float) and kind in (1, -1) else 0.0


def _declined(*arguments: Any) -> Any:
    """The C kernel's shortcuts return None to decline, and their callers then use NumPy."""


complex_log1p = complex_expm1 = complex_sqrt = _declined
set_default_spline = single_implied_vol = _declined


def _each(column: Any, rows: Rows) -> Floats:
    return np.full(rows.size, column) if np.ndim(column) == 0 else np.asarray(column)
