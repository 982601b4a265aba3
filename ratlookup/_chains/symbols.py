"""The US options symbol: root, expiry as yymmdd, C or P, and the strike in thousandths."""

import re

SYMBOL = re.compile(
    r"(?:O:|\.)?(?P<root>[A-Z][A-Z0-9.]{0,5}?) *(?P<expiry>\d{6})(?P<kind>[CP])(?P<strike>\d{8})",
    re.ASCII,
)
# Quick to search a whole column for.
SYMBOL_END = re.compile(r"[CP][0-9]{8}")
