"""Describes what ended a snippet, in few enough words for a model to find the cause."""

from __future__ import annotations

import difflib
import re
import sys
import traceback
from typing import Any

IN_A_PACKAGE = re.compile(r"/(site|dist)-packages/|\.(pyx|pxi)$")
MOST_COLUMNS = 30


def describe_error(error: BaseException, namespace: dict[str, Any]) -> str:
    frames = error.__traceback__
    while frames and not frames.tb_frame.f_code.co_filename.startswith("<snippet"):
        frames = frames.tb_next
    report = traceback.TracebackException(type(error), error, frames)
    drop_package_frames(report)
    return "".join(report.format()) + column_hint(error, namespace)


def drop_package_frames(report: traceback.TracebackException | None) -> None:
    """A mistake in one line of pandas comes with pages of pandas' own lines, which nobody here can mend."""
    while report:
        report.stack[:] = [frame for frame in report.stack if not IN_A_PACKAGE.search(frame.filename)]
        report = report.__cause__ or report.__context__


def column_hint(error: BaseException, namespace: dict[str, Any]) -> str:
    """Names often differ from the right one by a space or a capital, which a table's printout hides."""
    wanted = error.args[0] if isinstance(error, KeyError) and error.args else None
    if not (isinstance(wanted, str) and is_from_pandas(error)):
        return ""
    frame_type = sys.modules["pandas"].DataFrame
    tables = [(name, list(value.columns)) for name, value in namespace.items() if isinstance(value, frame_type)]
    lacking = [(name, columns) for name, columns in reversed(tables) if wanted not in columns]
    for name, columns in lacking:
        by_plain_name = {str(column).strip().lower(): column for column in columns}
        for near in difflib.get_close_matches(wanted.strip().lower(), by_plain_name, n=1):
            return f"The nearest column of {name} is {by_plain_name[near]!r}.\n"
    if not lacking:
        return ""
    name, columns = lacking[0]
    return f"The columns of {name} {'begin' if len(columns) > MOST_COLUMNS else 'are'} {columns[:MOST_COLUMNS]}.\n"


def is_from_pandas(error: BaseException) -> bool:
    frames = traceback.walk_tb(error.__traceback__)
    return any(frame.f_globals.get("__name__", "").startswith("pandas.") for frame, _ in frames)
