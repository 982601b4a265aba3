"""The base of every model, and what a model declares to the rest of the package."""

from collections.abc import Callable
from typing import ClassVar, NamedTuple

from .._types import Complexes, Floats
from ..clocks._base import at_any_points
from .laws import ClockLaw, Law
from .own import OwnLaw

# Outside these, a first guess might be no possible model.
_GUESSED_VOLS = (0.05, 1.5)


class OptionalParameter(NamedTuple):
    """One that a model has only if it is given."""

    name: str
    meaning: str
    first_guess: float


class Declaration(NamedTuple):
    """What commands and calibration need of a named model, beside its parameters' ranges."""

    short_name: str
    first_guess: Callable[[float], dict[str, float]]
    """Parameters with about this volatility, and a mild downward skew."""
    optional: tuple[OptionalParameter, ...] = ()

    def guess(self, vol: float) -> dict[str, float]:
        """A first guess at every parameter, optional ones too, that is possible at any `vol`."""
        needed = self.first_guess(min(max(vol, _GUESSED_VOLS[0]), _GUESSED_VOLS[1]))
        return needed | {each.name: each.first_guess for each in self.optional}


class Model:
    """The base of every model. Subclass it, and write `log_moment`, to price your own.

    The price at expiry is F exp(X_T) / E[exp(X_T)], so any drift will do. Make the subclass a
    frozen dataclass, and `calibrate` fits its float fields.

    Examples
    --------
    >>> from dataclasses import dataclass
    >>> import ratlookup as rl
    >>> @dataclass(frozen=True)
    ... class Mine(rl.Model):
    ...     sigma: float
    ...     def log_moment(self, u, t):
    ...         return t * (self.sigma * u) ** 2 / 2
    >>> round(rl.price(Mine(0.2), strike=100, expiry=1, spot=100), 6)
    7.965567
    """

    _declaration: ClassVar[Declaration]

    def log_moment(self, u: Complexes, t: Floats) -> Complexes:
        """Return log E[exp(u X_t)], the log of the characteristic function of X_t at −iu.

        Parameters
        ----------
        u : array of complex
            With 0 <= Re u <= 1. A built-in model takes any u, and plain numbers too.
        t : array of float
            Years. Broadcasts against `u`.

        Returns
        -------
        ndarray of complex
            In the broadcast shape, with real part +inf where E[exp(Re(u) X_t)] is infinite.

        Raises
        ------
        ValueError
            If `u` is not finite, or `t` is negative or not finite.
        """
        return at_any_points(self._law().checked_log_moment, u, t)

    def _law(self) -> Law:
        """The model as the pricer sees it. Each built-in model has its own."""
        raise TypeError(f"{type(self).__name__} must define log_moment(self, u, t)")

    @property
    def _steepening(self) -> tuple[str, ...]:
        """The parameters that make |mu| large, the likeliest first."""
        return ()


def law_of(model: object) -> Law:
    if not isinstance(model, Model):
        raise TypeError(
            "model must be a model, such as VarianceGamma(sigma, nu, theta) or "
            f"TimeChanged(clock, sigma, theta), not {model!r}"
        )
    if type(model).log_moment is Model.log_moment:
        return model._law()
    return OwnLaw(type(model).__name__, model.log_moment)


def clock_law_of(model: object) -> ClockLaw:
    law = law_of(model)
    if not isinstance(law, ClockLaw):
        raise ValueError(f"{model!r} is not a time-changed Brownian motion")
    return law


def declaration_of(kind: type[Model]) -> Declaration:
    return kind._declaration


def usual_guess(model: Model, vol: float) -> dict[str, float]:
    """The declared first guess for a model of this kind, if there is one."""
    return model._declaration.guess(vol) if hasattr(model, "_declaration") else {}
