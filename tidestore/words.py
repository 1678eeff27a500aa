"""Wording that messages share."""

from typing import SupportsInt


def counted(count: SupportsInt, noun: str) -> str:
    """A count and its noun, which must take an s in the plural.

    >>> counted(1, "fill value"), counted(8784, "row")
    ('1 fill value', '8,784 rows')
    """
    return f"{int(count):,} {noun}{'' if int(count) == 1 else 's'}"
