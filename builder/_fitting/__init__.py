"""Approximation tools. They know nothing about options."""
