"""A user's program that calls every public function, class and command of the first release.

It prints one value a line. It runs in an empty folder, with the tests' data folder as its argument.
"""

import contextlib
import dataclasses
import io
import os
import runpy
import shutil
import sys
import warnings
from pathlib import Path
from unittest import mock

import numpy as np
import pandas as pd

import ratlookup as rl
from ratlookup import clocks

DATA = Path(sys.argv[1])
TERMS = dict(strike=[90, 100, 110], expiry=[[0.25], [1.0]], spot=100, rate=0.03, dividend=0.01)
OPTIONS = dict(kind="put", errors="raise", return_status=False, workers=1)


def show(label, value):
    if isinstance(value, np.ndarray | pd.Series):
        value = f"{type(value).__name__} {value.shape} {np.asarray(value).ravel().tolist()}"
    print(f"{label}: {value}")


def show_fields(label, result, names):
    for name in names.split():
        show(f"{label}.{name}", getattr(result, name))


def command(line, keep=("",), program="ratlookup", **variables):
    out, status = io.StringIO(), 0
    with (
        mock.patch.object(sys, "argv", [program, *line.split()]),
        mock.patch.dict(os.environ, variables),
        contextlib.redirect_stdout(out),
    ):
        try:
            runpy.run_module(program, run_name="__main__")
        except SystemExit as stop:
            status = stop.code
    show(f"{program} {line}", f"exit {status}")
    for text in out.getvalue().splitlines():
        if text.startswith(keep):
            show("  out", text)


class OwnClock:
    def log_laplace(self, u, t):
        return t * (-0.04 * u + 0.7 * np.expm1(-0.09 * u))


activity = clocks.IntegratedCIR(kappa=2.0, theta=1.0, xi=1.5, v0=1.0)
CLOCKS = [
    clocks.Deterministic(speed=1.5),
    clocks.Gamma(nu=0.2),
    clocks.InverseGaussian(delta=2.0, gamma=2.5),
    clocks.GeneralizedInverseGaussian(lam=1.0, delta=1.5, gamma=2.5),
    clocks.CGMY(C=9.0, G=5.0, M=10.0, Y=0.5),
    activity,
    clocks.IntegratedGammaOU(kappa=2.0, intensity=3.0, mean_jump=0.5, v0=1.0),
    clocks.IntegratedSquaredOU(kappa=2.0, theta=1.0, xi=0.5, y0=0.8),
    clocks.Sum(first=clocks.Gamma(0.2), second=clocks.Deterministic()),
    clocks.Subordinated(levy=clocks.Gamma(0.2), base=activity),
]
VG = rl.VarianceGamma(sigma=0.1213, nu=0.1686, theta=-0.1436)
MODELS = [
    rl.BlackScholes(sigma=0.2),
    VG,
    rl.NIG(alpha=12.0, beta=-6.0, delta=0.3),
    rl.GeneralizedHyperbolic(lam=1.0, alpha=12.0, beta=-4.0, delta=0.2),
    rl.CGMY(C=1.0, G=5.0, M=10.0, Y=0.5),
    rl.Heston(kappa=1.5, theta=0.04, xi=0.5, v0=0.05),
    *(rl.TimeChanged(clock=clock, sigma=0.2, theta=-0.1) for clock in CLOCKS),
]


def lookups():
    for clock in CLOCKS:
        show(f"{clock!r}.log_laplace", clock.log_laplace([0.5, 2 + 1j], 0.7).view(float))
    for model in MODELS:
        show(f"price {model!r}", rl.price(model, table="pricing", **TERMS, **OPTIONS))
        show("model_vol", rl.model_vol(model, table=None, **TERMS, **OPTIONS))
    show("own clock", rl.price(rl.TimeChanged(OwnClock(), 1.0, -2.0), **TERMS))
    show("replace", dataclasses.replace(MODELS[5], xi=0.25))
    one = dict(strike=1.1, expiry=1, spot=1, rate=0.03, dividend=0.01)
    show("paper's price", rl.price(model=VG, table="pricing-rational", **one))
    for model in MODELS[1], MODELS[5]:
        found = rl.greeks(model, table=None, **TERMS, **OPTIONS)
        show_fields("greeks", found, "price delta gamma theta rho")

    prices = rl.black_price(vol=0.2, **TERMS, **OPTIONS)
    show("black_price", prices)
    found = rl.black_greeks(vol=0.2, **TERMS, **OPTIONS)
    show_fields("black_greeks", found, "price delta gamma theta rho vega")
    for table in (None, "implied-vol-105"):
        show("implied_vol", rl.implied_vol(price=prices, table=table, **TERMS, **OPTIONS))
    show("scalar", rl.implied_vol(4.2, strike=105, expiry=0.5, forward=100, return_status=True))
    quotes = pd.Series([12.0, 9.0, None], index=["a", "b", "c"])
    vols, status = rl.implied_vol(quotes, strike=90, expiry=1, spot=100, return_status=True)
    show("series", vols)
    show("statuses", status)
    show("labels", list(vols.index))


