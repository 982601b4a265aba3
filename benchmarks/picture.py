"""Draw time against error for some of the races that have been run."""

from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullLocator

from .race import Result, duration

_PANELS = {
    "Implied vol, 200,000 quotes, forward form": ("Implied vols", "largest relative error"),
    "American prices, 100,000 options": ("American prices", "largest error over max(S, K)"),
    "Heston, 41 strikes × 7 expiries": ("Heston, 41 strikes × 7 expiries", "largest price error"),
    "VG, 100 strikes × 100 expiries": ("Variance gamma, 100 × 100", "largest price error"),
}
_ACROSS = 2
_OURS, _THEIRS = "#c2410c", "#475569"
# Where a label may go, best first: its offset in points, and its two alignments.
_SIDES = (
    ((7, 0), "left", "center"),
    ((-7, 0), "right", "center"),
    ((0, 7), "center", "bottom"),
    ((0, -7), "center", "top"),
)


def draw(results: dict[str, list[Result]], path: Path) -> None:
    # Variations on our own call would only crowd the corner.
    panels = {
        words: [r for r in results[race] if "," not in r.name and "release" not in r.name]
        for race, words in _PANELS.items()
        if race in results
    }
    rows = -(-len(panels) // _ACROSS)
    figure = Figure(figsize=(4.8 * _ACROSS, 3.6 * rows), dpi=110, layout="constrained")
    figure.suptitle("Time against error: lower left is better")
    grid = [figure.add_subplot(rows, _ACROSS, place + 1) for place in range(len(panels))]
    for axes, ((title, error_name), shown) in zip(grid, panels.items(), strict=True):
        for name, seconds, error in shown:
            size = 9 if name == "ratlookup" else 6
            axes.plot(error, seconds, "o", color=_colour(name), markersize=size)
        axes.set(
            xscale="log", yscale="log", title=title, xlabel=error_name, ylabel="time per option"
        )
        axes.yaxis.set_major_formatter(FuncFormatter(lambda seconds, _: duration(seconds)))
        axes.xaxis.set_major_locator(LogLocator(numticks=6))
        axes.xaxis.set_minor_locator(NullLocator())
        axes.margins(0.25, 0.15)
        axes.grid(alpha=0.25)
    figure.draw_without_rendering()
    for axes, shown in zip(grid, panels.values(), strict=True):
        _label(axes, shown)
    figure.savefig(path)


def _colour(name: str) -> str:
    return _OURS if name == "ratlookup" else _THEIRS


def _label(axes: Axes, shown: list[Result]) -> None:
    """Put each name on the first side of its point where it is inside and covers nothing."""
    frame, taken = axes.get_window_extent(), [point.get_window_extent() for point in axes.lines]
    for name, seconds, error in shown:
        label = axes.annotate(
            name, (error, seconds), (0, 0), textcoords="offset points", color=_colour(name), size=9
        )
        for offset, across, down in _SIDES:
            label.set(position=offset, ha=across, va=down)
            box = label.get_window_extent()
            if frame.x0 < box.x0 and box.x1 < frame.x1 and not box.count_overlaps(taken):
                break
        taken.append(box)
