"""The tables of an SQLite file, which is never written to."""

from __future__ import annotations

import contextlib
import os
import sqlite3
import time
from pathlib import Path
from typing import Any

MOST_TABLES = 40
COUNTING_SECONDS = 0.5
LONGEST_CELL = 200


def tables(path: str, first: int, rows: int) -> list[dict[str, Any]]:
    # Opening a database in WAL mode would leave files beside it. Only one that has them already needs them read.
    mode = "mode=ro" if os.path.exists(f"{path}-wal") else "immutable=1"
    with contextlib.closing(sqlite3.connect(f"{Path(path).absolute().as_uri()}?{mode}", uri=True)) as database:
        database.text_factory = lambda data: data.decode(errors="replace")
        query = "SELECT name FROM sqlite_master WHERE type IN ('table', 'view') AND name NOT GLOB 'sqlite_*'"
        names = [name for (name,) in database.execute(query)]
        deadline = time.monotonic() + COUNTING_SECONDS
        database.set_progress_handler(lambda: time.monotonic() > deadline, 100_000)
        shown = [table(database, name, first, rows) for name in names[:MOST_TABLES]]
    return [*shown, *({"name": name} for name in names[MOST_TABLES:])]


def table(database: sqlite3.Connection, name: str, first: int, rows: int) -> dict[str, Any]:
    quoted = '"' + name.replace('"', '""') + '"'
    facts: dict[str, Any] = {"name": name}
    # What takes too long, or needs an extension, is left unsaid.
    with contextlib.suppress(sqlite3.OperationalError):
        columns = database.execute(f"PRAGMA table_info({quoted})")
        facts["columns"] = [{"name": column[1], "type": column[2] or "any"} for column in columns]
        found = database.execute(f"SELECT * FROM {quoted} LIMIT ? OFFSET ?", (rows, first - 1))
        facts["rows"] = [[cell(value) for value in row] for row in found]
        # Unlike count(*), this one can be stopped part-way.
        facts["count"] = database.execute(f"SELECT count(*) FROM {quoted} WHERE 1").fetchone()[0]
    return facts


def cell(value: object) -> str:
    if isinstance(value, bytes):
        return f"<{len(value)} bytes>"
    return "" if value is None else str(value)[:LONGEST_CELL]
