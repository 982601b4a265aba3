"""Arguments that carry labels. Rows pair by position, so their labels must agree."""

import itertools
import sys
from typing import Any


def is_from(module: str, class_name: str, value: object) -> bool:
    # Whoever holds such an object has imported its module already.
    return isinstance(value, getattr(sys.modules.get(module), class_name, ()))


def common_labels(given: dict[str, Any], shape: tuple[int, ...]) -> Any:
    """The index for a result of this shape, from the arguments that are no plain arrays."""
    index = None
    for class_name in ("DataFrame", "Series"):
        labelled = [item for item in given.items() if is_from("pandas", class_name, item[1])]
        for (other, first), (name, second) in itertools.pairwise(labelled):
            if not all(a.equals(b) for a, b in zip(first.axes, second.axes, strict=True)):
                raise ValueError(f"the index of {name} differs from that of {other}; align them")
        index = labelled[0][1].index if labelled else None
    return index if index is not None and shape == (len(index),) else None
