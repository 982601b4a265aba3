"""The default implied-vol table: rational slices, joined by a spline."""

import math

from numpy.lib.stride_tricks import sliding_window_view

from ..._kernel import steps
from ..._kernel.structs import SPAN, SPLINE_BASIS, Rows, VolSpline, cache_aligned
from ..._types import Floats, Statuses
from ..base import EDGE_ROUNDING, VolReader


def slice_coordinate(eta: float) -> float:
    """The coordinate t in which slices are evenly spaced."""
    inverse_s = math.sqrt(1 + eta / 4)
    return (inverse_s - 1) * (1 / inverse_s + 0.008)


class SplineVolReader(VolReader):
    """A table of kind "implied-vol"."""

    error_meaning = "relative error in the vol of an out-of-the-money option"

    def check_layout(self) -> None:
        powers, parts, slices = self.file.shapes["coefficients"]
        self.require(powers > 0 and parts == 2 and slices >= SPAN, "its array has a wrong shape")
        slices_per_t, centre, max_k, min_y = self._settings()
        last = slices_per_t * slice_coordinate(math.log1p(max_k / min_y))
        covered = max_k > 0 and math.isfinite(centre) and 0 < last <= slices - (SPAN - 1) + 1e-6
        self.require(covered, "its slices do not cover its domain")

    def describe_domain(self) -> str:
        domain = self.header.domain
        return (
            f"|log(F/K)| <= {domain['max_log_moneyness']:g} and "
            f"time value / min(F, K) >= {domain['min_price']:g}"
        )

    def _settings(self) -> tuple[float, float, float, float]:
        domain, parameters = self.header.domain, self.header.parameters
        return (
            float(parameters["slices_per_t"]),
            float(parameters["centre"]),
            domain["max_log_moneyness"] * (1 + EDGE_ROUNDING),
            domain["min_price"] * (1 - EDGE_ROUNDING),
        )

    def spline(self) -> VolSpline:
        return self.part("spline", self._decode_spline)

    def _decode_spline(self) -> VolSpline:
        # Each interval gets its own copy of its slices, so that every load is aligned.
        windows = sliding_window_view(self.file.array("coefficients"), SPAN, axis=2)
        coefficients = cache_aligned((windows.shape[2], len(windows), 2, SPAN))
        coefficients[...] = windows.transpose(2, 0, 1, 3)
        coefficients.flags.writeable = False
        return VolSpline(SPLINE_BASIS, coefficients, *self._settings())

    def implied_vols(self, rows: Rows, vol: Floats, status: Statuses) -> int:
        return steps.implied_vols(self.spline(), rows, vol, status)


READER = SplineVolReader
