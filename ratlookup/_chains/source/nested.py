"""The options inside nested JSON.

An object is an option if it names a quote and a strike. Such records are gathered wherever they
are, and take what they lack from the fields and keys of the objects around them.
"""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from itertools import islice
from typing import Any

from .. import headers
from ..dates import find_date
from ..messages import ChainError, Message, Remedy, listing
from ..options import ChainOptions
from .header_row import MAX_COLUMNS, names_options

Record = dict[str, Any]
_Path = tuple[str, ...]

_EXPIRY_ROLES = {"expiry", "years", "days"}
_KINDS = headers.WORDS["calls"] | headers.WORDS["puts"]
_UNIX_TIME = re.compile(r"1[0-9]{9}(?:000)?")
_NUMBER = re.compile(r"[0-9]+(?:\.[0-9]+)?")
# In a flattened name, a number is a key of a map and not a field.
_NUMBER_KEY = re.compile(r"(?:^|\.)[0-9]")
_DATE_LENGTH = len("2026-06-19")


@dataclass(frozen=True)
class _Group:
    """Records that lie together, with the fields around them. Options have names for `quotes`."""

    path: _Path
    around: Record
    records: list[Any]
    quotes: frozenset[str]


@dataclass(frozen=True)
class Gatherer:
    """Finds options by the names that are known, and those that the user chose."""

    options: ChainOptions
    _shapes: dict[_Path, frozenset[str]] = field(default_factory=dict)

    def quotes(self, value: Any, path: _Path = (), around: Record | None = None) -> frozenset[str]:
        """The names of a value's quotes, if it is an option."""
        if not isinstance(value, dict):
            return frozenset()
        cells = {
            name: cell
            for name, cell in islice(flattened(value), MAX_COLUMNS)
            if not isinstance(cell, list) and not _NUMBER_KEY.search(name)
        }
        chosen = self.options.column
        struck = (
            any(map(_NUMBER.fullmatch, path))
            or any(headers.read_symbol(str(text)) for text in (*path, *cells.values()))
            or any(headers.may_be(name, "strike", chosen) for name in around or ())
        )
        names = (*cells, *["strike"] * struck)
        if names not in self._shapes:
            found = (name for name in names if names_options([name, "strike"], chosen))
            self._shapes[names] = frozenset(found if names_options([*names], chosen) else ())
        return self._shapes[names]

    def gather(self, value: Any, wanted: str | None) -> tuple[list[Record], Record, list[Message]]:
        """The records at or below the `wanted` path; the fields that they inherit; and notes."""
        every = self._groups(value, (), {}) or [_Group((), {}, [value], frozenset())]
        groups = [g for g in every if wanted is None or f"{_name(g)}.".startswith(f"{wanted}.")]
        if not groups:
            names = listing(dict.fromkeys(map(_name, every)))
            raise ChainError("the JSON holds records under {}, but not {!r}", names, wanted)
        main = max(groups, key=lambda group: (bool(group.quotes), len(group.records)))
        kept = [group for group in groups if group is main or group.quotes & main.quotes]
        notes = [
            Message("other records are left out; {} reads them", Remedy(sheet=_name(group)))
            for group in groups
            if group.quotes and not group.quotes & main.quotes
        ]
        inherited = self._inherited(kept)
        records = [
            {name: values[i] for name, values in inherited.items()} | record
            for i, group in enumerate(kept)
            for record in map(checked, group.records)
        ]
        return records, inherited, notes[:1]

    def _groups(self, value: Any, path: _Path, around: Record) -> list[_Group]:
        if isinstance(value, list):
            if quotes := next(filter(None, (self.quotes(v, path, around) for v in value)), None):
                return [_Group(path, around, value, quotes)]
            inner = [group for item in value for group in self._groups(item, path, around)]
            if any(group.quotes for group in inner) or (len(value) == 1 and inner):
                return inner
            records = value and all(isinstance(item, dict) for item in value)
            return [_Group(path, around, value, frozenset())] if records else []
        if not isinstance(value, dict):
            return []
        parts = {key: item for key, item in value.items() if isinstance(item, dict | list)}
        fields = around | {key: item for key, item in value.items() if key not in parts}
        inner = [g for key in parts for g in self._groups(parts[key], (*path, key), fields)]
        if any(group.quotes for group in inner):
            return inner
        if quotes := self.quotes(value, path, around):
            return [_Group(path, around, [value], quotes)]
        if rows := _by_column(parts):
            return [_Group(path, fields, rows, self.quotes(rows[0], path, fields))]
        return inner

    def _inherited(self, groups: list[_Group]) -> dict[str, list[Any]]:
        """Each group's value of the fields around it that add something to its records."""
        options = self.options
        firsts = [dict(flattened(checked(group.records[0]))) for group in groups]
        own = {name: cell for first in firsts for name, cell in first.items()}
        own_roles = {role for name, cell in own.items() for role in self._roles(name, cell)}
        # A price around the options is the underlying's. Every name for a root keeps them apart.
        taken = own_roles - {"root"} | {*headers.QUOTE_ROLES, "volume"}
        if own_roles & _EXPIRY_ROLES:
            taken |= _EXPIRY_ROLES
        # With a quote date, the records' own count of days would give way to their dates.
        if own_roles & {"years", "days"}:
            taken.add("date")
        named = {*options.column.values(), *options.scale.values(), *options.ignore}
        keys = _key_fields(groups, [self._expiry(first) for first in firsts])
        arounds = [group.around | by_key for group, by_key in zip(groups, keys, strict=True)]
        inherited = {}
        for name in dict.fromkeys(name for around in arounds for name in around):
            values = [around.get(name) for around in arounds]
            roles, varies = self._roles(name, values[0]), len(set(values)) > 1
            given = any(getattr(options, role, None) is not None for role in roles)
            adds = (varies or (roles and not given)) and not roles & taken
            if name not in own and (adds or name in named):
                inherited[name] = values
        return inherited

    def _roles(self, name: str, cell: Any) -> set[str]:
        roles = {role for role in headers.ROLES if headers.may_be(name, role, self.options.column)}
        # Type, for one, heads much else.
        return roles if str(cell).casefold() in _KINDS else roles - {"kind"}

    def _expiry(self, record: Record) -> str:
        """Enough of a record's own expiry to tell it from others, if it has one."""
        chosen = self.options.column
        for name, cell in record.items():
            if any(headers.may_be(name, role, chosen) for role in _EXPIRY_ROLES):
                return str(cell)[:_DATE_LENGTH]
        in_symbols = (headers.read_symbol(str(cell), "expiry") for cell in record.values())
        return max(in_symbols, default="")


