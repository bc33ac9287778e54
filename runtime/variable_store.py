"""Saves a session's variables in one file, and brings them back.

The file is a line of JSON, a pickle for each variable, and a checksum. The pickles share one memo, so an object that
two variables hold is still one object afterwards.
"""

from __future__ import annotations

import contextlib
import importlib
import io
import json
import os
import pickle
import sys
import zlib
from typing import Any, BinaryIO

from jarvis_definitions import SUBMODULES, SessionPickler, by_name, from_library, session

VERSION = 1
CHECKSUM_BYTES = 4
SHORTEST_SECRET = 6
FIRST_PATH = ["", *sys.path]

# By name, the id of each value that could not be saved. Finding that out again would mean a second pass every time.
unsaved: dict[str, int] = {}


class Writer:
    """Keeps the checksum, the size limit, and secrets off the disk."""

    def __init__(self, file: BinaryIO, limit: int, secrets: list[bytes]) -> None:
        self.file, self.room, self.secrets = file, limit - CHECKSUM_BYTES, secrets
        self.checksum = 0

    def write(self, data: Any) -> None:
        view = pickle.PickleBuffer(data).raw()
        self.room -= view.nbytes
        if self.room < 0 or (isinstance(data, bytes) and any(secret in data for secret in self.secrets)):
            raise ValueError("It is too large, or holds a secret.")
        self.checksum = zlib.crc32(view, self.checksum)
        self.file.write(view)


def save(
    path: str, after: int, limit: int, secrets: list[str], in_files: list[str], is_last: bool
) -> dict[str, object]:
    """`after` numbers the snippet that the store follows. `secrets` names variables of the environment."""
    if is_last:
        unsaved.clear()
    values = [*(os.environ.get(name, "") for name in secrets), *in_files]
    hidden = [os.fsencode(value) for value in values if len(value) >= SHORTEST_SECRET]
    variables = {name: value for name, value in list(session().items()) if name != "_" and not name.startswith("__")}
    try:
        is_whole = False
        while not is_whole:
            with open(f"{path}.new", "wb") as file:
                writer = Writer(file, limit, hidden)
                is_whole = write(writer, variables, after)
                file.write(writer.checksum.to_bytes(CHECKSUM_BYTES, "big"))
        os.replace(f"{path}.new", path)
    finally:
        with contextlib.suppress(OSError):
            os.remove(f"{path}.new")
    return {}


def write(writer: Writer, variables: dict[str, Any], after: int) -> bool:
    """False if a variable had to be left out, which spoils what was written."""
    kept = {name: value for name, value in variables.items() if unsaved.get(name) != id(value)}
    imported = {name: (by_name(value)[0].__name__, value.__name__) for name, value in kept.items() if by_name(value)}
    pickled = sorted((name for name in kept if name not in imported), key=lambda name: risk(kept[name]))
    header = {
        "version": VERSION,
        "python": sys.implementation.cache_tag,
        "after": after,
        "names": list(variables),
        "closed": [name for name, value in variables.items() if is_closed_file(value)],
        "path": [folder for folder in sys.path if folder not in FIRST_PATH and isinstance(folder, str)],
        "submodules": [name for name in SUBMODULES if name in sys.modules],
        "imported": imported,
        "pickled": pickled,
    }
    writer.write(f"{json.dumps(header)}\n".encode())
    pickler = SessionPickler(writer, protocol=5)
    for name in pickled:
        try:
            pickler.dump(kept[name])
        except Exception as error:
            if isinstance(error, OSError) and error.errno:  # The disk's fault, not the variable's.
                raise
            unsaved[name] = id(kept[name])
            return False
    return True


def is_closed_file(value: Any) -> bool:
    """Every `with open(...) as f` leaves one. Its loss is not worth a warning."""
    with contextlib.suppress(ValueError):  # Its buffer was detached.
        return isinstance(value, io.IOBase) and value.closed
    return True


def risk(value: Any) -> int:
    """A pickle that fails to load takes those after it along, so the surest come first."""
    package = str(type(value).__module__).partition(".")[0]
    if package in ("pandas", "numpy") or isinstance(value, (str, bytes, int, float)):
        return 0
    return 1 if type(value) in (list, tuple, dict, set) else 2


def restore(path: str, limit: int) -> dict[str, object]:
    """Gives the snippet that the store follows, and the names that did not come back."""
    with open(path, "rb") as file:
        check(file, limit)
        header = json.loads(file.readline())
        if (header["version"], header["python"]) != (VERSION, sys.implementation.cache_tag):
            raise ValueError("another version of Jarvis or Python saved them")
        sys.path[2:2] = [folder for folder in header["path"] if folder not in sys.path]
        found = import_again(header)
        session().update(found)
        unpickler = pickle.Unpickler(file)
        with contextlib.suppress(Exception):
            for name in header["pickled"]:
                found[name] = session()[name] = unpickler.load()
    for name in header["names"]:  # Back into the order in which they were made.
        if name in found:
            session()[name] = session().pop(name)
    settled = [*found, *header["closed"]]
    lost = [name for name in header["names"] if name not in settled]
    return {"after": header["after"], "names": settled, "lost": lost}


def check(file: BinaryIO, limit: int) -> None:
    size = os.fstat(file.fileno()).st_size
    if size > limit:
        raise ValueError("their file is too large")
    checksum, left = 0, size - CHECKSUM_BYTES
    while left > 0 and (piece := file.read(min(left, 1 << 20))):
        checksum, left = zlib.crc32(piece, checksum), left - len(piece)
    if size <= CHECKSUM_BYTES or file.read() != checksum.to_bytes(CHECKSUM_BYTES, "big"):
        raise ValueError("their file is damaged")
    file.seek(0)


def import_again(header: dict[str, Any]) -> dict[str, Any]:
    found = {}
    for module in header["submodules"]:
        with contextlib.suppress(Exception):
            SUBMODULES.add(importlib.import_module(module).__name__)
    for name, (way, target) in header["imported"].items():
        with contextlib.suppress(Exception):
            found[name] = (from_library if way == "from_library" else importlib.import_module)(target)
    return found
