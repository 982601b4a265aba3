"""What the user can say about a chain."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from decimal import Decimal

from .dates import ORDERS
from .headers import ROLES
from .messages import ChainError, Option

# A rate of 100% a year or more is far more often a percentage typed as a decimal.
LIKELY_PERCENTAGE = 1.0
# From here up a rate is possible, but worth a remark.
UNUSUAL_RATE = 0.25
SCALED_ROLES = ("strike", "price", "rate", "dividend")
CHOICES = {
    "kind": ("call", "put"),
    "date_order": ORDERS,
    "decimal": (".", ","),
    "exercise": ("european", "american"),
}


@dataclass(frozen=True)
class ChainOptions:
    """The keywords of `read_chain`, which are the options of ``ratlookup iv``."""

    spot: float | None = None
    forward: float | None = None
    rate: float | None = None
    dividend: float | None = None
    kind: str | None = None
    date: str | None = None
    expiry: str | None = None
    expiry_time: str | None = None
    exercise: str | None = None
    column: Mapping[str, str] = field(default_factory=dict)
    ignore: tuple[str, ...] = ()
    scale: Mapping[str, float | str] = field(default_factory=dict)
    date_order: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | None = None

    def __post_init__(self) -> None:
        if self.spot is not None and self.forward is not None:
            raise ChainError("give {} or {}, not both", Option("spot"), Option("forward"))
        for name, choices in CHOICES.items():
            if (value := getattr(self, name)) not in (None, *choices):
                raise _unknown(Option(name, value), "values", choices)
        for name, roles in (("column", ROLES), ("scale", SCALED_ROLES)):
            for role, value in getattr(self, name).items():
                if role not in roles:
                    raise _unknown(Option(name, {role: value}), "names", roles)
        for role, factor in self.scale.items():
            if not (role == "price" if isinstance(factor, str) else 0 < factor < math.inf):
                raise ChainError("{} needs a positive number", Option("scale", {role: factor}))

    def factor(self, role: str) -> float:
        """The number by which a role is scaled; 1 if there is none, or a column gives it."""
        factor = self.scale.get(scaled_as(role), 1.0)
        return 1.0 if isinstance(factor, str) else factor


def scaled_as(role: str) -> str:
    """The name under which a role is scaled."""
    return "price" if role in ("bid", "ask") else role


def from_percent(value: float) -> float:
    """A percentage as the double of its decimal, which dividing by 100 may miss."""
    return float(Decimal(repr(value)) / 100)


def _unknown(given: Option, what: str, known: tuple[str, ...]) -> ChainError:
    return ChainError("{} is unknown; the {} are {}", given, what, ", ".join(known))
