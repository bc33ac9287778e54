"""Calls a job's function."""

from __future__ import annotations

import contextlib
import io
from typing import Any

from call import call

LONGEST_PRINTED = 20_000


def call_job(name: str, arguments: dict[str, Any]) -> dict[str, Any]:
    """Gives its "result" or its "error". What it "printed" is the "substance" of a function that returns nothing."""
    with contextlib.redirect_stdout(io.TextIOWrapper(io.BytesIO(), "utf-8", "replace", write_through=True)) as out:
        called = call(name, arguments)
    printed = "" if out.closed else out.buffer.getvalue().decode(errors="replace").strip()[-LONGEST_PRINTED:]
    result = called.get("result")
    return {**called, "printed": printed, "substance": printed if result is None and printed else result}
