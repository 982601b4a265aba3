"""Every option that a message of the reader suggests is accepted, and leads to the right vols.

Each case is the tidy chain, written so that it draws some advice. The advice is typed back as it
was printed, and so is any that follows from it.
"""

import ast
import io
import json
import shlex
import shutil
import sys
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd
from made_up_chains import DATE, DIVIDEND, RATE, SPOT, STRIKES, TIDY, forward_at, smile
from made_up_files import workbook, zipped

import ratlookup as rl
from ratlookup._chains.messages import Remedy

ALL = pd.read_csv(io.StringIO(TIDY))
NEAR, FAR = ALL[:10], ALL[10:]
CALLS = NEAR[NEAR.kind == "call"]
YEARS = 30 / 365
FORWARD = forward_at(YEARS)
CARRY = f"--spot {SPOT} --rate {RATE} --dividend {DIVIDEND}"
VOLS = np.array([smile(strike) for strike in STRIKES])
MOST_STEPS = 3


@dataclass
class Case:
    """A file, the options that are given at first, and the values that only its owner knows.

    In a `doubt` the message offers readings of which one is true. Else every option must do.
    """

    file: object
    given: str = ""
    known: dict = field(default_factory=dict)
    doubt: bool = False
    american_table: bool = True


def priced(frame, name="price", factor=1):
    mid = (frame.bid + frame.ask) / 2
    return frame.drop(columns=["bid", "ask"]).assign(**{name: mid * factor})


def renamed(frame, **names):
    return frame.rename(columns=names)


def timed(frame, **columns):
    return frame.drop(columns=["date", "expiry"]).assign(**columns)


def csv(frame, **how):
    return frame.to_csv(index=False, **how)


def american(half_spread):
    terms = {"strike": FAR.strike, "expiry": 182 / 365, "kind": FAR.kind, "exercise": "american"}
    price = rl.black_price(VOLS.repeat(2), spot=SPOT, rate=RATE, dividend=DIVIDEND, **terms)
    return FAR.assign(bid=price - half_spread, ask=price + half_spread)


