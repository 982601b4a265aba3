"""One reader for option chains in CSV, whoever wrote them.

Bytes become lines (`decoding`), lines a `sheet` of cells, and the sheet a `layout` with one cell
per option in each column. `fields` finds columns by role, `quotes`, `expiries`, `contracts` and
`carry` read them, with `sections` for what headings say. `checks` tests the terms against the
`pairs` of calls and puts, and `chain` puts the steps in order.
"""

from .chain import Chain, read_chain
from .options import ChainError, ChainOptions

__all__ = ["Chain", "ChainError", "ChainOptions", "read_chain"]
