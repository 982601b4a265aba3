"""Arguments that carry labels. Rows pair by position, so their labels must agree."""

import functools
import itertools
import sys
from collections.abc import Iterator
from typing import Any, NamedTuple

# A "columnar" container has rows, but no labels for them.
_CONTAINERS = (
    ("pandas", "pandas", ("Series", "DataFrame")),
    ("xarray", "xarray", ("DataArray", "Variable")),
    ("columnar", "polars", ("Series", "DataFrame")),
    ("columnar", "pyarrow", ("Array", "ChunkedArray", "Table", "RecordBatch")),
)
_XARRAY_ADVICE = "To pair by name, call the lookup through xarray.apply_ufunc"


class _Axis(NamedTuple):
    size: int
    dimension: Any  # xarray's name for it, or None
    labels: Any  # a pandas index, or None


class _Labelled(NamedTuple):
    name: str
    library: str
    axes: tuple[_Axis, ...]  # from the last to the first, which is how broadcasting lines them up


def is_from(module: str, class_name: str, value: object) -> bool:
    # Whoever holds such an object has imported its module already.
    return isinstance(value, getattr(sys.modules.get(module), class_name, ()))


def common_labels(given: dict[str, Any], shape: tuple[int, ...]) -> Any:
    """The index for a result of this shape, from the arguments that are no plain arrays.

    Raises ValueError if broadcasting would pair values that their labels keep apart.
    """
    labelled = list(_labelled(given))
    for first, second in itertools.combinations(labelled, 2):
        if first.library == second.library == "xarray":
            _check_dimensions(first, second)
        elif first.library == second.library == "pandas" and len(first.axes) == len(second.axes):
            _check_same_index(first, second)
        elif "columnar" in (first.library, second.library):
            _check_rows(first, second)
        else:
            _check_across(first, second)
    for _, library, axes in labelled:
        if library == "pandas" and len(axes) == 1 and shape == (axes[0].size,):
            return axes[0].labels
    return None


def _labelled(given: dict[str, Any]) -> Iterator[_Labelled]:
    for name, value in given.items():
        kind: type = type(value)
        library = _library_of(kind)
        if library == "pandas":
            axes = [_Axis(len(index), None, index) for index in value.axes]
        elif library == "xarray":
            indexes = getattr(value, "indexes", {})
            axes = [_Axis(size, dim, indexes.get(dim)) for dim, size in value.sizes.items()]
        elif library == "columnar":
            shape = value.shape if hasattr(value, "shape") else (len(value),)
            axes = [_Axis(size, None, None) for size in shape]
        else:
            continue
        yield _Labelled(name, library, tuple(reversed(axes)))


@functools.lru_cache(maxsize=64)
def _library_of(kind: type) -> str | None:
    for library, module, class_names in _CONTAINERS:
        for class_name in class_names:
            if issubclass(kind, getattr(sys.modules.get(module), class_name, ())):
                return library
    return None


def _check_same_index(first: _Labelled, second: _Labelled) -> None:
    if not all(a.labels.equals(b.labels) for a, b in zip(first.axes, second.axes, strict=True)):
        raise ValueError(
            f"the index of {second.name} differs from that of {first.name}; align them"
        )


def _check_dimensions(first: _Labelled, second: _Labelled) -> None:
    for (i, a), (j, b) in itertools.product(enumerate(first.axes), enumerate(second.axes)):
        same = a.dimension == b.dimension
        # An axis of one value spreads over any other, wherever it lies.
        if same != (i == j) and a.size > 1 and b.size > 1:
            ours, theirs = (tuple(x.dimension for x in each.axes[::-1]) for each in (first, second))
            raise ValueError(
                f"{second.name} has the dimensions {theirs} and {first.name} has {ours}, but "
                f"arguments pair by position. {_XARRAY_ADVICE}"
            )
        if same and not (a.labels is None or b.labels is None or a.labels.equals(b.labels)):
            raise ValueError(
                f"the coordinate {a.dimension!r} of {second.name} differs from that of "
                f"{first.name}; align them with xarray.align. {_XARRAY_ADVICE}"
            )


def _check_rows(first: _Labelled, second: _Labelled) -> None:
    """Without labels, a column as long as a table is taken to be one of that table's."""
    column, table = sorted((first, second), key=lambda each: len(each.axes))
    is_mixed = (len(column.axes), len(table.axes)) == (1, 2) and table.library == "columnar"
    if is_mixed and column.axes[0].size == table.axes[1].size > 1:
        raise _crossed(column, table)


def _check_across(first: _Labelled, second: _Labelled) -> None:
    """Check a Series against a DataFrame, or either against an xarray."""
    for (i, a), (j, b) in itertools.product(enumerate(first.axes), enumerate(second.axes)):
        if a.labels is None or b.labels is None or a.size < 2 or b.size < 2:
            continue
        if i == j:
            if not _may_pair(a.labels, b.labels):
                raise ValueError(
                    f"the labels of {second.name} differ from those of {first.name} that they "
                    "would pair with; align them, or use .to_numpy() to pair by position"
                )
        elif _belongs_with(a, b, second.axes[i : i + 1]) and _belongs_with(
            b, a, first.axes[j : j + 1]
        ):
            raise _crossed(*((first, second) if i < j else (second, first)))


def _may_pair(a: Any, b: Any) -> bool:
    """Whether two axes' labels agree, or one has only pandas' default numbers, and so none."""
    if a.equals(b):
        return True
    return (_is_default(a) or _is_default(b)) and not (_is_among(a, b) and _is_among(b, a))


def _belongs_with(axis: _Axis, other: _Axis, partners: tuple[_Axis, ...]) -> bool:
    """Whether `axis` has the labels of `other`, rather than of the axis that it pairs with."""
    for partner in partners:  # there is none if the other argument has fewer axes
        if partner.labels is not None and axis.labels.equals(partner.labels):
            return False
        if partner.size > 1 and axis.size != other.size:
            return False
    if _is_default(axis.labels) and _is_default(other.labels):
        return axis.size == other.size
    return _is_among(axis.labels, other.labels) or _is_among(other.labels, axis.labels)


def _is_default(labels: Any) -> bool:
    return bool(labels.equals(sys.modules["pandas"].RangeIndex(len(labels))))


def _is_among(labels: Any, others: Any) -> bool:
    return labels.equals(others) or all(label in others for label in labels)


def _crossed(column: _Labelled, table: _Labelled) -> ValueError:
    return ValueError(
        f"{column.name} goes with the rows of {table.name}, but broadcasting would lay it along "
        f'the columns. Pass one column, as df["price"] rather than df[["price"]], or turn '
        f"{column.name} with .to_numpy()[:, None]"
    )
