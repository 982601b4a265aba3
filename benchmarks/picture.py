"""Draw time against error for some of the races that have been run."""

from pathlib import Path

from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from .race import Result, duration

_PANELS = {
    "Implied vol, 200,000 quotes, forward form": ("Implied vols", "largest relative error"),
    "Heston, 41 strikes × 7 expiries": ("Heston, 41 strikes × 7 expiries", "largest price error"),
    "VG, 100 strikes × 100 expiries": ("Variance gamma, 100 × 100", "largest price error"),
}
_OURS, _THEIRS = "#c2410c", "#475569"


def draw(results: dict[str, list[Result]], path: Path) -> None:
    panels = {title: words for title, words in _PANELS.items() if title in results}
    figure = Figure(figsize=(4.2 * len(panels), 3.9), dpi=120, layout="constrained")
    figure.suptitle("Time against error: lower left is better")
    for axes, (race, (title, error_name)) in zip(
        figure.subplots(1, len(panels), squeeze=False)[0], panels.items(), strict=True
    ):
        # Variations on our own call would only crowd the corner.
        shown = [r for r in results[race] if "," not in r.name and "release" not in r.name]
        shown.sort(key=lambda result: result.seconds)
        for rank, (name, seconds, error) in enumerate(shown):
            colour = _OURS if name == "ratlookup" else _THEIRS
            axes.plot(error, seconds, "o", color=colour, markersize=9 if colour == _OURS else 6)
            crowded = rank + 1 < len(shown) and shown[rank + 1].seconds < 1.6 * seconds
            offset = (0, -14) if crowded else (0, 8)
            style = {"textcoords": "offset points", "ha": "center", "fontsize": 9}
            axes.annotate(name, (error, seconds), offset, color=colour, **style)
        axes.set(
            xscale="log", yscale="log", title=title, xlabel=error_name, ylabel="time an option"
        )
        axes.yaxis.set_major_formatter(FuncFormatter(lambda seconds, _: duration(seconds)))
        axes.margins(0.25, 0.15)
        axes.grid(alpha=0.25)
    figure.savefig(path)
