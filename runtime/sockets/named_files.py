"""Finds the files that a waiting call names, as its caller sees them."""

from __future__ import annotations

import contextlib
import os

import kernel

HERE = kernel.WORKING_FOLDER
LONGEST_PATH = 4096


class Paths(contextlib.ExitStack):
    """Closes what it has opened when it is left."""

    def __init__(self, thread: int) -> None:
        super().__init__()
        self.thread = thread

    def text_at(self, address: int) -> str:
        raw = kernel.read_memory(self.thread, address, LONGEST_PATH) if address else b""
        return os.fsdecode(raw.partition(b"\0")[0])

    def at(self, folder: int, address: int) -> str:
        return self.full(folder, self.text_at(address))

    def full(self, folder: int, path: str) -> str:
        if path.startswith("/"):
            return path
        place = "cwd" if folder & 0xFFFFFFFF == HERE & 0xFFFFFFFF else f"fd/{folder & 0xFFFFFFFF}"
        return os.path.join(os.readlink(f"/proc/{self.thread}/{place}"), path)

    def locate(self, path: str) -> str:
        """A name by which this process reaches the same file."""
        root = os.open(f"/proc/{self.thread}/root", kernel.O_PATH)
        self.callback(os.close, root)
        found = kernel.locate(os.fsencode(path), root)
        self.callback(os.close, found)
        return f"/proc/self/fd/{found}"

    def writable_file(self, path: str, follows: bool) -> str | None:
        """Its path with no link in it, unless a mount protects it already."""
        folder, name = os.path.split(path.rstrip("/"))
        found = self.locate(folder or "/")
        real = os.path.join(os.readlink(found), name)
        with contextlib.suppress(FileNotFoundError):
            if follows or not os.path.islink(os.path.join(found, name)):
                found = self.locate(path)
                real = os.readlink(found)
        return None if os.statvfs(found).f_flag & os.ST_RDONLY else real
