"""Time and memory of ``ratlookup iv`` on 100,000 rows and on a million.

Run ``python benchmarks/chain_scaling.py``. It needs a Unix, and fails if ten times the rows take
more than 12 times the processor time or the memory.
"""

import argparse
import datetime
import os
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path
from statistics import NormalDist

SIZES = (100_000, 1_000_000)
LIMIT = 12
STRIKES = range(3500, 4500, 10)
DAYS_TO_EXPIRY = range(7, 357, 14)
FIRST_DAY = datetime.date(2025, 1, 2)


@dataclass(frozen=True)
class Cost:
    wall_seconds: float
    processor_seconds: float
    megabytes: float


def quotes_on(day_number: int) -> list[str]:
    """A day of a vendor's history: dates, symbols, bids and asks, and no spot."""
    day = FIRST_DAY + datetime.timedelta(day_number)
    forward, normal = 3900.0 + day_number, NormalDist().cdf
    lines = []
    for days in DAYS_TO_EXPIRY:
        expiry = day + datetime.timedelta(days)
        width, discount = 0.2 * (days / 365) ** 0.5, 1.04 ** (-days / 365)
        for strike in STRIKES:
            # Any prices that keep parity will do; these are Bachelier's.
            d = (forward - strike) / (forward * width)
            call = discount * forward * width * (d * normal(d) + NormalDist().pdf(d))
            for kind, price in (("C", call), ("P", call - discount * (forward - strike))):
                symbol = f"XYZ{expiry:%y%m%d}{kind}{strike * 1000:08}"
                quote = f"{max(price - 0.1, 0):.2f},{price + 0.1:.2f}"
                lines.append(f"{symbol},{day},{expiry},{strike},{kind},{quote},{strike % 97}\n")
    return lines


def write_chain(path: Path, rows: int) -> None:
    with path.open("w") as file:
        file.write("symbol,quote_date,expiration,strike,type,bid,ask,volume\n")
        for day_number in range(rows // (2 * len(STRIKES) * len(DAYS_TO_EXPIRY))):
            file.writelines(quotes_on(day_number))


def measure(source: Path, rows: int) -> Cost:
    output = source.with_suffix(".out")
    command = [sys.executable, "-m", "ratlookup", "iv", str(source), "-o", str(output)]
    start = time.perf_counter()
    with subprocess.Popen(command) as process:
        _, status, usage = os.wait4(process.pid, 0)
    wall = time.perf_counter() - start
    with output.open() as file:
        if status != 0 or sum(1 for _ in file) != rows + 1:
            sys.exit("ratlookup iv failed, or lost rows")
    peak_bytes = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return Cost(wall, usage.ru_utime + usage.ru_stime, peak_bytes / 1e6)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=3, help="runs of each size; the best counts")
    repeats = parser.parse_args().repeats
    costs = []
    with tempfile.TemporaryDirectory() as folder:
        for rows in SIZES:
            source = Path(folder, f"{rows}.csv")
            write_chain(source, rows)
            runs = [measure(source, rows) for _ in range(repeats)]
            costs.append(min(runs, key=lambda cost: cost.processor_seconds))

    print(f"{'rows':>10} {'wall s':>8} {'processor s':>12} {'peak MB':>8}")
    for rows, cost in zip(SIZES, costs, strict=True):
        seconds = f"{cost.wall_seconds:8.2f} {cost.processor_seconds:12.2f}"
        print(f"{rows:10,} {seconds} {cost.megabytes:8.0f}")
    small, large = costs
    times = large.processor_seconds / small.processor_seconds
    memory = large.megabytes / small.megabytes
    print(
        f"{'ratio':>10} {large.wall_seconds / small.wall_seconds:8.1f} {times:12.1f} {memory:8.1f}"
    )
    return 0 if max(times, memory) <= LIMIT else 1


if __name__ == "__main__":
    sys.exit(main())
