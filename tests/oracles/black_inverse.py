"""Black's formula and its inverse at 60 digits, sharing no code with the builder."""

import mpmath

mp = mpmath.mp.clone()
mp.dps = 60


def black(total_vol, forward, strike, sign):
    d = mp.log(mp.mpf(forward) / strike) / total_vol + total_vol / 2
    return sign * (forward * mp.ncdf(sign * d) - strike * mp.ncdf(sign * (d - total_vol)))


def rounded_quote(total_vol, forward, strike, sign):
    """Return the price as a double, and the exact total vol of that double."""
    start = mp.mpf(total_vol)
    price = float(black(start, forward, strike, sign))
    if not 0 < price < (forward if sign > 0 else strike):
        return price, None
    root = mp.findroot(
        lambda v: mp.log(black(v, forward, strike, sign) / price),
        (start, start * (1 + mp.mpf("1e-12"))),
        tol=1e-70,
    )
    return price, float(root)
