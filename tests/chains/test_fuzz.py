"""Any input gives a chain or a ChainError, and the same by the fast way as by the careful one.

For a longer run, with new inputs each time: FUZZ_EXAMPLES=20000 pytest tests/chains/test_fuzz.py
"""

import bz2
import gzip
import io
import json
import lzma
import os
import re
import warnings
import zipfile
from collections import ChainMap
from pathlib import Path
from unittest import mock

import pandas as pd
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from made_up_chains import TIDY
from made_up_files import cells_of, ods, parquet, tarred, xls, xlsb, xlsx, zipped

import ratlookup as rl
from ratlookup._chains.source import delimited
from ratlookup._chains.source.sheet import Draft

EXAMPLES = int(os.environ.get("FUZZ_EXAMPLES", 0))
fuzz = settings(
    max_examples=EXAMPLES or 40,
    derandomize=not EXAMPLES,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)

FOLDER = Path(__file__).parents[1] / "data" / "chains"
FRAME = pd.read_csv(io.StringIO(TIDY)).assign(rate=0.04)
TEXTS = [TIDY, *(FRAME.to_json(orient=orient) for orient in ("index", "split", "table"))]
TEXTS += [p.read_text("utf-8") for p in sorted(FOLDER.iterdir()) if p.suffix in (".csv", ".json")]
CELLS = cells_of([list(FRAME), *FRAME.to_numpy().tolist()[:6]])
PACKED = [
    *(write(CELLS) for write in (xlsx, xlsb, xls, ods)),
    *(pack(TIDY.encode()) for pack in (gzip.compress, bz2.compress, lzma.compress, tarred)),
    parquet(FRAME, compression="none"),
    parquet(FRAME.set_index(pd.RangeIndex(20, name="n")), compression="none", store_schema=False),
    parquet(FRAME.set_index(pd.RangeIndex(20, name="n")), compression="none"),
    (FOLDER / "chain.xlsx").read_bytes(),
]
HEADERS = """strike kind type bid ask price premium last settle expiry years days T date time spot
    forward rate dividend discount underlying_price symbol volume style call put call_bid"""
WORDS = [
    *HEADERS.split(),
    *("", " ", "0", "1", "2", "-1", "1e308", "1e-320", "1e999", "9" * 400, "nan", "inf", "1,5"),
    *(
        "1.234",
        "3%",
        "65.00C",
        "6s",
        "#REF!",
        "# x",
        "null",
        "true",
        "american",
        "٣",
        "²",
        "\ud800",
    ),
    *("2026-02-13", "0001-01-01", "9999-12-31 23:59+99", "3/2/26", "1780272000", "46000", "16:00"),
    *("XYZ260601C00100000", "XYZ-1JUN26-190-C", "XYZ-99XXX26-0-P", "Calls", "{}", "[]", '{"a":1}'),
    *("\n", "\r", "\0", '"', ",", ";", "\t", "{", "}", "{0}", "[", ":"),
]
OPTIONS = [
    *({"spot": 100}, {"forward": 1200}, {"rate": 0.04}, {"dividend": 0.01}),
    *({"date": "2026-01-14"}, {"date": "2026-02-03 10:00"}, {"expiry": "2026-05-05"}),
    *({"expiry": 0.5}, {"kind": "put"}, {"exercise": "american"}, {"decimal": ","}),
    *({"date_order": "dmy"}, {"column": {"strike": "#1"}}, {"column": {"price": "bid"}}),
    *({"scale": {"price": "strike"}}, {"scale": {"strike": 1e-3}}, {"ignore": "kind"}),
    *({"sheet": "data"}, {"encoding": "cp1250"}),
]
SOME_OPTIONS = st.lists(st.sampled_from(OPTIONS), max_size=3).map(lambda s: dict(ChainMap(*s)))
CHANCE = st.randoms(use_true_random=True)


def edited_text(text, rng):
    """Some words replaced, once or throughout, and some lines dropped, repeated or added."""
    for _ in range(rng.randint(0, 3)):
        words, new = re.split(r'([,;\n"{}\[\]])', text), rng.choice(WORDS)
        place = 2 * int(rng.random() ** 3 * len(words) / 2)  # Most often in the header.
        lines = text.split("\n")
        line = rng.randrange(len(lines))
        text = rng.choice(
            [
                "".join([*words[:place], new, *words[place + 1 :]]),
                "".join(new if word == words[place] else word for word in words),
                "\n".join([*lines[:line], rng.choice([new, *lines]), *lines[line:]]),
                "\n".join(lines[:line] + lines[line + rng.randint(1, 20) :]),
                "\n".join(
                    f"{each},{new if i else rng.choice(WORDS)}" for i, each in enumerate(lines)
                ),
            ]
        )
    return text


def edited_bytes(data, rng):
    for _ in range(rng.randint(1, 3)):
        place = rng.randrange(len(data))
        new = rng.choice([rng.randbytes(1), b"\0", b"\xff", b"\xff\xff\xff\x7f", b"9", b"Z"])
        data = data[:place] + new + data[place + len(new) :]
    return data


def nested(value, rng, depth=0):
    """Parts of some records, in lists and objects."""
    if depth == 3 or rng.random() < 0.2:
        dropped = rng.sample(list(FRAME), rng.randint(0, 3))
        records = [{k: v for k, v in each.items() if k not in dropped} for each in value]
        return rng.choice([records, records, records[0], rng.choice(WORDS), None, [], 1.5])
    parts = [nested(rng.sample(value, len(value) // 2), rng, depth + 1) for _ in range(3)]
    return parts if rng.random() < 0.3 else {rng.choice(WORDS): part for part in parts}


def outcome(source, options):
    try:
        chain = rl.read_chain(
            io.BytesIO(source) if isinstance(source, bytes) else source, **options
        )
    except rl.ChainError as error:
        return str(error)
    assert len(chain.to_pandas()) == len(chain.vol) == len(chain)
    with warnings.catch_warnings(action="ignore"):  # Of American options.
        terms = [values.tobytes() for values in chain.terms.values()]
    return chain.notes, chain.price.tobytes(), terms


@fuzz
@given(st.sampled_from(TEXTS), CHANCE, SOME_OPTIONS)
def test_text(text, rng, options):
    data = edited_text(text, rng).encode(errors="surrogatepass")
    with mock.patch.object(delimited, "_BLOCK_CHARACTERS", rng.choice([5, 30, 1000])):
        fast = outcome(data, options)
    with mock.patch.object(Draft, "add_columns", return_value=False):
        assert outcome(data, options) == fast, data


@fuzz
@given(CHANCE, SOME_OPTIONS)
def test_nested_json(rng, options):
    assert outcome(json.dumps(nested(FRAME.to_dict("records"), rng)).encode(), options)


@fuzz
@given(st.sampled_from(PACKED), CHANCE)
def test_packed(data, rng):
    if data.startswith(b"PK") and rng.random() < 0.9:  # Else only the checksum would be tested.
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            parts = {name: archive.read(name) for name in archive.namelist()}
        name = rng.choice([name for name in parts if re.search("sheet|book|cont|String", name)])
        assert outcome(zipped(parts | {name: edited_bytes(parts[name], rng)}), {})
    else:
        assert outcome(edited_bytes(data, rng), {})
