"""One reader for option chains, whoever wrote them. `chain` takes three steps, a folder each.

1. `source` unpacks a file or a DataFrame into a sheet of cells.
2. `detect` settles a frozen plan: which cells give each term, and what they mean.
3. `market` reads prices and forwards by the plan, and checks them against put–call parity.

What the user should know is returned, and what they must settle is raised, as `messages`.
"""

import sys

from .api import read_chain
from .chain import Chain, read
from .detect import layout
from .market import carry
from .messages import ChainError
from .option_chain import OptionChain
from .options import ChainOptions
from .source import sheet

__all__ = ["Chain", "ChainError", "ChainOptions", "OptionChain", "read", "read_chain"]

# A chain that release 1.1 pickled names these modules as they were then.
sys.modules[f"{__name__}.carry"] = carry
sys.modules[f"{__name__}.layout"] = layout
sys.modules[f"{__name__}.sheet"] = sheet
