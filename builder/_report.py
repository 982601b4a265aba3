"""Draw a table's error over its domain."""

from typing import Literal

import numpy as np
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

from ratlookup._support.atomic import replacing
from ratlookup._types import Floats

from ._method import Measurement

_DECADES_SHOWN = 3


def draw_errors(measurement: Measurement, title: str, path: str) -> None:
    (across_name, across), (up_name, up) = list(measurement.points.items())[:2]
    measured = np.isfinite(measurement.errors)
    largest = max(measurement.errors[measured].max(initial=0.0), 1e-18)
    smallest = largest / 10**_DECADES_SHOWN
    order = np.argsort(measurement.errors)  # the worst points are drawn last, on top

    figure = Figure(figsize=(9, 6), layout="constrained")
    axes = figure.subplots()
    colours = np.maximum(measurement.errors[order], smallest)
    dots = axes.scatter(across[order], up[order], c=colours, s=7, norm=LogNorm(smallest, largest))
    worst = measurement.worst_point
    label = f"largest: {measurement.max_error:.3g}"
    axes.plot(worst[across_name], worst[up_name], "rx", markersize=11, label=label)
    axes.set(xlabel=across_name, ylabel=up_name, xscale=_scale(across), yscale=_scale(up))
    axes.set_title(title, wrap=True)
    figure.legend(loc="outside lower center", frameon=False)
    figure.colorbar(dots, label="error")
    with replacing(path) as temporary:
        figure.savefig(temporary, dpi=120)


def _scale(values: Floats) -> Literal["linear", "log", "symlog"]:
    """Use a logarithmic axis where a linear one would crowd the points together."""
    if np.quantile(np.abs(values), 0.5) * 8 > np.abs(values).max():
        return "linear"
    if values.min() > 0:
        return "log"
    return "symlog" if np.abs(values).max() > 10 else "linear"
