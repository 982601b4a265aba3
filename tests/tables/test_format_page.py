"""A reader written from docs/format.md alone agrees with the runtime."""

import json
import math
from fractions import Fraction
from pathlib import Path

import h5py
import numpy as np
import pytest
from numpy.polynomial import chebyshev, polynomial
from scipy.special import ndtr

import ratlookup as rl

FORMAT_1 = Path(__file__).parents[1] / "data" / "format-1"
FORMAT_2 = FORMAT_1.with_name("format-2")


def read(kind, folder=FORMAT_1):
    with h5py.File(folder / f"{kind}.h5", "r", locking=False) as file:
        arrays = {name: file[name][...] for name in file}
        return json.loads(file.attrs["domain"]), json.loads(file.attrs["parameters"]), arrays


def spline(c, p, degree=7):
    def bump(u):
        signed = ((-1) ** m * math.comb(degree + 1, m) for m in range(degree + 2))
        total = sum(count * max(u - m, 0) ** degree for m, count in enumerate(signed))
        return float(total / math.factorial(degree))

    i = min(math.floor(p), len(c) - degree - 1)
    return sum(c[i + j] * bump(Fraction(p - i) + degree - j) for j in range(degree + 1))


def test_implied_vol():
    _, parameters, arrays = read("implied-vol")
    k, y = math.log1p(20 / 100), math.log1p(3 / 97)
    eta = math.log1p(k / y)
    a = k / eta
    s, z = (1 + eta / 4) ** -0.5, (1 + a / 3) ** -0.5
    top, bottom = polynomial.polyval(z - parameters["centre"], arrays["coefficients"])
    h = spline(top / bottom, ((1 - s) + 0.008 * (1 / s - 1)) * parameters["slices_per_t"])
    found = rl.implied_vol(3, strike=120, expiry=4, forward=100, table=FORMAT_1 / "implied-vol.h5")
    assert found == pytest.approx(a * z / s * h / 2, rel=1e-14)


@pytest.mark.parametrize(("price", "strike"), [(3, 120), (40, 150), (90, 110), (99.99, 700)])
def test_implied_vol_in_segments(price, strike):
    _, parameters, arrays = read("implied-vol", FORMAT_2)
    k, y = math.log1p((strike - 100) / 100), math.log1p(price / (100 - price))
    eta = math.log1p(k / y)
    a, s, n = k / eta, (1 + eta / 4) ** -0.5, parameters["segments_per_doubling"]
    d = math.floor(math.log2(2 * a + 1))
    j = math.floor(n * ((2 * a + 1) / 2**d - 1))
    middle = (2**d * (1 + (j + 0.5) / n) - 1) / 2
    top, bottom = polynomial.polyval(a - middle, arrays["coefficients"][n * d + j])
    h = spline(top / bottom, ((1 - s) + 0.008 * (1 / s - 1)) * parameters["slices_per_t"])
    table = FORMAT_2 / "implied-vol.h5"
    found = rl.implied_vol(price, strike=strike, expiry=4, forward=100, table=table)
    assert found == pytest.approx(a / s * h / 2, rel=1e-14)


@pytest.mark.parametrize("strike", [0.4, 0.9, 1.3])
@pytest.mark.parametrize("theta", [-0.2, 0.1])
def test_pricing(strike, theta):
    def laplace(u):
        return (1 + 0.3 * 0.04 * u) ** (-1 / 0.3)

    domain, parameters, arrays = read("pricing")
    mu = theta / 0.04 + 0.5
    omega = math.log(laplace(-mu))
    x = -math.log(strike) - omega
    index = next(i for i, patch in enumerate(domain["patches"]) if abs(x) <= patch["x"][1])
    knots = parameters["patches"][index]["negative" if x * mu < 0 else "positive"]
    q = np.interp(
        math.asinh(4 * abs(mu)), np.arcsinh(np.multiply(4, domain["patches"][index]["mu"])), [-1, 1]
    )
    nodes = arrays[f"nodes_{index}"] @ [1, 1j]
    m = math.exp(-omega / 2) * laplace(math.sqrt(mu**2 + 1 / 16) * nodes - mu / 2)
    b = arrays[f"basis_{index}"][..., 0] @ m.real + arrays[f"basis_{index}"][..., 1] @ m.imag
    digits, first = arrays[f"digits_{index}"].astype(float), 0
    coefficients = np.zeros((len(b), *digits.shape[1:]))
    for place, ranks in enumerate(parameters["patches"][index]["digit_ranks"]):
        coefficients[:ranks] += 256.0**place * digits[first : first + ranks]
        first += ranks
    c = chebyshev.chebval(q, np.tensordot(b, coefficients, 1))
    position = knots["eighth"] * abs(x) ** 0.125 + knots["half"] * abs(x) ** 0.5 - knots["start"]
    minimum = min(math.sqrt(strike) * spline(c[knots["first_row"] :], position), strike, 1)
    table, model = rl.load_table(FORMAT_1 / "pricing.h5"), rl.VarianceGamma(0.2, 0.3, theta)
    assert table.max_error > 2e-10  # so no price is dropped as noise
    found = rl.price(model, strike=strike, expiry=1, forward=1, table=table)
    assert found == pytest.approx(1 - minimum, abs=1e-11)


