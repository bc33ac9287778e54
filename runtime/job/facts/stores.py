"""Describes the tables of SQLite, DuckDB, Parquet and Arrow files, by an even sample where they are long."""

from __future__ import annotations

import contextlib
import importlib
import importlib.util
from typing import Any

from ..stage.databases import connect, quoted
from .cells import Setting
from .marks import END_ROWS
from .tables import describe_table
from .types import Table
from .values import frame_of

MOST_ROWS = 100_000
MOST_TABLES = 30


def stored_tables(path: str, start: bytes, setting: Setting) -> list[Table] | None:
    """None for a file of another kind."""
    if start.startswith(b"SQLite format 3"):
        listing = "select name from sqlite_master where type in ('table', 'view') and name not like 'sqlite_%'"
        return in_database(connect(path, "ro"), f"{listing} and sql not like 'create virtual%'", setting)
    if start[8:12] == b"DUCK":
        database = importlib.import_module("duckdb").connect(path, read_only=True)
        return in_database(database, "select table_name from information_schema.tables", setting)
    if start.startswith((b"PAR1", b"ARROW1")):
        return [in_columns(path, start.startswith(b"PAR1"), setting)]
    return None


def in_database(database: Any, listing: str, setting: Setting) -> list[Table]:
    """Those that the function names, which are the ones that its queries use."""
    with contextlib.closing(database):
        every = sorted(name for (name,) in database.execute(listing).fetchall())
        used = setting.names.among(every)[:MOST_TABLES]
        return [queried(database, quoted(name), setting.of(name)) | {"name": name} for name in used]


def queried(database: Any, table: str, setting: Setting, *parameters: str) -> Table:
    import pandas as pd

    ((rows,),) = database.execute(f"select count(*) from {table}", parameters).fetchall()
    numbered = f"select row_number() over () as jarvis_row, * from {table}"
    is_taken = f"jarvis_row % {step_for(rows)} = 0 or jarvis_row not between {END_ROWS + 1} and {rows - END_ROWS}"
    cursor = database.execute(f"select * from ({numbered}) where {is_taken}", parameters)
    frame = pd.DataFrame(cursor.fetchall(), columns=[column[0] for column in cursor.description])
    return describe_table(frame_of([frame.iloc[:, 1:]]), setting, rows)


def in_columns(path: str, is_parquet: bool, setting: Setting) -> Table:
    """By whichever library is there, as the function has read it with one of them."""
    if importlib.util.find_spec("pyarrow"):
        data = importlib.import_module("pyarrow.dataset").dataset(path, format="parquet" if is_parquet else "ipc")
        taken, start, pieces = taken_of(rows := data.count_rows()), 0, []
        for batch in filter(len, data.to_batches(batch_readahead=1, fragment_readahead=1)):
            pieces.append(batch.take(taken[(start <= taken) & (taken < start + len(batch))] - start).to_pandas())
            start += len(batch)
        return describe_table(frame_of(pieces or [data.schema.empty_table().to_pandas()]), setting, rows)
    if is_parquet and importlib.util.find_spec("duckdb"):
        return queried(importlib.import_module("duckdb").connect(), "read_parquet(?)", setting, path)
    polars = importlib.import_module("polars")
    lazy = (polars.scan_parquet if is_parquet else polars.scan_ipc)(path)
    rows = lazy.select(polars.len()).collect().item()
    sample = lazy.select(polars.all().gather(taken_of(rows).tolist())).collect()
    return describe_table(frame_of([sample.to_dicts()]), setting, rows)


def taken_of(rows: int) -> Any:
    import numpy as np

    ends = np.r_[: min(END_ROWS, rows), max(0, rows - END_ROWS) : rows]
    return np.union1d(np.arange(0, rows, step_for(rows)), ends)


def step_for(rows: int) -> int:
    """An odd step keeps rows that take turns from being seen on one side only."""
    return (rows // MOST_ROWS + 1) | 1 if rows > MOST_ROWS else 1
