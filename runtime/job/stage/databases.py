"""SQLite files, which only SQLite itself can copy or replace while another program uses them."""

from __future__ import annotations

import contextlib
import hashlib
import os
import shutil
import sqlite3

from .layout import Stage

SIDE_FILES = ("-journal", "-wal", "-shm")
PATIENCE_SECONDS = 30


def is_sqlite(path: str) -> bool:
    with contextlib.suppress(OSError), open(path, "rb") as file:
        return file.read(16) == b"SQLite format 3\0"
    return False


def connect(path: str, mode: str) -> sqlite3.Connection:
    quoted = path.replace("%", "%25").replace("?", "%3f").replace("#", "%23")
    return sqlite3.connect(f"file:{quoted}?mode={mode}", PATIENCE_SECONDS, uri=True, isolation_level=None)


def back_up(live: str, copy: str) -> None:
    # A reader that may write clears its own side files away, and would also fold in those of others.
    mode = "ro" if os.path.exists(f"{live}-wal") else "rw"
    with contextlib.closing(connect(live, mode)) as source, contextlib.closing(connect(copy, "rwc")) as target:
        # The backup would wait for a lock for ever, where a read gives up.
        source.execute("begin")
        source.execute("select count(*) from sqlite_master").fetchall()
        target.execute("pragma synchronous = off")
        source.backup(target)


def pristine_of(stage: Stage, real: str) -> str:
    """Where the database is kept as the function found it."""
    return stage.at("databases", hashlib.sha256(os.fsencode(real)).hexdigest())


def stage_database(stage: Stage, real: str, place: str) -> None:
    """Puts one consistent state of a live database at `place`."""
    pristine = pristine_of(stage, real)
    os.makedirs(os.path.dirname(pristine), exist_ok=True)
    back_up(real, pristine)
    with open(pristine, "rb") as source, open(place, "wb", opener=without_links) as target:
        shutil.copyfileobj(source, target)
        target.flush()
        facts = os.stat(real)
        os.fchmod(target.fileno(), facts.st_mode)
        os.utime(target.fileno(), ns=(facts.st_atime_ns, stage.began - 1))


def without_links(path: str, flags: int) -> int:
    return os.open(path, flags | os.O_NOFOLLOW | os.O_NONBLOCK, 0o666)


def content_of(path: str) -> str:
    with contextlib.closing(connect(path, "rw")) as database:
        return content_in(database)


def content_in(database: sqlite3.Connection) -> str:
    """Stands for the schema and the rows, wherever on its pages they lie."""
    database.text_factory = bytes
    schema = database.execute("select type, name, sql, rootpage > 0 from sqlite_master order by 1, 2").fetchall()
    totals = []
    for name in [name.decode() for kind, name, _, is_stored in schema if kind == b"table" and is_stored]:
        rows = database.execute(f"select * from {quoted(name)}")
        totals.append(sum(int.from_bytes(hashlib.sha1(repr(row).encode()).digest(), "big") for row in rows))
    version = database.execute("pragma user_version").fetchone()
    return hashlib.sha256(repr((schema, totals, version)).encode()).hexdigest()


def quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def lock(real: str) -> sqlite3.Connection:
    """No other program can use the database until the connection is closed."""
    database = connect(real, "rw")
    for statement in ("pragma locking_mode = exclusive", "begin exclusive", "commit"):
        database.execute(statement)
    return database


def write_into(locked: sqlite3.Connection, staged: str) -> None:
    with contextlib.closing(connect(staged, "rw")) as source:
        source.backup(locked)
