"""The kernel in NumPy: the steps of the C code in `c/`, under the same names.

Bad rows flow through the arithmetic as NaN, so each step silences NumPy's warnings.
"""

# ruff: noqa: F403
from .american_vols import *
from .black import *
from .exponentials import *
from .kinds import *
from .lines import *
from .moments import *
from .plain import *
from .premiums import *
from .prices import *
from .vols import *
