"""Whether another program has a file open."""

from __future__ import annotations

import contextlib
import fcntl
import os
import signal
import time

SET_LEASE = 1024
#: A program that only opens a file for a moment is waited for.
PATIENCE_SECONDS = 0.5


def stays_open(path: str, *, to_write: bool) -> bool:
    deadline = time.monotonic() + PATIENCE_SECONDS
    while is_open(path, to_write=to_write):
        if time.monotonic() > deadline:
            return True
        time.sleep(0.01)
    return False


def is_open(path: str, *, to_write: bool) -> bool:
    """Linux grants a lease only on a file that nobody else has open. Elsewhere, lsof tells."""
    signal.signal(signal.SIGIO, signal.SIG_IGN)
    try:
        with open(path, "rb") as file:
            fcntl.fcntl(file, SET_LEASE, fcntl.F_RDLCK if to_write else fcntl.F_WRLCK)
        return False
    except BlockingIOError:
        return True
    except OSError:
        return is_listed(path, to_write)


def is_listed(path: str, to_write: bool) -> bool:
    import subprocess

    with contextlib.suppress(OSError):
        listing = subprocess.run(["lsof", "-w", "-Fa", "--", os.path.abspath(path)], capture_output=True).stdout
        return bool({b"aw", b"au", *([] if to_write else [b"ar"])} & set(listing.split()))
    return False
