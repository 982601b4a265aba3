"""One reader for option chains, whoever wrote them.

`formats` unpacks a source into a `sheet` of text, and a `layout` gives each option one cell in each
column. Then `chain` takes three steps:

1. Detect a frozen `plan`: which cells give each term, and what they mean. `contracts`, `expiries`,
   `quotes` and `carry` each settle their own terms, by asking `columns`.
2. Read by the plan, into one array for each term.
3. Check the result, in `checks` and `exercise`, against the `pairs` of calls and puts.

What the user should know is returned, and what they must settle is raised, as `messages`.
"""

from .api import read_chain
from .chain import Chain, read
from .messages import ChainError
from .options import ChainOptions

__all__ = ["Chain", "ChainError", "ChainOptions", "read", "read_chain"]
