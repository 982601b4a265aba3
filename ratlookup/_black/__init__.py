"""The Black–Scholes price and Greeks in closed form. Pickles name `BlackGreeks` here."""

from .formulas import BlackGreeks, black_greeks, black_price

__all__ = ["BlackGreeks", "black_greeks", "black_price"]
