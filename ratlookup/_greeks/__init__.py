"""A model's Greeks. Pickles name `Greeks` here."""

from .model import Greeks, greeks

__all__ = ["Greeks", "greeks"]
