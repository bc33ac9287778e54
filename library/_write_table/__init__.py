"""The parts of write_table. None needs read_table, which the user may have changed or removed.

In a workbook, `template` finds the old table, `refill` puts in the new rows, `follow` moves what refers to them, and
`calculate` works out the results.
"""

import warnings


def warn(message: str) -> None:
    """It is about the file, so no line of the caller's code is shown with it."""
    warnings.warn_explicit(message, UserWarning, "write_table", 0)


def some_of(items: list[str], most: int = 5) -> str:
    return ", ".join(items[:most]) + (f" and {len(items) - most} more" if len(items) > most else "")
