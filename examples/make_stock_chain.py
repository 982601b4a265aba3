"""Make up a stock's chain: ``python examples/make_stock_chain.py examples/stock_chain.csv``.

The options are American. As in a download, the file has neither the spot nor the rates.
"""

import csv
import datetime
import math
import sys

import ratlookup as rl

TODAY = datetime.date(2026, 1, 14)
DAYS_TO_EXPIRY = (9, 37, 93, 184, 366, 737)
SPOT, RATE = 142.5, 0.045


def vol_at(strike, years):
    """A skew that flattens with the expiry, around a vol of 30%."""
    k = math.log(strike / SPOT) / years**0.35
    return 0.3 - 0.07 * k + 0.08 * k * k


def strikes(years):
    step = 2.5 if years < 0.2 else 5 if years < 1 else 10
    low, high = (SPOT * math.exp(side * 0.4 * years**0.4) / step for side in (-1, 1))
    return [step * count for count in range(math.ceil(low), math.ceil(high))]


def quotes():
    for days in DAYS_TO_EXPIRY:
        years, expiry = days / 365, TODAY + datetime.timedelta(days)
        for strike in strikes(years):
            terms = {"strike": strike, "expiry": years, "spot": SPOT, "rate": RATE}
            for kind in ("call", "put"):
                price = rl.black_price(
                    vol_at(strike, years), kind=kind, exercise="american", **terms
                )
                half_spread = 0.01 + 0.005 * price
                bid, ask = f"{price - half_spread:.2f}", f"{price + half_spread:.2f}"
                yield TODAY, expiry, f"{strike:g}", kind, bid, ask


with open(sys.argv[1], "w", newline="") as file:
    writer = csv.writer(file, lineterminator="\n")
    writer.writerow(["date", "expiry", "strike", "kind", "bid", "ask"])
    writer.writerows(quotes())
