"""When the table of boundaries is opened, and which one."""

import json
import math
import subprocess
import sys

import pytest

import ratlookup as rl
from ratlookup._tables.freeze import freeze

PUT = {"strike": 100.0, "expiry": 1.0, "spot": 95.0, "rate": 0.05, "kind": "put"}
PUT |= {"exercise": "american"}
LOOKUPS = {rl.black_price: 0.2, rl.black_greeks: 0.2, rl.implied_vol: 9.0}
NO_BOUNDARY = [
    {"exercise": "european"},
    {"exercise": ["european", None]},
    {"kind": "call"},
    {"kind": ["call", "put"], "exercise": ["american", "european"]},
    {"rate": 0.0},
    {"rate": math.nan},
    {"expiry": [0.0, -1.0]},
    {"strike": []},
]


@pytest.mark.parametrize("lookup", LOOKUPS)
def test_a_call_that_needs_no_boundary_opens_no_table(lookup):
    terms = PUT | {"american_table": "absent.h5", "errors": "ignore"}
    for changes in NO_BOUNDARY:
        lookup(LOOKUPS[lookup], **terms | changes)
    rl.black_greeks(0.0, **terms)
    with pytest.raises(rl.TableError, match=r"absent\.h5"):
        lookup(LOOKUPS[lookup], **terms)


@pytest.mark.parametrize(
    ("price", "changes"), [(1.0, {"kind": "call", "strike": 50}), (9.0, {"expiry": 0})]
)
def test_nor_does_its_warning(price, changes):
    with pytest.warns(rl.RowWarning):
        rl.implied_vol(price, american_table="absent.h5", **PUT | changes)


def test_european_calls_import_nothing_american():
    program = """
import sys, ratlookup as rl
terms = dict(strike=[90, 100], expiry=1, spot=100, rate=0.05, kind="put", exercise="European")
rl.implied_vol(rl.black_greeks(0.2, **terms).price, **terms)
assert not {"ratlookup._american.lookups", "ratlookup._tables.kinds.american"} & set(sys.modules)
"""
    subprocess.run([sys.executable, "-c", program], check=True)


def test_a_frozen_folder_with_it_and_without(tmp_path, monkeypatch):
    expected = rl.black_price(0.2, **PUT)
    freeze(tmp_path)
    monkeypatch.setenv("RATLOOKUP_TABLES", str(tmp_path))
    assert rl.black_price(0.2, **PUT) == expected

    older = tmp_path / "older"
    older.mkdir()
    lock = json.loads((tmp_path / "ratlookup.lock").read_text())
    del lock["tables"]["american"]
    (older / "ratlookup.lock").write_text(json.dumps(lock))
    (tmp_path / "implied-vol.h5").rename(older / "implied-vol.h5")
    monkeypatch.setenv("RATLOOKUP_TABLES", str(older))
    for lookup, first in LOOKUPS.items():
        for changes in NO_BOUNDARY:
            lookup(first, errors="ignore", **PUT | changes)
        with pytest.raises(rl.TableError, match=r"american.*Freeze again"):
            lookup(first, **PUT)
    assert rl.black_price(0.2, american_table=tmp_path / "american.h5", **PUT) == expected


def test_a_pinned_table_is_used_and_a_wrong_pin_or_kind_is_refused():
    pinned = rl.load_table("american", sha256=rl.load_table("american").sha256)
    assert rl.black_price(0.2, american_table=pinned, **PUT) == rl.black_price(0.2, **PUT)
    with pytest.raises(rl.TableError, match="is pinned"):
        rl.load_table("american", sha256="0" * 64)
    with pytest.raises(rl.TableError, match="exercise boundaries"):
        rl.black_price(0.2, american_table="pricing", **PUT)
    with pytest.raises(rl.TableError, match="exercise boundaries"):
        rl.implied_vol(9.0, table="american", **PUT)


@pytest.mark.parametrize("strike", [80.0, 100.0, 1000.0])
def test_the_table_of_european_vols_gives_only_the_first_guess(strike):
    terms = PUT | {"strike": strike}
    price = rl.black_price(1.5, **terms)
    assert rl.implied_vol(price, table="implied-vol-105", **terms) == pytest.approx(1.5, rel=1e-7)
