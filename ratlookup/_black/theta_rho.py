"""Theta and rho from the two legs of an option, as the kernel's twin finds them for Black's."""

from .._kernel.theta_rho import theta_and_rho

__all__ = ["theta_and_rho"]