MID = priced(NEAR).price
WINGS = priced(CALLS[CALLS.strike >= 1250], "last")
LATER = NEAR.assign(date="2026-01-15", expiry="2026-02-14")
WITH_CARRY = NEAR.assign(spot=SPOT, rate=RATE, dividend=DIVIDEND)
RECORDS = NEAR.to_dict("records")
CASES = {
    "encoding": Case(csv(NEAR.assign(memo="é")).encode("cp1252"), "--encoding ascii",
                     {"encoding": "cp1252"}),
    "archive": Case(zipped({"readme": "made up", "b.csv": TIDY})),
    "workbook": Case(workbook(A=[["x", "y"]] * 2, B=[list(NEAR), *NEAR.to_numpy().tolist()])),
    "other records": Case(json.dumps({"a": RECORDS, "b": priced(NEAR).to_dict("records")})),
    "no strike": Case(renamed(NEAR, strike="Basis"), known={"strike": "Basis"}),
    "ignored strike": Case(NEAR.assign(Basis=NEAR.strike), "--ignore strike", {"strike": "Basis"}),
    "text for strikes": Case(NEAR.assign(strike=NEAR.kind, B=NEAR.strike), known={"strike": "B"}),
    "no kind": Case(CALLS[:1].drop(columns="kind"), CARRY, doubt=True),
    "no expiry": Case(NEAR.drop(columns="expiry"), known={"--expiry": "2026-02-13"}),
    "dates for days": Case(renamed(NEAR, expiry="days")),
    "days for years": Case(timed(NEAR, T=30), doubt=True),
    "no date": Case(renamed(ALL, date="Tag"), known={"--date": DATE, "date": "Tag"}),
    "title": Case("As of 14 Jan 2026\n" + csv(ALL.drop(columns="date"))),
    "title in doubt": Case("As of 2/3/26\n" + csv(timed(NEAR, expiry="2026-04-01")), doubt=True),
    "weekend": Case("As of 2026-01-17\n" + csv(timed(NEAR, expiry="2026-02-15")), doubt=True),
    "date order": Case(NEAR.assign(date="01/02/2026", expiry="02/01/2026"), doubt=True),
    "mixed dates": Case(
        pd.concat([NEAR.assign(date="01/14/2026"), NEAR[:1].assign(date="14/01/2026")]), doubt=True
    ),
    "tags": Case(pd.concat([NEAR.assign(expiry=f"2026-02-13 ({tag})") for tag in "MW"])),
    "utc": Case(timed(NEAR, date=f"{DATE}T16:00Z", expiry=["2026-02-13"] * 9 + [DATE]), doubt=True),
    "decimal": Case(csv(priced(NEAR).round(3), sep=";").replace(".0;", ";"), doubt=True),
    "rivals": Case(NEAR.assign(bid_eod=NEAR.bid, ask_eod=NEAR.ask)),
    "one name twice": Case(
        csv(priced(NEAR, "x").assign(y=MID)).replace(",y", ",x", 1), "--column price=x"
    ),
    "a column an expiry": Case(priced(CALLS, "2026-02-13").drop(columns="expiry"), CARRY),
    "no price": Case(renamed(NEAR, bid="G", ask="B"), known={"bid": "G", "ask": "B"}),
    "no ask": Case(renamed(NEAR, ask="B").assign(M=MID), known={"ask": "B", "price": "M"}),
    "no quotes": Case(NEAR.assign(bid=0, ask=0, premium=100 * MID, last=MID)),
    "two units": Case(WINGS.assign(premium=5 * WINGS["last"]), CARRY, doubt=True),
    "per contract": Case(priced(ALL, factor=100), known={"--scale price": 0.01}, doubt=True),
    "in thousandths": Case(ALL.assign(strike=1000 * ALL.strike), CARRY, doubt=True),
    "in coin": Case(priced(NEAR, factor=1 / FORWARD).assign(underlying_price=FORWARD), doubt=True),
    "no spot": Case(CALLS, f"--rate {RATE}", {"--forward": FORWARD}),
    "dividend alone": Case(NEAR, f"--rate {RATE} --dividend {DIVIDEND}", {"--spot": SPOT}),
    "history": Case(
        pd.concat([CALLS, LATER[::2]]).assign(future=FORWARD), f"--rate {RATE}", doubt=True
    ),
    "repeats": Case(pd.concat([NEAR.assign(book=b) for b in "AB"]), known={"root": "book"}),
    "vendor's forward": Case(NEAR.assign(forward=1190)),
    "blank rate": Case(CALLS.assign(rate="", forward=FORWARD), known={"--rate": RATE}),
    "in percent": Case(WITH_CARRY.assign(rate=100 * RATE), doubt=True),
    "cash": Case(WITH_CARRY.assign(dividend=3), known={"--dividend": DIVIDEND}, doubt=True),
    "cash and yield": Case(WITH_CARRY.assign(dividend=0.6, dividend_yield=DIVIDEND)),
    "currencies": Case(NEAR.assign(spot=SPOT, rd=RATE, rf=DIVIDEND), doubt=True),
    "discount and rate": Case(
        CALLS.assign(forward=FORWARD, rate=0.1, discount=np.exp(-RATE * YEARS))
    ),
    "no discount": Case(
        CALLS.assign(forward=FORWARD, discount=0.04), known={"--rate": RATE}, doubt=True
    ),
    "looks American": Case(american(0.01), CARRY, doubt=True),
    "loose rate": Case(american(5), f"--exercise american --spot {SPOT}", {"--rate": RATE}),
    "unchecked": Case(FAR[FAR.kind == "put"], CARRY, american_table=False),
}  # fmt: skip


