"""The base of every model, and what a model declares to the rest of the package."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, ClassVar, NamedTuple

from .._support.ranges import ranges_of
from .laws import ClockLaw, Law


class Declaration(NamedTuple):
    """What commands and calibration need of a named model, beside its parameters' ranges."""

    short_name: str
    first_guess: Callable[[float], dict[str, float]]
    """Parameters with about this volatility, and a mild downward skew."""


class Model(ABC):
    """The base of every model."""

    _declaration: ClassVar[Declaration]

    @abstractmethod
    def _law(self) -> Law:
        """The model as the pricer sees it."""

    def _steepening(self) -> tuple[str, ...]:
        """The parameters that make |mu| large, the likeliest first."""
        return ()


def law_of(model: object) -> Law:
    if not isinstance(model, Model):
        raise TypeError(
            "model must be a model, such as VarianceGamma(sigma, nu, theta) or "
            f"TimeChanged(clock, sigma, theta), not {model!r}"
        )
    return model._law()


def clock_law_of(model: object) -> ClockLaw:
    law = law_of(model)
    if not isinstance(law, ClockLaw):
        raise ValueError(f"{model!r} is not a time-changed Brownian motion")
    return law


def declaration_of(kind: type[Model]) -> Declaration:
    return kind._declaration


def steepening_parameters(model: Model) -> tuple[str, ...]:
    return model._steepening()


def named_models(namespace: dict[str, Any]) -> dict[str, type[Model]]:
    """The models in a namespace that have a declaration, by short name, simplest first."""
    kinds = [kind for kind in namespace.values() if hasattr(kind, "_declaration")]
    kinds.sort(key=lambda kind: len(ranges_of(kind)))
    return {declaration_of(kind).short_name: kind for kind in kinds}
