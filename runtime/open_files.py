"""Finishes the files that snippets left open. Python's own exit may free a file before what is buffered above it."""

from __future__ import annotations

import contextlib
import gc
import io
import os
import sys
from typing import Any

# Innermost first: each may still write to those after it.
LAYERS = [
    ("pandas", "ExcelWriter"),
    ("io", "TextIOWrapper"),
    ("tarfile", "TarFile"),
    ("zipfile", "_ZipWriteFile"),
    ("zipfile", "ZipFile"),
    ("gzip", "GzipFile"),
    ("bz2", "BZ2File"),
    ("lzma", "LZMAFile"),
    ("shelve", "Shelf"),
    ("sqlite3", "Connection"),
    ("io", "BufferedWriter"),
    ("io", "BufferedRandom"),
]


def flush_open_files() -> None:
    """For a program that may yet have to be killed."""
    for file in open_files():
        if isinstance(file, io.IOBase):
            with contextlib.suppress(Exception):
                file.flush()


def close_open_files() -> None:
    """Exits with 1, and says why, if anything that was written is lost."""
    losses = []
    for file in open_files():
        with contextlib.suppress(Exception):
            if file.in_transaction:
                losses.append("A SQLite transaction was never committed, so its changes are not in the database.")
        try:
            file.close()
        except BrokenPipeError:
            pass
        except OSError as error:
            losses.append(f"{getattr(file, 'name', 'A file')} could not be finished: {error}")
        except Exception:  # It is closed already, or belongs to another thread.
            pass
    if losses:
        os.write(2, "\n".join(losses).encode(errors="replace"))
        os._exit(1)


def open_files() -> list[Any]:
    kinds = [getattr(sys.modules.get(module), name, None) for module, name in LAYERS]
    everything = gc.get_objects()
    ranks = {
        each: rank
        for each in set(map(type, everything))
        for rank, kind in enumerate(kinds)
        if isinstance(kind, type) and kind in each.__mro__
    }
    files = [each for each in everything if type(each) in ranks and is_written(each)]
    return sorted(files, key=lambda each: ranks[type(each)])


def is_written(file: Any) -> bool:
    if not isinstance(file, io.IOBase):
        return True
    try:
        return file.writable() and getattr(file, "name", None) not in (1, 2, "<stdout>", "<stderr>")
    except (OSError, ValueError):
        return False
