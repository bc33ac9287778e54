"""The function's side of being watched: it tells the witness when to look, and what runs."""

from __future__ import annotations

import contextlib
import errno
import json
import os
import shutil
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator
from typing import Any

from ..stage.layout import Stage
from .witness import Seen, Witness

#: No file can be here. runtime/sockets/watcher.py answers an attempt to open one with EALREADY.
SIGNALS = "/dev/null/jarvis/"
NATIVE_READERS = ("duckdb", "polars", "pyarrow.dataset", "pyarrow.parquet", "pyarrow.csv", "python_calamine", "h5py")
OWN_VARIABLES = ("JARVIS_CALLS", "JARVIS_FIGURES", "JARVIS_PICTURES", "XDG_CACHE_HOME", "MPLCONFIGDIR")


class Files:
    def __init__(self, stage: Stage) -> None:
        self.stage = stage
        self.signal: Callable[..., object] = signal_outside
        if not signal_outside("end"):
            from .audit import listen

            witness = Witness(stage, stage.at("open", "seen"))
            self.signal = witness.signal
            listen(witness)
        self.seen = Seen(stage)
        self.sources = 0
        self.lock = threading.Lock()

    @contextlib.contextmanager
    def watched(self) -> Iterator[None]:
        scratch = [os.environ[name] for name in OWN_VARIABLES if name in os.environ]
        for place in {sys.prefix, sys.base_prefix, tempfile.gettempdir(), *scratch, *filter(None, sys.path)}:
            self.signal("begin", place)
        os.rename, os.replace = moving_folders(os.rename), moving_folders(os.replace)
        try:
            yield
        finally:
            self.signal("end")
            self.seen.catch_up()

    @contextlib.contextmanager
    def in_source(self) -> Iterator[None]:
        """Sources may run side by side, on threads."""
        with self.lock:
            self.sources += 1
            self.signal("enter")
        try:
            yield
        finally:
            with self.lock:
                self.sources -= 1
                self.signal("enter" if self.sources else "leave")
                self.seen.catch_up()

    def touch(self, path: str) -> None:
        with contextlib.suppress(OSError):
            open(path, "rb").close()

    def unseen(self) -> list[str]:
        """What may have been read without the witness."""
        if self.seen.is_whole:
            return [f"what was read by {program}" for program in set(self.seen["unseen"])]
        natives = [name for name in NATIVE_READERS if name in sys.modules]
        readers = natives + (["another program"] if self.seen["program"] else [])
        return [f"files that no argument names, if {' or '.join(readers)} read any"] if readers else []

    def as_users(self, result: Any) -> Any:
        """A path in a copy of the folder is given as the real one."""
        text, mirror = json.dumps(result), json.dumps(self.stage.at("mirror"))[1:-1]
        return json.loads(text.replace(mirror, "")) if mirror in text else result


def signal_outside(word: str, *details: str) -> bool:
    try:
        os.open(SIGNALS + "\n".join([word, *details]), os.O_RDONLY)
    except OSError as error:
        return error.errno == errno.EALREADY
    return False


def moving_folders(rename: Any) -> Any:
    """An overlay cannot rename a folder that was there before, and leaves that to a copy, as `mv` makes one."""

    def move(source: Any, target: Any, **options: object) -> None:
        try:
            rename(source, target, **options)
        except OSError as error:
            if error.errno != errno.EXDEV or any(options.values()) or not os.path.isdir(source):
                raise
            with contextlib.suppress(FileNotFoundError):
                os.rmdir(target)
            shutil.copytree(source, target, symlinks=True)
            shutil.rmtree(source)

    return move
