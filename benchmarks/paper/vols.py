"""The errors of the paper's 105 slices, and its CGMY volatility surface."""

import numpy as np
from matplotlib.figure import Figure

import ratlookup as rl
from ratlookup._tables.kinds.implied_vol_slices import price_bound
from ratlookup_builder._build import measure_again
from ratlookup_builder._paper.black import total_vol
from ratlookup_builder._runner import Runner

from . import published as paper
from .fourier import exact_calls
from .text import beside, print_table


def report(folder):
    table = rl.load_table("implied-vol-105")
    measured = measure_again(table, Runner()).measurement
    far = measured.points["k"] >= paper.NEAR_THE_MONEY
    zones = (measured.errors[far].max(), measured.errors[~far].max())
    far_cell, near_cell = beside(zones, (paper.VOL_ERROR_FAR, paper.VOL_ERROR_NEAR), ".2e")

    prices = exact_calls(paper.CASES[-1].model, paper.SURFACE_STRIKES, paper.SURFACE_EXPIRIES)
    terms = {"strike": paper.SURFACE_STRIKES, "expiry": paper.SURFACE_EXPIRIES[:, None]}
    exact = rl.implied_vol(prices, errors="raise", **terms, **paper.MARKET)  # good to rounding
    vols, status = rl.implied_vol(prices, table=table, return_status=True, **terms, **paper.MARKET)
    errors = np.abs(vols - exact)
    total_errors = errors * np.sqrt(terms["expiry"])
    print_table(
        "Implied vols from the 105 slices",
        ["", "largest error"],
        [
            [f"vol * sqrt(T), x <= -{paper.NEAR_THE_MONEY}", far_cell],
            ["vol * sqrt(T), nearer the money", near_cell],
            ["CGMY surface, vol", *beside([np.nanmax(errors)], [paper.SURFACE_ERROR], ".2e")],
            ["CGMY surface, vol * sqrt(T)", f"{np.nanmax(total_errors):.2e}"],
        ],
    )
    outside = np.count_nonzero(status == rl.Status.OUT_OF_TABLE)
    print(f"  {outside} of the surface's {status.size:,} options are outside Li's bounds")
    _draw_errors(table, folder)
    _draw_surface(vols, errors, folder)


def _draw_errors(table, folder):
    k = np.linspace(0.2, 0.5, 241)
    low, high = (np.sqrt(price_bound(table.domain[key], k)) for key in ("min_price", "max_price"))
    prices = np.linspace(low, high, 600, axis=1) ** 2
    found = rl.implied_vol(prices, strike=np.exp(k)[:, None], expiry=1.0, forward=1.0, table=table)
    errors = found - [total_vol(row, value) for row, value in zip(prices, k, strict=True)]
    limit = np.abs(errors).max()
    figure = Figure(figsize=(8, 5), layout="constrained")
    axes = figure.subplots()
    x = np.broadcast_to(-k[:, None], prices.shape)
    mesh = axes.pcolormesh(
        x, np.sqrt(prices), errors, cmap="RdBu_r", vmin=-limit, vmax=limit, shading="gouraud"
    )
    axes.set(xlabel="x", ylabel="√c", title="Error of the 105 slices, between Li's bounds")
    figure.colorbar(mesh, label="error in σ√T")
    figure.savefig(folder / "vol-error.png", dpi=120)


def _draw_surface(vols, errors, folder):
    strikes, expiries = np.meshgrid(paper.SURFACE_STRIKES, paper.SURFACE_EXPIRIES)
    figure = Figure(figsize=(12, 5), layout="constrained")
    surface = figure.add_subplot(1, 2, 1, projection="3d")
    surface.plot_surface(strikes, expiries, vols, cmap="viridis", rstride=1, cstride=1)
    surface.set(xlabel="strike", ylabel="expiry", zlabel="vol", title="CGMY implied vols, case V")
    surface.view_init(elev=25, azim=55)
    axes = figure.add_subplot(1, 2, 2)
    mesh = axes.pcolormesh(strikes, expiries, errors, norm="log", vmin=np.nanmax(errors) / 1e5)
    axes.set(xlabel="strike", ylabel="expiry", title="Their error; white is outside Li's bounds")
    figure.colorbar(mesh, label="error in the vol")
    figure.savefig(folder / "cgmy-surface.png", dpi=120)
