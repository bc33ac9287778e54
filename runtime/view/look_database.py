"""The tables of an SQLite file, which is never written to."""

from __future__ import annotations

import contextlib
import os
import sqlite3
import time
from pathlib import Path
from typing import Any

from look_text import LONGEST_CELL, shortened

MOST_TABLES = 40
LOCK_SECONDS = 0.5


def tables(path: str, first: int, rows: int, counting_seconds: float) -> list[dict[str, Any]]:
    # The log lies beside the file itself, not beside a link to it.
    real = Path(path).resolve()
    # Opening a database in WAL mode would leave files beside it. Only one that has a log already needs it read.
    mode = "mode=ro" if any(os.path.exists(f"{real}-{log}") for log in ("wal", "journal")) else "immutable=1"
    with contextlib.closing(sqlite3.connect(f"{real.as_uri()}?{mode}", LOCK_SECONDS, uri=True)) as database:
        database.text_factory = lambda data: data.decode(errors="replace")
        names = names_in(database)
        deadline = time.monotonic() + counting_seconds
        database.set_progress_handler(lambda: time.monotonic() > deadline, 100_000)
        shown = [table(database, name, first, rows) for name in names[:MOST_TABLES]]
    return [*shown, *({"name": name} for name in names[MOST_TABLES:])]


def names_in(database: sqlite3.Connection) -> list[str]:
    query = "SELECT name FROM sqlite_master WHERE type IN ('table', 'view') AND name NOT GLOB 'sqlite_*'"
    try:
        return [name for (name,) in database.execute(query)]
    except sqlite3.OperationalError as error:
        if "readonly" not in str(error):
            raise
        raise OSError("a write to it was cut off, which SQLite takes back when code next opens it") from error


def table(database: sqlite3.Connection, name: str, first: int, rows: int) -> dict[str, Any]:
    quoted = '"' + name.replace('"', '""') + '"'
    facts: dict[str, Any] = {"name": name}
    try:
        # table_info leaves out generated columns. Those marked 1 are a virtual table's own, and not in its rows.
        columns = database.execute(f"PRAGMA table_xinfo({quoted})")
        facts["columns"] = [{"name": column[1], "type": column[2] or "any"} for column in columns if column[6] != 1]
        found = database.execute(f"SELECT * FROM {quoted} LIMIT ? OFFSET ?", (rows, first - 1))
        facts["rows"] = [[cell(value) for value in row] for row in found]
        # Unlike count(*), this one can be stopped part-way.
        facts["count"] = database.execute(f"SELECT count(*) FROM {quoted} WHERE 1").fetchone()[0]
    except sqlite3.DatabaseError as error:
        # One table that is slow or damaged, or needs an extension, does not hide the others.
        if "rows" not in facts or str(error) != "interrupted":
            facts["cause"] = str(error)
    return facts


def cell(value: object) -> str | None:
    if isinstance(value, bytes):
        return f"<{len(value)} bytes>"
    return None if value is None else shortened(str(value), LONGEST_CELL)
