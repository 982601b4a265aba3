"""A user's program that uses every name and flag that release 1.1 added.

It prints one value a line. It runs in an empty folder. Its arguments are the tests' data folder,
and a folder frozen by that release.
"""

import contextlib
import csv
import dataclasses
import datetime
import io
import os
import runpy
import shutil
import sys
import warnings
import zipfile
from pathlib import Path
from unittest import mock

import numpy as np
import pandas as pd

import ratlookup as rl

HERE, FROZEN = Path(sys.argv[1]) / "release-1.1", sys.argv[2]
TERMS = {
    "strike": [90, 100, 110],
    "expiry": [[0.25], [1.0]],
    "spot": 100,
    "rate": 0.03,
    "dividend": 0.01,
}


def show(label, value):
    if isinstance(value, np.ndarray | pd.Series):
        value = f"{type(value).__name__} {value.shape} {np.asarray(value).ravel().tolist()}"
    print(f"{label}: {value}")


def show_fields(label, result, names):
    for name in names.split():
        show(f"{label}.{name}", getattr(result, name))


def command(line, keep=("",), columns="", **variables):
    out, status = io.StringIO(), 0
    with (
        mock.patch.object(sys, "argv", ["ratlookup", *line.split()]),
        mock.patch.dict(os.environ, variables),
        contextlib.redirect_stdout(out),
    ):
        try:
            runpy.run_module("ratlookup", run_name="__main__")
        except SystemExit as stop:
            status = stop.code
    show(f"ratlookup {line}", f"exit {status}")
    lines = out.getvalue().splitlines()
    if columns:
        lines = [",".join(row[name] for name in columns.split()) for row in csv.DictReader(lines)]
    for text in lines:
        if text.startswith(keep):
            show("  out", text)


@dataclasses.dataclass(frozen=True)
class TwoVols(rl.Model):
    low: float
    high: float

    def log_moment(self, u, t):
        calm, wild = (t * u * (u - 1) / 2 * vol**2 for vol in (self.low, self.high))
        return calm + np.log(0.8 + 0.2 * np.exp(wild - calm))


VG = rl.VarianceGamma(sigma=0.1213, nu=0.1686, theta=-0.1436)
HESTON = rl.Heston(kappa=1.5, theta=0.04, xi=0.6, v0=0.03, rho=-0.7)
MODELS = [
    HESTON,
    rl.Bates(1.5, 0.04, 0.6, 0.03, rho=-0.7, intensity=0.4, jump_mean=-0.1, jump_vol=0.15),
    rl.Merton(sigma=0.2, intensity=1.0, jump_mean=-0.1, jump_vol=0.1),
    rl.Kou(sigma=0.15, intensity=2.0, p_up=0.3, eta_up=20.0, eta_down=10.0),
    TwoVols(0.15, 0.4),
]


def models():
    for model in MODELS:
        show(f"price {model!r}", rl.price(model, kind="put", **TERMS))
        show("model_vol", rl.model_vol(model, **TERMS))
        show_fields("greeks", rl.greeks(model, **TERMS), "price delta gamma theta rho")
    for model in (*MODELS, VG):
        show("log_moment", model.log_moment(np.array([1, 0.5 + 2j]), np.array(0.7)).view(float))
    for model in (VG, *MODELS[:4]):
        far = rl.price(model, strike=400, expiry=0.25, spot=100)
        show("far price, log", np.log(far))
    for guess, model in (
        (rl.Heston(1.0, 0.05, 0.5, 0.04, -0.5), HESTON),
        (TwoVols(0.1, 0.5), MODELS[4]),
    ):
        fit = rl.calibrate(guess, vol=rl.model_vol(model, **TERMS), **TERMS)
        show_fields("calibrate", fit, "model converged")


