"""What it costs to take cash dividends as a yield: ``python -m benchmarks.cash_dividends``.

The true prices are QuantLib's finite differences, with the dividends held in escrow. The yield
gives the same forward, so European prices agree, and all of the difference is early exercise.
"""

import math

import QuantLib as ql

import ratlookup as rl

_SPOT, _VOL, _RATE = 100.0, 0.25, 0.04
_STEPS = 800  # in time and in the spot
_TODAY, _DAY_COUNT = ql.Date(2, 1, 2026), ql.Actual365Fixed()
_OPTIONS = (
    ("call", 95.0),
    ("call", 100.0),
    ("call", 105.0),
    ("put", 95.0),
    ("put", 100.0),
    ("put", 105.0),
)
_SCHEDULES = ((30, (7,)), (30, (23,)), (365, (45, 136, 227, 318)))  # days to expiry, and ex-dates
_AMOUNTS = (0.5, 1.25)


def _true_price(kind: str, strike: float, days: int, dividends: dict[int, float]) -> float:
    curves = (
        ql.YieldTermStructureHandle(ql.FlatForward(_TODAY, rate, _DAY_COUNT))
        for rate in (0.0, _RATE)
    )
    vol = ql.BlackConstantVol(_TODAY, ql.NullCalendar(), _VOL, _DAY_COUNT)
    process = ql.BlackScholesMertonProcess(
        ql.QuoteHandle(ql.SimpleQuote(_SPOT)), *curves, ql.BlackVolTermStructureHandle(vol)
    )
    schedule = ql.DividendVector([_TODAY + day for day in dividends], list(dividends.values()))
    payoff = ql.PlainVanillaPayoff(ql.Option.Call if kind == "call" else ql.Option.Put, strike)
    option = ql.VanillaOption(payoff, ql.AmericanExercise(_TODAY, _TODAY + days))
    engine, scheme = ql.FdBlackScholesVanillaEngine, ql.FdmSchemeDesc.Douglas()
    option.setPricingEngine(
        engine(process, schedule, _STEPS, _STEPS, 0, scheme, False, -1.0, engine.Escrowed)
    )
    return option.NPV()


def _errors(
    kind: str, strike: float, days: int, dividends: dict[int, float]
) -> tuple[float, float]:
    """Of our price, and of our vol for the true price, in points."""
    paid = sum(amount * math.exp(-_RATE * day / 365) for day, amount in dividends.items())
    terms = {"strike": strike, "expiry": days / 365, "spot": _SPOT, "rate": _RATE, "kind": kind}
    terms |= {"dividend": -math.log1p(-paid / _SPOT) * 365 / days, "exercise": "american"}
    price = _true_price(kind, strike, days, dividends)
    return rl.black_price(_VOL, **terms) - price, 100 * (rl.implied_vol(price, **terms) - _VOL)


def main() -> None:
    ql.Settings.instance().evaluationDate = _TODAY
    print("our price less the true one, and (our vol less the true one, in points)")
    print(" " * 48 + "".join(f"{f'{kind} {strike:g}':>17}" for kind, strike in _OPTIONS))
    for days, dates in _SCHEDULES:
        for amount in _AMOUNTS:
            found = (_errors(*option, days, dict.fromkeys(dates, amount)) for option in _OPTIONS)
            label = f"{days} days, {amount:.2f} on day {', '.join(map(str, dates))}"
            print(f"{label:48}" + "".join(f"{price:+9.3f} ({vol:+.2f})" for price, vol in found))
    grid = max(abs(_errors(*option, 365, {})[0]) for option in _OPTIONS)
    print(f"with no dividends, the prices differ by at most {grid:.1e}")


if __name__ == "__main__":
    main()
