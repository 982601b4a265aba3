"""The exact Black–Scholes inverse, in the table's coordinates. docs/method.md defines them."""

import threading
from typing import Any

import mpmath

from ratlookup._kernel.vol_layout import TAIL_TILT

_DIGITS = 45
_CONVERGED = 1e-18  # Newton's next step would be about the square of this
_MAX_STEPS = 100

_thread = threading.local()


def context() -> Any:
    """This thread's mpmath. It cannot be shared: its functions raise its precision as they work."""
    if not hasattr(_thread, "mp"):
        _thread.mp = mpmath.mp.clone()
        _thread.mp.dps = _DIGITS
    return _thread.mp


def price_and_vega(k: Any, v: Any) -> tuple[Any, Any, Any]:
    """Return the normalised call price c, 1 − c, and dc/dv, for k = log(K/F) and v = σ√T."""
    mp = context()
    upper = v / 2 - k / v
    strike_part = mp.exp(k) * mp.ncdf(upper - v)
    smaller_tail = mp.ncdf(-abs(upper))
    below, above = (
        (smaller_tail, 1 - smaller_tail) if upper < 0 else (1 - smaller_tail, smaller_tail)
    )
    return below - strike_part, above + strike_part, mp.npdf(upper)


def total_vol(k: Any, y: Any, guess: Any) -> Any:
    """Solve −log(1 − c) = y for v, by Newton's method in log y and log v."""
    mp = context()
    if k < 0:  # in the money: parity turns it into the option at −k
        k, y = -k, y + k
    v = guess
    for _ in range(_MAX_STEPS):
        price, complement, vega = price_and_vega(k, v)
        reached = -mp.log1p(-price) if price < 0.5 else -mp.log(complement)
        step = mp.log(y / reached) * reached * complement / (vega * v)
        v *= mp.exp(max(-0.5, min(0.5, step)))
        if abs(step) < _CONVERGED:
            return v
    raise ArithmeticError(f"no implied vol was found for k = {k}, y = {y}")


def slice_values(t: Any, zs: list[Any]) -> list[Any]:
    """h(s, z) along the slice at t, which may be past either end of the table."""
    mp = context()
    # t = (p − 1)(1/p + tilt) is a quadratic in p = 1/s.
    tilt = mp.mpf(TAIL_TILT)
    linear = t + tilt - 1
    inverse_s = (linear + mp.sqrt(linear**2 + 4 * tilt)) / (2 * tilt) if t else mp.one
    eta = 4 * (inverse_s**2 - 1)
    values = [mp.one]
    for z in zs:
        a = 3 * (1 / z**2 - 1)
        scale = a * z * inverse_s
        y = a * eta / mp.expm1(eta) if eta else a
        values.append(total_vol(a * eta, y, values[-1] * scale) / scale)
    return values[1:]
