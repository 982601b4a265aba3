"""What the user can say about a chain, and the error that asks them to."""

from collections.abc import Mapping
from dataclasses import dataclass, field

# A rate of 100% a year or more is far more often a percentage typed as a decimal.
LIKELY_PERCENTAGE = 1.0
# From here up a rate is possible, but worth a remark.
UNUSUAL_RATE = 0.25


class ChainError(ValueError):
    """The file cannot be read, or can be read in two ways."""


@dataclass(frozen=True)
class ChainOptions:
    """The command-line options that bear on reading, under the same names."""

    spot: float | None = None
    forward: float | None = None
    rate: float | None = None
    dividend: float | None = None
    kind: str | None = None
    date: str | None = None
    expiry: str | None = None
    expiry_time: str | None = None
    date_order: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    scales: Mapping[str, float] = field(default_factory=dict)
