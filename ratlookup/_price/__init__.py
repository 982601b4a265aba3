"""A model's European option prices, and their implied volatilities."""

from .lookups import model_vol, price

__all__ = ["model_vol", "price"]
