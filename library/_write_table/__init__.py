"""The parts of write_table."""

import warnings


def warn(message: str) -> None:
    """It is about the file, so no line of the caller's code is shown with it."""
    warnings.warn_explicit(message, UserWarning, "write_table", 0)
