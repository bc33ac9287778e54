"""Describes the tables of SQLite, DuckDB, Parquet and Arrow files, by an even sample where they are long."""

from __future__ import annotations

import contextlib
import importlib
import importlib.util
from typing import Any

from ..stage.databases import connect, quoted
from .naming import Names
from .tables import describe_table
from .types import Table
from .values import frame_of

MOST_ROWS = 100_000
MOST_TABLES = 30


def stored_tables(path: str, start: bytes, names: Names) -> list[Table] | None:
    """None for a file of another kind."""
    if start.startswith(b"SQLite format 3"):
        listing = "select name from sqlite_master where type in ('table', 'view') and name not like 'sqlite_%'"
        return in_database(connect(path, "ro"), f"{listing} and sql not like 'create virtual%'", names)
    if start[8:12] == b"DUCK":
        database = importlib.import_module("duckdb").connect(path, read_only=True)
        return in_database(database, "select table_name from information_schema.tables", names)
    if start.startswith((b"PAR1", b"ARROW1")):
        return [in_columns(path, start.startswith(b"PAR1"), names)]
    return None


def in_database(database: Any, listing: str, names: Names) -> list[Table]:
    """Those that the function names, which are the ones that its queries use."""
    with contextlib.closing(database):
        every = sorted(name for (name,) in database.execute(listing).fetchall())
        return [queried(database, quoted(name), names) | {"name": name} for name in names.among(every)[:MOST_TABLES]]


def queried(database: Any, table: str, names: Names, *parameters: str) -> Table:
    import pandas as pd

    ((rows,),) = database.execute(f"select count(*) from {table}", parameters).fetchall()
    numbered = f"select row_number() over () as jarvis_row, * from {table}"
    cursor = database.execute(f"select * from ({numbered}) where jarvis_row % {step_for(rows)} = 0", parameters)
    frame = pd.DataFrame(cursor.fetchall(), columns=[column[0] for column in cursor.description])
    return describe_table(frame_of([frame.iloc[:, 1:]]), names, rows)


def in_columns(path: str, is_parquet: bool, names: Names) -> Table:
    """By whichever library is there, as the function has read it with one of them."""
    if importlib.util.find_spec("pyarrow"):
        data = importlib.import_module("pyarrow.dataset").dataset(path, format="parquet" if is_parquet else "ipc")
        step = step_for(rows := data.count_rows())
        batches = data.to_batches(batch_readahead=1, fragment_readahead=1)
        pieces = [each.take(list(range(0, len(each), step))).to_pandas() for each in batches if len(each)]
        return describe_table(frame_of(pieces or [data.schema.empty_table().to_pandas()]), names, rows)
    if is_parquet and importlib.util.find_spec("duckdb"):
        return queried(importlib.import_module("duckdb").connect(), "read_parquet(?)", names, path)
    polars = importlib.import_module("polars")
    lazy = (polars.scan_parquet if is_parquet else polars.scan_ipc)(path)
    rows = lazy.select(polars.len()).collect().item()
    return describe_table(frame_of([lazy.gather_every(step_for(rows)).collect().to_dicts()]), names, rows)


def step_for(rows: int) -> int:
    """An odd step keeps rows that take turns from being seen on one side only."""
    return (rows // MOST_ROWS + 1) | 1 if rows > MOST_ROWS else 1
