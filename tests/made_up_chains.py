"""Made-up option chains with known vols, forwards and discounts."""

import io
import math

import numpy as np

from ratlookup._chains import ChainError, ChainOptions
from ratlookup._chains import read as read_source
from ratlookup._chains.detect.fields import read_field
from ratlookup._chains.messages import with_flags

SPOT, RATE, DIVIDEND = 1200.0, 0.04, 0.01
DATE = "2026-01-14"
EXPIRIES = {"2026-02-13": 30 / 365, "2026-07-15": 182 / 365}
STRIKES = (1100, 1150, 1200, 1250, 1300)


def black(vol, forward, strike, years, rate, kind):
    sign, width = (1 if kind == "call" else -1), vol * math.sqrt(years)
    d = math.log(forward / strike) / width + width / 2
    above, below = (math.erfc(-sign * x / math.sqrt(2)) / 2 for x in (d, d - width))
    return math.exp(-rate * years) * sign * (forward * above - strike * below)


def forward_at(years):
    return SPOT * math.exp((RATE - DIVIDEND) * years)


def smile(strike):
    return 0.2 - 0.1 * math.log(strike / SPOT)


def quote(strike, years, kind):
    """A bid and an ask, to six decimals, around the exact price."""
    price = black(smile(strike), forward_at(years), strike, years, RATE, kind)
    return f"{price - 0.05:.6f}", f"{price + 0.05:.6f}"


def tidy_rows():
    rows = [["date", "expiry", "strike", "kind", "bid", "ask"]]
    for expiry, years in EXPIRIES.items():
        for strike in STRIKES:
            for kind in ("call", "put"):
                rows.append([DATE, expiry, f"{strike:.2f}", kind, *quote(strike, years, kind)])
    return rows


def text_of(rows, delimiter=","):
    return "".join(delimiter.join(row) + "\n" for row in rows)


TIDY = text_of(tidy_rows())


def read(data, **options):
    """Read text, bytes or a stream, with messages worded as the command words them."""
    data = data.encode() if isinstance(data, str) else data
    try:
        stream = io.BytesIO(data) if isinstance(data, bytes) else data
        return read_source(stream, ChainOptions(**options))
    except ChainError as error:
        raise ChainError(with_flags(error)) from None


def numbers_of(chain):
    """All that a lookup is given, as lists that compare exactly."""
    terms = chain.terms(slice(None)) | {"price": chain.price}
    return {name: values.tolist() for name, values in terms.items()}


def last_column(chain):
    field = read_field(chain.layout, chain.layout.columns[-1])
    return [field.texts[code] for code in field.codes]


def noted(chain, text):
    return any(text in note.spelled(as_flags=True) for note in chain.notes)


def with_columns(header, cells):
    first, *rows = tidy_rows()
    return text_of([[*first, header], *([*row, cells] for row in rows)])


def american(vol, spot, strikes, years, rate, dividend, kind, steps=200):
    """Prices with early exercise, from a binomial tree."""
    sign, step = (1 if kind == "call" else -1), years / steps
    up = math.exp(vol * math.sqrt(step))
    chance = (math.exp((rate - dividend) * step) - 1 / up) / (up - 1 / up)
    value = np.zeros((len(strikes), steps + 2))
    for n in range(steps, -1, -1):
        held = math.exp(-rate * step) * (chance * value[:, 1:] + (1 - chance) * value[:, :-1])
        levels = spot * up ** np.arange(-n, n + 1, 2)
        value = np.maximum(held, sign * (levels - np.array(strikes)[:, None]))
    return value[:, 0].tolist()
