"""A real Dask cluster, of processes on loopback."""

import subprocess
import sys

import pytest
from distributed import Client, LocalCluster

import ratlookup as rl
from ratlookup_builder._cli import main

RECIPE = """
kind = "pricing"
name = "tiny"
version = "1"
tolerance = 1e-4

[[patch]]
x = [0, 0.4]
mu = [0, 3]
"""


@pytest.fixture(scope="module")
def client():
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "scheduler_port": 0}
    with (
        LocalCluster(n_workers=2, threads_per_worker=2, **options) as cluster,
        Client(cluster) as client,
    ):
        yield client


def test_a_build_on_the_cluster_gives_the_same_table(client, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "recipe.toml").write_text(RECIPE)
    assert main(["recipe.toml", "-o", "local.h5", "--jobs", "1"]) == 0
    command = [sys.executable, "-m", "ratlookup_builder", "recipe.toml", "-o", "cluster.h5"]
    subprocess.run([*command, "--jobs", "1", "--scheduler", client.scheduler.address], check=True)
    assert rl.load_table("cluster.h5") == rl.load_table("local.h5")
    assert sum(client.run(lambda dask_worker: dask_worker.state.executed_count).values()) >= 7


def test_lookups_inside_a_task(client):
    terms = {"strike": 105, "expiry": 0.5, "spot": 100}
    price = client.submit(rl.price, rl.BlackScholes(0.3), **terms)
    vol = client.submit(rl.implied_vol, price, table=rl.load_table("implied-vol"), **terms)
    assert vol.result() == pytest.approx(0.3, abs=1e-8)
