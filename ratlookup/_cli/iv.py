"""``ratlookup iv``, whose reading and solving ``calibrate`` shares."""

import sys
from argparse import Namespace
from dataclasses import fields
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._chains import Chain, ChainError, ChainOptions, read
from .._chains.lookups import vols_of
from .._chains.messages import with_flags
from .._chains.smile import smile_rows
from . import plots
from .console import say, summarise
from .output import check_destination, write_chain


def run_iv(arguments: Namespace) -> int:
    """Write each option's implied vol and status."""
    check_outputs(arguments)
    chain = load_chain(arguments)
    results = solve(chain, arguments.table)
    # The picture comes first, since a closed pipe ends the command.
    if arguments.plot is not None:
        rows = smile_rows(chain, results["vol"])
        plots.draw_smiles(arguments.plot, chain, rows, results["vol"][rows])
    write_chain(arguments.output, chain, results)
    report(chain, results)
    return 0


def check_outputs(arguments: Namespace) -> None:
    """Refuse, before any work, outputs that could not be written."""
    check_destination(arguments.output)
    if arguments.plot is not None:
        check_destination(arguments.plot)
        if arguments.output and Path(arguments.output).resolve() == Path(arguments.plot).resolve():
            raise ValueError("-o and --plot name the same file")
        plots.check_picture(arguments.plot)


def load_chain(arguments: Namespace) -> Chain:
    """Read the file, or standard input, as the options say."""
    given = {field.name: getattr(arguments, field.name) for field in fields(ChainOptions)}
    given |= {name: _once_each(f"--{name}", given[name]) for name in ("column", "scale")}
    given["ignore"] = tuple(arguments.ignore)
    piped = arguments.file == "-"
    try:
        return read(sys.stdin.buffer if piped else arguments.file, ChainOptions(**given))
    except ChainError as error:
        name = "standard input" if piped else arguments.file
        raise ValueError(f"{name}: {with_flags(error)}") from None


def _once_each(option: str, pairs: list[dict[str, Any]]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for name, value in (item for pair in pairs for item in pair.items()):
        if found.setdefault(name, value) != value:
            raise ValueError(f"{option} {name}=... is given twice")
    return found


def solve(chain: Chain, table: str | None) -> dict[str, NDArray[Any]]:
    """The output's columns, by name."""
    vol, status = vols_of(chain, table)
    results: dict[str, NDArray[Any]] = {
        "strike": chain.strike,
        "kind": chain.kind,
        "years": chain.years,
        "price": chain.price,
        "vol": vol,
        "status": status,
        "forward": chain.carry.forward,
        "discount": chain.discount,
    }
    if chain.american.any():
        assert chain.carry.spot is not None
        assert chain.carry.dividend is not None
        exercise = np.array(["european", "american"], dtype=object)[chain.american.astype(np.intp)]
        results |= {
            "exercise": exercise,
            "spot": chain.carry.spot,
            "dividend": chain.carry.dividend,
        }
    return results


def report(chain: Chain, results: dict[str, NDArray[Any]]) -> None:
    """Say how the file was read, and count the statuses."""
    if chain.choices:
        say(f"columns: {', '.join(chain.choices)}")
    for note in chain.notes:
        say(f"note: {note.spelled(as_flags=True)}")
    summarise(results["status"])
