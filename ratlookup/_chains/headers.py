"""What names say: a header of its role, by headers.toml, and a symbol of its contract."""

import re
import tomllib
import unicodedata
from collections.abc import Mapping
from functools import lru_cache
from pathlib import Path

_DATA = tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))
ROLES = tuple(_DATA["roles"])
QUOTE_ROLES = ("price", "bid", "ask")
WORDS = {name: frozenset(text.split()) for name, text in _DATA["words"].items()}
# For each role and name, the rank of the name's group and what the group is called.
_GROUPS: dict[str, dict[str, tuple[int, str]]] = {
    role: {name: (i, group) for i, group in enumerate(groups) for name in groups[group].split()}
    for role, groups in _DATA["roles"].items()
}
_RUN_TOGETHER = re.compile(r"^(best|call|put)?(bid|ask|offer|price|last|mid)(price)?$")
_SIDES = dict.fromkeys(WORDS["call_marks"], 1) | dict.fromkeys(WORDS["put_marks"], -1)
# The US options symbol: root, expiry as yymmdd, C or P, and the strike in thousandths.
_US_SYMBOL = re.compile(
    r"(?:O:|\.)?(?P<root>[A-Z][A-Z0-9.]{0,5}?) *(?P<expiry>\d{6})(?P<kind>[CP])(?P<strike>\d{8})",
    re.ASCII,
)
# A coin exchange's, as in BTC-1JUN26-90000-C, BTC-USD-260601-90000-C or XRP_USDC-1JUN26-0d625-P.
_DASHED_SYMBOL = re.compile(
    r"(?P<root>[A-Z][\w-]{0,20}?)-(?P<expiry>\d{6}|\d\d?[A-Z]{3}\d\d)"
    r"-(?P<strike>\d+(?:[.d]\d+)?)-(?P<kind>[CP])(?:-[A-Z]+)?",
    re.ASCII,
)
# Quick to search a whole column for.
SYMBOL_END = re.compile(r"[CP](?:[0-9]{8}|(?<=[0-9]-.))")


def words(header: str) -> list[str]:
    """Split a header at punctuation, camel-case humps and digits, in lower case."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", unicodedata.normalize("NFKC", header))
    found: list[str] = []
    for word in re.findall(r"[^\W\d_]+|\d+", spaced.casefold()):
        joined = _RUN_TOGETHER.match(word)
        found += filter(None, joined.groups()) if joined else [word]
    return [word for word in found if word not in WORDS["units"]] or found


@lru_cache(maxsize=4096)
def key(header: str) -> str:
    """The header without case, spacing, punctuation or currency."""
    return "".join(words(header))


def rank(header: str, role: str) -> int | None:
    """How preferred the header is for the role, 0 being best; None if it does not fit."""
    found = _GROUPS[role].get(key(header))
    if found is None and role in ("bid", "ask"):
        rest = [w for w in words(header) if w not in WORDS["quote_qualifiers"] and not w.isdigit()]
        found = _GROUPS[role].get(" ".join(rest))
    return found[0] if found else None


def group(header: str, role: str) -> str | None:
    """Which of the role's groups of names the header is in, such as "trade" for a price."""
    found = _GROUPS[role].get(key(header))
    return found[1] if found else None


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


def position(reference: str) -> int | None:
    """The index that a reference such as #3 means."""
    return int(reference[1:]) - 1 if re.fullmatch(r"#0*[1-9][0-9]{0,8}", reference) else None


def read_symbol(text: str, part: str = "root") -> str:
    """A contract symbol's "root", "expiry", "kind" or "strike"; nothing for other text."""
    if not (match := _US_SYMBOL.fullmatch(text) or _DASHED_SYMBOL.fullmatch(text)):
        return ""
    found = match[part]
    if part == "strike":
        return found + "e-3" if match.re is _US_SYMBOL else found.replace("d", ".")
    return "20" + found if part == "expiry" and found.isdigit() else found
