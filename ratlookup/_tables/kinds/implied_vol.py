"""The default implied-vol table: rational slices, joined by a spline."""

import math

import numpy as np

from ..._kernel import steps
from ..._kernel.structs import MIDPOINT_BASIS, SPAN, Rows, cache_aligned
from ..._kernel.vol_layout import (
    SEGMENTS_PER_DOUBLING,
    TAIL_TILT,
    WIDE_WINDOW,
    VolSpline,
    largest_a,
    segment_of,
    slice_at,
)
from ..._types import Floats, Statuses
from ..base import EDGE_ROUNDING, VolReader


class SplineVolReader(VolReader):
    """A table of kind "implied-vol". Format 2 cuts each slice into segments; format 1 has one."""

    error_meaning = "relative error in the vol of an out-of-the-money option"

    def check_layout(self) -> None:
        segments, powers, parts, slices = self._shape()
        self.require(powers > 0 and parts == 2 and slices >= SPAN, "its array has a wrong shape")
        per_doubling, centre, slices_per_t, _, max_k, min_y = self._settings()
        last = slices_per_t * slice_at(math.log1p(max_k / min_y))
        covered = max_k > 0 and math.isfinite(centre) and 0 < last <= slices - (SPAN - 1) + 1e-6
        self.require(covered, "its slices do not cover its domain")
        if self.file.format_version > 1:
            known = type(per_doubling) is int and per_doubling in SEGMENTS_PER_DOUBLING
            covered = known and segment_of(largest_a(max_k), per_doubling) < segments
            self.require(covered, "its segments do not cover its domain")

    def describe_domain(self) -> str:
        domain = self.header.domain
        return (
            f"|log(F/K)| <= {domain['max_log_moneyness']:g} and "
            f"time value / min(F, K) >= {domain['min_price']:g}"
        )

    def _shape(self) -> tuple[int, ...]:
        shape = self.file.shapes["coefficients"]
        return shape if self.file.format_version > 1 else (1, *shape)

    def _settings(self) -> tuple[int, float, float, float, float, float]:
        domain, parameters = self.header.domain, self.header.parameters
        is_segmented = self.file.format_version > 1
        return (
            parameters["segments_per_doubling"] if is_segmented else 0,
            0.0 if is_segmented else float(parameters["centre"]),
            float(parameters["slices_per_t"]),
            TAIL_TILT,
            domain["max_log_moneyness"] * (1 + EDGE_ROUNDING),
            domain["min_price"] * (1 - EDGE_ROUNDING),
        )

    def check_arrays(self) -> None:
        super().check_arrays()
        self.spline()

    def spline(self) -> VolSpline:
        return self.part("spline", self._decode_spline)

    def _decode_spline(self) -> VolSpline:
        # Overlapping windows of slices keep one quote's coefficients together.
        stored = self.file.array("coefficients").reshape(self._shape())
        segments, powers, parts, slices = stored.shape
        if self.file.format_version > 1:
            self.require(bool(np.all(stored[:, 0, 1] == 1)), "its denominators do not start with 1")
        intervals = slices - (SPAN - 1)
        width, stride = (WIDE_WINDOW, SPAN) if self.file.format_version > 1 else (SPAN, 1)
        starts = np.arange(0, intervals, stride)
        members = np.minimum(starts[:, None] + np.arange(width), slices - 1)
        coefficients = cache_aligned((segments, len(starts), powers, parts, width))
        for windows, segment in zip(coefficients, stored, strict=True):
            windows[...] = segment[..., members].transpose(2, 0, 1, 3)
        coefficients.flags.writeable = False
        return VolSpline(MIDPOINT_BASIS, coefficients, intervals, *self._settings())

    def implied_vols(self, rows: Rows, vol: Floats, status: Statuses) -> int:
        return steps.implied_vols(self.spline(), rows, vol, status)
