"""Reproduce the results of Pistorius and Stolte's paper: ``python -m benchmarks.paper``."""
