"""Calls a job's function, and says how that ended."""

from __future__ import annotations

import contextlib
import datetime
import gc
import importlib
import importlib.util
import io
import json
import warnings
from dataclasses import dataclass, field
from typing import Any

from call import invoke, to_json

LONGEST_PRINTED = 20_000
LARGEST_RESULT = 5 * 1024 * 1024
#: These are about the code and its packages, and say nothing of the data.
IGNORED_WARNINGS = (DeprecationWarning, PendingDeprecationWarning, FutureWarning, ImportWarning, ResourceWarning)


@dataclass
class Called:
    result: Any = None
    error: BaseException | None = None
    printed: str = ""
    warnings: list[str] = field(default_factory=list)

    @property
    def substance(self) -> Any:
        """What it printed stands in for the result of a function that returns nothing."""
        return self.printed if self.result is None and self.printed else self.result


def call_function(name: str, arguments: dict[str, Any], clock: str | None) -> Called:
    called = Called()
    out = io.TextIOWrapper(io.BytesIO(), "utf-8", "replace", write_through=True)
    with contextlib.redirect_stdout(out), warnings.catch_warnings(record=True) as caught, standing_at(clock):
        warnings.simplefilter("default")
        try:
            called.result = within_limit(invoke(name, arguments))
        except KeyboardInterrupt:
            raise
        except BaseException as error:
            called.error = error
    # A file or a database that it left open has then been written out. What was imported need not be looked through.
    gc.collect(1)
    called.printed = "" if out.closed else out.buffer.getvalue().decode(errors="replace").strip()[-LONGEST_PRINTED:]
    called.warnings = list({str(each.message): 0 for each in caught if not issubclass(each.category, IGNORED_WARNINGS)})
    return called


def standing_at(clock: str | None) -> contextlib.AbstractContextManager[object]:
    if clock is None or not importlib.util.find_spec("time_machine"):
        return contextlib.nullcontext()
    moment = datetime.datetime.fromisoformat(clock.replace("Z", "+00:00")).timestamp()
    standing: contextlib.AbstractContextManager[object] = importlib.import_module("time_machine").travel(
        moment, tick=False
    )
    return standing


def within_limit(value: Any) -> Any:
    """The first test spares a large value from being turned into JSON at all."""
    if least_size_of(value) <= LARGEST_RESULT and len(json.dumps(result := to_json(value))) <= LARGEST_RESULT:
        return result
    raise ValueError(f"A job's result may be up to {LARGEST_RESULT >> 20} MB. Write a larger one to a file.")


def least_size_of(value: Any) -> int:
    if isinstance(value, dict):
        return sum(map(least_size_of, value.values()))
    size = getattr(value, "size", None)
    return 2 * size if isinstance(size, int) else len(value) if isinstance(value, (str, bytes, list)) else 1
