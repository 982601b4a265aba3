"""What a column's header says about its role."""

import re
import unicodedata
from collections.abc import Mapping

from .options import ChainError

# Names for the rate of the currency in which a currency option is priced.
DOMESTIC = ("rd", "rdom", "domesticrate", "ratedomestic")
# For each role, groups of names from most to least preferred. Two columns from one group are
# two readings. Names are written as `key` leaves them.
_NAMES = {
    "strike": ("strike strikes strikeprice strikepr strikepx strk strkpric exerciseprice", "k x"),
    "kind": (
        "kind type optiontype opttype optiontyp optntp optionkind callput putcall callorput"
        " putorcall cp pc cpflag pcflag right optionright putcallindicator",
    ),
    "price": (
        "price optionprice marketprice premium optionpremium",
        "mid midprice midpoint midquote mark markprice",
        "last lastprice lastsale lastsaleprice lasttradeprice lasttradedprice ltp pxlast close"
        " closeprice closingprice clspric settle settleprice settlepr settlementprice",
        "settlement",
    ),
    "bid": (),
    "ask": (),
    "expiry": (
        "expiry expiration expirydate expirationdate expiredate expdate exdate expirydt xprydt"
        " expirdate maturity maturitydate expirydatetime expirationdatetime",
        "exp expires expire",
    ),
    "years": (
        "years expiryyears maturityyears yearstoexpiry yearstoexpiration yearstomaturity tyears"
        " timetoexpiryyears timetomaturityyears yearfraction",
        "t tau ttm tte timetoexpiry timetoexpiration timetomaturity",
    ),
    "days": (
        "days dte expirydays maturitydays daystoexpiry daystoexpiration daystomaturity"
        " timetoexpirydays timetomaturitydays",
    ),
    "date": (
        "quotedatetime quotetimestamp",
        "quotedate valuationdate pricingdate asof asofdate datadate snapshotdate",
        "date datetime",
        "tradedate traddt businessdate",
        "timestamp quotetime",
    ),
    "time": ("quotetime", "time"),
    "spot": (
        "spot spotprice s s0",
        "underlyingprice underlyinglast underlyingvalue underlyingclose stockprice indexprice"
        " indexlevel undrlygpric",
        "underlying",
    ),
    "forward": ("forward forwardprice fwd", "f"),
    "discount": ("discount discountfactor",),
    "rate": ("rate interestrate riskfreerate riskfree domesticrate ratedomestic", "r rf rdom"),
    "dividend": (
        "dividend dividendyield dividendrate divyield div foreignrate rateforeign",
        "q rfor",
    ),
    "root": (
        "root optionroot tradingclass underlying underlyingsymbol symbol ticker tckrsymb contract"
        " contractsymbol contractname optionsymbol occsymbol instrument instrumentname option",
    ),
}
ROLES = tuple(_NAMES)
QUOTE_ROLES = ("price", "bid", "ask")
_RANKS = {
    role: {name: rank for rank, group in enumerate(groups) for name in group.split()}
    for role, groups in _NAMES.items()
}

_UNITS = {"usd", "eur", "gbp", "inr", "jpy", "chf", "pct", "percent", "in"}
_QUOTE_WORDS = {"bid": {"bid", "bids"}, "ask": {"ask", "asks", "offer"}}
# Words that may stand beside "bid" in the name of a bid. Size, IV and the like may not.
_QUOTE_QUALIFIERS = {
    *("best", "price", "px", "option", "quote", "nbbo", "market", "am", "pm", "eod", "open"),
    *("close", "opening", "closing", "last", "highest", "lowest"),
}
_RUN_TOGETHER = re.compile(r"^(best|call|put)?(bid|ask|offer|price|last|mid)(price)?$")
_SIDES = {"call": 1, "calls": 1, "c": 1, "ce": 1, "put": -1, "puts": -1, "p": -1, "pe": -1}


def words(header: str) -> list[str]:
    """Split a header at punctuation, camel-case humps and digits, in lower case."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", unicodedata.normalize("NFKC", header))
    found: list[str] = []
    for word in re.findall(r"[^\W\d_]+|\d+", spaced.casefold()):
        joined = _RUN_TOGETHER.match(word)
        found += filter(None, joined.groups()) if joined else [word]
    return [word for word in found if word not in _UNITS] or found


def key(header: str) -> str:
    """The header without case, spacing, punctuation or currency."""
    return "".join(words(header))


def rank(header: str, role: str) -> int | None:
    """How preferred the header is for the role, 0 being best; None if it does not fit."""
    if role not in _QUOTE_WORDS:
        return _RANKS[role].get(key(header))
    if key(header) in _QUOTE_WORDS[role]:
        return 0
    rest = [word for word in words(header) if word not in _QUOTE_QUALIFIERS and not word.isdigit()]
    return 0 if len(rest) == 1 and rest[0] in _QUOTE_WORDS[role] else None


def split_side(header: str) -> tuple[int, str]:
    """Take "Call Bid" to (+1, "bid") and "bid_p" to (−1, "bid"); other headers get side 0."""
    parts = words(header)
    if parts and rank(header, "kind") is None:
        if parts[0] in _SIDES:
            return _SIDES[parts[0]], "_".join(parts[1:])
        if parts[-1] in _SIDES:
            return _SIDES[parts[-1]], "_".join(parts[:-1])
    return 0, header


def may_be(header: str, role: str, chosen: Mapping[str, str]) -> bool:
    """Whether the header fits the role, by its own name or by the user's choice."""
    if role in chosen and key(header) and key(header) == key(chosen[role]):
        return True
    return rank(header, role) is not None


def is_quote(header: str, chosen: Mapping[str, str]) -> bool:
    """Whether the header names a price, a bid or an ask."""
    return any(may_be(header, role, chosen) for role in QUOTE_ROLES)


def check_roles(chosen: Mapping[str, str]) -> None:
    """Refuse a ``--column`` whose name is no role."""
    for role in chosen:
        if role not in ROLES:
            raise ChainError(f"--column {role}=... is unknown; the names are {', '.join(ROLES)}")


def listing(headers: list[str]) -> str:
    """The headers, for a message."""
    named = [repr(header[:40]) for header in headers if header]
    return ", ".join(named[:40]) + (", ..." if len(named) > 40 else "")
