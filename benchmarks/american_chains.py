"""From a file to its vols: an American chain with no spot and no rates, beside a European one."""

import datetime
import io
from functools import partial

import numpy as np

import ratlookup as rl

from .race import Contender, median_seconds

_DAYS_TO_EXPIRY = np.rint(np.geomspace(4, 730, 25) + np.arange(25))
_STRIKES = np.arange(100.0, 300.0)
_FIRST_DAY = datetime.date(2025, 1, 2)


def chain_text(exercise: str, days: int) -> bytes:
    """10,000 quotes a day, to the cent, with mids that scatter within their spreads."""
    rng = np.random.default_rng(0)
    to_expiry, strike, kind = (x.ravel() for x in np.meshgrid(_DAYS_TO_EXPIRY, _STRIKES, [1, -1]))
    order = np.argsort(to_expiry, kind="stable")
    to_expiry, strike, kind = to_expiry[order], strike[order], kind[order]
    lines = ["date,expiry,strike,kind,bid,ask\n"]
    for number in range(days):
        day, spot = _FIRST_DAY + datetime.timedelta(number), 200 + 10 * np.sin(number / 5)
        price = rl.black_price(
            0.3 - 0.1 * np.log(strike / spot), strike=strike, expiry=to_expiry / 365, spot=spot,
            rate=0.045, dividend=0.01, kind=kind, exercise=exercise,
        )  # fmt: skip
        half = 0.01 + 0.005 * price
        mid = price + half * rng.uniform(-0.4, 0.4, price.size)
        lines += [
            f"{day},{day + datetime.timedelta(t)},{k:g},{'CP'[int(s < 0)]},{b:.2f},{a:.2f}\n"
            for t, k, s, b, a in zip(
                to_expiry, strike, kind, (mid - half).clip(0), mid + half, strict=True
            )
        ]
    return "".join(lines).encode()


def _vols(text: bytes, american: bool) -> None:
    chain = rl.read_chain(io.BytesIO(text))
    if not (chain.american == american).all() or np.isnan(chain.vol).all():
        raise RuntimeError("the chain was misread")


def run() -> None:
    print("\nread_chain(file).vol, in µs per option")
    print(f"{'days':>6} {'options':>10} {'European':>9} {'American':>9} {'ratio':>6}")
    for days, rounds in ((1, 11), (10, 5), (100, 1)):
        contenders = [
            Contender(style, partial(_vols, chain_text(style, days), style == "american"))
            for style in ("european", "american")
        ]
        count = 2 * days * _DAYS_TO_EXPIRY.size * _STRIKES.size
        european, american = (1e6 * s / count for s in median_seconds(contenders, rounds))
        print(f"{days:6} {count:10,} {european:9.2f} {american:9.2f} {american / european:6.2f}")


if __name__ == "__main__":
    run()
