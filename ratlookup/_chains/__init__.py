"""One reader for option chains, whoever wrote them. `chain` takes three steps, a folder each.

1. `source` unpacks a file or a DataFrame into a sheet of cells.
2. `detect` settles a frozen plan: which cells give each term, and what they mean.
3. `market` reads prices and forwards by the plan, and checks them against put–call parity.

What the user should know is returned, and what they must settle is raised, as `messages`.
"""

from .api import read_chain
from .chain import Chain, read
from .messages import ChainError
from .options import ChainOptions

__all__ = ["Chain", "ChainError", "ChainOptions", "read", "read_chain"]