@pytest.mark.parametrize("strike", [0.7, 1.0, 1.3])
def test_pricing_moments(strike):
    folder = FORMAT_1.with_name("format-1-moments")
    _, parameters, arrays = read("pricing-moments", folder)
    model, level = rl.Kou(0.3, 0.5, 0.3, 25, 10), parameters["levels"][0]
    z, log_sech = arrays["nodes_0"]
    omega = model.log_moment(1, 1).real
    logs = model.log_moment(0.5 + 1j * z, 1) - omega / 2
    last = np.flatnonzero(1.6 * logs.real + log_sech > -30)[-1]
    shift = logs[last].imag / z[last]
    m, x = np.exp(logs - 1j * z * shift), -math.log(strike) - omega + shift
    checks, weights = arrays["checks_0"], arrays["weights_0"]
    assert (
        np.linalg.norm(checks[..., 0] @ m.real + checks[..., 1] @ m.imag) <= parameters["tolerance"]
    )
    c = weights[..., 0] @ m.real + np.sign(x) * weights[..., 1] @ m.imag
    minimum = math.sqrt(strike) * spline(
        c, level["eighth"] * abs(x) ** 0.125 + level["half"] * abs(x) ** 0.5
    )
    own = type("Own", (rl.Model,), {"log_moment": model.log_moment})()  # it gets no moved line
    found = rl.price(own, strike=strike, expiry=1, forward=1, table=folder / "pricing-moments.h5")
    assert found == pytest.approx(1 - minimum, abs=1e-12)


@pytest.mark.parametrize("x", [-1.5, -0.2, 0.1])
@pytest.mark.parametrize(
    ("a", "b"), [(0.05, 0.01), (0.05, 0.05), (0.05, 0.052), (0.03, 0.07), (0, -0.04)]
)
def test_american(x, a, b):
    folder, s = FORMAT_1.with_name("format-1-american"), 0.3
    domain, parameters, arrays = read("american", folder)
    carry, last = a + abs(a - b) * (0.15 / s + 0.35), math.log(a / b) if b > a else 0
    angle = -math.sqrt(last / (last - 4 * s)) if b > a else math.sqrt(1 - (a / carry) ** 0.25)
    edges, counts = parameters["angles"], parameters["angle_intervals"]
    patch = max(i for i, edge in enumerate(edges[:-1]) if edge <= angle)
    w = arrays["controls"][sum(counts[:patch]) + 5 * patch :][: counts[patch] + 5]
    for value, ends in [
        (angle, edges[patch : patch + 2]),
        (carry**0.2, [1e-7**0.2, domain["max_carry"] ** 0.2]),
        (math.sqrt(1 + 2 * s) - 1, [0, math.sqrt(1 + 2 * domain["max_total_vol"]) - 1]),
    ]:
        w = spline(w, float(np.interp(value, ends, [0, len(w) - 5])), degree=5)
    (t, weight), shapes = arrays["nodes"], arrays["shapes"][patch]
    y = last - s * np.sqrt(1 - t) * (shapes[0] + w @ shapes[1:]) ** 4
    t, v = t[1:], s * np.sqrt(t[1:])
    d = (x - y[1:] + (a - b) * t) / v
    income = a * np.exp(-a * t) * ndtr(v / 2 - d) - b * np.exp(x - b * t) * ndtr(-v / 2 - d)
    premium = max(weight[1:] @ income, 0) if x > y[0] else 0
    terms = {"strike": 1, "expiry": 1, "spot": math.exp(x), "rate": a, "dividend": b, "kind": "put"}
    found = rl.black_price(s, exercise="american", american_table=folder / "american.h5", **terms)
    expected = max(rl.black_price(s, **terms) + premium, 1 - math.exp(x))
    assert found == pytest.approx(expected, abs=2e-9)
