"""Make up the tutorial's chain: ``python examples/make_index_chain.py examples/index_chain.csv``.

The vols are an SSVI surface with an equity index's skew. None of ratlookup's models made them, so
a fit misses by a little, as it does on a real market.
"""

import csv
import datetime
import math
import sys

import ratlookup as rl

TODAY = datetime.date(2026, 1, 14)
DAYS_TO_EXPIRY = (30, 65, 93, 184, 338, 702)
SPOT, RATE, DIVIDEND = 5000.0, 0.04, 0.013
CORRELATION = -0.72
TICK = 0.05


def vol_at(log_moneyness, years):
    """SSVI, with an at-the-money vol that rises from 14% toward 19%."""
    variance = (0.19 - 0.05 * math.exp(-1.5 * years)) ** 2 * years
    k = log_moneyness * 1.15 / math.sqrt(variance * (1 + variance))
    shape = 1 + CORRELATION * k + math.sqrt(k * k + 2 * CORRELATION * k + 1)
    return math.sqrt(variance * shape / 2 / years)


def strikes(years):
    """As exchanges list them: further from the spot, and further apart, at longer expiries."""
    step = 50 if years < 0.4 else 100 if years < 1 else 200
    low, high = SPOT * math.exp(-0.5 * math.sqrt(years)), SPOT * math.exp(0.24 * math.sqrt(years))
    return range(step * math.ceil(low / step), int(high), step)


def bid_and_ask(price):
    half_spread = 0.05 + 0.04 * math.sqrt(price)
    bid = TICK * math.floor((price - half_spread) / TICK)
    ask = TICK * math.ceil((price + half_spread) / TICK)
    return f"{bid:.2f}", f"{ask:.2f}"


def quotes():
    for days in DAYS_TO_EXPIRY:
        years, expiry = days / 365, TODAY + datetime.timedelta(days)
        forward = SPOT * math.exp((RATE - DIVIDEND) * years)
        for strike in strikes(years):
            vol = vol_at(math.log(strike / forward), years)
            for kind in ("call", "put"):
                price = rl.black_price(
                    vol, strike=strike, expiry=years, forward=forward, rate=RATE, kind=kind
                )
                # One stale quote, for the tutorial to find.
                is_stale = (days, strike, kind) == (30, 4400, "call")
                yield TODAY, expiry, strike, kind, *bid_and_ask(price - 15 if is_stale else price)


with open(sys.argv[1], "w", newline="") as file:
    writer = csv.writer(file, lineterminator="\n")
    writer.writerow(["date", "expiry", "strike", "kind", "bid", "ask"])
    writer.writerows(quotes())