def _key_fields(groups: list[_Group], expiries: list[str]) -> list[Record]:
    """What each group's keys say. Those that are no kind, date or strike keep forwards apart."""
    found, labels = [], []
    for group in groups:
        said: dict[str, list[str]] = defaultdict(list)
        for key in group.path:
            side, rest = headers.split_side(key)
            if headers.read_symbol(key):
                said["contract"].append(key)
            elif date := key if _UNIX_TIME.fullmatch(key) else find_date(key.partition(":")[0]):
                said["expiry"].append(date)
            elif _NUMBER.fullmatch(key):
                said["strike"].append(key)
            else:
                said["label"].append(rest)
                if side:
                    said["kind"].append("call" if side == 1 else "put")
        labels.append(said.pop("label", []))
        if len(said.get("expiry", ())) > 1:
            said["date"] = said["expiry"][:1]
        found.append({name: keys[-1] for name, keys in said.items()})
    # A date that does not go with the records' own expiry is the day of their quotes.
    dates = [fields.get("expiry") for fields in found]
    matched = len(set(zip(dates, expiries, strict=True))) == len(set(dates)) == len(set(expiries))
    shared = set(labels[0]).intersection(*labels)
    for fields, own_labels, expiry in zip(found, labels, expiries, strict=True):
        if expiry and not matched and "expiry" in fields:
            fields.setdefault("date", fields.pop("expiry"))
        if label := ".".join(key for key in own_labels if key and key not in shared):
            fields["option root"] = label
    return found


def _name(group: _Group) -> str:
    return ".".join(group.path)


def _by_column(value: Mapping[str, Any]) -> list[Record]:
    """The records of an object that has its columns by name, or their names beside its rows."""
    names, rows = value.get("columns"), value.get("data")
    if isinstance(names, list) and isinstance(rows, list):
        regular = all(isinstance(row, list) and len(row) == len(names) for row in rows)
        if regular and len(set(map(str, names))) == len(names):
            return [dict(zip(map(str, names), row, strict=True)) for row in rows]
    columns = [dict(enumerate(c)) if isinstance(c, list) else c for c in value.values()]
    if len(columns) < 2 or any(column.keys() != columns[0].keys() for column in columns):
        return []
    if any(isinstance(cell, dict) for column in columns for cell in column.values()):
        return []
    return [dict(zip(value, (c[row] for c in columns), strict=True)) for row in columns[0]]


def checked(record: Any) -> Record:
    """A value that must be a record."""
    if not isinstance(record, dict):
        raise ChainError("the JSON must be records: one object for each option, or for each pair")
    return record


def flattened(record: Record, prefix: str = "") -> Iterator[tuple[str, Any]]:
    """A record's cells, those of an inner object under names such as greeks.delta."""
    for key, value in record.items():
        if isinstance(value, dict):
            yield from flattened(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value
