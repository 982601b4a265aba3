"""The one way in which a missing optional library is reported."""


def how_to_install(purpose: str, packages: str, extra: str) -> str:
    """The package is on no index, so its extras can be named only from a clone."""
    return f"{purpose} needs {packages}. In a clone of ratlookup, run: pip install '.[{extra}]'"
