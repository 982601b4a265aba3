"""The pictures. matplotlib is imported on use; without pyplot it needs no window system."""

import math
import warnings
from pathlib import Path
from typing import Any

import numpy as np

from .._chains import Chain
from .._support.atomic import replacing
from .._support.extras import optional
from .._types import Floats, Positions
from .console import say

_MOST_SMILES = 60
_MOST_PANELS = 12
_MOST_LEGEND_ENTRIES = 10


def check_picture(path: str) -> None:
    """Refuse early if matplotlib is missing, or cannot write this kind of file."""
    formats = _figure(1, 1).canvas.get_supported_filetypes()
    if _format(path) not in formats:
        raise ValueError(f"--plot cannot write {path}; use .png, .svg or .pdf")


def draw_smiles(path: str, chain: Chain, rows: Positions, vol: Floats) -> None:
    """Draw implied vol against strike, one line for each expiry."""
    figure = _figure(9, 5.5)
    axes = figure.add_subplot()
    smiles = _smiles(chain, rows, _MOST_SMILES)
    # Different underlyings or dates have no strikes in common, but they have moneyness.
    relative = np.unique(chain.market[rows]).size > 1
    x = chain.strike[rows] / (chain.carry.forward[rows] if relative else 1.0)
    colours = _colours(figure, axes, [chain.years[rows[smile[0]]] for smile in smiles])
    for smile, colour in zip(smiles, colours, strict=True):
        label = _smile_name(chain, rows[smile[0]], relative)
        axes.plot(x[smile], vol[smile], ".-", color=colour, lw=1, ms=3, label=label)
    _finish(axes, "strike / forward" if relative else "strike", "implied vol", len(smiles))
    axes.set_title("Implied volatility" if smiles else "No option has an implied volatility")
    _save(figure, path)


def draw_surface(
    path: str, title: str, kind: str, strike: Floats, years: Floats, price: Floats, vol: Floats
) -> None:
    """Draw prices and their vols on a grid, which has a row for each expiry."""
    figure = _figure(12, 5.5)
    figure.suptitle(title)
    order = np.ix_(np.argsort(years[:, 0]), np.argsort(strike[0]))
    strike, years = strike[order], years[order]
    for position, (name, grid) in enumerate(((f"{kind} price", price), ("implied vol", vol)), 1):
        values = grid[order]
        # A surface needs two values each way, and hides much of itself with fewer than three.
        if min(values.shape) >= 3 and np.isfinite(values).any():
            axes = figure.add_subplot(1, 2, position, projection="3d")
            axes.plot_surface(strike, years, values, cmap="viridis", edgecolor="k", lw=0.15)
            axes.set(xlabel="strike", ylabel="years", title=name)
            axes.view_init(elev=25, azim=-55)
            continue
        axes = figure.add_subplot(1, 2, position)
        if values.shape[0] > values.shape[1]:
            for i in range(values.shape[1]):
                axes.plot(years[:, i], values[:, i], ".-", label=f"strike {strike[0, i]:g}")
            _finish(axes, "years", name, values.shape[1])
        else:
            for i in range(values.shape[0]):
                axes.plot(strike[i], values[i], ".-", label=_duration(years[i, 0]))
            _finish(axes, "strike", name, values.shape[0])
    _save(figure, path)


def draw_fit(
    path: str, title: str, chain: Chain, rows: Positions, market: Floats, model: Floats
) -> None:
    """Draw market and model vols against strike, one panel for each expiry."""
    smiles = _smiles(chain, rows, _MOST_PANELS)
    across = min(len(smiles), 4 if len(smiles) > 6 else 3)
    down = math.ceil(len(smiles) / across)
    figure = _figure(max(7, 3.6 * across), 1 + 3 * down)
    figure.suptitle(title, wrap=True)
    several = np.unique(chain.market[rows]).size > 1
    for position, smile in enumerate(smiles, 1):
        axes = figure.add_subplot(down, across, position)
        strike = chain.strike[rows[smile]]
        axes.plot(strike, market[smile], "o", ms=3, mfc="none", label="market")
        axes.plot(strike, model[smile], "-" if smile.size > 1 else "x", label="model")
        axes.set_title(_smile_name(chain, rows[smile[0]], several), fontsize="medium")
        _finish(axes, "strike", "implied vol", 2 if position == 1 else 0)
    _save(figure, path)


def _smiles(chain: Chain, rows: Positions, most: int) -> list[Positions]:
    """Positions in `rows` for each smile, by strike; an even choice if there are too many."""
    if rows.size == 0:
        return []
    order = np.lexsort((chain.strike[rows], chain.smile[rows]))
    smiles = np.split(order, np.flatnonzero(np.diff(chain.smile[rows[order]])) + 1)
    if len(smiles) > most:
        say(f"note: the picture shows {most} of the {len(smiles)} smiles")
        smiles = [smiles[i] for i in np.linspace(0, len(smiles) - 1, most).round().astype(int)]
    return smiles


def _smile_name(chain: Chain, row: np.intp, with_market: bool) -> str:
    market = chain.market_names[chain.market[row]] if with_market else ""
    # Between dollar signs, matplotlib would read a name as mathematics.
    return f"{market} {_duration(chain.years[row])}".strip().replace("$", r"\$")


def _duration(years: float) -> str:
    count, unit = (years, "year") if years >= 1 else (365 * years, "day")
    text = f"{count:.3g}"
    return f"{text} {unit}{'' if text == '1' else 's'}"


def _colours(figure: Any, axes: Any, years: list[float]) -> list[Any]:
    """Colours by expiry, with a scale beside the axes when a legend would be too long."""
    from matplotlib.cm import ScalarMappable
    from matplotlib.colors import Normalize

    if len(years) <= _MOST_LEGEND_ENTRIES:
        return [f"C{i}" for i in range(len(years))]
    days = 365 * np.array(years)
    scale = ScalarMappable(Normalize(days.min(), days.max()), "viridis")
    figure.colorbar(scale, ax=axes, label="days to expiry")
    return list(scale.to_rgba(days))


def _finish(axes: Any, x_name: str, y_name: str, lines: int) -> None:
    axes.set(xlabel=x_name, ylabel=y_name)
    axes.grid(alpha=0.3)
    axes.ticklabel_format(useOffset=False)
    low, high = axes.get_ylim()
    # A flat smile would otherwise be drawn as its own rounding error.
    if y_name == "implied vol" and high - low < 0.01:
        axes.set_ylim((low + high) / 2 - 0.005, (low + high) / 2 + 0.005)
    if 0 < lines <= _MOST_LEGEND_ENTRIES:
        axes.legend()


def _figure(width: float, height: float) -> Any:
    figures = optional("matplotlib.figure", "--plot", "matplotlib", "plot")
    return figures.Figure(figsize=(width, height), dpi=110, layout="constrained")


def _format(path: str) -> str:
    return Path(path).suffix[1:].lower() or "png"


def _save(figure: Any, path: str) -> None:
    # For a surface with holes, matplotlib projects padding that it never set and then masks it.
    with replacing(path) as temporary, warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(temporary, format=_format(path))