def filled(keywords, known):
    """A remedy with the owner's values in place of its dots; None if the owner has none."""
    found = {}
    for option, value in keywords.items():
        if isinstance(value, dict):
            prefix = "--scale " * (option == "scale")
            value = {k: known.get(prefix + k) if v is ... else v for k, v in value.items()}
        elif value is ...:
            value = known.get(f"--{option}", known.get(option))
        if value is None or (isinstance(value, dict) and None in value.values()):
            return None
        found[option] = value
    return Remedy(**found)


def amended(words, advice):
    """A command's options with some more, each in place of any that it overrules."""
    words = [*words, *shlex.split(advice)]
    pairs = zip(words[::2], words[1::2], strict=True)
    last = {(flag, value.rpartition("=")[0]): (flag, value) for flag, value in pairs}
    return [word for pair in last.values() for word in pair]


def is_right(outcome):
    vols = np.array([] if outcome.status else list(map(float, filter(None, outcome.column("vol")))))
    return vols.size > 0 and np.abs(vols[:, None] - VOLS).min(axis=1).max() < 2e-4


def frozen_without_american_table():
    tests = Path(__file__).parents[1]
    folder = Path(shutil.copytree(tests / "data" / "release-1.1" / "frozen", "frozen"))
    shutil.copy(tests.parent / "tables" / "implied-vol.h5", folder)
    return str(folder.resolve())


class Adviser:
    """Runs the command, and follows its advice. It keeps the places in the source that gave any."""

    def __init__(self, run, monkeypatch):
        self.run, self.followed, self.made = run, set(), []

        def record(remedy, **keywords):
            caller = sys._getframe(1)
            remedy.keywords = keywords
            self.made.append((remedy, (caller.f_code.co_filename, caller.f_lineno)))

        monkeypatch.setattr(Remedy, "__init__", record)

    def ends_right(self, case, words, taken=()):
        """Whether the vols come right. Advice that is refused, or comes back, fails the test."""
        self.made = []
        outcome = self.run(["iv", "chain", *words])
        printed = [(r, place) for r, place in self.made if r.spelled(True) in outcome.err]
        advice = {
            remedy.spelled(True): place
            for offered, place in printed
            if (remedy := filled(offered.keywords, case.known))
        }
        assert not advice.keys() & taken, outcome.err
        if not advice or len(taken) == MOST_STEPS:
            assert taken, f"no advice was given: {outcome.err}"
            if outcome.status:
                # A false reading may fail, but not for its option.
                refused = any(each.split()[0] in outcome.err for each in taken)
                assert not refused, f"{taken} led to {outcome.err}"
                return False
            return is_right(outcome)
        self.followed.update(advice.values())
        ends = [self.ends_right(case, amended(words, a), (*taken, a)) for a in advice]
        # A note's doubt may be needless.
        return any(ends) or is_right(outcome) if case.doubt else all(ends)


def places_of_advice():
    """Each line of the reader's functions that makes a remedy."""
    return {
        (str(path), node.lineno)
        for path in Path(rl.__file__).with_name("_chains").rglob("*.py")
        for function in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(function, ast.FunctionDef)
        for node in ast.walk(function)
        if isinstance(node, ast.Call) and getattr(node.func, "id", "") == "Remedy"
    }


def test_all_advice_is_accepted_and_leads_to_the_right_vols(run, monkeypatch):
    adviser, failures = Adviser(run, monkeypatch), {}
    for name, case in CASES.items():
        file = csv(case.file) if isinstance(case.file, pd.DataFrame) else case.file
        Path("chain").write_bytes(file.encode() if isinstance(file, str) else file)
        try:
            with monkeypatch.context() as patch:
                if not case.american_table:
                    patch.setenv("RATLOOKUP_TABLES", frozen_without_american_table())
                assert adviser.ends_right(case, case.given.split()), "the vols are wrong"
        except AssertionError as error:
            failures[name] = str(error).partition("\nassert")[0]
    assert not failures, "\n".join(f"{name}: {text}" for name, text in failures.items())
    assert sorted(places_of_advice() - adviser.followed) == [], "these need a case"
