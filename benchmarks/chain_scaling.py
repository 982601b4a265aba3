"""Time and memory of reading a chain, beside pandas and perhaps a release.

Run ``python benchmarks/chain_scaling.py [--release DIR]``. It needs a Unix, and fails if ten times
the rows take ``ratlookup iv`` more than 12 times the processor time or the memory.
"""

import argparse
import datetime
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from statistics import NormalDist
from typing import NamedTuple

LIMIT = 12
STRIKES = range(3500, 4500, 10)
DAYS_TO_EXPIRY = range(7, 357, 14)
FIRST_DAY = datetime.date(2025, 1, 2)
HERE = Path(__file__).resolve().parents[1]

# Each piece of work is a setup, and a line that is timed. It runs in a process of its own.
FRAME = "import pandas; frame = pandas.read_csv('chain.csv')"
WORK = {
    "read_chain, CSV": ("", "assert len(rl.read_chain('chain.csv')) == rows"),
    "read_chain, DataFrame": (FRAME, "assert len(rl.read_chain(frame)) == rows"),
    "read_chain, Parquet": (
        "import pyarrow.parquet, pyarrow.compute, pandas",
        "assert len(rl.read_chain('chain.parquet')) == rows",
    ),
    "ratlookup iv, CSV to CSV": (
        "",
        "from ratlookup._cli import main; assert main(['iv', 'chain.csv', '-o', 'out.csv']) == 0",
    ),
}
# What a user who knows the file's columns would write. It detects and checks nothing.
PANDAS = """
day, last = (pandas.to_datetime(frame[name]) for name in ("quote_date", "expiration"))
price = ((frame.bid + frame.ask) / 2).where(frame.bid > 0).to_numpy()
terms = dict(strike=frame.strike.to_numpy(), expiry=(last - day).dt.days.to_numpy() / 365)
terms["kind"] = numpy.where(frame.type == "C", 1, -1)
fit = rl.implied_forward(price, **terms, group=pandas.factorize(day)[0])
"""
PANDAS_VOLS = """
vol, status = rl.implied_vol(price, **terms, forward=fit.forward, rate=fit.rate, return_status=True)
results = dict(years=terms["expiry"], price=price, vol=vol, status=status, forward=fit.forward)
frame.assign(**results, discount=fit.discount).to_csv("out.csv", index=False)
"""
PEERS = {
    "read_chain, CSV": ("import pandas", FRAME + PANDAS),
    "read_chain, DataFrame": (FRAME, PANDAS),
    "read_chain, Parquet": (
        WORK["read_chain, Parquet"][0],
        "frame = pandas.read_parquet('chain.parquet')" + PANDAS,
    ),
    "ratlookup iv, CSV to CSV": ("import pandas", FRAME + PANDAS + PANDAS_VOLS),
}
TIMED = """
import resource, time, numpy, ratlookup as rl
rows = {rows}
{setup}
start = time.process_time()
{work}
print(time.process_time() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)
"""
TO_PARQUET = (FRAME, "frame.to_parquet('chain.parquet')")


class Cost(NamedTuple):
    seconds: float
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


def measure(work: tuple[str, str], package: Path, folder: Path, rows: int) -> Cost:
    """Processor time and peak memory, with the ratlookup that is in `package`."""
    program = TIMED.format(rows=rows, setup=work[0], work=work[1])
    settings = os.environ | {"PYTHONPATH": str(package), "OPENBLAS_NUM_THREADS": "1"}
    done = subprocess.run(
        [sys.executable, "-c", program], cwd=folder, env=settings, capture_output=True, text=True
    )
    if done.returncode:
        sys.exit(done.stderr)
    seconds, peak = map(float, done.stdout.split())
    return Cost(seconds, peak * (1 if sys.platform == "darwin" else 1024) / 1e6)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=3, help="runs of each; the best counts")
    parser.add_argument("--rows", type=int, default=1_000_000, help="a multiple of 50,000")
    parser.add_argument("--release", type=Path, metavar="DIR", help="a built checkout of one")
    options = parser.parse_args()
    rows, runs = options.rows, range(options.repeats)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_chain(folder / "chain.csv", rows)
        measure(TO_PARQUET, HERE, folder, rows)
        print(f"{rows:,} rows: processor time, peak memory, and time as a multiple of ours")
        for title, work in WORK.items():
            entries = {"ours": (work, HERE), "pandas": (PEERS[title], HERE)}
            if options.release:
                entries["release"] = work, options.release.resolve()
            rounds = [[measure(*entry, folder, rows) for entry in entries.values()] for _ in runs]
            best = dict(zip(entries, map(min, zip(*rounds, strict=True)), strict=True))
            large = best["ours"]
            print(title)
            for who, (seconds, megabytes) in best.items():
                print(
                    f"  {who:8}{seconds:7.2f} s{megabytes:6.0f} MB{seconds / large.seconds:7.1f}×"
                )
        write_chain(folder / "chain.csv", rows // 10)
        small = min(measure(work, HERE, folder, rows // 10) for _ in runs)
        with open(folder / "out.csv") as file:
            if sum(1 for _ in file) != rows // 10 + 1:
                sys.exit("ratlookup iv lost rows")
    times, memory = large.seconds / small.seconds, large.megabytes / small.megabytes
    print(
        f"ten times the rows take iv {times:.1f} times the time and {memory:.1f} times the memory"
    )
    return 0 if max(times, memory) <= LIMIT else 1


if __name__ == "__main__":
    sys.exit(main())