def errors():
    show("Status", [(code.name, code.value) for code in rl.Status][:7])
    try:
        rl.implied_vol([12, 9], strike=90, expiry=1, spot=100, errors="raise")
    except rl.RowError as error:
        show("RowError", error.status)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        rl.implied_vol([12, 9], strike=90, expiry=1, spot=100)
    show("RowWarning", [each.category is rl.RowWarning for each in caught])
    try:
        rl.load_table("no-such-file.h5")
    except rl.TableError as error:
        show("TableError", isinstance(error, ValueError))


def fits():
    terms = dict(strike=[95, 95, 105, 105], expiry=0.5, kind=["c", "p", "c", "p"])
    parity = rl.implied_forward(price=[8.94, 3.0, 2.04, 6.0], rate=None, group=None, **terms)
    show_fields("implied_forward", parity, "forward discount rate pairs")
    fit = rl.calibrate(
        model=rl.NIG(8.0, -2.0, 0.3),
        price=rl.price(MODELS[2], **TERMS),
        weights=[1, 2, 1],
        fixed=["delta"],
        bounds={"alpha": (None, 50)},
        max_steps=200,
        table=None,
        workers=1,
        **TERMS,
    )
    show_fields("calibrate", fit, "model residuals rmse converged dropped at_table_edge message")
    vols = rl.model_vol(MODELS[5], **TERMS)
    fit = rl.calibrate(rl.Heston(1.5, 0.06, 0.4, 0.03), vol=vols, fixed={"kappa": 1.5}, **TERMS)
    show_fields("calibrate", fit, "model converged")


def tables():
    shutil.copytree(DATA / "format-1", "old")
    os.rename("old/implied-vol-slices.h5", "old/implied-vol-105.h5")
    table = rl.load_table(name_or_path="old/pricing.h5")
    names = "name kind table_version format_version sha256 max_error worst_point domain"
    show_fields("table", table, names)
    show("table", (repr(table), len(table.recipe), isinstance(table, rl.Table)))
    show("pinned", rl.load_table("old/pricing.h5", sha256=table.sha256) == table)
    show("by table", rl.price(VG, table=table, **TERMS))

    frozen = {"RATLOOKUP_TABLES": os.path.abspath("old")}
    command("info", keep=("name", "kind", "table version", "sha256"), **frozen)
    command("info old/pricing.h5", keep=("name", "format version"))
    command(f"verify pricing --sha256 {table.sha256}", **frozen)
    command("freeze again", **frozen)
    show("frozen", sorted(os.listdir("again")))
    command("price bs sigma=0.2 --spot 100 --strike 100 --expiry 1", **frozen)


def commands():
    shutil.copy(DATA / "release-1" / "chain.csv", ".")
    command("iv chain.csv")
    command(
        "iv chain.csv --spot 100 --rate 3% --dividend 0.01 --date 2026-01-14 --date-order ymd "
        "--decimal . --encoding utf-8 --column bid=bid ask=ask --scale price=1 "
        "--table implied-vol -o vols.csv --plot smiles.png"
    )
    show("vols.csv", Path("vols.csv").read_text().splitlines()[:3])
    Path("bare.csv").write_text("strike,price\n95,7.4\n100,4.2\n")
    command(
        "iv bare.csv --forward 100 --kind call --date 2026-01-14T10:00 --expiry 2026-04-15 "
        "--expiry-time 16:00"
    )
    grid = "--strike 90:110:10 --expiry 0.25,1"
    command(f"price vg sigma=0.12 nu=0.17 theta=-0.14 --spot 100 --rate 3% --dividend 1% {grid}")
    command(f"price heston kappa=1 theta=0.04 xi=0.5 v0=0.04 --forward 100 --kind put {grid}")
    command("calibrate nig chain.csv beta=-2 --bound alpha=:50 --fix delta=0.3 -o fit.csv")
    show("fit.csv", Path("fit.csv").read_text().splitlines()[0])
    command("iv missing.csv")
    command("iv")

    builder = {"program": "ratlookup_builder"}
    command("--show pricing", keep=("kind", "name"), **builder)
    Path("tiny.toml").write_text(
        'kind = "implied-vol"\nname = "tiny"\nversion = "1"\ntolerance = 1e-3\n'
        "[domain]\nmax_log_moneyness = 1\nmin_price = 1e-6\n[grid]\nslices = 24\ndegree = 3\n"
    )
    command("tiny.toml -o tiny.h5 --jobs 1", keep=(), **builder)
    command("--measure tiny.h5 --jobs 1", keep=(), **builder)
    command("--compare tiny.h5 tiny.h5", keep=("the checksums",), **builder)


if __name__ == "__main__":
    for part in (lookups, errors, fits, tables, commands):
        part()
