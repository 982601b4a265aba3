"""Have the API reference show parameters as the source means them."""

from itertools import groupby

import griffe


class AsWritten(griffe.Extension):
    def on_class(self, *, cls: griffe.Class, **_: object) -> None:
        # Griffe takes a bare `ClassVar`, such as a model's `_ranges`, for a dataclass's field.
        if constructor := cls.members.get("__init__"):
            public = (each for each in constructor.parameters if not each.name.startswith("_"))
            constructor.parameters = griffe.Parameters(*public)
        _regroup(cls.docstring)

    def on_function(self, *, func: griffe.Function, **_: object) -> None:
        _regroup(func.docstring)


def _regroup(docstring: griffe.Docstring | None) -> None:
    """Griffe splits an entry such as `spot, forward`, and repeats its text for each name."""
    for section in docstring.parsed if docstring else ():
        if isinstance(section, griffe.DocstringSectionParameters):
            groups = groupby(section.value, key=lambda each: each.description)
            section.value = [_as_one(*members) for _, members in groups]


def _as_one(
    first: griffe.DocstringParameter, *others: griffe.DocstringParameter
) -> griffe.DocstringParameter:
    first.name = ", ".join(each.name for each in (first, *others))
    first.value = None  # the signature has the defaults
    if others:
        first.annotation = None  # it may be true of the first alone
    return first
