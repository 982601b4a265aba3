"""Seeded chains of each style, with a market's spreads, ticks and stale quotes.

``python tests/made_up_markets.py [COUNT]`` prints how often the reader mistakes their style.
"""

import sys
from collections import Counter

import numpy as np
import pandas as pd

import ratlookup as rl

STYLES = ("european", "stock", "future")
EXPIRIES = {
    "to two years": (7, 21, 49, 91, 182, 365, 730),
    "to two months": (3, 10, 17, 31, 59),
    "one expiry": (182,),
}


def quoted(style, days, spot=100.0, rate=0.05, dividend=0.0, vol=0.3, strikes=None, half=0.01):
    """A chain with exact mids, and its true vols. A future's `dividend` tilts its curve."""
    strikes = spot * np.linspace(0.7, 1.3, 25) if strikes is None else strikes
    grid = np.meshgrid(np.array(days) / 365, strikes, [1, -1], indexing="ij")
    years, strike, kind = (each.ravel() for each in grid)
    true = vol * (1 - 0.1 * np.tanh(np.log(strike / spot) / vol / np.sqrt(years)))
    carry = {"spot": spot, "dividend": dividend}
    if style == "future":
        carry = {"forward": spot * np.exp(-dividend * years)}
    price = rl.black_price(
        true, strike=strike, expiry=years, kind=kind, rate=rate(years) if callable(rate) else rate,
        exercise="european" if style == "european" else "american", **carry,
    )  # fmt: skip
    sides = {"bid": np.maximum(price - half, 0), "ask": price + half}
    return pd.DataFrame({"years": years, "strike": strike, "kind": kind, **sides, "true": true})


def market(seed, style, days):
    """A chain with its own spot, rates, vol, strikes and standard of quoting."""
    rng = np.random.default_rng(seed)
    spot, vol = np.exp(rng.uniform(np.log([20, 0.12]), np.log([4000, 0.7])))
    level, slope = rng.choice([-0.005, 0.002, 0.02, 0.04, 0.055]), rng.uniform(-0.002, 0.004)
    terms = {
        "rate": lambda years: level + slope * years * (level > 0.01),
        "dividend": rng.choice([0, 0, 0.015, 0.04]),
        "vol": vol,
        "strikes": (spot * np.arange(0.4, 1.8, rng.choice([0.01, 0.025, 0.05]))).round(2),
        "half": 0,
    }
    frame = quoted(style, days, spot, **terms)
    stale = rng.random(len(frame)) < rng.choice([0, 0.03, 0.1])
    yesterday = quoted(style, days, spot * np.exp(vol * rng.normal() / 16), **terms)
    price = np.where(stale, yesterday["ask"], frame["ask"])
    tick = 0.01 if spot < 500 else 0.05
    half = tick / 2 + rng.choice([0.003, 0.01, 0.03]) * price * rng.uniform(0.5, 1.5, price.size)
    # Mids scatter within their spreads, and in the money they also lean one way.
    inside = frame["kind"] * (spot - frame["strike"]) > 0
    mid = price + half * (rng.uniform(-0.4, 0.4, price.size) + rng.uniform(-0.2, 0.2) * inside)
    bid, ask = tick * np.floor((mid - half) / tick), tick * np.ceil((mid + half) / tick)
    return frame.assign(bid=bid.clip(0).round(2), ask=ask.round(2))


def verdict_on(chain):
    doubted = any("do not show" in note for note in chain.notes)
    return "American" if chain.american.any() else "doubted" if doubted else "European"


def vol_error(chain, frame):
    """The median error of the longest expiry's vols, within a standard deviation of the forward."""
    near = np.abs(np.log(chain.strike / chain.forward)) < frame["true"] * np.sqrt(chain.expiry)
    return (chain.vol - frame["true"]).abs()[near & (chain.expiry == chain.expiry.max())].median()


def outcome(frame, style):
    """How a chain was read, and what a mistake in its style added to the error of its vols."""
    try:
        chain = rl.read_chain(frame)
        if chain.american.any() == (style != "european"):
            return verdict_on(chain), 0.0
        told = rl.read_chain(frame, exercise="european" if style == "european" else "american")
    except rl.ChainError:
        return "asked", 0.0
    return verdict_on(chain), max(vol_error(chain, frame) - vol_error(told, frame), 0.0)


def survey(count):
    names = ("European", "doubted", "American", "asked")
    print(f"{'':24}", *(f"{name:>9}" for name in names), "  worst added error, by verdict")
    for style in STYLES:
        for label, days in EXPIRIES.items():
            found = [outcome(market(seed, style, days), style) for seed in range(count)]
            counts = Counter(verdict for verdict, _ in found)
            worst = (max([e for v, e in found if v == name], default=0) for name in names[:3])
            print(
                f"{style:9}{label:15}", *(f"{counts[name]:9}" for name in names), " ",
                *(f"{error:.4f}" for error in worst),
            )  # fmt: skip


if __name__ == "__main__":
    survey(int(sys.argv[1]) if sys.argv[1:] else 200)
