"""The `wmbus-decode` command, and the two ways in which it prints a telegram."""

from .command import main

__all__ = ["main"]
