"""Messages whose remedies are data: the command prints flags, and Python keywords."""

import shlex
from collections.abc import Iterable, Mapping
from typing import Any

# What stands on a command line for a value that the user must supply.
_PLACEHOLDERS = {
    "column": "HEADER",
    "scale": "FACTOR",
    "spot": "S",
    "forward": "F",
    "rate": "R",
    "dividend": "Q",
    "expiry": "DATE",
    "encoding": "NAME",
}


class Remedy:
    """Options that would settle a doubt. A value of ``...`` is for the user to supply."""

    def __init__(self, **keywords: Any) -> None:
        self.keywords = keywords

    def spelled(self, as_flags: bool) -> str:
        """The options as they are typed."""
        options = (Option(*keyword).spelled(as_flags) for keyword in self.keywords.items())
        return (" " if as_flags else ", ").join(options)


class Option:
    """An option that a message mentions, perhaps with a value, but does not offer as a remedy."""

    def __init__(self, name: str, value: object = None) -> None:
        self.name, self.value = name, value

    def spelled(self, as_flags: bool) -> str:
        """The option as it is typed."""
        name, value = self.name, self.value
        if not as_flags:
            return f"{name}={'' if value is None else _literal(value)}"
        flag, words = "--" + name.replace("_", "-"), []
        if value is None:
            return flag
        for key, item in value.items() if isinstance(value, Mapping) else [("", value)]:
            text = _PLACEHOLDERS.get(name, name.upper()) if item is ... else str(item)
            words += [flag, shlex.quote(f"{key}={text}" if key else text)]
        return " ".join(words)


class TableOption(Option):
    """The option that names a shipped table, or else one of the user's."""

    def __init__(self, table: str | None = None) -> None:
        super().__init__("table", table)

    def spelled(self, as_flags: bool) -> str:
        if as_flags:
            return f"--table {self.value or 'FILE'}"
        return f'table="{self.value}"' if self.value else "table="


class Message:
    """A `str.format` template and its values, or else plain text.

    Text from a file goes in the values, since it may hold braces.
    """

    def __init__(self, template: str, *values: object) -> None:
        self._template, self._values = template, values

    def spelled(self, as_flags: bool) -> str:
        """The text, with options as flags or as keywords."""
        values = [
            value.spelled(as_flags) if isinstance(value, Remedy | Option | Message) else value
            for value in self._values
        ]
        return self._template.format(*values) if values else self._template

    def __str__(self) -> str:
        return self.spelled(as_flags=False)

    def remedies(self) -> list[dict[str, Any]]:
        """The keywords of each remedy, in the order of the text."""
        found = []
        for value in self._values:
            if isinstance(value, Remedy):
                found.append(value.keywords)
            elif isinstance(value, Message):
                found += value.remedies()
        return found


class RemediableError(ValueError):
    """Its arguments are those of a `Message`."""

    def __init__(self, template: str, *values: object) -> None:
        self._message = Message(template, *values)
        self.remedies = self._message.remedies()
        super().__init__(str(self._message))


def with_flags(error: ValueError) -> str:
    """An error as the command prints it."""
    return error._message.spelled(True) if isinstance(error, RemediableError) else str(error)


def series(separator: str, parts: Iterable[object]) -> Message:
    """Several values or messages as one."""
    parts = list(parts)
    return Message(separator.join(["{}"] * len(parts)), *parts)


def _literal(value: object) -> str:
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{key!r}: {_literal(item)}" for key, item in value.items()) + "}"
    return "..." if value is ... else repr(value)
