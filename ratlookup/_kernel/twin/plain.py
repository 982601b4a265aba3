"""Shortcuts for plain arguments. The twin declines them, and takes the general path."""

from .rows import declined

plain_rows = declined
"""Takes (quote, strike, expiry, spot, forward, rate, dividend, kind, the most rows to copy).

Returns the fields of `Rows` and the batch's shape, if every argument is a float, an int, a known
kind or an array of those, and nothing is wrong with them.
"""

plain_implied_vol = plain_black_price = plain_black_greeks = declined
"""Each takes its public function's arguments in order, and returns that function's result.

They use the default tables, and take no others. The last takes `BlackGreeks` and its fields' names
first.
"""

set_default_spline = has_default_spline = declined
"""The first takes the default spline, and the `Watches` under which it is the default."""

set_default_boundaries = declined
"""The same for the default exercise boundaries, without which American calls are declined."""
