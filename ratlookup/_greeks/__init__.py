"""A model's Greeks, and its sensitivities to its parameters. Pickles name `Greeks` here."""

from .model import Greeks, greeks
from .parameters import sensitivities

__all__ = ["Greeks", "greeks", "sensitivities"]
