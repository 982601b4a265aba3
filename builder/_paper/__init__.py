"""Pistorius and Stolte's own two kinds of table. docs/method.md explains them."""
