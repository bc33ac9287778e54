"""How doubts are told."""

from __future__ import annotations

import warnings
from collections.abc import Sequence


def warn(message: str) -> None:
    """It is about the file, so no line of the caller's code is shown with it."""
    warnings.warn_explicit(message, UserWarning, "read_table", 0)


def address(row: int, column: int) -> str:
    """A cell as a spreadsheet names it. Both count from 0."""
    letters, number = "", column + 1
    while number:
        number, letter = divmod(number - 1, 26)
        letters = chr(ord("A") + letter) + letters
    return f"{letters}{row + 1}"


def some_of(items: Sequence[str], most: int = 5) -> str:
    return ", ".join(items[:most]) + (f" and {len(items) - most} more" if len(items) > most else "")