def tables():
    small = rl.load_table(HERE / "small.h5")
    show_fields("small", small, "name kind table_version format_version sha256 max_error")
    near = {"strike": [0.95, 1.0, 1.1], "expiry": 1, "spot": 1, "rate": 0.03, "dividend": 0.01}
    for table in ("pricing", "pricing-moments", "pricing-rational", small):
        show(f"price by {table}", rl.price(VG, table=table, **near))
    show("Heston by pricing-moments", rl.price(HESTON, table="pricing-moments", **near))
    for table in ("implied-vol", "implied-vol-105"):
        show(f"vol by {table}", rl.implied_vol(rl.price(VG, **near), table=table, **near))
    show("by path", rl.model_vol(rl.BlackScholes(0.2), table=HERE / "small.h5", **near))
    with zipfile.ZipFile("app.zip", "w") as archive:
        archive.write(HERE / "small.h5", "small.h5")
    show("by resource", rl.load_table(zipfile.Path("app.zip", "small.h5"), small.sha256))

    frozen = {"RATLOOKUP_TABLES": FROZEN}
    command("info", keep=("name", "kind", "table version", "sha256"), **frozen)
    command("verify pricing-moments", **frozen)
    command("freeze again", **frozen)
    show("frozen", sorted(os.listdir("again")))
    command("iv american.csv --spot 100 --rate 5%", columns="strike kind vol status", **frozen)


def chains():
    chain = rl.read_chain("european.csv", ignore=["spot"])
    show_fields("chain", chain, "price strike expiry kind forward discount")
    show("chain", (len(chain), sorted(chain.terms), {type(note) for note in chain.notes}))
    show("vols", rl.implied_vol(chain.price, **chain.terms))
    show("to_pandas", list(chain.to_pandas()))
    frame = pd.read_csv("european.csv", parse_dates=["date", "expiry"]).iloc[::-1, :-1]
    show("frame", rl.read_chain(frame, rate="3%").to_pandas()["forward"])
    show("frame's index", list(rl.read_chain(frame).to_pandas().index))
    bare = rl.read_chain(
        io.BytesIO("Basis;Prämie;Last\n9500;740,5;1\n10000;420;2\n".encode("latin-1")),
        forward=100,
        rate=0.03,
        date="14/01/2026 10:00",
        expiry=datetime.date(2026, 4, 15),
        expiry_time=datetime.time(12),
        kind="call",
        exercise="european",
        column={"strike": "#1", "price": "Prämie"},
        ignore="Last",
        scale={"strike": 0.01, "price": 0.01},
        date_order="dmy",
        decimal=",",
        encoding="latin-1",
    )
    show_fields("bare", bare, "price strike expiry kind forward discount")
    try:
        rl.read_chain(io.StringIO("strike,kind,expiry,price\n100,call,45,2.8\n"), spot=100)
    except rl.ChainError as error:
        show("ChainError", (isinstance(error, ValueError), error.remedies))

    chain = rl.read_chain("american.csv", spot=100, rate="5%", dividend=0, exercise="american")
    show_fields("american", chain, "price strike expiry kind forward discount")
    with warnings.catch_warnings(action="ignore"):
        show("american", sorted(chain.terms))
        show("as European", rl.implied_vol(chain.price, **chain.terms))


def commands():
    with zipfile.ZipFile("both.zip", "w") as archive:
        archive.write("european.csv")
        archive.write("american.csv")
    command("iv both.zip --sheet european.csv --ignore spot")
    command("iv european.csv --ignore spot -o vols.parquet")
    show("vols.parquet", pd.read_parquet("vols.parquet")["vol"])
    american = "iv american.csv --spot 100 --rate 5% --dividend 0"
    command(american, columns="strike kind years price status forward discount")
    command(american + " --exercise american", columns="kind strike vol", keep=("call",))
    command(american + " --exercise european")

    grid = "--spot 100 --rate 3% --strike 90,110 --expiry 0.5"
    heston = "kappa=1.5 theta=0.04 xi=0.6 v0=0.03 rho=-0.7"
    command(f"price heston {heston} {grid} --table pricing-moments")
    command(f"price bates {heston} intensity=0.4 jump_mean=-0.1 jump_vol=0.15 {grid}")
    command(f"price merton sigma=0.2 intensity=1 jump_mean=-0.1 jump_vol=0.1 {grid}")
    command(f"price kou sigma=0.15 intensity=2 p_up=0.3 eta_up=20 eta_down=10 {grid}")
    command(
        "calibrate heston both.zip rho=-0.5 --sheet european.csv --ignore spot "
        "--exercise european --years 0.05:2 --moneyness 0.85:1.15",
        keep=("market", "model", "quotes", "converged"),
    )


if __name__ == "__main__":
    for name in ("european.csv", "american.csv"):
        shutil.copy(HERE / name, ".")
    for part in (models, tables, chains, commands):
        part()
