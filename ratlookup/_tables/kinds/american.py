"""A table of exercise boundaries, for American options."""

import itertools
import math

import numpy as np

from ..._kernel.boundary_layout import (
    LEAST_CARRY,
    MOST_NODES,
    NEIGHBOURS,
    QUINTIC_BASIS,
    RANKS,
    Boundaries,
)
from ..._kernel.structs import SPAN, cache_aligned
from ..base import EDGE_ROUNDING, Reader


class BoundaryReader(Reader):
    """A table of kind "american". Each patch is a spline over one range of angles."""

    purpose = "exercise boundaries"
    error_meaning = "error in a price, over the strike of a put or the spot of a call"

    def check_layout(self) -> None:
        domain, parameters, shapes = self.header.domain, self.header.parameters, self.file.shapes
        edges, intervals = parameters["angles"], parameters["angle_intervals"]
        rising = all(low < high for low, high in itertools.pairwise(edges))
        self.require(
            rising and (edges[0], edges[-1]) == (-1, 1) and 0 in edges,
            "its patches do not cover its domain",
        )
        angles, sizes, widths, ranks = shapes["controls"]
        _, nodes = shapes["nodes"]
        self.require(
            len(intervals) == len(edges) - 1
            and all(type(count) is int and count > 0 for count in intervals)
            and angles == sum(intervals) + (NEIGHBOURS - 1) * len(intervals)
            and min(sizes, widths) >= NEIGHBOURS
            and ranks == RANKS
            and shapes["shapes"] == (len(intervals), RANKS + 1, nodes)
            and shapes["nodes"] == (2, nodes)
            and nodes % SPAN == 0
            and nodes <= MOST_NODES,
            "its arrays have wrong shapes",
        )
        limits = domain["max_carry"] - LEAST_CARRY, domain["max_total_vol"]
        self.require(
            all(0 < limit < math.inf for limit in (*limits, parameters["relative_tolerance"])),
            "its domain or its relative tolerance is not positive",
        )

    def describe_domain(self) -> str:
        domain = self.header.domain
        return (
            f"s <= {domain['max_total_vol']:g} and a + |a - b| (0.15/s + 0.35) <= "
            f"{domain['max_carry']:g}, where s is vol * sqrt(T), and a and b are rate * T and "
            "dividend * T for a put, or the reverse for a call"
        )

    def check_arrays(self) -> None:
        super().check_arrays()
        self.boundaries()

    def boundaries(self) -> Boundaries:
        return self.part("boundaries", self._decode_boundaries)

    def _decode_boundaries(self) -> Boundaries:
        domain, parameters = self.header.domain, self.header.parameters
        stored = self.file.array("controls")
        controls = cache_aligned((stored.size // 2,)).view(np.float32).reshape(stored.shape)
        self.require(bool(np.abs(stored).max() < 1e30), "its control points are too large")
        controls[...] = stored
        edges, intervals = np.array(parameters["angles"]), np.array(parameters["angle_intervals"])
        rows = intervals + (NEIGHBOURS - 1)
        patches = edges[:-1], intervals / np.diff(edges), intervals, np.cumsum(rows) - rows

        t, weight = self.file.array("nodes")
        in_order = t[0] == weight[0] == 0 and (np.diff(t) > 0).all() and t[-1] < 1
        self.require(in_order, "its nodes do not rise from 0 to below 1")
        root = np.sqrt(t)
        nodes = np.stack([t, root, np.append(0.0, 1 / root[1:]), np.sqrt(1 - t), weight])
        least_size = LEAST_CARRY**0.2
        sizes, widths = (count - (NEIGHBOURS - 1) for count in stored.shape[1:3])
        return Boundaries(
            QUINTIC_BASIS,
            controls,
            np.column_stack(patches),
            self.file.array("shapes"),
            nodes,
            least_size,
            sizes / (domain["max_carry"] ** 0.2 - least_size),
            widths / (math.sqrt(1 + 2 * domain["max_total_vol"]) - 1),
            domain["max_carry"] * (1 + EDGE_ROUNDING),
            domain["max_total_vol"] * (1 + EDGE_ROUNDING),
            self.max_error,
            float(parameters["relative_tolerance"]),
        )
